"""Can goods get to the zones, and is it worth taking them there?"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from math import inf

from scenarios.case import Case, Demand
from scenarios.case.roads import road_km
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.diagnosis.delivery import Delivery
from scenarios.tables.diagnosis.supply import SLACK, totals


def unreached(case: Case) -> Iterator[Problem]:
    delivery = Delivery(case)
    reached = cache(delivery.reached)
    cut_off: dict[str, list[str]] = defaultdict(list)
    for product, demands in _by_product(case).items():
        if plants := frozenset(line.plant for line in delivery.lines[product]):
            for zone in (demand.zone for demand in demands if demand.zone not in reached(plants)):
                cut_off[zone].append(product)
    if not delivery.fleet:
        remedy = "add a lane with a unit_cost, or a vehicle"
    elif not any(vehicle.serves_zones for vehicle in delivery.fleet):
        remedy = "add a lane with a unit_cost, or let a vehicle serve zones"
    else:
        remedy = "add a lane with km or a unit_cost, or give the sites coordinates"
    for zone, products in sorted(cut_off.items()):
        named = ", ".join(map(repr, products[:3])) + (" and others" if len(products) > 3 else "")
        cause = f"nothing reaches this zone from a plant that makes {named}, so that demand is lost; {remedy}"
        yield Problem(cause, "demand", column="zone", value=zone)


def too_far(case: Case) -> Iterator[Problem]:
    delivery, limit = Delivery(case), case.settings.max_route_hours
    speed = max((vehicle.speed_kmh for vehicle in delivery.fleet if vehicle.serves_zones), default=0.0)
    if limit == inf or not speed:
        return
    for zone in sorted({zone for zone, _ in case.demand} - {lane.destination for lane in delivery.carriers}):
        km = min(road_km(case, start, zone) + road_km(case, zone, start) for start in (*case.plants, *case.hubs))
        if limit * SLACK < km / speed < inf:
            cause = f"no vehicle reaches this zone: there and back takes {km / speed:.1f} hours, over max_route_hours"
            yield Problem(cause, "demand", column="zone", value=zone)


def bottlenecks(case: Case) -> Iterator[Problem]:
    """Where carriers alone serve the zones: too little room on the lanes into one, or in the hubs before all."""
    delivery = Delivery(case)
    if any(vehicle.serves_zones for vehicle in delivery.fleet):
        return
    wanted = totals((demand.zone, demand.quantity) for demand in case.demand.values())
    last_legs = [lane for lane in delivery.carriers if lane.destination in wanted]
    for zone, room in totals((lane.destination, lane.capacity) for lane in last_legs).items():
        if wanted[zone] > room * SLACK:
            cause = (
                f"demand in {zone!r} is {figure(wanted[zone])} a period, above the {figure(room)} that its lanes carry"
            )
            yield Problem(cause, "lanes", column="capacity")
    starts = {lane.origin for lane in last_legs}
    room, total = sum(case.hubs[site].capacity if site in case.hubs else inf for site in starts), sum(wanted.values())
    if starts and total > room * SLACK:
        cause = (
            f"all demand goes through hubs, and at {figure(total)} a period it is above their capacity "
            f"of {figure(room)}"
        )
        yield Problem(cause, "hubs", column="capacity")


def not_worth_serving(case: Case) -> Iterator[Problem]:
    delivery = Delivery(case)
    for product, demands in _by_product(case).items():
        priced = [(demand.zone, demand.lost_sale_cost) for demand in demands if demand.lost_sale_cost is not None]
        costs = delivery.least_costs(product) if priced else ()
        for zone, price in priced:
            if price * SLACK < (least := costs[delivery.place[zone]]) < inf:
                cause = (
                    f"a lost sale of {product!r} in {zone!r} is cheaper than serving it, which costs at least "
                    f"{figure(least, 4)}, so the cheapest plan leaves this demand unserved"
                )
                yield Problem(cause, "demand", column="lost_sale_cost", value=figure(price))


def too_heavy(case: Case) -> Iterator[Problem]:
    payload = max((vehicle.payload_kg for vehicle in case.vehicles.values()), default=inf)
    for product in case.products.values():
        if product.weight_kg > payload:
            cause = f"one {product.name!r} weighs more than any vehicle's payload_kg; is that in tonnes?"
            yield Problem(cause, "products", column="weight_kg", value=figure(product.weight_kg))


def idle_hubs(case: Case) -> Iterator[Problem]:
    delivery = Delivery(case)
    reached = delivery.reached(frozenset(case.plants)) if case.hubs else set()
    origins = {lane.origin for lane in delivery.carriers}
    for hub in case.hubs:
        if hub not in reached:
            yield Problem("nothing reaches this hub, so it is never used", "hubs", column="hub", value=hub)
        elif not delivery.fleet and hub not in origins:
            yield Problem("no carrier leaves this hub, so it is never used", "hubs", column="hub", value=hub)


def _by_product(case: Case) -> dict[str, list[Demand]]:
    demands = defaultdict(list)
    for demand in case.demand.values():
        if demand.quantity > 0:
            demands[demand.product].append(demand)
    return demands
