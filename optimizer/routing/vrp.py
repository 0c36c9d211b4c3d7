"""First tours for given flows: full loads go direct, and PyVRP joins what is left into tours from each origin."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxIterations, MultipleCriteria, NoImprovement

from optimizer.clock import Clock
from optimizer.routing.roads import Roads, Tariff
from optimizer.routing.tours import Tour

# PyVRP works in whole numbers, and its penalties suit values of these sizes.
_LONGEST_LEG, _LARGEST_LOAD, _DEAREST_KM = 2_000, 10_000, 20
_NO_ROAD = 200 * _LONGEST_LEG
_PIECE = 0.3  # of a payload: a larger remainder is split, so that tours can share it


@dataclass(frozen=True)
class Load:
    """What the design sends on one lane with one vehicle type."""

    origin: str
    destination: str
    vehicle: str
    kg: float


def first_trips(roads: Roads, loads: Sequence[Load], iterations: int, seed: int, clock: Clock) -> Counter[Tour]:
    """`iterations` is PyVRP's work for each drop."""
    trips: Counter[Tour] = Counter()
    left: dict[str, list[Load]] = defaultdict(list)
    for load in loads:
        payload = roads.case.vehicles[load.vehicle].payload_kg
        full = floor(load.kg / payload + 1e-9) if roads.length((load.origin, load.destination)) < np.inf else 0
        trips[Tour(load.vehicle, (load.origin,), (load.destination,))] += full
        if (kg := load.kg - full * payload) > 1e-9 * payload or not load.kg:
            pieces = min(max(1, ceil(kg / payload / _PIECE)), 50)
            left[load.origin] += [Load(load.origin, load.destination, load.vehicle, kg / pieces)] * pieces
    waiting = sum(map(len, left.values()))
    for origin, drops in left.items():
        trips.update(_tours(roads, origin, drops, iterations * len(drops), seed, clock.share(len(drops) / waiting)))
        waiting -= len(drops)
    return +trips


def _tours(
    roads: Roads, origin: str, drops: Sequence[Load], iterations: int, seed: int, clock: Clock
) -> Iterator[Tour]:
    sites = [origin, *dict.fromkeys(drop.destination for drop in drops)]
    tariffs = _fleet(roads, drops)
    stop = MultipleCriteria([MaxIterations(iterations), NoImprovement(iterations // 2 + 1), lambda _: clock.stops()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # tours that break a rule are dropped later
        best = pyvrp.solve(_problem(roads, sites, drops, tariffs), stop, seed=seed % 2**32, collect_stats=False).best
    for route in best.routes():
        visited = dict.fromkeys(drops[visit.idx].destination for visit in route if visit.is_client())
        yield Tour(tariffs[route.vehicle_type()].vehicle.name, (origin,), tuple(visited))


def _fleet(roads: Roads, drops: Sequence[Load]) -> list[Tariff]:
    """The types that the design chose here, and every type with no limit."""
    chosen = {drop.vehicle for drop in drops}
    return [tariff for name, tariff in roads.tariffs.items() if name in chosen or tariff.vehicle.count == np.inf]


def _problem(roads: Roads, sites: Sequence[str], drops: Sequence[Load], tariffs: Sequence[Tariff]) -> pyvrp.ProblemData:
    """A leg lasts one unit of time, so that a shift limits the stops. Profile 1 keeps a vehicle out of the zones."""
    numbers = [roads.index[site] for site in sites]
    km = roads.km[np.ix_(numbers, numbers)]
    per_km = _LONGEST_LEG / (km[km < np.inf].max() or 1.0)
    distances = np.minimum(np.round(km * per_km), _NO_ROAD).astype(np.int64)
    moves = 1 - np.eye(len(sites), dtype=np.int64)
    no_zones = np.where([site in roads.case.zones for site in sites], _NO_ROAD * moves, distances)
    per_kg = _whole_loads(tariffs)
    place = {site: number for number, site in enumerate(sites)}
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in sites],
        [pyvrp.Client(place[drop.destination], [ceil(drop.kg * per_kg - 1e-6)]) for drop in drops],
        [pyvrp.Depot(0)],
        list(_vehicle_types(roads, tariffs, len(drops), per_km, per_kg)),
        [distances, no_zones],
        [moves, moves],
    )


def _whole_loads(tariffs: Sequence[Tariff]) -> float:
    """A power of ten, so that round weights stay exact and a load that just fits still does."""
    return float(10.0 ** floor(np.log10(_LARGEST_LOAD / max(tariff.vehicle.payload_kg for tariff in tariffs)) + 0.5))


def _vehicle_types(
    roads: Roads, tariffs: Sequence[Tariff], count: int, per_km: float, per_kg: float
) -> Iterator[pyvrp.VehicleType]:
    dearest = max(tariff.trip(_LONGEST_LEG / per_km) for tariff in tariffs)
    per_cost = _DEAREST_KM * _LONGEST_LEG / (dearest or 1.0)
    limits: Mapping[str, int] = {}
    if roads.case.settings.max_stops < count:
        limits = {"shift_duration": int(roads.case.settings.max_stops) + 1}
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
