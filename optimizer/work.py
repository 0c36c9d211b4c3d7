"""How much work each step of the search gets. It follows from the size of the problem, never from the clock."""

from dataclasses import dataclass
from math import inf

from optimizer.limits import Limits
from optimizer.problem import PlanningProblem
from scenarios.tables.size_limits import flows_per_scenario

_SMALL_FLOWS = 4_000  # over all scenarios
_LARGE_FLOWS = 250_000


@dataclass(frozen=True, kw_only=True)
class Work:
    """`moves` are the annealing's, and `iterations` PyVRP's for each drop; both are for an average scenario."""

    lanes: float  # to zones, over all scenarios; beyond it, the design model gets a shortlist
    design_nodes: int
    first_moves: int
    first_iterations: int
    feedback_rounds: int
    feedback_gap: float  # a plan nearer than this to its bound needs no feedback
    good_gap: float  # and one nearer than this no further work, unless a time limit grants it
    passes: int
    moves: int
    iterations: int
    polished_tours: int  # the most tours, over all scenarios, that go into one MILP
    polish_nodes: int


def is_small(problem: PlanningProblem) -> bool:
    return _flows(problem) <= _SMALL_FLOWS


def is_large(problem: PlanningProblem) -> bool:
    return _flows(problem) > _LARGE_FLOWS


def work_for(problem: PlanningProblem, limits: Limits) -> Work:
    case, scenarios = problem.case, len(problem.scenarios)
    sites = len(case.zones) + 1
    small = is_small(problem)
    if limits.quick:
        return Work(
            lanes=20_000,
            design_nodes=200,
            first_moves=min(4 * sites, 2_000 // scenarios),
            first_iterations=min(5, 2_000 // (sites * scenarios)),
            feedback_rounds=1,
            feedback_gap=0.15,
            good_gap=0.005,
            passes=0,
            moves=0,
            iterations=0,
            polished_tours=40,
            polish_nodes=100,
        )
    return Work(
        lanes=min(100_000, 5_000 * (limits.time_limit or inf)),
        design_nodes=20_000,
        first_moves=min(5 * sites, 20_000 // scenarios),
        first_iterations=min(5, 10_000 // (sites * scenarios)),
        feedback_rounds=0 if is_large(problem) else 3,
        feedback_gap=0.005 if small else 0.02,
        good_gap=0.0 if small else 0.002,
        passes=0 if is_large(problem) else 2,
        moves=min(max(10 * sites, 1_200 // scenarios), 3_000 // scenarios),
        iterations=min(40, 20_000 // (sites * scenarios)),
        polished_tours=300 if small else 0,
        polish_nodes=2_000,
    )


def _flows(problem: PlanningProblem) -> int:
    return flows_per_scenario(problem.case) * len(problem.scenarios)
