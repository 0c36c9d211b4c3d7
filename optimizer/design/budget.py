"""How much work each step of the search gets. It follows from the size of the problem, never from the clock.

Quick effort designs and routes with little annealing, takes a shortlist above 30,000 lanes, and feeds back only where
the gap is above 15%. It never prices trips, and uses no time that a limit leaves over. Thorough effort has three times
the annealing and the trials of other sites, one more pass of routing, and prices trips with ten times the work for any
gap above 1%.

Under a time limit, which starts once the scenarios are reduced, the usual work is followed by routing until four passes
in a row save nothing. With little time, a scenario that was not routed gets direct trips.
"""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace
from math import inf

from optimizer.model.problem import PlanningProblem
from optimizer.siting.choosing import has_many_sites
from optimizer.siting.search import Budget
from optimizer.solver.limits import Limits
from scenarios.common.errors import InputError
from scenarios.tables.size_limits import MAX_FLOWS

_SMALL_FLOWS = 4_000  # over all scenarios
_LARGE_FLOWS = 250_000
_QUICK_LANES, _USUAL_LANES, _MOST_LANES, _LANES_A_SECOND = 30_000, 100_000, 250_000, 2_500
_SITING_WORK = {"quick": 0.25, "normal": 1.0, "thorough": 10.0}


@dataclass(frozen=True, kw_only=True)
class Work:
    """`moves` are the annealing's, and `iterations` PyVRP's for each drop; both are for an average scenario."""

    lanes: float  # over all scenarios; beyond it, the design model gets a shortlist
    design_nodes: int
    siting: Budget
    ties: bool
    first_moves: int
    first_iterations: int
    pricing_steps: int  # for each scenario, in the search for trips that proves a tighter bound
    pricing_gap: float  # a plan nearer than this to its bound needs no such search
    feedback_rounds: int
    feedback_gap: float  # a plan nearer than this to its bound needs no feedback
    site_trials: int  # the designs with another plant or hub that are routed
    enough: float  # a scenario this near to its cost on lanes needs no annealing at first
    pass_gaps: tuple[float, ...]  # each further pass of routing is for a plan with a wider gap than this
    moves: int
    iterations: int
    polished_tours: int  # the most tours, over all scenarios, that go into one MILP
    polish_nodes: int


def is_small(problem: PlanningProblem) -> bool:
    return _flows(problem) <= _SMALL_FLOWS


def plans_every_structure(problem: PlanningProblem) -> bool:
    """Whether an MS-PI search can afford those of the structures that it contains."""
    return _flows(problem) <= 3 * _SMALL_FLOWS


def is_large(problem: PlanningProblem) -> bool:
    return _flows(problem) > _LARGE_FLOWS


def work_for(problem: PlanningProblem, limits: Limits) -> Work:
    """The first design prices own vehicles as if they were full, so a shared service needs feedback to be tried."""
    work = _work_by_size(problem, limits)
    if len(problem.scenarios) == 1 and has_many_sites(problem):  # a shortlist is drawn from one whole scenario
        work = replace(work, lanes=inf)
    if problem.goal.structure == "MS-CO" or not any(
        each.shared_fill and each.count for each in problem.case.vehicles.values()
    ):
        return work
    return replace(work, feedback_rounds=max(1, work.feedback_rounds), feedback_gap=0.0)


def _work_by_size(problem: PlanningProblem, limits: Limits) -> Work:
    case, scenarios = problem.case, len(problem.scenarios)
    sites = len(case.zones) + 1
    small = is_small(problem)
    if limits.search == "quick":
        return Work(
            lanes=_QUICK_LANES,
            design_nodes=200,
            siting=_siting(problem, limits),
            ties=False,
            first_moves=min(4 * sites, 2_000 // scenarios),
            first_iterations=min(5, 2_000 // (sites * scenarios)),
            pricing_steps=0,
            pricing_gap=1.0,
            feedback_rounds=1,
            feedback_gap=0.15,
            site_trials=0,
            enough=0.0025,
            pass_gaps=(),
            moves=0,
            iterations=0,
            polished_tours=40,
            polish_nodes=100,
        )
    usual = Work(
        lanes=_lanes(limits),
        design_nodes=20_000,
        siting=_siting(problem, limits),
        ties=True,
        first_moves=min(5 * sites, 20_000 // scenarios),
        first_iterations=min(5, 10_000 // (sites * scenarios)),
        pricing_steps=min(200_000_000, max(40_000_000, 1_000_000_000 // scenarios)),
        pricing_gap=0.05,
        feedback_rounds=0 if is_large(problem) else 3,
        feedback_gap=0.005 if small else 0.02,
        site_trials=min(16, 1_000 // (sites * scenarios)),
        enough=0.0 if small else 0.001,
        pass_gaps=() if is_large(problem) else (0.0, 0.0) if small else (0.002, 0.02),
        moves=min(max(10 * sites, 1_200 // scenarios), 3_000 // scenarios),
        iterations=min(40, 20_000 // (sites * scenarios)),
        polished_tours=300 if small else 0,
        polish_nodes=2_000,
    )
    return usual if limits.search == "normal" else _thorough(usual)


def _thorough(usual: Work) -> Work:
    return replace(
        usual,
        design_nodes=10 * usual.design_nodes,
        first_moves=2 * usual.first_moves,
        pricing_steps=10 * usual.pricing_steps,
        pricing_gap=0.01,
        feedback_rounds=2 * usual.feedback_rounds,
        feedback_gap=usual.feedback_gap / 2,
        site_trials=3 * usual.site_trials,
        enough=0.0,
        pass_gaps=(0.0,) * (len(usual.pass_gaps) + 1),
        moves=3 * usual.moves,
        iterations=3 * usual.iterations,
        polish_nodes=10 * usual.polish_nodes,
    )


def count_lanes(problem: PlanningProblem) -> int:
    """About how many (origin, destination, product) there are in all scenarios, among the sites that may be used."""
    sites, network = {*problem.usable, *problem.case.zones}, problem.network
    carried = {key[1:4] for key in network.arcs if key.kind == "carry" and sites.issuperset(key[1:3])}
    return len(problem.scenarios) * max(len(carried), _hauls(problem, sites))


def check_model_size(problem: PlanningProblem) -> None:
    """Refuse a planning model that would have too many flows, before it is built."""
    if (flows := _flows(problem)) > MAX_FLOWS:
        scenarios = len(problem.scenarios)
        raise InputError(
            f"the planning model is too large: {flows // scenarios:,} flows in each of {scenarios:,} scenarios, and "
            f"the limit is {MAX_FLOWS:,} in all. Lower max_scenarios, or merge zones or products"
        )


def _siting(problem: PlanningProblem, limits: Limits) -> Budget:
    """A finer gap is thorough. Under a time limit, a search whose gap is still wide goes on until the time is up."""
    times, flows = _SITING_WORK["thorough" if limits.gap < Limits().gap else limits.search], _flows(problem)
    most = inf if limits.time_limit and limits.search != "quick" else times * (1e9 + 5_000 * flows)
    return Budget(work=times * (1e8 + 3_000 * flows), most_work=most)


def _lanes(limits: Limits) -> float:
    """A time limit sets how large a model can be solved in it. Without one, a finer gap or more effort does."""
    if limits.time_limit is not None:
        return min(_MOST_LANES, max(_QUICK_LANES, _LANES_A_SECOND * limits.time_limit))
    return _MOST_LANES if limits.gap < Limits().gap or limits.search == "thorough" else _USUAL_LANES


def _flows(problem: PlanningProblem) -> int:
    each = len(problem.network.arcs) + len(problem.case.demand) + _hauls(problem, problem.case.stops)
    return each * len(problem.scenarios)


def _hauls(problem: PlanningProblem, sites: Container[str]) -> int:
    """The (origin, destination, item) that own vehicles may serve among these sites."""
    loading = Counter(node.item for node in problem.network.loads if node.site in sites)
    return sum(loading[node.item] for node in problem.network.unloads if node.site in sites)
