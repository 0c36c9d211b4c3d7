"""The road network, and what driving on it costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from scenarios.case import Case
from scenarios.case.disruptions import remaining
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.records import Vehicle
from scenarios.case.roads import lanes_driven, road_km


@dataclass(frozen=True)
class Tariff:
    """What a vehicle type costs, with wages, fuel and emissions, and how far one trip may go."""

    vehicle: Vehicle
    per_km: float
    per_kg_km: float
    max_km: float

    @classmethod
    def of(cls, case: Case, vehicle: Vehicle) -> "Tariff":
        settings = case.settings
        per_litre = settings.litre_cost
        per_km = vehicle.cost_per_km + settings.driver_wage / vehicle.speed_kmh + per_litre * litres_per_km(vehicle)
        max_km = settings.max_route_hours * vehicle.speed_kmh * (1 + 1e-12)
        return cls(vehicle, per_km, per_litre * litres_per_kg_km(vehicle), max_km)

    def trip(self, km: float) -> float:
        """One trip with no load."""
        return self.vehicle.cost_per_trip + self.per_km * km


def fleet_hours(case: Case, severity: Mapping[str, float]) -> dict[str, float]:
    """The hours that each vehicle type can drive in a period."""
    hours = case.settings.driving_hours_per_day * case.settings.period_days
    fleet = case.own_vehicles.items()
    return {name: remaining(vehicle.count, severity.get(name, 0.0)) * hours for name, vehicle in fleet}


@dataclass(frozen=True, eq=False)
class Roads:
    """Distances between plants, hubs and zones; `inf` where a leg cannot be driven."""

    case: Case
    index: Mapping[str, int]
    km: NDArray[np.float64]
    _closed: dict[frozenset[tuple[str, str]], "Roads"] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case) -> "Roads":
        sites = list(case.stops) if case.own_vehicles else []
        km = np.array([[road_km(case, a, b) for b in sites] for a in sites]).reshape(len(sites), len(sites))
        return cls(case, {site: number for number, site in enumerate(sites)}, km)

    @cached_property
    def tariffs(self) -> Mapping[str, Tariff]:
        return {name: Tariff.of(self.case, vehicle) for name, vehicle in self.case.own_vehicles.items()}

    @cached_property
    def shortest(self) -> NDArray[np.float64]:
        """Shortest paths, which no tour can beat even where distances break the triangle inequality."""
        return np.asarray(floyd_warshall(csgraph_from_dense(self.km, null_value=inf)))

    @property
    def least(self) -> NDArray[np.float64]:
        """The fewest km from one stop of a tour to another. With one stop allowed, there is no way round."""
        return self.km if self.case.settings.max_stops < 2 else self.shortest

    @cached_property
    def legs(self) -> Mapping[str, Mapping[str, float]]:
        return {site: dict(zip(self.index, self.km[row].tolist(), strict=True)) for site, row in self.index.items()}

    def leg(self, origin: str, destination: str) -> float:
        return self.legs[origin][destination]

    def shortest_km(self, origin: str, destination: str) -> float:
        return float(self.least[self.index[origin], self.index[destination]])

    def length(self, sites: Sequence[str]) -> float:
        """Of a closed tour."""
        rows, previous, total = self.legs, sites[-1], 0.0
        for site in sites:
            total += rows[previous][site]
            previous = site
        return total

    @cached_property
    def _driving_on(self) -> Mapping[str, list[tuple[str, str]]]:
        """The legs that each lane's closing stops."""
        legs = defaultdict(list)
        for leg in permutations(self.index, 2):
            for name in lanes_driven(self.case, *leg):
                legs[name].append(leg)
        return legs

    def during(self, severity: Mapping[str, float]) -> "Roads":
        """The roads that stay open in a state."""
        names = (name for name, level in severity.items() if level >= 1 and name not in self.case.sites)
        closed = frozenset(leg for name in names for leg in self._driving_on.get(name, ()))
        if not closed:
            return self
        if closed not in self._closed:
            km = self.km.copy()
            for origin, destination in closed:
                km[self.index[origin], self.index[destination]] = inf
            self._closed[closed] = Roads(self.case, self.index, km)
        return self._closed[closed]
