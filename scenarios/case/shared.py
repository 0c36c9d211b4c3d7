"""Shared transport: vehicles of an open service, which other shippers fill to `shared_fill`.

It runs on legs that start or end at a hub. A load pays for load / (payload × `shared_fill`) of a one-way trip.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.roads import road_km


class SharedLeg(NamedTuple):
    """What a kilogram pays for driving (fuel aside), burns and takes of the fleet's hours, and its days on the way."""

    vehicle: str
    cost: float
    litres: float
    hours: float
    days: float


def shared_legs(case: Case, origin: str, destination: str) -> Iterator[SharedLeg]:
    settings = case.settings
    if origin == destination or case.hubs.keys().isdisjoint((origin, destination)) or settings.max_stops < 1:
        return
    for vehicle in case.vehicles.values():
        if not vehicle.shared_fill or not vehicle.count or (destination in case.zones and not vehicle.serves_zones):
            continue
        km, load = road_km(case, origin, destination), vehicle.payload_kg * vehicle.shared_fill
        if (hours := km / vehicle.speed_kmh) < inf and hours <= settings.max_route_hours * (1 + 1e-12):
            cost = vehicle.cost_per_trip + vehicle.cost_per_km * km + settings.driver_wage * hours
            litres = km * (litres_per_km(vehicle) + load * litres_per_kg_km(vehicle))
            days = hours / settings.driving_hours_per_day
            yield SharedLeg(vehicle.name, cost / load, litres / load, hours / load, days)
