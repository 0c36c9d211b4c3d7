"""How much simulating the loop does. It follows from the size of the case and the effort, never from the clock."""

from dataclasses import dataclass
from math import ceil

from optimizer.solver.limits import EffortLevel
from scenarios.case import Case
from scenarios.case.network import network_of
from scenarios.risks.draws import design_of
from twin.running.episodes import EPISODES, usual_episodes

_SMALL, _LARGE = 30, 400  # nodes and ways


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Episodes for the verdict, for each plan of the search, for settling a tie, and at most for the prediction,
    which takes `screened_episodes` instead where the case has many risks.

    A search that meets its floors stops after `rounds`, and `stock_trials` plans with more or less stock follow.
    """

    episodes: int
    search_episodes: int
    race_episodes: int
    prediction_episodes: int
    screened_episodes: int
    rounds: int
    stock_trials: int


def budget_for(case: Case, episodes: int | None, effort: EffortLevel) -> Budget:
    """The `episodes` that a user asks for are never exceeded by more than the settling of a tie."""
    network = network_of(case)
    size = len(network.nodes) + len(network.arcs) + 4 * len(network.unloads)
    room = (size <= _SMALL) + (size <= _LARGE) + {"quick": -1, "normal": 0, "thorough": 1}[effort]
    verdict = episodes or usual_episodes(case)
    design = design_of(case)
    for_all = ceil(design.episodes_for_all / max(1.0, sum(strike.expected for strike in design.strikes)))
    search = min(verdict, max(EPISODES // (1 if room >= 2 else 3 if room == 1 else 4), for_all))
    return Budget(
        episodes=verdict,
        search_episodes=search,
        race_episodes=search * (4 if room >= 2 and not episodes else 2 if room >= 1 else 1),
        prediction_episodes=episodes or verdict * (1, 1, 4, 16, 32)[room + 1],
        screened_episodes=episodes or (30, 60, 200, 400, 1_000)[room + 1],
        rounds=(1, 1, 2, 4, 6)[room + 1],
        stock_trials=(0, 2, 6, 16, 32)[room + 1],
    )
