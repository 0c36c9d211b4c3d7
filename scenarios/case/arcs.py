"""An arc: one way to fill a node, with what a unit on it takes, costs and how long it needs.

Every cost of a unit on an arc is set here, in its `Impacts`. The models, the response and the simulation read that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest
from math import ceil, floor, inf
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from scenarios.case import Case
from scenarios.case.disruptions import lane_name, lane_names, works_of
from scenarios.case.duties import duty_row, moving_duty, rate_on_cost
from scenarios.case.emissions import carrier_co2
from scenarios.case.finding import ArcKey, Candidate, Node
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.lots import PLAIN, LotTerms, lot_terms
from scenarios.case.records import Lane
from scenarios.case.roads import lane_km, lanes_driven, legs, road_km
from scenarios.case.seasons import in_each_season
from scenarios.case.shared import SharedLeg
from scenarios.common.errors import InputError, Problem


class Haul(NamedTuple):
    """The key of an arc by own vehicles: one item that a closed tour of `sites` takes from one stop to a later one."""

    vehicle: str
    sites: tuple[str, ...]
    origin: str
    destination: str
    item: str

    @property
    def kind(self) -> Literal["haul"]:
        return "haul"


Way = ArcKey | Haul
"""The key of any arc."""
Key = TypeVar("Key", bound=Way, covariant=True)


class Impacts(NamedTuple):
    """Of one unit: its money, under the names of the plan's `COST_GROUPS`, the fuel that our own and shared
    vehicles burn for it, and the kg of CO2 from all else."""

    PSC: float = 0.0
    BSC: float = 0.0
    TPC: float = 0.0
    TTC: float = 0.0
    THC: float = 0.0
    duty: float = 0.0
    litres: float = 0.0
    co2: float = 0.0

    def cost(self, case: Case) -> float:
        return sum(self[:-2]) + self.litres * case.settings.litre_cost + self.co2 * case.settings.co2_price

    def all_co2(self, case: Case) -> float:
        return self.co2 + self.litres * case.settings.co2_kg_per_litre


@dataclass(frozen=True, slots=True)
class Arc(Generic[Key]):
    """A unit on it takes its `inputs`, costs `cost`, and after `days` adds `usable` to its `head`.

    `lane` is the row of `lanes` that holds for a carrier, and `lanes` are the names whose closing stops the goods on
    their way. On a haul or a shared service, those include its `vehicle` type, of whose fleet a unit takes `hours`.
    Its cost has a unit's part of a full truck, and nothing else of its `lots`. Where its cost or its days differ
    through the year, these are the means, and `seasons` holds the arc as it is in each.
    """

    key: Key
    head: Node
    impacts: Impacts
    cost: float
    inputs: tuple[tuple[Node, float], ...] = ()
    usable: float = 1.0
    lead_days: float = 0.0
    lead_cv: float = 0.0
    transit_days: float = 0.0
    lane: Lane | None = None
    lanes: tuple[str, ...] = ()
    vehicle: str = ""
    hours: float = 0.0
    lots: LotTerms = PLAIN
    seasons: tuple["Arc", ...] = ()

    @property
    def days(self) -> float:
        return self.lead_days + self.transit_days


def gates(case: Case, arc: Arc) -> tuple[str, ...]:
    """The sites, works, lanes and vehicle types whose closing stops an arc, its origin first. A zone never closes."""
    key = arc.key
    works = (works_of(key.origin),) if key.kind == "make" else ()
    return tuple(dict.fromkeys((key.origin, *entrances(case, key.destination), *works, *arc.lanes)))


def entrances(case: Case, site: str) -> tuple[str, ...]:
    """The names whose closing keeps deliveries out of a site."""
    return () if site in case.zones else (site, works_of(site)) if site in case.hubs else (site,)


def supplier_group(case: Case, supplier: str) -> str:
    return "BSC" if case.suppliers[supplier].role == "backup" else "PSC"


def handling(case: Case, origin: str, destination: str) -> float:
    """What a unit costs to load and unload."""
    return case.stops[origin].handling_cost + case.stops[destination].handling_cost


def passing(case: Case, origin: str, destination: str, item: str) -> Impacts:
    """What a unit pays between two of our sites, whoever carries it."""
    return Impacts(THC=handling(case, origin, destination), duty=moving_duty(case, origin, destination, item))


def passing_cost(case: Case, origin: str, destination: str, item: str) -> float:
    return handling(case, origin, destination) + moving_duty(case, origin, destination, item)


def more_duty(case: Case, way: Way, value: float) -> float:
    """What a unit pays beyond its arc's `Impacts`, if it has cost `value` on leaving."""
    if way.kind in ("buy", "make") or not (rate := rate_on_cost(case, way.origin, way.destination, way.item)):
        return 0.0
    return rate * (value - case.least_values.get((way.origin, way.item), 0.0))


def priced(case: Case, candidate: Candidate) -> Arc[ArcKey]:
    """The arc that buys, makes, or sends by a carrier or a shared service."""
    key, lane = candidate.key, candidate.by
    source = {"buy": case.offers, "make": case.production, "carry": {}}[key.kind].get((key.origin, key.item))
    arc = _priced(case, candidate, source)
    if not case.calendar.seasons:
        return arc
    sources, lanes = (
        in_each_season(case, source) if source else [],
        in_each_season(case, lane) if isinstance(lane, Lane) else [],
    )
    terms = zip_longest(sources, lanes)
    seasons = tuple(_priced(case, candidate._replace(by=by or lane), own or source) for own, by in terms)
    differ = any(
        (each.cost, each.lead_days, each.transit_days)
        != (seasons[0].cost, seasons[0].lead_days, seasons[0].transit_days)
        for each in seasons
    )
    return replace(arc, seasons=seasons) if differ else arc


def _priced(case: Case, candidate: Candidate, source: Any) -> Arc[ArcKey]:
    """`source` is the row of `offers` or of `production`, where it has one."""
    key, head, inputs, lane = candidate
    if lane is None:
        impacts, lots = Impacts(TPC=source.unit_cost, co2=source.co2_kg or 0.0), lot_terms(source, None)
        return Arc(key, head, impacts, impacts.cost(case), inputs, 1.0, source.lead_days, source.lead_cv, lots=lots)
    if isinstance(lane, SharedLeg):
        kg = case.items[key.item].weight_kg
        impacts = passing(case, key.origin, key.destination, key.item)._replace(
            TTC=kg * lane.cost, litres=kg * lane.litres
        )
        return Arc(
            *(key, head, impacts, impacts.cost(case), inputs),
            transit_days=lane.days,
            lanes=(*lanes_driven(case, key.origin, key.destination), lane.vehicle),
            vehicle=lane.vehicle,
            hours=kg * lane.hours,
        )
    freight, days = carrier_terms(case, lane, key.origin, key.destination, key.item)
    names, lots = lane_names(key.origin, key.destination, key.mode), lot_terms(source, lane)
    co2 = carrier_co2(case, lane, key.origin, key.destination, key.item) or 0.0
    if key.kind == "carry":
        impacts = passing(case, key.origin, key.destination, key.item)._replace(TTC=freight, co2=co2)
        return Arc(key, head, impacts, impacts.cost(case), inputs, transit_days=days, lane=lane, lanes=names, lots=lots)
    offer, duty = source, duty_row(case, key.origin, key.destination, key.item)
    unloading = 0.0 if key.destination in case.plants else case.stops[key.destination].handling_cost
    impacts = Impacts(
        THC=unloading,
        duty=duty.unit_duty + (duty.rate + offer.duty_rate) * offer.price,
        co2=co2 + (offer.co2_kg or 0.0),
        **{supplier_group(case, key.origin): offer.price + freight},
    )
    return Arc(
        *(key, head, impacts, impacts.cost(case)),
        usable=1 - offer.defect_rate,
        lead_days=offer.lead_days,
        lead_cv=offer.lead_cv,
        transit_days=days,
        lane=lane,
        lanes=names,
        lots=lots,
    )


def haul_arc(case: Case, haul: Haul, load_kg: float, distance: Callable[[str, str], float] | None = None) -> Arc:
    """The arc of a tour whose trips carry `load_kg` each, and are paid for by weight.

    Its legs are as long as their roads, unless another `distance` is given.
    """
    vehicle, settings, kg = case.vehicles[haul.vehicle], case.settings, case.items[haul.item].weight_kg
    km = [0.0, *accumulate(distance(*leg) if distance else road_km(case, *leg) for leg in legs(haul.sites))]
    loaded, unloaded = km[haul.sites.index(haul.origin)], km[haul.sites.index(haul.destination)]
    trips, hours = kg / load_kg if kg else 0.0, km[-1] / vehicle.speed_kmh
    impacts = passing(case, haul.origin, haul.destination, haul.item)._replace(
        TTC=trips * (vehicle.cost_per_trip + vehicle.cost_per_km * km[-1] + settings.driver_wage * hours),
        litres=trips * km[-1] * litres_per_km(vehicle) + kg * (unloaded - loaded) * litres_per_kg_km(vehicle),
    )
    driving_days = unloaded / vehicle.speed_kmh / settings.driving_hours_per_day
    return Arc(
        *(haul, Node(haul.destination, haul.item), impacts, impacts.cost(case), ((Node(haul.origin, haul.item), 1.0),)),
        transit_days=haul_days(driving_days, haul.destination in case.zones),
        lanes=(*(lane for leg in legs(haul.sites) for lane in lanes_driven(case, *leg)), haul.vehicle),
        vehicle=haul.vehicle,
        hours=trips * hours,
    )


def haul_days(driving_days: float, to_zone: bool) -> int:
    """From loading to use. A zone sells what comes before midnight; a hub or plant uses what has come by dawn."""
    return floor(driving_days + 1e-9) if to_zone else max(1, ceil(driving_days - 1e-9))


def carrier_terms(case: Case, lane: Lane, origin: str, destination: str, item: str) -> tuple[float, float]:
    """What a unit pays for a row's carrier between two sites, and its days on the way."""
    kg, km = case.items[item].weight_kg, lane_km(case, lane, origin, destination, item) if lane.needs_km else 0.0
    if km == inf:
        cause = (
            f"the row from {lane.origin!r} to {lane.destination!r} has a rate by distance or a speed, but "
            f"{lane_name(origin, destination)} has no distance: give its km, or coordinates for both sites"
        )
        raise InputError([Problem(cause, "lanes")])
    per_km = (lane.unit_km_cost or 0.0) + kg * (lane.kg_km_cost or 0.0)
    days = lane.transit_days or (km / lane.speed_kmh / 24 if lane.speed_kmh else 0.0)
    per_kg = (lane.kg_cost or 0.0) + (lane.truck_cost or 0.0) / lane.truck_kg
    return (lane.unit_cost or 0.0) + kg * per_kg + km * per_km, days
