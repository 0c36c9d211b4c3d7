"""The rules that a plan's flows must keep, checked on the flows alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from math import inf

from scenarios.case import Case
from scenarios.case.disruptions import lane_name, remaining
from scenarios.case.roads import legs, road_km
from scenarios.common.wording import figure
from scenarios.plan import Plan
from scenarios.plan.flows import Flows, Route, Shipment

Severity = Mapping[str, float]
Totals = dict[tuple[str, str], float]


def exceeds(amount: float, limit: float) -> bool:
    """By more than a solver's rounding."""
    return amount > limit + 1e-5 + 2e-6 * abs(amount)


def broken_rules(case: Case, plan: Plan) -> Iterator[str]:
    yield from _design(case, plan)
    for planned in plan.scenarios:
        for fault in broken_in_state(case, plan, planned.flows, planned.scenario.severity):
            yield f"scenario {planned.scenario.name!r}: {fault}"


def broken_in_state(case: Case, plan: Plan, flows: Flows, severity: Severity) -> Iterator[str]:
    """What is wrong with running these flows in this state, with the plan's contracts and reserved capacity."""
    yield from _only_open_sites(case, plan, flows)
    yield from _capacities(case, plan, flows, severity)
    yield from _lanes(case, flows, severity)
    yield from _materials(case, flows)
    yield from _products(case, flows, severity)
    yield from _fleets(case, flows, severity)
    for route in flows.routes:
        yield from (f"the route {' → '.join(route.sites)} {fault}" for fault in _route(case, route, severity))
    for circle in circles(case, flows.transfers()):
        yield f"{circle[0].product!r} circles between the hubs {', '.join(move.origin for move in circle)}"


def circles(case: Case, moves: Iterable[Shipment]) -> Iterator[list[Shipment]]:
    """For each product that goes round between hubs, the moves of one such round."""
    relays: dict[str, dict[tuple[str, str], Shipment]] = defaultdict(dict)
    for move in moves if len(case.hubs) > 1 else ():
        if move.origin in case.hubs and move.destination in case.hubs and exceeds(move.quantity, 0.0):
            relays[move.product][move.origin, move.destination] = move
    for by_lane in relays.values():
        order: TopologicalSorter[str] = TopologicalSorter()
        for origin, destination in by_lane:
            order.add(destination, origin)
        try:
            order.prepare()
        except CycleError as error:
            yield [by_lane[lane] for lane in pairwise(error.args[1])]


def _total(entries: Iterable[tuple[str, str, float]]) -> Totals:
    totals: Totals = defaultdict(float)
    for first, second, quantity in entries:
        totals[first, second] += quantity
    return totals


def _differ(first: Totals, second: Totals) -> Iterator[tuple[str, str, float, float]]:
    for key in {**first, **second}:
        a, b = first.get(key, 0.0), second.get(key, 0.0)
        if exceeds(a, b) or exceeds(b, a):
            yield *key, a, b


def _design(case: Case, plan: Plan) -> Iterator[str]:
    if plan.goal.structure == "MS-CO" and plan.hubs:
        yield "an MS-CO plan has no hubs"
    for name in plan.suppliers:
        role = case.suppliers[name].role
        if role == "excluded" or (role == "backup" and plan.goal.structure == "PS-PI"):
            yield f"{name!r} is contracted, but its role in this {plan.goal.structure} plan is {role}"
    for key, extra in _total((e.plant, e.product, e.quantity) for e in plan.extra_capacity).items():
        most = case.production[key].extra_capacity if key[0] in plan.plants else 0.0
        if exceeds(extra, most):
            yield f"{key[0]!r} reserves {figure(extra)} extra of {key[1]!r}, and can add {figure(most)}"


def _only_open_sites(case: Case, plan: Plan, flows: Flows) -> Iterator[str]:
    used = {order.supplier for order in flows.orders if order.quantity}
    used |= {output.plant for output in flows.production if output.quantity}
    used |= {site for move in flows.transfers() if move.quantity for site in (move.origin, move.destination)}
    for site in sorted(used - {*plan.facilities, *case.zones}):
        yield f"{site!r} is used, but is not contracted or open"


def _capacities(case: Case, plan: Plan, flows: Flows, severity: Severity) -> Iterator[str]:
    def over(site: str, what: str, amount: float, capacity: float) -> Iterator[str]:
        if exceeds(amount, most := remaining(capacity, severity.get(site, 0.0))):
            yield f"{site!r} {what.replace('#', figure(amount), 1)}, above its capacity of {figure(most)}"

    for key, sold in _total((o.supplier, o.material, o.quantity) for o in flows.orders).items():
        yield from over(key[0], f"sells # of {key[1]!r}", sold, case.offers[key].capacity)
    extra = _total((e.plant, e.product, e.quantity) for e in plan.extra_capacity)
    for key, made in _total((o.plant, o.product, o.quantity) for o in flows.production).items():
        yield from over(key[0], f"makes # of {key[1]!r}", made, case.production[key].capacity + extra[key])
    for (site, _), received in _total((m.destination, "", m.quantity) for m in flows.transfers()).items():
        if site in case.hubs:
            yield from over(site, "receives #", received, case.hubs[site].capacity)


def _lanes(case: Case, flows: Flows, severity: Severity) -> Iterator[str]:
    freight = [(order.supplier, order.plant, order.quantity) for order in flows.orders]
    freight += [(move.origin, move.destination, move.quantity) for move in flows.shipments]
    for key, moved in _total(freight).items():
        most = remaining(case.lanes[key].capacity if key in case.lanes else inf, severity.get(lane_name(*key), 0.0))
        if exceeds(moved, most):
            yield f"the lane {lane_name(*key)} carries {figure(moved)}, above its capacity of {figure(most)}"


def _materials(case: Case, flows: Flows) -> Iterator[str]:
    usable = _total(
        (order.plant, order.material, order.quantity * (1 - case.offers[order.supplier, order.material].defect_rate))
        for order in flows.orders
    )
    used = _total(
        (output.plant, material, quantity * output.quantity)
        for output in flows.production
        for (product, material), quantity in case.bom.items()
        if product == output.product
    )
    for plant, material, has, needs in _differ(usable, used):
        yield f"{plant!r} buys {figure(has)} usable units of {material!r}, and uses {figure(needs)}"


def _products(case: Case, flows: Flows, severity: Severity) -> Iterator[str]:
    moves = list(flows.transfers())
    for move in moves:
        if move.origin in case.zones or move.destination in case.plants or move.origin == move.destination:
            yield f"{move.product!r} cannot go from {move.origin!r} to {move.destination!r}"
    comes = [(move.destination, move.product, move.quantity) for move in moves]
    comes += [(output.plant, output.product, output.quantity) for output in flows.production]
    comes += [(lost.zone, lost.product, lost.quantity) for lost in flows.lost_sales]
    goes = [(move.origin, move.product, move.quantity) for move in moves]
    goes += [(d.zone, d.product, d.quantity * (1 + severity.get(d.zone, 0.0))) for d in case.demand.values()]
    for site, product, came, went in _differ(_total(comes), _total(goes)):
        if site in case.zones:
            accounted = f"deliveries and lost sales add up to {figure(came)}"
            yield f"{site!r} demands {figure(went)} of {product!r}, but {accounted}"
        else:
            yield f"{site!r} has {figure(came)} of {product!r}, and sends {figure(went)}"


def _hours(case: Case, route: Route) -> float:
    km = sum(road_km(case, *leg) for leg in legs(route.sites)) if route.stops else 0.0
    return km / case.vehicles[route.vehicle].speed_kmh


def _fleets(case: Case, flows: Flows, severity: Severity) -> Iterator[str]:
    for (name, _), hours in _total((r.vehicle, "", r.trips * _hours(case, r)) for r in flows.routes).items():
        count = remaining(case.vehicles[name].count, severity.get(name, 0.0))
        most = count * case.settings.driving_hours_per_day * case.settings.period_days
        if exceeds(hours, most) or not count:
            yield f"the {name!r} fleet drives {figure(hours)} hours, and has {figure(most)}"


def _route(case: Case, route: Route, severity: Severity) -> Iterator[str]:
    vehicle, settings = case.vehicles[route.vehicle], case.settings
    if len(route.stops) < 2 or len(set(route.sites)) < len(route.sites):
        yield "must visit two sites or more, each once"
        return
    if not (route.trips >= 1 and float(route.trips).is_integer()):
        yield f"has {route.trips} trips"
    for leg in legs(route.sites):
        if road_km(case, *leg) == inf or severity.get(lane_name(*leg), 0.0) >= 1:
            yield f"cannot drive from {leg[0]!r} to {leg[1]!r}"
    if len(route.stops) - 1 > settings.max_stops:
        yield f"has more than {settings.max_stops:g} stops after its start"
    if exceeds(hours := _hours(case, route), settings.max_route_hours):
        yield f"takes {figure(hours)} hours, above the limit of {settings.max_route_hours:g}"
    if not vehicle.serves_zones and any(site in case.zones for site in route.sites):
        yield f"visits a zone, which a {vehicle.name!r} may not"
    yield from _load(case, route)


def _load(case: Case, route: Route) -> Iterator[str]:
    loads = [number for number, stop in enumerate(route.stops) if any(stop.load.values())]
    unloads = [number for number, stop in enumerate(route.stops) if any(stop.unload.values())]
    if loads and unloads and loads[-1] >= unloads[0]:
        yield "loads after it has begun to unload"
    loaded = _total((product, "", units) for stop in route.stops for product, units in stop.load.items())
    unloaded = _total((product, "", units) for stop in route.stops for product, units in stop.unload.items())
    for product, _, on, off in _differ(loaded, unloaded):
        yield f"loads {figure(on)} of {product!r}, and unloads {figure(off)}"
    kg = sum(units * case.products[product].weight_kg for (product, _), units in loaded.items())
    if exceeds(kg, most := route.trips * case.vehicles[route.vehicle].payload_kg):
        yield f"carries {figure(kg)} kg, above the {figure(most)} kg of its trips"
