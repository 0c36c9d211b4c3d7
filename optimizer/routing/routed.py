"""One scenario with whole trips, and the programs that lead to it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from optimizer.model.problem import PlanningProblem
from optimizer.model.roads import fleet_hours
from optimizer.routing.direct import round_trips
from optimizer.routing.reading import Values, read_values
from optimizer.routing.rounding import TripRounding
from optimizer.routing.tours import Tour, TourColumns, Trips
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Solver
from optimizer.solver.program import Extension, Program, Vector

Cargo = Mapping[tuple[str, str, str], float]
"""Units by origin, destination and product."""


@dataclass(frozen=True, eq=False)
class Guide:
    """The scenario solved on lanes. `x` and `duals` are for the program without vehicles, and `hauled` is the rest."""

    cost: float
    x: Vector
    duals: Vector
    hauled: Mapping[tuple[str, str, str, str], float]
    dearest: float


@dataclass(frozen=True, eq=False)
class Routed:
    """`x` is for the program without vehicles."""

    cost: float
    x: Vector
    values: Values
    trips: Trips
    cargo: Mapping[Tour, Cargo]


class ScenarioRoutes:
    """`lanes` is one scenario's part of the design model, and `base` is that with no own vehicles."""

    def __init__(self, problem: PlanningProblem, number: int, lanes: Program, clock: Clock) -> None:
        severity = problem.scenarios[number].severity
        self.problem, self.case, self.number, self.clock = problem, problem.case, number, clock
        self.roads, self.hours = problem.roads.during(severity), fleet_hours(problem.case, severity)
        self._lanes = lanes
        self._columns = np.setdiff1d(np.arange(len(lanes.columns)), lanes.family("hauled"))
        self._rows = np.flatnonzero([key.family != "fleets" for key in lanes.rows])
        self.base = lanes.part(self._columns, self._rows, np.zeros(len(lanes.columns)))

    def may_serve(self, origin: str, site: str) -> bool:
        """Whether the design leaves a site free to take goods from this origin."""
        return site not in self._sources or origin in self._sources[site]

    @cached_property
    def _sources(self) -> Mapping[str, set[str]]:
        sources: dict[str, set[str]] = defaultdict(set)
        for row, (family, _, item) in enumerate(self.base.rows):
            if family == "sourced":
                has_share = self.base.row_lower[row] == 0
                sources[item[0]] |= {item[3]} if has_share or self.base.row_upper[row] > 0 else set()
        return dict(sources)

    def guide(self) -> Guide | None:
        solver, costs = Solver(self._lanes, self.clock, relaxed=True), self._lanes.objectives["cost"]
        solver.set_costs(costs)
        if (x := solver.solve().x) is None:
            return None
        hauled = read_values(self._lanes, x)[self.number]["hauled"]
        duals, dearest = solver.duals()[1][self._rows], float(np.abs(costs).max())
        return Guide(self._lanes.value("cost", x), x[self._columns], duals, hauled, dearest)

    def spare_tours(self, guide: Guide, every_type: bool) -> list[Tour]:
        """Round trips on the guide's lanes, which can carry whatever other trips leave over."""
        chosen = {(origin, destination, vehicle) for origin, destination, _, vehicle in guide.hauled}
        lanes = dict.fromkeys(key[:2] for key in guide.hauled)
        return [
            tour
            for lane in lanes
            for tour in round_trips(self.problem, self.roads, *lane)
            if every_type or (*lane, tour.vehicle) in chosen or min(self.hours.values()) < inf
        ]

    def best_from(self, starts: Iterable[Trips], spare: Iterable[Tour], thinning: int) -> Routed | None:
        """The cheapest flows on any of these sets of trips, with `spare` tours for what they cannot carry."""
        starts = list(starts)
        program = self._with_tours([*(tour for trips in starts for tour in trips), *spare])
        solver = Solver(program, self.clock, relaxed=True)
        solver.set_costs(program.objectives["cost"])
        rounding = TripRounding(solver, program, self.roads, program.objectives["cost"])
        found = [rounded for trips in starts for rounded in rounding.both_ways(rounding.vector(trips))]
        if not found:
            return None
        best = min(found, key=lambda rounded: rounded.value)
        thinned = rounding.thin(best, thinning)
        return self._read(program, (best if thinned is best else rounding.refill(thinned)).x)

    def _with_tours(self, tours: Iterable[Tour]) -> Program:
        more = Extension(self.base)
        allowed = (tour for tour in tours if self.problem.allows(tour.pickups, tour.drops, self.number))
        TourColumns(more, self.roads, self.number, self.hours, {"cost": 1.0}).add(allowed)
        return more.program()

    def _read(self, program: Program, x: Vector) -> Routed:
        values = read_values(program, x)[self.number]
        trips = {tour: round(count) for tour, count in values["trips"].items() if count > 0.5}
        cargo: dict[Tour, dict[tuple[str, str, str], float]] = {tour: {} for tour in trips}
        for (tour, origin, destination, product), units in values["carried"].items():
            if tour in cargo:
                cargo[tour][origin, destination, product] = units
        return Routed(program.value("cost", x), x[: len(self.base.columns)], values, trips, cargo)
