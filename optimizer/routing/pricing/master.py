"""One scenario's LP with fractions of loaded trips in place of hauls. Its prices say what a delivery is worth."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from scipy import sparse

from optimizer.model.hauls import hauls
from optimizer.model.problem import PlanningProblem
from optimizer.model.stage import Lane
from optimizer.routing.pricing.trips import Trip, TripFinder
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Solver
from optimizer.solver.program import Extension, Key, Program, Vector, dot

_PRIMAL_SIMPLEX = 4


class Hauls:
    """A scenario's `hauled` columns with a weight: each one's lane, kilograms a unit, and full-load rate a kilogram."""

    def __init__(self, problem: PlanningProblem, number: int, program: Program) -> None:
        items, keys = problem.case.items, program.columns
        own = (n for n in program.family("hauled").tolist() if keys[n].scenario == number)
        self.columns = np.array([n for n in own if items[keys[n].item[2]].weight_kg > 0], dtype=np.intp)
        names = [keys[column].item for column in self.columns.tolist()]
        options = hauls(problem.roads, dict.fromkeys(name[:2] for name in names), problem.scenarios[number].severity)
        rates = {(haul.origin, haul.destination, haul.vehicle): haul.cost_per_kg for haul in options}
        numbers: dict[Lane, int] = {}
        self.lane_of = np.array([numbers.setdefault(name[:3], len(numbers)) for name in names], dtype=np.intp)
        self.lanes = list(numbers)
        self.kg = np.array([items[name[2]].weight_kg for name in names])
        self.rates = np.array([rates[origin, destination, vehicle] for origin, destination, _, vehicle in names])


class Master:
    """`floor` and `first_prices` are the cost and the `prices` of the LP with hauls at full-load rates.

    The lanes in use at those rates stay as columns at a steep price, so that there is always a solution.
    """

    @classmethod
    def of(cls, problem: PlanningProblem, number: int, program: Program, clock: Clock) -> "Master | None":
        """None if the scenario has nothing for own vehicles to do, or there is no time."""
        own, solver = Hauls(problem, number, program), Solver(program, clock, relaxed=True)
        solver.set_costs(program.objectives["cost"])
        if not own.lanes or (x := solver.solve().x) is None:
            return None
        return cls(TripFinder(problem, number, own.lanes), own, program, x, solver.duals()[1], clock)

    def __init__(
        self, finder: TripFinder, own: Hauls, program: Program, x: Vector, duals: Vector, clock: Clock
    ) -> None:
        self.finder, self.trips, costs = finder, list[Trip](), program.objectives["cost"]
        self.floor = dot(costs, x)
        rows = np.flatnonzero([key.family != "fleets" for key in program.rows])
        first = np.unique(own.lane_of, return_index=True)[1]
        per_kg = sparse.diags_array(1 / own.kg[first])
        self._by_lane = sparse.csc_array(program.matrix[rows][:, own.columns[first]] @ per_kg)
        self._handling = costs[own.columns[first]] / own.kg[first] - own.rates[first]
        fleets = {key.item: duals[row] for row, key in enumerate(program.rows) if key.family == "fleets"}
        self.first_prices = self._prices(np.append(duals[rows], [fleets.get(name, 0.0) for name in finder.hours]))
        kept = np.setdiff1d(np.arange(len(costs)), own.columns[x[own.columns] <= 0])
        more = Extension(program.part(kept, rows, np.zeros(len(costs))))
        for name, hours in self.finder.hours.items():
            more.add_row(Key("fleet", None, name), {}, upper=hours)
        self.program = more.program()
        self._fleets = {name: place for place, name in enumerate(self.finder.hours)}
        steep = np.zeros(len(costs))
        steep[own.columns] = own.rates * own.kg * self._emptiness(own)
        if min(finder.hours.values()) < inf:  # an hour may then be worth the sales that it saves
            steep[own.columns] += costs[program.family("lost")].max(initial=0.0)
        self._solver = Solver(self.program, clock, relaxed=True)
        self._solver.set_costs((costs + steep)[kept])
        self.value, self.counts = inf, np.zeros(0)

    def _emptiness(self, own: Hauls) -> Vector:
        """How many times a zone's demand for the item fits into the largest vehicle."""
        room = self.finder.room[self.finder.places[1:]][own.lane_of]
        return np.clip(self.finder.largest_payload / np.maximum(room, 1e-9), 1.0, 1e4)

    def solve(self) -> bool:
        """Sets `value`, and `counts` for the trips."""
        if (outcome := self._solver.solve()).x is None:
            return False
        self.value, self.counts = outcome.value, outcome.x[len(self.program.columns) :]
        return True

    def prices(self) -> tuple[Vector, Vector]:
        """What it is worth to move a kilogram on each lane, and to have another hour of each fleet."""
        return self._prices(self._solver.duals()[1])

    def _prices(self, duals: Vector) -> tuple[Vector, Vector]:
        rows = self._by_lane.shape[0]
        return self._by_lane.T @ duals[:rows] - self._handling, np.maximum(0.0, -duals[rows:])

    def add(self, trips: Sequence[Trip]) -> None:
        lanes, kg = np.concatenate([trip.lanes for trip in trips]), np.concatenate([trip.kg for trip in trips])
        starts, count = np.cumsum([0, *(len(trip.kg) for trip in trips)]), len(trips)
        loads = sparse.csc_array((kg, lanes, starts), shape=(len(self._handling), count))
        fleets = [self._fleets[trip.tour.vehicle] for trip in trips]
        hours = ([trip.hours for trip in trips], fleets, np.arange(count + 1))
        block = sparse.vstack([self._by_lane @ loads, sparse.csc_array(hours, shape=(len(self._fleets), count))], "csc")
        costs = np.array([trip.cost for trip in trips]) + loads.T @ self._handling
        self._solver.add_columns(costs, np.full(count, inf), np.ones(count), block, np.arange(block.shape[0]))
        self._solver.set_options(simplex_strategy=_PRIMAL_SIMPLEX)
        self.trips += trips

    def hold(self, design: Mapping[Key, float]) -> None:
        columns, values = np.array([self.program.column[key] for key in design]), np.array(list(design.values()))
        self._solver.set_bounds(values, values, columns)
