"""A design program's objectives in order, with its sites chosen by `SiteSearch` where they are many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from optimizer.model.problem import PlanningProblem
from optimizer.siting.flows import FlowSolver
from optimizer.siting.layout import LANE_ROWS, Layout
from optimizer.siting.search import Budget, SiteSearch
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome
from optimizer.solver.lexicographic import TIE, Effort, is_worse, matters, minimise_in_order
from optimizer.solver.program import Indices, Program, Vector
from optimizer.solver.scaling import cost_unit

MANY_SITES, MANY_LANES = 15, 4_000  # with fewer of either, HiGHS alone soon proves the optimum
_ROUNDING = 1e-7
_UNFORESEEN = 0.005  # of the cost: if other whole numbers add more, they may call for other sites


def has_many_sites(problem: PlanningProblem) -> bool:
    """Whether enough plants and hubs are a choice."""
    return sum(not problem.usable[name] for name in (*problem.plants, *problem.hubs)) >= MANY_SITES


def has_many_lanes(problem: PlanningProblem, program: Program) -> bool:
    """Whether it has many sites, and so many lanes from them that its LP is slow."""
    return has_many_sites(problem) and sum(key.family == LANE_ROWS for key in program.rows) >= MANY_LANES


@dataclass(frozen=True, eq=False)
class Siting:
    """The best set found, as the values of the `open` columns, with its `cost` and the columns that it has `carrying`.

    No plan that keeps the objectives before cost within `caps` costs less than `bound`.
    """

    opens: Vector
    cost: float
    carrying: Indices
    bound: float
    caps: Mapping[str, float]


def choose_sites(
    problem: PlanningProblem, program: Program, order: Sequence[str], gap: float, budget: Budget, clock: Clock
) -> Siting | None:
    """None where the sites are few, or no set is found. A first good set and its bound come even if the time is up.

    The search sees no whole number but the sites.
    """
    sites = program.family("open")
    free = (program.lower[sites] < program.upper[sites]).any()
    if not (free and has_many_lanes(problem, program)):
        return None
    caps = _best_before_cost(problem, program, order)
    if caps is None or not (layout := Layout(problem, program.capped(caps) if caps else program)).is_bounded:
        return None
    (costs, unit), offset = _scaled(program, "cost"), program.offsets["cost"]
    search = SiteSearch(layout, costs, offset / unit, gap, budget, clock)
    search.run()
    if (best := search.best).sites is None:
        return None
    cost, bound = best.value * unit + offset, search.bound * unit + offset
    return Siting(best.sites.astype(float), cost, best.carrying, bound, caps)


def minimise_design(
    problem: PlanningProblem, program: Program, order: Sequence[str], effort: Effort, budget: Budget, clock: Clock
) -> Outcome:
    """As `minimise_in_order`, which goes on from the chosen sites only where other whole numbers spoil them."""
    if (siting := choose_sites(problem, program, order, effort.gap, budget, clock.share(0.8))) is None:
        return minimise_in_order(program, order, effort, clock)
    found, bound = with_sites(program, siting.opens, order, effort, clock), siting.bound
    if not _keeps(problem, program, found, siting.caps) or found.value - siting.cost > _UNFORESEEN * abs(siting.cost):
        further = minimise_in_order(program, order, effort, clock, found.x)
        if found.x is None:
            return further
        found = further if is_worse(program, order, found.x, further.x) else found
        bound = bound if _keeps(problem, program, found, siting.caps) else -inf
        bound = max(bound, further.bound) if found is further else bound
    is_near = found.value - bound <= max(effort.gap, TIE) * abs(found.value)
    return Outcome("optimal" if is_near else "stopped", found.x, found.value, min(bound, found.value))


def _best_before_cost(problem: PlanningProblem, program: Program, order: Sequence[str]) -> dict[str, float] | None:
    """The least of each objective before cost, with sites open in part. A set that reaches it is best in those.

    None if even that is infeasible.
    """
    caps: dict[str, float] = {}
    for name in (name for name in order[: order.index("cost")] if matters(program, name)):
        layout, (costs, unit) = Layout(problem, program.capped(caps)), _scaled(program, name)
        ranks = layout.lane_values(_scaled(program, "cost")[0], np.zeros(len(layout.row_lower)))
        *_, last = FlowSolver(layout, costs).rounds(layout.all, ranks)
        if last.value == inf:
            return None
        caps[name] = (last.value + TIE * max(1.0, abs(last.value))) * unit + program.offsets[name]
    return caps


def _scaled(program: Program, objective: str) -> tuple[Vector, float]:
    """An objective's coefficients as the solvers see them, and the amount of it that they count as 1."""
    costs = program.objectives[objective] * program.units
    unit = cost_unit(costs, program.integer)
    return costs / unit, unit


def with_sites(program: Program, opens: Vector, order: Sequence[str], effort: Effort, clock: Clock) -> Outcome:
    """The flows and other whole numbers for these sites. With no time left, the least work that gives a plan."""
    program = program.fixing(program.family("open"), opens)
    found = minimise_in_order(program, order, effort, clock)
    if found.x is None and found.status == "stopped":
        return minimise_in_order(program, order, replace(effort, gap=max(effort.gap, 0.01), nodes=1), Clock())
    return found


def _keeps(problem: PlanningProblem, program: Program, found: Outcome, caps: Mapping[str, float]) -> bool:
    return found.x is not None and all(
        program.value(name, found.x) <= cap + _ROUNDING * max(problem.unit, abs(cap)) for name, cap in caps.items()
    )
