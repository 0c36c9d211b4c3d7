"""First tours for given flows: full loads go direct, and PyVRP joins what is left into tours from each origin."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import ceil, floor
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxIterations, MultipleCriteria, NoImprovement

from optimizer.model.roads import Roads, Tariff
from optimizer.routing.tours import Tour, Trips
from optimizer.solver.clock import Clock

# PyVRP works in whole numbers, and its penalties suit values of these sizes.
_LONGEST_LEG, _LARGEST_LOAD, _DEAREST_KM = 2_000, 10_000, 20
_NO_ROAD = 200 * _LONGEST_LEG
_PIECE = 0.3  # of a payload: a larger remainder is split, so that tours can share it
_LONG = 4  # drops
_MOST_COLLECTED = 4
_MOST_COUNTED = 30  # drops, times the iterations: a rough run stays short however many there are


@dataclass(frozen=True)
class Load:
    """What goes to one site from these pickups, and a vehicle type that may take it."""

    pickups: tuple[str, ...]
    destination: str
    vehicle: str
    kg: float


def has_long_tours(trips: Trips) -> bool:
    """Whether most stops are on tours so long that PyVRP finds better ones than the annealing."""
    drops = [len(tour.drops) for tour in trips]
    return 2 * sum(count for count in drops if count >= _LONG) > sum(drops)


def collected(roads: Roads, loads: Sequence[Load]) -> Iterator[Load]:
    """The same loads, but a zone that takes less than a payload from a few sites gets it from one collection."""
    by_site: dict[str, list[Load]] = defaultdict(list)
    for load in loads:
        by_site[load.destination].append(load)
    for site, arriving in by_site.items():
        origins = sorted({origin for load in arriving for origin in load.pickups})
        kg, vehicle = sum(load.kg for load in arriving), arriving[0].vehicle
        few = 1 < len(origins) <= min(_MOST_COLLECTED, roads.case.settings.max_stops - _LONG + 1)
        if few and site in roads.case.zones and kg < roads.case.vehicles[vehicle].payload_kg:
            yield Load(min(permutations(origins), key=lambda order: roads.length((*order, site))), site, vehicle, kg)
        else:
            yield from arriving


def first_trips(
    roads: Roads, loads: Sequence[Load], iterations: int, seed: int, clock: Clock, *, split: bool = True
) -> Counter[Tour]:
    """`iterations` is PyVRP's work for each drop. With `split`, tours may share a large remainder."""
    trips: Counter[Tour] = Counter()
    left: dict[tuple[str, ...], list[Load]] = defaultdict(list)
    for load in loads:
        payload = roads.case.vehicles[load.vehicle].payload_kg
        full = floor(load.kg / payload + 1e-9) if roads.length((*load.pickups, load.destination)) < np.inf else 0
        trips[Tour(load.vehicle, load.pickups, (load.destination,))] += full
        if (kg := load.kg - full * payload) > 1e-9 * payload:
            pieces = min(max(1, ceil(kg / payload / (_PIECE if split else 1.0))), 50)
            left[load.pickups] += [replace(load, kg=kg / pieces)] * pieces
    waiting = sum(map(len, left.values()))
    for pickups, drops in left.items():
        if roads.case.settings.max_stops == len(pickups) or len({drop.destination for drop in drops}) == 1:
            trips.update(_alone(drops))
        elif not clock.stops():
            work = iterations * min(len(drops), _MOST_COUNTED * iterations)
            trips.update(_tours(roads, drops, work, seed, clock.share(len(drops) / waiting)))
        waiting -= len(drops)
    return +trips


def _alone(drops: Sequence[Load]) -> Iterator[Tour]:
    return iter(dict.fromkeys(Tour(drop.vehicle, drop.pickups, (drop.destination,)) for drop in drops))


def _tours(roads: Roads, drops: Sequence[Load], iterations: int, seed: int, clock: Clock) -> Iterator[Tour]:
    tariffs = _fleet(roads, drops)
    stop = MultipleCriteria([MaxIterations(iterations), NoImprovement(iterations // 2 + 1), lambda _: clock.stops()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # tours that break a rule are dropped later
        best = pyvrp.solve(_problem(roads, drops, tariffs), stop, seed=seed % 2**32, collect_stats=False).best
    for route in best.routes():
        visited = dict.fromkeys(drops[visit.idx].destination for visit in route if visit.is_client())
        yield Tour(tariffs[route.vehicle_type()].vehicle.name, drops[0].pickups, tuple(visited))


def _fleet(roads: Roads, drops: Sequence[Load]) -> list[Tariff]:
    """The types that the design chose here, and every type with no limit."""
    chosen = {drop.vehicle for drop in drops}
    return [tariff for name, tariff in roads.tariffs.items() if name in chosen or tariff.vehicle.count == np.inf]


def _problem(roads: Roads, drops: Sequence[Load], tariffs: Sequence[Tariff]) -> pyvrp.ProblemData:
    """A leg lasts one unit of time, so that a shift limits the stops. Profile 1 keeps a vehicle out of the zones.

    The pickups are one depot: a tour leaves it by way of all of them, and returns to the first.
    """
    pickups = drops[0].pickups
    sites = [pickups[0], *dict.fromkeys(drop.destination for drop in drops)]
    numbers = [roads.index[site] for site in sites]
    km = roads.km[np.ix_(numbers, numbers)]
    km[0, 1:] = sum(map(roads.leg, pickups, pickups[1:])) + roads.km[roads.index[pickups[-1]], numbers[1:]]
    per_km = _LONGEST_LEG / (km[km < np.inf].max() or 1.0)
    distances = np.minimum(np.round(km * per_km), _NO_ROAD).astype(np.int64)
    moves = 1 - np.eye(len(sites), dtype=np.int64)
    no_zones = np.where([site in roads.case.zones for site in sites], _NO_ROAD * moves, distances)
    per_kg = _whole_loads(tariffs)
    lengths: list[Any] = [distances, no_zones]
    durations: list[Any] = [moves, moves]
    place = {site: number for number, site in enumerate(sites)}
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in sites],
        [pyvrp.Client(place[drop.destination], [ceil(drop.kg * per_kg - 1e-6)]) for drop in drops],
        [pyvrp.Depot(0)],
        list(_vehicle_types(roads, tariffs, drops, per_km, per_kg)),
        lengths,
        durations,
    )


def _whole_loads(tariffs: Sequence[Tariff]) -> float:
    """A power of ten, so that round weights stay exact and a load that just fits still does."""
    return float(10.0 ** floor(np.log10(_LARGEST_LOAD / max(tariff.vehicle.payload_kg for tariff in tariffs)) + 0.5))


def _vehicle_types(
    roads: Roads, tariffs: Sequence[Tariff], drops: Sequence[Load], per_km: float, per_kg: float
) -> Iterator[pyvrp.VehicleType]:
    dearest = max(tariff.trip(_LONGEST_LEG / per_km) for tariff in tariffs)
    per_cost = _DEAREST_KM * _LONGEST_LEG / (dearest or 1.0)
    limits: dict[str, Any] = {}
    count, most_drops = len(drops), roads.case.settings.max_stops + 1 - len(drops[0].pickups)
    if most_drops < count:
        limits = {"shift_duration": int(most_drops) + 1}
    for tariff in tariffs:
        yield pyvrp.VehicleType(
            count,
            [floor(tariff.vehicle.payload_kg * per_kg + 1e-6)],
            fixed_cost=round(tariff.vehicle.cost_per_trip * per_cost),
            unit_distance_cost=max(1, round(tariff.per_km * per_cost / per_km)),
            max_distance=int(min(tariff.max_km * per_km, _NO_ROAD * count)),
            profile=0 if tariff.vehicle.serves_zones else 1,
            **limits,
        )
