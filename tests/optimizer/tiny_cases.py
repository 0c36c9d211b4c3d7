"""Random cases that are small enough for brute force, with every feature of the model in some of them."""

from itertools import combinations, product
from math import inf
from random import Random

from scenarios.case import Case
from scenarios.case.disruptions import Scenario, lane_name
from scenarios.case.records import Demand, Hub, Lane, Line, Offer, Plant, Product, Supplier, Vehicle, Zone
from scenarios.case.settings import Settings

FUEL = {"engine_friction": 0.2, "engine_speed": 33, "engine_litres": 5, "drag": 0.7, "frontal_area": 4.0}


def tiny_case(seed, zones=3, hubs=1, unpriced=False):
    """A case of at most that many zones and hubs, and its scenarios."""
    draw = Random(seed)
    goods = {f"K{n}": Product(f"K{n}", draw.choice([10, 40, 100])) for n in range(draw.randint(1, 2))}
    plants = {f"N{n}": _site(draw, Plant, f"N{n}") for n in range(draw.randint(1, 2))}
    hubs = {f"H{n}": _site(draw, Hub, f"H{n}", capacity=draw.choice([60, 400])) for n in range(draw.randint(0, hubs))}
    zones = {f"Z{n}": Zone(f"Z{n}", **_place(draw)) for n in range(draw.randint(1, zones))}
    suppliers = {
        name: Supplier(name, role=role, fixed_cost=fixed, recovery_days=draw.randint(0, 40), score=draw.random())
        for name, role, fixed in (("B", "backup", draw.uniform(0, 150)), ("P", "primary", draw.choice([0, 80])))
    }
    case = Case(
        products=goods,
        zones=zones,
        plants=plants,
        hubs=hubs,
        suppliers=suppliers,
        vehicles={name: _vehicle(draw, name) for name in ("Truck", "Van")[: draw.randint(1, 2)]},
        demand={
            key: Demand(*key, draw.randint(5, 70), None if unpriced and draw.random() < 0.7 else draw.uniform(20, 90))
            for key in product(zones, goods)
        },
        production={
            key: Line(*key, draw.uniform(30, 200), draw.uniform(1, 6), draw.choice([0, 50]), draw.uniform(0.5, 3))
            for key in product(plants, goods)
            if key[0][1] == key[1][1] or len(plants) == 1 or draw.random() < 0.5
        },
        offers={
            (name, "M"): Offer(name, "M", draw.uniform(80, 400), price + draw.random(), draw.choice([0, 0.1]))
            for name, price in (("B", 3), ("P", 1))
        },
        bom={(name, "M"): draw.choice([0.5, 1]) for name in goods if name == "K0" or draw.random() < 0.7},
        lanes=_lanes(draw, [*plants, *hubs, *zones]),
        settings=Settings(
            fuel_price=1.2,
            co2_price=0.1,
            driver_wage=draw.choice([0, 12]),
            max_stops=draw.choice([1, 2, 2, 3, inf]),
            max_route_hours=draw.choice([inf, inf, 7]),
            driving_hours_per_day=10,
        ),
    )
    return case, _scenarios(draw, case)


def _place(draw):
    return {"lat": draw.uniform(50, 52), "lon": draw.uniform(5, 8), "handling_cost": draw.uniform(0, 0.3)}


def _site(draw, kind, name, **more):
    return kind(name, **_place(draw), fixed_cost=draw.choice([0, 0, 120]), recovery_days=draw.randint(0, 40), **more)


def _vehicle(draw, name):
    payload = draw.uniform(3000, 8000) if name == "Truck" else draw.uniform(800, 2500)
    return Vehicle(
        name,
        payload,
        count=draw.choice([inf, inf, 1, 2]),
        cost_per_km=draw.uniform(0.1, 0.5),
        cost_per_trip=draw.choice([0, 30]),
        serves_zones=name == "Van" or draw.random() < 0.85,
        **draw.choice([{}, {"curb_kg": payload, "drivetrain_efficiency": 0.4, **FUEL}]),
    )


def _lanes(draw, stops):
    """A few carriers, and in some cases roads that break the triangle inequality."""
    odd, lanes = draw.random() < 0.3, {}
    for origin, destination in combinations(stops, 2):
        km = draw.uniform(20, 500) if odd and draw.random() < 0.6 else None
        carried = origin[0] != "Z" and destination[0] != "N" and draw.random() < 0.15
        if km or carried:
            rate, most = (draw.uniform(2, 12), draw.choice([inf, 25])) if carried else (None, inf)
            lanes[origin, destination] = Lane(origin, destination, km, rate, most)
    return lanes


def _scenarios(draw, case):
    roads = [lane_name(a, b) for a in (*case.plants, *case.hubs) for b in case.zones]
    limited = [name for name, vehicle in case.vehicles.items() if vehicle.count < inf]
    sites = ["P", "P", *case.stops, *limited, draw.choice(roads)]
    struck = [
        {site: 1.0 if "->" in site else draw.choice([0.4, 0.7, 1.0]) for site in draw.sample(sites, draw.randint(1, 2))}
        for _ in range(draw.randint(0, 2))
    ]
    chance = draw.choice([0.15, 0.3, 0.5])
    disrupted = (Scenario(f"S{number}", chance, severity) for number, severity in enumerate(struck, 1))
    return (Scenario("normal", 1 - chance * len(struck)), *disrupted)
