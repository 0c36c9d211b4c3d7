"""Random cases from the paper's ranges (Tables 3 and 4), at any multiple of its size.

Ranges marked "made up" fill what the paper leaves open. Capacities and fixed costs grow with each site's share of
the network, so that supply stands to demand as it does in the paper.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product as every_pair
from math import cos, radians
from typing import Any, TypeVar
from zlib import crc32

import numpy as np

from scenarios.case import Case
from scenarios.case.disruptions import Risk
from scenarios.case.records import Demand, Hub, Lane, Line, Offer, Plant, Product, Site, Supplier, Vehicle, Zone
from scenarios.case.roads import road_km
from scenarios.case.settings import Settings
from scenarios.common.errors import InputError

MAX_SCALE = 200
SETTINGS = Settings(fuzzy_spread=0.2, fuel_price=0.7382, co2_price=0.248, driver_wage=7.92, max_stops=3, currency="RMB")
SEVERITY: Mapping[type, tuple[float, float]] = {
    Supplier: (0.2, 0.6),
    Plant: (0.1, 0.4),
    Hub: (0.2, 0.9),
}  # a hub's is made up
EVENTS = 3  # at each site, as in Table A5, with the mean total probability of Table A4

# Made up
CENTRE = (32.5, 112.0)
SIDE_KM = 400  # of the square that holds a case of scale 1, which gives roads of mostly 100 to 500 km
TRUNK_RATE, DELIVERY_RATE = 0.008, 0.016  # a carrier's price for a unit and km, to a hub and to a zone
CARRIER_KM_A_DAY = 800
HUBS_FOR_A_ZONE = 3

Named = TypeVar("Named", Product, Zone, Plant, Hub, Supplier, Vehicle)


@dataclass(frozen=True)
class Dice:
    """One stream of random numbers a topic, so that an option changes only what it is about."""

    seed: int
    scale: float
    streams: dict[str, np.random.Generator] = field(default_factory=dict)

    def draw(self, topic: str, low: float, high: float, digits: int = 2, times: float = 1.0) -> float:
        if topic not in self.streams:
            self.streams[topic] = np.random.default_rng([self.seed, crc32(topic.encode())])
        return float(round(self.streams[topic].uniform(low, high) * times, digits))

    def place(self, topic: str) -> dict[str, Any]:
        reach = SIDE_KM * self.scale**0.25 / 2 / 111.2
        wide = reach / cos(radians(CENTRE[0]))
        return {
            "lat": self.draw(topic, CENTRE[0] - reach, CENTRE[0] + reach, 3),
            "lon": self.draw(topic, CENTRE[1] - wide, CENTRE[1] + wide, 3),
        }

    def count(self, at_one: int, at_ten: int) -> int:
        """How many there are at this scale, on the power law through the counts at scales 1 and 10."""
        return max(1, round(at_one * self.scale ** np.log10(at_ten / at_one)))


def generate_case(
    scale: float = 1, seed: int = 0, *, backups: int | None = None, demand_factor: float = 1.0, carriers: bool = False
) -> Case:
    """A made-up case with 5 × `scale` zones.

    Scale 1 has 3 primary and 2 backup suppliers, 2 plants, 4 hubs and 2 products; scale 10 has 18, 12, 6, 12 and 4.
    `backups` sets their number, `demand_factor` multiplies demand alone, and `carriers` replaces the own vehicles.
    """
    _check(scale, seed, backups, demand_factor)
    dice = Dice(seed, scale)
    zones = _by_name(
        Zone(name, **dice.place("zones"), stock_days=dice.draw("zones", 0, 5, 0))  # made up
        for name in _names("Z", dice.count(5, 50))
    )
    products = _by_name(
        Product(name, weight_kg=100.0, holding_cost=dice.draw("products", 0.005, 0.015, 3))  # the cost is made up
        for name in _names("K", min(4, dice.count(2, 4)))
    )
    materials = _names("L", len(products))
    growth = len(zones) * len(products) / 10  # of all demand, against the paper's
    suppliers, offers = _supply(dice, materials, growth, backups)
    plants = _by_name(_plant(dice, name) for name in _names("N", dice.count(2, 6)))
    hub_names = _names("H", dice.count(4, 12))
    case = Case(
        name=f"generated-{scale:g}",
        products=products,
        zones=zones,
        plants=plants,
        hubs=_by_name(_hub(dice, name, growth * 4 / len(hub_names)) for name in hub_names),
        suppliers=suppliers,
        offers=offers,
        vehicles={} if carriers else _by_name(_vehicles(dice)),
        demand={key: _demand(dice, *key, demand_factor) for key in every_pair(zones, products)},
        production={key: _line(dice, *key, len(zones) / 5 * 2 / len(plants)) for key in every_pair(plants, products)},
        bom={
            (name, material): dice.draw("bom", 0.9, 1.2)  # the paper's 30 to 40 make it best to produce nothing
            for number, name in enumerate(products)
            for material in _two_of(materials, number)
        },
        settings=SETTINGS,
    )
    lanes = {(lane.origin, lane.destination): lane for lane in _carriers(case)} if carriers else {}
    risks = sorted(_risks(dice, case), key=lambda risk: (risk.site, risk.severity, risk.probability))
    return replace(case, risks=tuple(risks), lanes=dict(sorted(lanes.items())))


def _check(scale: float, seed: int, backups: int | None, demand_factor: float) -> None:
    if not 0 < scale <= MAX_SCALE:
        raise InputError(f"scale must be above 0 and at most {MAX_SCALE}, not {scale:g}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    if backups is not None and not 0 <= backups <= 1000:
        raise InputError(f"backups must be from 0 to 1,000, not {backups}")
    if not 0 < demand_factor <= 1000:
        raise InputError(f"demand_factor must be above 0 and at most 1,000, not {demand_factor:g}")


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _by_name(records: Iterable[Named]) -> dict[str, Named]:
    return {record.name: record for record in sorted(records, key=lambda record: record.name)}


def _two_of(materials: list[str], number: int) -> list[str]:
    """A product needs two materials and a supplier sells two, so a unit costs the same at any scale."""
    return sorted({materials[number % len(materials)], materials[(number + 1) % len(materials)]})


def _demand(dice: Dice, zone: str, product: str, factor: float) -> Demand:
    quantity = dice.draw("demand", 50, 250, 0) * factor
    return Demand(zone, product, round(quantity, 6), lost_sale_cost=dice.draw("demand", 25, 50))


def _supply(
    dice: Dice, materials: list[str], growth: float, backups: int | None
) -> tuple[Mapping[str, Supplier], Mapping[tuple[str, str], Offer]]:
    primaries = dice.count(3, 18)
    size = growth * 3 / primaries
    suppliers: list[Supplier] = []
    offers: dict[tuple[str, str], Offer] = {}
    for number, name in enumerate(_names("B", dice.count(2, 12) if backups is None else backups)):
        suppliers.append(_backup(dice, name, size))
        offers |= {(name, sold): _backup_offer(dice, name, sold, size) for sold in _two_of(materials, number)}
    for number, name in enumerate(_names("P", primaries)):
        suppliers.append(_primary(dice, name, size))
        offers |= {(name, sold): _primary_offer(dice, name, sold, size) for sold in _two_of(materials, number)}
    return _by_name(suppliers), offers


def _primary(dice: Dice, name: str, size: float) -> Supplier:
    return Supplier(
        name,
        **dice.place("primaries"),
        fixed_cost=dice.draw("primaries", 100, 250, 0, size) + dice.draw("primaries", 11, 15, 0, size),
        score=dice.draw("primaries", 0.2, 0.4),  # as the chosen suppliers of Table A3
        role_given=True,
        score_given=True,
    )


def _backup(dice: Dice, name: str, size: float) -> Supplier:
    return Supplier(
        name,
        **dice.place("backups"),
        role="backup",
        fixed_cost=dice.draw("backups", 120, 300, 0, size),
        recovery_days=dice.draw("backups", 30, 50, 0),
        score=dice.draw("backups", 0.17, 0.31),
        role_given=True,
        score_given=True,
    )


def _primary_offer(dice: Dice, supplier: str, material: str, size: float) -> Offer:
    return Offer(
        supplier,
        material,
        capacity=dice.draw("primaries", 400, 1000, 0, size),
        price=dice.draw("primaries", 0.5, 2.5),
        defect_rate=dice.draw("primaries", 0.01, 0.1, 3),
        lead_days=dice.draw("primaries", 1, 3, 0),  # made up
    )


def _backup_offer(dice: Dice, supplier: str, material: str, size: float) -> Offer:
    return Offer(
        supplier,
        material,
        capacity=dice.draw("backups", 200, 1000, 0, size),
        price=round(dice.draw("backups", 0.5, 2.5) + dice.draw("backups", 1, 3), 2),
        defect_rate=dice.draw("backups", 0.05, 0.15, 3),
        lead_days=dice.draw("backups", 1, 3, 0),  # made up
    )


def _plant(dice: Dice, name: str) -> Plant:
    return Plant(
        name,
        **dice.place("plants"),
        handling_cost=dice.draw("plants", 0.1, 0.5),
        recovery_days=dice.draw("plants", 35, 55, 0) + dice.draw("plants", 5, 15, 0),
        stock_days=dice.draw("plants", 0, 5, 0),  # made up
        material_stock_days=dice.draw("plants", 0, 10, 0),  # made up
    )


def _line(dice: Dice, plant: str, product: str, size: float) -> Line:
    unit_cost = dice.draw("production", 2, 10)
    return Line(
        plant,
        product,
        capacity=dice.draw("production", 400, 1000, 0, size),
        unit_cost=unit_cost,
        extra_capacity=dice.draw("production", 11, 12, 1, size),
        extra_cost=round(unit_cost + dice.draw("production", 2, 5), 2),
    )


def _hub(dice: Dice, name: str, size: float) -> Hub:
    return Hub(
        name,
        **dice.place("hubs"),
        capacity=dice.draw("hubs", 600, 1000, 0, size),  # made up
        handling_cost=dice.draw("hubs", 0.1, 0.5),
        recovery_days=dice.draw("hubs", 35, 55, 0),
        stock_days=dice.draw("hubs", 0, 3, 0),  # made up
    )


def _vehicles(dice: Dice) -> Iterator[Vehicle]:
    """Each type takes its payload, weight and engine from its own third of the paper's range."""
    for third, name in enumerate(("Light", "Medium", "Heavy")):
        yield Vehicle(
            name,
            payload_kg=dice.draw("vehicles", *_third(2000, 20000, third), -2),
            curb_kg=dice.draw("vehicles", *_third(4000, 20000, third), -2),
            engine_litres=dice.draw("vehicles", *_third(2, 7, third), 1),
            engine_friction=dice.draw("vehicles", 0.1, 0.3),
            engine_speed=dice.draw("vehicles", 30, 40, 0),
            drag=dice.draw("vehicles", 0.5, 1),
            frontal_area=dice.draw("vehicles", 9, 10, 1),
            drivetrain_efficiency=dice.draw("vehicles", 0.4, 0.5),
        )


def _third(low: float, high: float, third: int) -> tuple[float, float]:
    step = (high - low) / 3
    return low + third * step, low + (third + 1) * step


def _carriers(case: Case) -> Iterator[Lane]:
    """Plants reach every hub and zone, hubs reach each other, and a zone is served from its nearest hubs."""
    for origin, hub in every_pair((*case.plants, *case.hubs), case.hubs):
        if origin != hub:
            yield _carrier(case, origin, hub, TRUNK_RATE)
    for zone in case.zones:
        nearest = sorted((road_km(case, hub, zone), hub) for hub in case.hubs)[:HUBS_FOR_A_ZONE]
        for origin in (*case.plants, *(hub for _, hub in nearest)):
            yield _carrier(case, origin, zone, DELIVERY_RATE)


def _carrier(case: Case, origin: str, destination: str, rate: float) -> Lane:
    km = road_km(case, origin, destination)
    return Lane(origin, destination, unit_cost=round(km * rate, 2), transit_days=round(km / CARRIER_KM_A_DAY, 1))


def _risks(dice: Dice, case: Case) -> Iterator[Risk]:
    """As in the paper, backups are never struck. Durations are made up."""
    primaries = [supplier for supplier in case.suppliers.values() if supplier.role == "primary"]
    risky: list[Site] = [*case.hubs.values(), *case.plants.values(), *primaries]
    for site, number in every_pair(risky, range(1, EVENTS + 1)):
        yield Risk(
            site.name,
            severity=dice.draw("risks", *SEVERITY[type(site)]),
            probability=dice.draw("risks", 0.02, 0.2, 3),
            event=f"event {number}",
            duration_days=dice.draw("risks", 10, 70, 0),
            duration_cv=0.5,
        )
