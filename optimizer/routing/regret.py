"""Prices every short tour among a few sites with an LP's duals.

A tour's regret is what one trip costs beyond the most that its load could earn at those prices. Below zero it would
improve the LP, and near zero it is a cheap way to fill a vehicle.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations
from math import inf

import numpy as np

from optimizer.model.objectives import handling
from optimizer.program import Indices, Key, Program, Vector
from optimizer.routing.roads import Roads, Tariff
from optimizer.routing.tours import Tour

_SHAPES = ((1, 1), (1, 2), (2, 1), (1, 3), (2, 2), (3, 1))  # pickups and drops
_LIGHTEST_KG = 1e-6


class TourPricing:
    """For tours from `origins` to `destinations` in one scenario of a program."""

    def __init__(self, roads: Roads, scenario: int, origins: Sequence[str], destinations: Sequence[str]) -> None:
        self._roads, self._case, self._scenario = roads, roads.case, scenario
        self._origins, self._destinations, self._sites = origins, destinations, (*origins, *destinations)
        self._numbers = np.array([roads.index[site] for site in self._sites], dtype=np.intp)
        self._kg = np.array([max(product.weight_kg, _LIGHTEST_KG) for product in self._case.products.values()])

    def cheapest(self, program: Program, duals: Vector, count: int) -> dict[Tour, float]:
        """The `count` tours with the least regret, each in its best order."""
        gains, wanted = self._gains(program, duals), self._wanted(program)
        found: list[tuple[float, str, int, tuple[int, ...]]] = []
        for pickups, stops, km, on_board in self._sequences():
            drops = stops[:, pickups:] - len(self._origins)
            gain = gains[stops[:, :pickups, None], drops[:, None, :]]  # by tour, pickup, drop and product
            to_zones = np.array([site in self._case.zones for site in self._destinations])[drops].any(axis=1)
            for name, tariff in self._roads.tariffs.items():
                row = program.row.get(Key("fleet", self._scenario, name))
                per_km = tariff.per_km - (0.0 if row is None else duals[row] / tariff.vehicle.speed_kmh)
                earned = _best_load(tariff, gain, on_board, wanted[drops])
                regret = tariff.vehicle.cost_per_trip + per_km * km - earned
                regret[(km > tariff.max_km) | (to_zones & (not tariff.vehicle.serves_zones)) | (earned <= 0)] = inf
                best = np.argsort(regret, kind="stable")[: 3 * count]
                found += zip(regret[best].tolist(), [name] * len(best), [pickups] * len(best), stops[best].tolist())  # noqa: B905
        return self._distinct(sorted(found), count)

    def _distinct(self, found: Sequence[tuple[float, str, int, Sequence[int]]], count: int) -> dict[Tour, float]:
        tours: dict[Tour, float] = {}
        seen = set()
        for regret, vehicle, pickups, stops in found:
            if regret == inf or len(tours) == count:
                break
            if (kind := (vehicle, frozenset(stops))) not in seen:
                seen.add(kind)
                sites = tuple(self._sites[stop] for stop in stops)
                tours[Tour(vehicle, sites[:pickups], sites[pickups:])] = regret
        return tours

    def _sequences(self) -> Iterator[tuple[int, Indices, Vector, Vector]]:
        """By shape: the pickups, the stops of each tour, its length, and the km from each pickup to each drop."""
        for pickups, drops in _SHAPES:
            if pickups + drops - 1 <= self._case.settings.max_stops:
                stops = _orders(len(self._origins), len(self._destinations), pickups, drops)
                sites = self._numbers[stops]
                legs = self._roads.km[sites, np.roll(sites, -1, axis=1)]
                once = (sites[:, :pickups, None] != sites[:, None, pickups:]).all(axis=(1, 2))
                keep = once & np.isfinite(legs).all(axis=1)
                stops, legs = stops[keep], legs[keep]
                reached = np.cumsum(legs, axis=1) - legs
                if len(stops):
                    yield pickups, stops, legs.sum(axis=1), reached[:, None, pickups:] - reached[:, :pickups, None]

    def _gains(self, program: Program, duals: Vector) -> Vector:
        """What a kilogram earns, by origin, destination and product."""

        def price(family: str, item: object, otherwise: float = -inf) -> float:
            row = program.row.get(Key(family, self._scenario, item))
            return otherwise if row is None else float(duals[row])

        case = self._case
        leaving = np.array([[price("departures", (o, k)) for k in case.products] for o in self._origins])
        arriving = np.array([[price("arrivals", (d, k)) for k in case.products] for d in self._destinations])
        between = np.array(
            [
                [price("relays", d, 0.0) * (o in case.hubs) - handling(case, o, d) for d in self._destinations]
                for o in self._origins
            ]
        )
        return (leaving[:, None, :] + arriving[None, :, :] + between[:, :, None]) / self._kg

    def _wanted(self, program: Program) -> Vector:
        """The most kilograms that each destination takes of each product."""
        wanted = np.zeros((len(self._destinations), len(self._kg)))
        for d, site in enumerate(self._destinations):
            for k, product in enumerate(self._case.products):
                if (row := program.row.get(Key("arrivals", self._scenario, (site, product)))) is not None:
                    wanted[d, k] = program.row_upper[row] * self._kg[k] if site in self._case.zones else inf
        return wanted


def _best_load(tariff: Tariff, gain: Vector, on_board: Vector, wanted: Vector) -> Vector:
    """What each tour earns if it is filled with the best-paying goods first."""
    per_kg = (gain - tariff.per_kg_km * on_board[..., None]).max(axis=1).clip(min=0.0).reshape(len(gain), -1)
    order = np.argsort(-per_kg, axis=1, kind="stable")
    payload = tariff.vehicle.payload_kg
    kg = np.take_along_axis(wanted.reshape(len(gain), -1).clip(0.0, payload), order, axis=1)
    taken = np.diff(np.minimum(kg.cumsum(axis=1), payload), axis=1, prepend=0.0)
    return (np.take_along_axis(per_kg, order, axis=1) * taken).sum(axis=1)


@cache
def _orders(origins: int, destinations: int, pickups: int, drops: int) -> Indices:
    ends = list(permutations(range(origins, origins + destinations), drops))
    stops = [first + then for first in permutations(range(origins), pickups) for then in ends]
    return np.array(stops, dtype=np.intp).reshape(-1, pickups + drops)
