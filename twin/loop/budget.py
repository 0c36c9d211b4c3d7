"""How much simulating the loop does. It follows from the size of the case and the effort, never from the clock."""

from dataclasses import dataclass
from math import ceil

from optimizer.solver.limits import EffortLevel
from scenarios.case import Case
from scenarios.case.network import network_of
from scenarios.risks.draws import design_of
from twin.loop.learning import MOST_OBSERVED
from twin.loop.screening import has_many_risks, is_crowded
from twin.running.episodes import episode_work, usual_episodes

_SMALL, _LARGE = 30, 400  # nodes and arcs
_HEAVY = 0.15  # seconds of `episode_work`, at which the usual episodes of one plan take ten
# By the room for work: the episodes for each plan, where they are drawn, screened or calm, and the fewest and the most
# screened ones for the prediction. A small sample can miss the windows whose loss was not foreseen, and seem more exact
# than it is.
_DRAWN, _SCREENED, _CALM = (25, 30, 66, 200, 200), (25, 30, 35, 70, 200), (20, 20, 66, 200, 200)
_PREDICTING = (50, 100), (60, 200), (200, 900), (400, 2000), (800, 4000)
_FIRST_LOOK = 25


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Episodes for the verdict, for a first look at each plan of the search, for one that may lead, for settling a tie,
    at least and at most for the prediction, and for learning the paper's model's values from.

    A search that meets its floors stops after `rounds`, and `stock_trials` plans with more or less stock follow.
    So many `steps` of a plan are then undone, and the best plan without each gets `rival_trials` of its stock too.
    `headroom` is the steps, in standard deviations of a day's load, by which full capacities are eased.
    """

    episodes: int
    first_look: int
    search_episodes: int
    race_episodes: int
    prediction_episodes: tuple[int, int]
    observed_episodes: int
    rounds: int
    stock_trials: int
    steps: int
    rival_trials: int
    headroom: tuple[float, ...]


def budget_for(case: Case, episodes: int | None, effort: EffortLevel) -> Budget:
    """The `episodes` that a user asks for are never exceeded by more than the settling of a tie."""
    network = network_of(case)
    size = len(network.nodes) + len(network.arcs) + 4 * len(network.unloads)
    room = (size <= _SMALL) + (size <= _LARGE) - (episode_work(case) > _HEAVY)
    room = max(-1, room + {"quick": -1, "normal": 0, "thorough": 1}[effort])
    verdict = episodes or usual_episodes(case)
    design, many, crowded = design_of(case), has_many_risks(case), is_crowded(case)
    usual = (_SCREENED if crowded else _DRAWN if design.strikes else _CALM)[room + 1]
    for_all = 0 if crowded else ceil(design.episodes_for_all / max(1.0, design.expected.sum()))
    search = min(verdict, max(usual, for_all))
    least, most = _PREDICTING[room + 1] if many else (search, verdict * (1, 1, 4, 16, 32)[room + 1])
    most = episodes or most
    return Budget(
        episodes=verdict,
        first_look=search if crowded else min(search, max(_FIRST_LOOK, search // 4, for_all)),
        search_episodes=search,
        race_episodes=search * (2, 4, 4, 4, 8)[room + 1],
        prediction_episodes=(min(least, most), most),
        observed_episodes=min(MOST_OBSERVED, search if many else most),
        rounds=(1, 1, 2, 4, 6)[room + 1],
        stock_trials=(0, 2, 12, 20, 40)[room + 1],
        steps=(4, 6, 10, 16, 24)[room + 1],
        rival_trials=6 * (room >= 1),
        headroom=(0.25, 0.5, 1, 1.5, 2, 3) if room >= 1 else (0.5, 2),
    )
