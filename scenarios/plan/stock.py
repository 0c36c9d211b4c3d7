"""The stock that goes with a normal day's flows: how much is held, what it is worth, and what holding it costs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from math import inf

from scenarios.case import Case
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.network import ArcKey, Node, network_of
from scenarios.case.roads import legs, road_km
from scenarios.plan import StockLevel
from scenarios.plan.flows import Flows, Route

DAYS_A_YEAR = 365


def daily_flow(case: Case, flows: Flows) -> dict[Node, float]:
    """The usable units that pass each node a day. Nodes where nothing flows are left out."""
    arcs, period, passing = network_of(case).arcs, case.settings.period_days, defaultdict[Node, float](float)
    for key, units in flows.by_arc().items():
        if arc := arcs.get(key):
            passing[arc.head] += units * arc.usable / period
    for route in flows.routes:
        for move in route.transfers():
            passing[Node(move.destination, move.product)] += move.quantity / period
    return {node: units for node, units in passing.items() if units > 0}


def units_by_node(levels: Iterable[StockLevel]) -> dict[Node, float]:
    return {Node(level.site, level.product, level.raw): level.units for level in levels}


def held_stock(case: Case, flows: Flows, chosen: Iterable[StockLevel] = ()) -> dict[Node, float]:
    """The safety stock at each node that has any: a plan's choice, else the row of `stock`, else the site's days."""
    network, passing, running = network_of(case), daily_flow(case, flows), flows.by_arc()
    held = {}
    for node in network.nodes:
        rate = passing.get(node, 0.0)
        if not node.raw and (rule := case.stock.get((node.site, node.item))):
            held[node] = (rule.days or 0.0) * rate if rule.units is None else rule.units
            continue
        made = not node.raw and running.get(ArcKey("make", node.site, node.site, node.item), 0.0) > 0
        held[node] = rate * site_days(case, node, made)
    held |= units_by_node(chosen)
    return {node: units for node, units in held.items() if units > 0 and node in network.index}


def site_days(case: Case, node: Node, made: bool) -> float:
    """A plant holds its `material_stock_days` of what it uses and does not make, and any site its `stock_days` else."""
    used = not made and any(arc.key.kind == "make" for arc, _ in network_of(case).out_of[node])
    return case.plants[node.site].material_stock_days if used else case.stops[node.site].stock_days


def unit_costs(case: Case, flows: Flows) -> dict[Node, float]:
    """What a unit has cost on reaching each node: by these flows, and where nothing flows, by the cheapest arcs.

    Where only own vehicles could bring it, it costs the least that it does anywhere.
    """
    network, running = network_of(case), flows.by_arc()
    hauled: dict[Node, list[tuple[Node, float, float]]] = defaultdict(list)
    for route in flows.routes:
        for origin, destination, units, cost in _hauls(case, route):
            hauled[destination].append((origin, units, cost))
    costs: dict[Node, float] = defaultdict(lambda: inf)

    def cost_at(node: Node) -> float:
        ways = [(units, units, cost + costs[origin]) for origin, units, cost in hauled.get(node, ())]
        for arc in network.into[node]:
            each, units = arc.cost + sum(costs[part] * n for part, n in arc.inputs), running.get(arc.key, 0.0)
            ways.append((units, units * arc.usable, each if units else each / arc.usable))
        if usable := sum(way[1] for way in ways):
            return sum(units * cost for units, _, cost in ways if units) / usable
        return min((cost for _, _, cost in ways), default=inf)

    for _, of_good in groupby(network.nodes, key=lambda node: node.good):
        nodes = list(of_good)
        for _ in nodes:  # each sweep settles at least one more
            before = [costs[node] for node in nodes]
            for node in nodes:
                costs[node] = cost_at(node)
            if before == [costs[node] for node in nodes]:
                break
        least = min((costs[node] for node in nodes if costs[node] < inf), default=0.0)
        costs.update({node: least for node in nodes if costs[node] == inf})
    return {node: costs[node] for node in network.nodes}


def unit_values(case: Case, costs: Mapping[Node, float]) -> dict[Node, float]:
    """What a unit in stock is worth: the item's `value`, else its cost up to there (`unit_costs`)."""
    given = {name: item.value for name, item in case.items.items() if item.value is not None}
    return {node: cost if node.raw else given.get(node.item, cost) for node, cost in costs.items()}


def holding_costs(case: Case, values: Mapping[Node, float]) -> dict[Node, float]:
    """For a unit and a day: the item's `holding_cost`, else `holding_rate` on its value (`unit_values`)."""
    rate, costs = case.settings.holding_rate / DAYS_A_YEAR, {}
    for node, value in values.items():
        item = case.items[node.item]
        costs[node] = item.holding_cost if item.holding_cost or item.held_free else rate * value
    return costs


def _hauls(case: Case, route: Route) -> Iterator[tuple[Node, Node, float, float]]:
    """Each load of a route with its cost for a unit: its handling, and by weight its share of the trips."""
    vehicle, settings, moves = case.vehicles[route.vehicle], case.settings, list(route.transfers())
    km = [road_km(case, *leg) for leg in legs(route.sites)]
    per_litre = settings.litre_cost
    per_km = vehicle.cost_per_km + settings.driver_wage / vehicle.speed_kmh + per_litre * litres_per_km(vehicle)
    driving = route.trips * (vehicle.cost_per_trip + per_km * sum(km))
    load = sum(move.quantity * case.items[move.product].weight_kg for move in moves)
    for move in moves:
        on_board = sum(km[route.sites.index(move.origin) : route.sites.index(move.destination)])
        per_kg = (driving / load if load else 0.0) + per_litre * litres_per_kg_km(vehicle) * on_board
        handling = case.stops[move.origin].handling_cost + case.stops[move.destination].handling_cost
        cost = per_kg * case.items[move.product].weight_kg + handling
        yield Node(move.origin, move.product), Node(move.destination, move.product), move.quantity, cost
