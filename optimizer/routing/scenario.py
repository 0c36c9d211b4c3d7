"""Whole trips for one scenario, as a task that any worker can run."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from time import time

from optimizer.model.problem import PlanningProblem
from optimizer.routing.annealing import anneal
from optimizer.routing.annealing.paths import Paths
from optimizer.routing.milk_runs import with_milk_runs
from optimizer.routing.reading import read_flows
from optimizer.routing.routed import Guide, Routed, ScenarioRoutes
from optimizer.routing.tours import Tour, Trips
from optimizer.routing.vrp import Load, collected, first_trips, has_long_tours
from optimizer.solver.clock import Clock, CutShort
from optimizer.solver.program import Program
from scenarios.plan.flows import Flows

_FIRST_ITERATIONS = 1  # PyVRP's, for each drop, where the annealing will do most of the work
_MOVES_A_ROUND = 5  # for each site; an LP then prices the trips exactly
_FEWEST_MOVES = 25
_THINNING = 5  # attempts to do without a trip
_MANY_LANES = 600  # from here on, such an attempt takes as long as a hundred moves
_DRIFT = 0.002  # of the trips' cost: a round may go on from a result that is this much worse than the best


@dataclass(frozen=True)
class Router:
    """What every task shares. The clock tells of Ctrl-C, in the process that hears it."""

    problem: PlanningProblem
    clock: Clock = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class RoutingTask:
    """`moves` is the annealing's work, and `iterations` PyVRP's for each drop where tours are long.

    Annealing stops once the scenario's cost is within the share `enough` of its cost on lanes, unless that is 0.

    With `afresh`, trips are also made from the lanes, and not only from `starts`. The task has `seconds` to run, and
    ends by the wall-clock time `until`. `fingerprint` stands for `lanes` when tasks are compared.
    """

    number: int
    lanes: Program = field(compare=False)
    fingerprint: str
    starts: tuple[tuple[tuple[Tour, int], ...], ...]
    afresh: bool
    moves: int
    iterations: int
    enough: float
    seed: int
    seconds: float
    until: float


@dataclass(frozen=True)
class Routes:
    flows: Flows | None
    cut_short: CutShort | None


def route_scenario(router: Router, task: RoutingTask) -> Routes:
    """The first trips may take all the time there is, and improving them only this task's part."""
    clock = router.clock.within(task.until - time())
    improving = clock.within(task.seconds)
    routes = ScenarioRoutes(router.problem, task.number, task.lanes, clock)
    guide = routes.guide()
    best = None if guide is None else _Routing(routes, guide, task, improving).best()
    flows = None if best is None else read_flows(routes.roads, best.values)
    return Routes(flows, "interrupted" if clock.interrupted else clock.cut_short)


class _Routing:
    def __init__(self, routes: ScenarioRoutes, guide: Guide, task: RoutingTask, clock: Clock) -> None:
        self._routes, self._guide, self._task, self._clock = routes, guide, task, clock
        self._paths = Paths(routes)
        many = len(guide.hauled) > _MANY_LANES
        self._spare, self._thinning = routes.spare_tours(guide, every_type=not many), 0 if many else _THINNING

    def best(self) -> Routed | None:
        starts: list[Trips] = [dict(trips) for trips in self._task.starts]
        if self._task.afresh or not starts:
            starts += self._from_lanes()
        best = self._routes.best_from(starts, self._spare, self._thinning)
        if best is not None and self._task.iterations and has_long_tours(best.trips) and not self._clock.stops():
            best = self._with_pyvrp(best)
        if best is None:
            return None
        joined = self._with_milk_runs(best)
        annealed = self._annealed(joined)
        return joined if annealed is joined else self._with_milk_runs(annealed)

    def _with_milk_runs(self, best: Routed) -> Routed:
        if (trips := with_milk_runs(self._routes, best, self._paths)) == Counter(best.trips):
            return best
        found = self._routes.best_from([trips], self._spare, self._thinning)
        return found if found is not None and found.cost < best.cost else best

    def _from_lanes(self) -> list[Trips]:
        """From each origin alone, and collecting from all of a site's origins where it has several."""
        routes, kg = self._routes, defaultdict[tuple[str, str, str], float](float)
        for (origin, destination, product, vehicle), units in self._guide.hauled.items():
            kg[origin, destination, vehicle] += units * routes.case.items[product].weight_kg
        loads = [Load((origin,), destination, vehicle, weight) for (origin, destination, vehicle), weight in kg.items()]
        together = list(collected(routes.roads, loads))
        ways = [loads, together] if len(together) < len(loads) else [loads]
        return [
            first_trips(routes.roads, way, _FIRST_ITERATIONS, self._task.seed, self._clock.share(0.3)) for way in ways
        ]

    def _with_pyvrp(self, best: Routed) -> Routed:
        """The same loads from the same pickups, in new tours."""
        routes, task = self._routes, self._task
        kg: dict[tuple[tuple[str, ...], str], float] = defaultdict(float)
        vehicles = {}
        for tour, cargo in best.cargo.items():
            for (_, destination, product), units in cargo.items():
                kg[tour.pickups, destination] += units * routes.case.items[product].weight_kg
                vehicles[tour.pickups, destination] = tour.vehicle
        loads = [Load(*key, vehicles[key], weight) for key, weight in kg.items()]
        trips = first_trips(routes.roads, loads, task.iterations, task.seed, self._clock.share(0.85), split=False)
        found = routes.best_from([trips], self._spare, self._thinning)
        return found if found is not None and found.cost < best.cost else best

    def _annealed(self, best: Routed) -> Routed:
        routes, task, paths, current = self._routes, self._task, self._paths, best
        sites = len({site for tour in best.trips for site in tour.drops})
        rounds = max(1, task.moves // max(_FEWEST_MOVES, _MOVES_A_ROUND * sites))
        driving = sum(
            n * routes.roads.tariffs[t.vehicle].trip(routes.roads.length(t.sites)) for t, n in best.trips.items()
        )
        for number in range(rounds if task.moves else 0):
            if (task.enough and best.cost - self._guide.cost <= task.enough * best.cost) or self._clock.stops():
                break
            seed = f"{task.seed} {task.number} {number}"
            trips = anneal(routes, self._guide, current, paths, task.moves // rounds, seed, self._clock)
            if trips != current.trips and (found := routes.best_from([trips], self._spare, self._thinning)):
                best = found if found.cost < best.cost else best
                current = found if found.cost < best.cost + _DRIFT * driving else best
        return best
