"""What never changes about a route: its distances, its times and what a trip costs."""

from dataclasses import dataclass
from itertools import accumulate
from math import inf

from scenarios.case import Case
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.records import Vehicle
from scenarios.case.roads import lanes_driven, legs, road_km
from sim.core.rates import TourKey
from sim.transport.containers import places

MINUTES_A_DAY = 1440
LIGHTEST_KG = 1e-30  # goods that weigh nothing still need a trip


@dataclass(frozen=True, kw_only=True)
class Tour:
    """`km` and `days` run from the start to each stop, and last to the start again; `lanes` close each leg between.

    A `queued` tour can meet a queue, for a dock or for a vehicle. SimPy drives those, and all whose loads are
    packed or take time at a dock. `capacity_kg` is what whole containers can hold.
    """

    vehicle: Vehicle
    sites: tuple[str, ...]
    lanes: tuple[tuple[str, ...], ...]
    km: tuple[float, ...]
    days: tuple[float, ...]
    capacity_kg: float
    trip_cost: float
    empty_litres: float
    litres_per_kg_km: float
    docked: bool
    queued: bool
    by_simpy: bool

    def km_between(self, origin: str, destination: str) -> float:
        return self.km[self.sites.index(destination)] - self.km[self.sites.index(origin)]


def measure_tour(case: Case, key: TourKey) -> Tour:
    settings, vehicle = case.settings, case.vehicles[key.vehicle]
    km = (0.0, *accumulate(road_km(case, *leg) for leg in legs(key.sites)))
    box, payload = settings.container_kg, vehicle.payload_kg
    docked = settings.dock_minutes > 0 and any(docks_at(case, site) < inf for site in key.sites)
    return Tour(
        vehicle=vehicle,
        sites=key.sites,
        lanes=tuple(lanes_driven(case, *leg) for leg in legs(key.sites)),
        km=km,
        days=tuple(distance / vehicle.speed_kmh / settings.driving_hours_per_day for distance in km),
        capacity_kg=payload if box is None else min(payload, box * places(payload, box)),
        trip_cost=vehicle.cost_per_trip + km[-1] * (vehicle.cost_per_km + settings.driver_wage / vehicle.speed_kmh),
        empty_litres=km[-1] * litres_per_km(vehicle),
        litres_per_kg_km=litres_per_kg_km(vehicle),
        docked=docked,
        queued=docked or vehicle.count < inf,
        by_simpy=vehicle.count < inf or settings.dock_minutes > 0 or box is not None,
    )


def docks_at(case: Case, site: str) -> float:
    return getattr(case.stops[site], "docks", inf)


def weight_kg(case: Case, product: str) -> float:
    return max(LIGHTEST_KG, case.items[product].weight_kg)
