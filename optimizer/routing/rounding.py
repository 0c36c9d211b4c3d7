"""Whole trips from an LP: round up, then try to do without the trips that are least full."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse

from optimizer.model.roads import Roads
from optimizer.routing.reading import OVERLOAD
from optimizer.routing.tours import Tour, Trips
from optimizer.solver.highs import Solver
from optimizer.solver.program import Indices, Key, Program, Vector, dot

_SMALLEST_LOAD = 1e-7  # fewer of the solver's units on a tour are a solver's rounding, and need no trip
_PREMIUM = 1.5  # on the fraction of a further trip, which will be paid for whole


@dataclass(frozen=True, eq=False)
class Rounded:
    """A solution with whole trips, and the `loads` of its tours in payloads."""

    x: Vector
    value: float
    trips: Vector
    loads: Vector


class TripRounding:
    """Works on a loaded LP whose trips may be fractions. A trip at its lower bound is paid for, so it is filled first.

    `most` (trips by tour) and `hours` (by limited fleet) may be lowered between solves.
    """

    def __init__(self, solver: Solver, program: Program, roads: Roads, costs: Vector) -> None:
        self._solver, self._costs = solver, costs
        self.columns = program.family("trips")
        keys = [program.columns[column] for column in self.columns]
        self.tours: list[Tour] = [key.item for key in keys]
        self._number = {tour: number for number, tour in enumerate(self.tours)}
        self.prices = costs[self.columns]
        self.payloads = np.array([roads.case.vehicles[tour.vehicle].payload_kg for tour in self.tours])
        self._shares = program.matrix[_indices([program.row[Key("payload", *key[1:])] for key in keys])]
        carried = program.family("carried")
        owners = _indices([self._number[program.columns[column].item[0]] for column in carried])
        self._units = sparse.csr_array((1 / program.units[carried], (owners, carried)), shape=self._shares.shape)
        self.fleets = _indices([row for row, key in enumerate(program.rows) if key.family == "fleet"])
        self._driving = program.matrix[self.fleets][:, self.columns].toarray()
        self.most, self.hours = program.upper[self.columns], program.row_upper[self.fleets]

    def vector(self, trips: Trips) -> Vector:
        counts = np.zeros(len(self.tours))
        for tour, count in trips.items():
            if tour in self._number:
                counts[self._number[tour]] = count
        return counts

    def settle(self, paid: Vector, prices: Vector | None = None, most: Vector | None = None) -> Rounded | None:
        """Fill the `paid` trips, add others at these `prices`, and round up as far as the fleets allow."""
        most = self.most if most is None else most
        paid = self._within_fleets(np.minimum(paid, most))
        self._solver.set_costs(self.prices * _PREMIUM if prices is None else prices, self.columns)
        while True:
            self._solver.set_bounds(paid, most, self.columns)
            if (x := self._solver.solve().x) is None:
                return None
            x[self.columns] = 0.0
            loads = self._shares @ x
            trips = np.maximum(np.ceil(loads - OVERLOAD), self._units @ x > _SMALLEST_LOAD)
            if not self.fleets.size or self._fit(trips):
                x[self.columns] = trips
                return Rounded(x, dot(self._costs, x), trips, loads)
            paid, most = self._round_down(trips, loads, most)

    def both_ways(self, paid: Vector) -> list[Rounded]:
        """The best flows on these trips alone, and with further trips where fractions of them pay."""
        free = self.settle(paid)
        if free is None or (free.trips <= paid).all():
            return [free] if free else []
        alone = self.settle(paid, most=np.minimum(paid, self.most))
        return [self.refill(free), *([alone] if alone else [])]

    def refill(self, found: Rounded) -> Rounded:
        """The best flows on these trips. Rounding up has left room in them, and with limited fleets hours too."""
        for _ in range(5):
            again = self.settle(found.trips, most=None if self.fleets.size else found.trips)
            if again is None or not improves(again, found):
                break
            found, settled = again, np.array_equal(again.trips, found.trips)
            if settled:
                break
        return found

    def thin(self, found: Rounded, attempts: int) -> Rounded:
        """Try to move the load of the emptiest trips into room elsewhere, or onto the cheapest trip that holds it."""
        tried = np.zeros(len(self.tours), dtype=bool)
        for _ in range(attempts):
            waste = np.where(tried, 0.0, (found.trips - found.loads) * self.prices)
            if not waste.size or waste.max() <= 1e-6 * abs(found.value):
                break
            tour = int(waste.argmax())
            tried[tour] = True
            if (trial := self.without(found, [tour])) is not None and improves(trial, found):
                found = trial
        return found

    def without(self, found: Rounded, tours: list[int]) -> Rounded | None:
        """Take the last trip off each of these tours, and price new trips for the load that this sets free."""
        paid, most = found.trips.copy(), self.most.copy()
        paid[tours] -= 1
        most[tours] = paid[tours]
        kg = float(np.maximum(found.loads[tours] - paid[tours], 0.01) @ self.payloads[tours])
        return self.settle(paid, self.prices * np.maximum(1.0, self.payloads / kg), most)

    def _fit(self, trips: Vector) -> bool:
        return bool((self._driving @ trips <= self.hours + 1e-9).all())

    def _within_fleets(self, trips: Vector) -> Vector:
        for driving, hours in zip(self._driving, self.hours, strict=True):
            if (driven := driving @ trips) > hours + 1e-9:
                trips = np.where(driving > 0, np.floor(trips * hours / driven), trips)
        return trips

    def _round_down(self, trips: Vector, loads: Vector, most: Vector) -> tuple[Vector, Vector]:
        """Keep the fullest last trips that the fleets have hours for, and close the first that they have not."""
        paid, most = np.maximum(trips - 1, 0.0), most.copy()
        used = np.flatnonzero(trips)
        for tour in used[np.argsort(trips[used] - loads[used], kind="stable")]:
            paid[tour] += 1
            if not self._fit(paid):
                paid[tour] -= 1
                most[tour] = paid[tour]
                break
        most[(self._driving > self.hours[:, None] + 1e-9).any(axis=0)] = 0.0
        return self._within_fleets(np.minimum(paid, most)), most


def improves(found: Rounded, other: Rounded | None) -> bool:
    return found.value < (inf if other is None else other.value - 1e-10 * abs(other.value))


def _indices(numbers: list[int]) -> Indices:
    return np.array(numbers, dtype=np.intp)
