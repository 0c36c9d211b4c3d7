"""The constraints on one scenario's flows. Each function is one family, and gives the family its name.

A limit on one variable alone, such as a supplier's capacity, is that variable's bound (see `Stage`).
"""

from collections import defaultdict
from math import inf
from typing import Any

from pyomo.environ import quicksum

from optimizer.model.roads import fleet_hours
from optimizer.model.stage import Expression, Stage
from scenarios.case.disruptions import lane_name

Family = dict[Any, Expression]


def orders(stage: Stage) -> Family:
    """What a supplier sells of a material is what the plants order."""
    ordered = defaultdict(list)
    for (supplier, _, material), order in stage.block.order.items():
        ordered[supplier, material].append(order)
    return {key: quicksum(ordered[key]) == bought for key, bought in stage.block.bought.items()}


def contracts(stage: Stage) -> Family:
    """Only a contracted supplier sells, and never more than demand could use."""
    need: dict[str, float] = defaultdict(float)
    for (product, material), quantity in stage.case.bom.items():
        need[material] += quantity * stage.total.get(product, 0.0)
    family = {}
    for (supplier, material), bought in stage.block.bought.items():
        if not stage.problem.usable[supplier]:
            offer = stage.case.offers[supplier, material]
            useful = need[material] / (1 - offer.defect_rate) if offer.defect_rate < 1 else 0.0
            most = min(stage.left(supplier, offer.capacity), useful)
            family[supplier, material] = bought <= most * stage.is_open(supplier)
    return family


def materials(stage: Stage) -> Family:
    """A plant uses all the usable material that it buys."""
    usable = defaultdict(list)
    for (supplier, plant, material), order in stage.block.order.items():
        usable[plant, material].append((1 - stage.case.offers[supplier, material].defect_rate) * order)
    return {
        (plant, material): quicksum(usable[plant, material])
        == quicksum(quantity * stage.block.made[plant, product] for product, quantity in needs.items())
        for (plant, material), needs in stage.needs.items()
    }


def extra_capacity(stage: Stage) -> Family:
    """A plant makes at most (1 − severity) × (capacity + extra)."""
    return {
        key: stage.block.made[key] <= stage.left(key[0], 1.0) * (stage.case.production[key].capacity + extra)
        for key, extra in stage.model.extra.items()
        if key in stage.block.made
    }


def open_plants(stage: Stage) -> Family:
    """Only an open plant makes anything."""
    family = {}
    for (plant, product), made in stage.block.made.items():
        if not stage.problem.usable[plant]:
            most = min(stage.total[product], inf if made.ub is None else made.ub)
            family[plant, product] = made <= most * stage.is_open(plant)
    return family


def open_hubs(stage: Stage) -> Family:
    """Only an open hub receives anything."""
    everything = sum(stage.total.values())
    return {
        hub: received <= min(everything, stage.left(hub, stage.case.hubs[hub].capacity)) * stage.is_open(hub)
        for hub, received in stage.block.received.items()
        if not stage.problem.usable[hub]
    }


def open_origins(stage: Stage) -> Family:
    """Only an open site serves a zone. The two families above imply this, but it makes the relaxation tight."""
    return {
        (origin, zone, product): quicksum(moves) <= stage.demand[zone, product] * stage.is_open(origin)
        for (origin, zone, product), moves in stage.moves.items()
        if not stage.problem.usable[origin] and zone in stage.case.zones
    }


def departures(stage: Stage) -> Family:
    """All that a plant makes, or a hub receives, leaves it."""
    sources = (*stage.block.made.items(), *stage.block.passed.items())
    return {key: quicksum(stage.leaving[key]) - quantity == 0 for key, quantity in sources}


def arrivals(stage: Stage) -> Family:
    """What reaches a hub passes through it, and what does not reach a zone is a lost sale."""
    hubs = {key: quicksum(stage.arriving[key]) - passed == 0 for key, passed in stage.block.passed.items()}
    lost = stage.block.lost
    return hubs | {key: quicksum(stage.arriving[key]) + lost[key] == demand for key, demand in stage.demand.items()}


def hub_intake(stage: Stage) -> Family:
    """A hub's capacity is shared by all products."""
    passing = defaultdict(list)
    for (hub, _), passed in stage.block.passed.items():
        passing[hub].append(passed)
    return {hub: quicksum(passing[hub]) == received for hub, received in stage.block.received.items()}


def relays(stage: Stage) -> Family:
    """What a hub receives from other hubs."""
    relayed: dict[str, list[Expression]] = defaultdict(list)
    for (origin, destination, _), moves in stage.moves.items():
        if origin in stage.case.hubs:
            relayed[destination] += moves
    return {hub: quicksum(relayed[hub]) - total == 0 for hub, total in stage.block.relayed.items()}


def carriers(stage: Stage) -> Family:
    """A carrier moves at most (1 − severity) × its capacity, of products or of materials."""
    carried = defaultdict(list)
    for (origin, destination, _), quantity in (*stage.block.shipped.items(), *stage.block.order.items()):
        lane = stage.case.lanes.get((origin, destination))
        if lane is not None and lane.capacity < inf:
            carried[origin, destination].append(quantity)
    return {
        key: quicksum(moves) <= stage.left(lane_name(*key), stage.case.lanes[key].capacity)
        for key, moves in carried.items()
    }


def fleets(stage: Stage) -> Family:
    """A vehicle type drives no more hours than its fleet has."""
    case = stage.case
    limits = fleet_hours(case, stage.severity)
    hours = defaultdict(list)
    for key, haul in stage.hauls.items():
        if limits[haul.vehicle] < inf and (each := haul.hours_per_kg * case.products[key[2]].weight_kg):
            hours[haul.vehicle].append(each * stage.block.hauled[key])
    return {vehicle: quicksum(driven) <= limits[vehicle] for vehicle, driven in hours.items()}


FAMILIES = (
    orders,
    contracts,
    materials,
    extra_capacity,
    open_plants,
    open_hubs,
    open_origins,
    departures,
    arrivals,
    hub_intake,
    relays,
    carriers,
    fleets,
)
