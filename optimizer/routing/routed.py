"""One scenario with whole trips, and the programs that lead to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optimizer.clock import Clock
from optimizer.problem import PlanningProblem
from optimizer.program import Extension, Program, Vector
from optimizer.reading import read_values
from optimizer.routing.roads import fleet_hours
from optimizer.routing.rounding import TripRounding
from optimizer.routing.tours import Tour, TourColumns, Trips
from optimizer.solver import Solver

Cargo = Mapping[tuple[str, str, str], float]
"""Units by origin, destination and product."""


@dataclass(frozen=True, eq=False)
class Routed:
    """`x` is for the columns of the program without tours."""

    cost: float
    x: Vector
    trips: Trips
    cargo: Mapping[Tour, Cargo]


class ScenarioRoutes:
    """`base` is one scenario's program with no own vehicles."""

    def __init__(self, problem: PlanningProblem, number: int, base: Program, clock: Clock) -> None:
        severity = problem.scenarios[number].severity
        self.problem, self.case, self.number, self.base, self.clock = problem, problem.case, number, base, clock
        self.roads, self.hours = problem.roads.during(severity), fleet_hours(problem.case, severity)

    def with_tours(self, base: Program, tours: Iterable[Tour], hours: Mapping[str, float]) -> Program:
        more = Extension(base)
        allowed = (tour for tour in tours if self.problem.allows(tour.pickups, tour.drops))
        TourColumns(more, self.roads, self.number, hours, {"cost": 1.0}).add(allowed)
        return more.program()

    def best_from(self, starts: Iterable[Trips], spare: Iterable[Tour] = (), thinning: int = 0) -> Routed | None:
        """The cheapest flows on any of these sets of trips, with `spare` tours for what they cannot carry."""
        starts = list(starts)
        program = self.with_tours(self.base, [*(tour for trips in starts for tour in trips), *spare], self.hours)
        solver = Solver(program, self.clock, relaxed=True)
        solver.set_costs(program.objectives["cost"])
        rounding = TripRounding(solver, program, self.roads, program.objectives["cost"])
        found = [rounding.refill(rounded) for trips in starts if (rounded := rounding.settle(rounding.vector(trips)))]
        if not found:
            return None
        best = min(found, key=lambda rounded: rounded.value)
        return self.read(program, (rounding.refill(rounding.thin(best, thinning)) if thinning else best).x)

    def read(self, program: Program, x: Vector, columns: int | None = None) -> Routed:
        values = read_values(program, x)[self.number]
        cargo: dict[Tour, dict[tuple[str, str, str], float]] = {
            tour: {} for tour, count in values["trips"].items() if count > 0.5
        }
        for (tour, origin, destination, product), units in values["carried"].items():
            if tour in cargo:
                cargo[tour][origin, destination, product] = units
        trips = {tour: round(values["trips"][tour]) for tour in cargo}
        base = np.array(x[: len(self.base.columns) if columns is None else columns])
        return Routed(float(program.objectives["cost"] @ x), base, trips, cargo)
