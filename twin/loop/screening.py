"""Where a case has many risks, most of its loss comes from a few unlucky windows, which no small sample holds.

So very many windows are drawn, each gets a rough loss (see `strain`), and those with the most are simulated
far more often than they happen, with weights to match.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.common.estimate import Mean
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from scenarios.risks.crowd import Crowd
from scenarios.risks.draws import MOST_PAIRED, design_of
from sim.episode import Simulator
from twin.loop.strain import count_sources, strain
from twin.running.episodes import BATCH
from twin.running.responses import simulator_for
from twin.running.study import Study

_WORK, _SIZES = 1_500_000, (10_000, 200_000)  # windows × sources, and the fewest and most windows
_UNFORESEEN = 0.3  # of the episodes go by the flow that is struck, for the losses that `strain` cannot see
_SERIES, _FIRST_KEY = 1, 2**40  # of their events and of their noise


def needs_screening(case: Case) -> bool:
    """With few risks, every one and every pair gets its own episodes."""
    return bool(case.risks) and len(design_of(case).strikes) > MOST_PAIRED


def screened_loss(study: Study, plan: Plan, episodes: int) -> Mean:
    """The units that disruptions add to a window's loss, from so many episodes."""
    case = study.simulation_case
    crowd = Crowd(case, study.seed, _SERIES, int(np.clip(_WORK // max(1, count_sources(case, plan)), *_SIZES)))
    windows, weights = crowd.pick(_sizes(case, plan, crowd), episodes)
    numbered = list(enumerate(crowd.events(windows), _FIRST_KEY))
    batches = [tuple(numbered[start : start + BATCH]) for start in range(0, len(numbered), BATCH)]
    found = study.runner.map(
        _losses, (simulator_for(study, plan, "replan"), study.seed), batches, "Predicting the loss"
    )
    losses = np.array([loss for batch in found for loss in batch])
    parts = weights * losses
    # Neighbours differ by chance alone, which gives the error of picking. That of the crowd itself comes on top.
    errors = np.append(np.diff(parts) / sqrt(2), losses * np.sqrt(weights / crowd.size))
    return Mean(float(parts.sum()), errors, _FIRST_KEY + np.arange(len(errors)))


def _sizes(case: Case, plan: Plan, crowd: Crowd) -> NDArray[np.float64]:
    """Every window in which anything is struck has some chance."""
    flows, struck = throughput(case, plan.normal), np.zeros(crowd.size)
    largest = max(flows.values(), default=0.0) or 1.0
    for site in sorted({risk.site for risk in case.risks}):
        struck += crowd.days_down(site) * (0.02 + flows.get(site, 0.3 * largest) / largest)
    parts = [(1 - _UNFORESEEN, strain(case, plan, crowd) * (struck > 0)), (_UNFORESEEN, struck)]
    return sum((share * each / each.sum() for share, each in parts if each.any()), np.full(crowd.size, 1e-300))


def _losses(shared: tuple[Simulator, int], windows: tuple[tuple[int, tuple[Event, ...]], ...]) -> list[float]:
    simulator, seed = shared
    return [simulator.run(seed, key, events).re_disruption for key, events in windows]
