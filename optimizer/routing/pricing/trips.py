"""One scenario's possible trips, each with one load, and the search for those that pay at given rates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.model.roads import Tariff, fleet_hours
from optimizer.model.stage import Lane, need_in
from optimizer.routing.pricing.search import search
from optimizer.routing.pricing.tables import Finds, Ground, Loading, Truck, Unloading
from optimizer.routing.tours import Tour
from optimizer.solver.program import Indices, Vector
from scenarios.case.recipes import Good

MARGIN = 0.005
"""A trip pays only if its load is worth this share more than it costs, which spares the last, slow rounds."""
_FAR = 1e300  # Numba's comparisons need a finite limit, so that a closed road exceeds it


@dataclass(frozen=True, eq=False)
class Trip:
    """It carries `kg` on each of `lanes`, which are numbers in `TripFinder.lanes`."""

    tour: Tour
    lanes: Indices
    kg: Vector
    cost: float
    hours: float


class TripFinder:
    """`room` is the most kilograms of an item for a destination: a zone's demand, or else all that is needed.

    `places` holds each lane's origin, destination and item as numbers.
    """

    def __init__(self, problem: PlanningProblem, number: int, lanes: list[Lane]) -> None:
        case, severity = problem.case, problem.scenarios[number].severity
        self.lanes, self._case, self._roads = lanes, case, problem.roads_in(number)
        self.hours = {name: hours for name, hours in fleet_hours(case, severity).items() if hours > 0}
        self._names = [list(dict.fromkeys(lane[part] for lane in lanes)) for part in range(3)]
        self._numbers = [{name: number for number, name in enumerate(names)} for names in self._names]
        self.places = tuple(np.array([self._numbers[part][lane[part]] for lane in lanes]) for part in range(3))
        self._lane = np.full([len(names) for names in self._names], -1)
        self._lane[self.places] = np.arange(len(lanes))
        _, destinations, items = self._names
        demand = demand_in(case, severity)
        self._zones = np.array([site in case.zones for site in destinations])
        need, weights = need_in(case, severity), np.array([case.items[item].weight_kg for item in items])
        wanted = [[demand.get((site, item), 0.0) for item in items] for site in destinations]
        self.room = weights * np.where(self._zones[:, None], wanted, [need[Good(item)] for item in items])
        self._km = np.ascontiguousarray(self._roads.least, dtype=float)
        self._origins, self._destinations = (
            np.array([self._roads.index[s] for s in sites]) for sites in self._names[:2]
        )
        self.largest_payload = max(case.vehicles[name].payload_kg for name in self.hours)
        self.steps = 0  # that all searches have taken
        self._most_sites = int(min(case.settings.max_stops + 1, len(case.stops)))

    def paying(
        self, rates: Vector, rents: Vector, steps: int, most_pickups: int | None = None
    ) -> tuple[list[Trip], bool]:
        """Trips that cost less than their load at these `rates` a kilogram, and whether the search was complete.

        An hour of each fleet in `hours` costs its `rents` on top. Each vehicle type gets that many `steps`.
        """
        worth, room = np.where(self._lane < 0, 0.0, rates[self._lane]), self.room
        trips, complete = [], True
        for name, rent in zip(self.hours, rents.tolist(), strict=True):
            tariff = self._roads.tariffs[name]
            takes = room if tariff.vehicle.serves_zones else np.where(self._zones[:, None], 0.0, room)
            sizes = self._most_sites, most_pickups or self._most_sites
            densest = np.where(takes > 0, worth, 0.0).max(axis=2)
            ground = Ground(self._km, self._origins, self._destinations, worth, densest, takes, *sizes)
            finds = Finds.empty(ground, steps)
            search(ground, _truck(tariff, rent), Loading.empty(ground), Unloading.empty(ground), finds)
            self.steps += steps - int(finds.steps[0])
            complete &= bool(finds.steps[0] >= 0)
            for found in np.flatnonzero(finds.gain).tolist():
                pickups, drops = finds.pickups[found], finds.drops[found]
                trips.append(self._loaded(tariff, pickups[pickups >= 0], drops[drops >= 0], worth, takes))
        return trips, complete

    def _loaded(
        self, tariff: Tariff, pickups: NDArray[np.int64], drops: NDArray[np.int64], worth: Vector, room: Vector
    ) -> Trip:
        """With its best load: each item from its best pickup, and the densest kilograms first."""
        vehicle, sites = tariff.vehicle, [*self._origins[pickups], *self._destinations[drops]]
        reached = np.cumsum(self._roads.least[sites, [*sites[1:], sites[0]]])
        km, reached = float(reached[-1]), np.append(0.0, reached[:-1])
        fuel = tariff.per_kg_km * (reached[None, len(pickups) :] - reached[: len(pickups), None])
        net = worth[pickups[:, None], drops] - (1 + MARGIN) * fuel[:, :, None]
        source, best = net.argmax(axis=0).ravel(), net.max(axis=0).ravel()
        order = np.argsort(-best, kind="stable")[: (best > 0).sum()]
        drop, item = np.divmod(order, room.shape[1])
        kg = np.diff(np.minimum(np.cumsum(room[drops[drop], item]), vehicle.payload_kg), prepend=0.0)
        tour = Tour(vehicle.name, tuple(self._names[0][n] for n in pickups), tuple(self._names[1][n] for n in drops))
        lanes = self._lane[pickups[source[order]], drops[drop], item]
        cost = tariff.trip(km) + float((kg * fuel[source[order], drop]).sum())
        return Trip(tour, lanes[kg > 0], kg[kg > 0], cost, km / vehicle.speed_kmh)


def _truck(tariff: Tariff, rent: float) -> Truck:
    vehicle = tariff.vehicle
    per_km, up = tariff.per_km + rent / vehicle.speed_kmh, 1 + MARGIN
    costs = up * vehicle.cost_per_trip, up * per_km, up * tariff.per_kg_km
    return Truck(float(vehicle.payload_kg), *costs, min(tariff.max_km, _FAR))
