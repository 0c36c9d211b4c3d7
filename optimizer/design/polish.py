"""One MILP over contracts, flows and whole trips: on every tour where they are few, else on those that were found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from optimizer.design.acyclic import without_circles
from optimizer.design.compiled import Compiled
from optimizer.model.problem import PlanningProblem
from optimizer.routing.candidates import all_tours
from optimizer.routing.direct import direct_tours
from optimizer.routing.tours import Tour, trips_of
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome
from optimizer.solver.lexicographic import Effort, minimise_flows, minimise_in_order
from optimizer.solver.program import Program, Vector
from scenarios.plan import Plan

_POOL_NODES = 0.05  # of the nodes: a pool of tours proves nothing, so it gets few
_SENDERS = 6  # the nearest to a plant


def every_tour(problem: PlanningProblem, most: int) -> list[list[Tour]] | None:
    """By scenario, unless that makes more than `most`."""
    pools: list[list[Tour]] = []
    for number in range(len(problem.scenarios)):
        tours = all_tours(problem, problem.roads_in(number)) if most else None
        if tours is None or len(tours) * len(problem.scenarios) > most:
            return None
        pools.append(tours)
    return pools


def found_tours(
    problem: PlanningProblem, plans: Sequence[Plan], more: Sequence[Tour], most: int
) -> list[list[Tour]] | None:
    """Each scenario gets the tours of all scenarios, then `more`. Those of the first plan must all fit in `most`."""
    scenarios = len(problem.scenarios)
    by_plan = [[tour for planned in plan.scenarios for tour in trips_of(problem.case, planned.flows)] for plan in plans]
    if not 0 < len(set(by_plan[0])) * scenarios <= most:
        return None
    known = chain(*by_plan, more, _supply_tours(problem, by_plan[0]))
    return [list(dict.fromkeys(known))[: most // scenarios]] * scenarios


def _supply_tours(problem: PlanningProblem, driven: Sequence[Tour]) -> Iterator[Tour]:
    """Where vehicles bring components: two pickups for a plant, and the direct tours that let work move elsewhere."""
    network, roads = problem.network, problem.roads
    plants = dict.fromkeys(site for tour in driven for site in tour.drops if site in problem.case.plants)
    for plant in plants:
        items = set(network.unloaded_at.get(plant, ()))
        senders = [site for site in problem.plants if site != plant and items & {*network.loaded_at.get(site, ())}]
        for pair in combinations(sorted(senders, key=lambda site: roads.leg(site, plant))[:_SENDERS], 2):
            pickups = min(pair, pair[::-1], key=lambda order: roads.length((*order, plant)))
            yield from (Tour(vehicle, pickups, (plant,)) for vehicle in problem.case.own_vehicles)
    yield from direct_tours(problem, plants=2, hubs=0) if plants else ()


class Polish:
    """If it `is_complete`, no plan is left out of its `program`, so its bound holds for all."""

    def __init__(self, compiled: Compiled, pools: list[list[Tour]], has_all: bool) -> None:
        self._problem = problem = compiled.problem
        allowed = [
            [tour for tour in pool if problem.allows(tour.pickups, tour.drops, n)] for n, pool in enumerate(pools)
        ]
        self._has_all, self.is_complete = has_all, has_all and allowed == pools
        self.program, self._columns = compiled.with_tours(allowed)

    def solve(self, start: Plan | None, effort: Effort, clock: Clock) -> Outcome:
        effort = effort if self._has_all else replace(effort, nodes=round(_POOL_NODES * effort.nodes))
        x, order = None if start is None else self._as_solution(self.program, start, clock), self._problem.priorities
        return without_circles(self._problem, self.program, lambda p: minimise_in_order(p, order, effort, clock, x))

    def _as_solution(self, program: Program, plan: Plan, clock: Clock) -> Vector | None:
        whole = dict.fromkeys(np.flatnonzero(program.integer).tolist(), 0.0)
        whole |= {n: float(program.columns[n].item in plan.facilities) for n in program.family("open").tolist()}
        for planned, columns in zip(plan.scenarios, self._columns, strict=True):
            whole |= {
                columns[tour]: count
                for tour, count in trips_of(self._problem.case, planned.flows).items()
                if tour in columns
            }
        held = program.fixing(np.array(list(whole), dtype=np.intp), np.array(list(whole.values())))
        return minimise_flows(held, self._problem.priorities, clock).x
