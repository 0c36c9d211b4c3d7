"""Settles each promised fill rate, by trials on the same episodes.

Tuning leaves a row near its aim. Here the row's nearest stocks are raised until it is met, or lowered where the promise
has made them larger than it needs. Only a trial with every stock at its maximum shows a promise to be out of reach.
"""

import numpy as np
from scipy import sparse

from sim.core.tables import Floats
from twin.loop.safety.margins import aims, likely_lumps
from twin.loop.safety.problem import NO_LOSS, Problem
from twin.loop.safety.spread import Mask
from twin.loop.safety.trials import Judge
from twin.loop.safety.tuning import Tuned

MOST_TRIALS = 12
LOWERING_TRIALS = 2
NEAREST_TRIALS = 4  # after these, every stock upstream of a row that still fails is raised
TOLERANCE = 0.15  # of the way from the aim to the allowance
SLACK = 0.1  # on the logarithm of the loss: less is not worth another trial
SMALL_SAVING = 0.005
LARGEST_MOVES = (-1.0, 2.0)  # on the logarithm of the loss
BINDING = 1.1  # times a row's own price


def lift(judge: Judge, tuned: Tuned) -> tuple[Floats, Floats | None]:
    """The levels, and the least share that noise can take of each row, if there was cause to find that out."""
    problem, levels, best = judge.problem, tuned.levels, None
    binding, room = tuned.prices > BINDING * problem.lost_sale_costs, np.where(problem.promised, problem.room, 1.0)
    if not problem.promised.any() or (not binding.any() and _plainly_kept(judge, levels)):
        return levels, None
    reach, moved, before, checked = np.ones(len(room)), np.zeros(len(room)), np.zeros(len(room)), False
    for number in range(MOST_TRIALS):
        trial = judge.trial(levels, "Checking fill rates")
        aim = aims(problem, trial.lumps, trial.days)
        if not checked and (trial.loss > (room if number < NEAREST_TRIALS else aim))[problem.promised].any():
            best, checked = None if _plainly_kept(judge, problem.highest) else least_loss(judge), True
        kept = problem.promised if best is None else problem.promised & (best <= room)
        aim = aim if best is None else np.maximum(aim, (best + np.minimum(room, 2 * best)) / 2)
        excess = np.log(np.maximum(trial.loss, NO_LOSS * aim) / aim)
        failing = kept & (trial.loss > aim + TOLERANCE * (room - aim))
        lowering = kept & binding & (excess < -SLACK) & (number < LOWERING_TRIALS)
        reach = _learned(reach, moved, before - excess)
        wanted = reach * np.clip(excess + SLACK / 4, *LARGEST_MOVES)
        changed = _moved(problem, levels, np.where(kept, wanted, LARGEST_MOVES[0]), failing, lowering, number)
        settled = np.array_equal(changed, levels) if failing.any() else _saving(problem, levels, changed) < SMALL_SAVING
        if settled or number == MOST_TRIALS - 1:
            break
        levels, moved, before = changed, np.where(failing | lowering, wanted, 0.0), excess
    if (missed := kept & (trial.loss > room)).any():
        best = np.where(missed, trial.loss, least_loss(judge) if best is None else best)
    return levels, best


def least_loss(judge: Judge) -> Floats:
    return judge.trial(judge.problem.highest, "Finding the best fill rates").loss


def _plainly_kept(judge: Judge, levels: Floats) -> bool:
    """Whether a glance is enough, with the wider margins that go with it."""
    problem, trial = judge.problem, judge.glance(levels, "Checking fill rates")
    aim = aims(problem, np.maximum(trial.lumps, likely_lumps(problem)), trial.days, least=0.0)
    return bool((trial.loss < aim)[problem.promised].all())


def _saving(problem: Problem, levels: Floats, lower: Floats) -> float:
    """As a share of the cost of holding the safety stock."""
    whole = float((problem.holding * levels).sum())
    return float((problem.holding * (levels - lower)).sum()) / whole if whole else 0.0


def _learned(reach: Floats, moved: Floats, gained: Floats) -> Floats:
    """How many of its `tail`s a row's stocks must move to change its loss e-fold, going by the last move."""
    seen = np.divide(moved, gained, out=np.full(len(reach), np.inf), where=moved * gained > 0)
    return np.where(moved != 0, np.clip(seen, reach / 3, reach * np.where(moved > 0, 4, 1)), reach)


def _moved(problem: Problem, levels: Floats, wanted: Floats, failing: Mask, lowering: Mask, number: int) -> Floats:
    """`wanted` is in `tail`s, by row. A stock that serves several rows goes by the neediest."""
    with_room = problem.free & (levels < problem.highest)
    raised = problem.last_stocks(with_room) if number < NEAREST_TRIALS else problem.spread.taken
    up, down = _most(raised, np.where(failing, wanted, -np.inf)), _most(problem.nearest, wanted)
    may_fall = problem.nearest @ lowering.astype(float) > 0
    tails = np.where(up > 0, up, np.where(may_fall, np.minimum(down, 0.0), 0.0))
    lowest = np.maximum(problem.lowest, np.where(problem.patient, levels / 2, 0.0))
    return np.clip(levels + tails * problem.tail, lowest, problem.highest)


def _most(served: sparse.csr_array, by_row: Floats) -> Floats:
    """For each node, the largest value among the rows that it serves."""
    most, (nodes, rows) = np.full(served.shape[0], -np.inf), served.nonzero()
    np.maximum.at(most, nodes, by_row[rows])
    return most
