"""Can goods get to the zones, and is it worth taking them there?"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import inf

from scenarios.case import Case
from scenarios.case.network import Arc, Node
from scenarios.case.recipes import Good, recipes_of
from scenarios.case.records import Demand
from scenarios.case.roads import road_km
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.diagnosis.delivery import delivery_of
from scenarios.tables.diagnosis.listing import some_of
from scenarios.tables.diagnosis.supply import SLACK, sources_of


def unreached(case: Case) -> Iterator[Problem]:
    """Demand that nothing can serve, for want of a way to its zone, or of a part to the plants that need it."""
    least = delivery_of(case).least
    lost = [row for row in _wanted(case) if least[Node(row.zone, row.product)] == inf]
    if not lost:
        return
    had, stranded = _at_sources(case)
    recipes, products = recipes_of(case), {row.product for row in lost}
    for plant, item, part in stranded:
        if recipes.ends_in[Good(item)] & products:
            cause = f"nothing brings {part!r} to this plant, so it cannot make {item!r}; {_remedy(case, False)}"
            yield Problem(cause, "production", column="plant", value=plant)
    cut_off: dict[str, list[str]] = defaultdict(list)
    for row in (row for row in lost if Good(row.product) in had):
        cut_off[row.zone].append(row.product)
    for zone, items in sorted(cut_off.items()):
        cause = f"nothing reaches this zone from a site that makes or sells {some_of(items)}, so that demand is lost"
        yield Problem(f"{cause}; {_remedy(case, True)}", "demand", column="zone", value=zone)


def _at_sources(case: Case) -> tuple[set[Good], list[tuple[str, str, str]]]:
    """The goods that can be had somewhere, and each (plant, item, part) where such a part cannot get to its line.

    The network leaves out what reaches no zone, so this asks that of a case in which every line's parts are wanted.
    """
    sources, inputs = sources_of(case), recipes_of(case).inputs
    lines = [source for some in sources.of.values() for source in some if source.made]
    wanted = [
        (line.site, item) for line in lines for item in (line.item, *(p.item for p, _ in inputs.get(line.item, ())))
    ]
    least = delivery_of(replace(case, demand={key: Demand(*key, 0.0) for key in (*case.demand, *wanted)})).least
    had = {node.good for node, cost in least.items() if cost < inf}
    had |= {good for good, some in sources.of.items() if not all(source.made for source in some)}
    return had, [
        (line.site, line.item, part.item)
        for line in lines
        for part, _ in inputs.get(line.item, ())
        if part in had and not part.raw and least[Node(line.site, part.item)] == inf
    ]


def _remedy(case: Case, to_zone: bool) -> str:
    fleet = [vehicle for vehicle in case.vehicles.values() if vehicle.count > 0]
    closed = ", or open a closed site" if any(site.status == "closed" for site in case.facilities.values()) else ""
    if not fleet:
        return f"add a lane with a unit_cost, or a vehicle{closed}"
    if to_zone and not any(vehicle.serves_zones for vehicle in fleet):
        return f"add a lane with a unit_cost, or let a vehicle serve zones{closed}"
    return f"add a lane with km or a unit_cost, or give the sites coordinates{closed}"


def too_far(case: Case) -> Iterator[Problem]:
    delivery, limit = delivery_of(case), case.settings.max_route_hours
    speed = max((vehicle.speed_kmh for vehicle in delivery.to_zones), default=0.0)
    if limit == inf or not speed:
        return
    starts = delivery.network.loaded_at
    for zone in (zone for zone, arcs in _last_legs(case).items() if not arcs):
        km = min((road_km(case, start, zone) + road_km(case, zone, start) for start in starts), default=inf)
        if limit * SLACK < km / speed < inf:
            cause = f"no vehicle reaches this zone: there and back takes {km / speed:.1f} hours, over max_route_hours"
            yield Problem(cause, "demand", column="zone", value=zone)


def bottlenecks(case: Case) -> Iterator[Problem]:
    """Where carriers alone serve the zones: too little room on the lanes into one, or in the hubs before all."""
    if delivery_of(case).to_zones:
        return
    wanted: dict[str, float] = defaultdict(float)
    for row in _wanted(case):
        wanted[row.zone] += row.quantity
    last_legs = _last_legs(case)
    for zone, arcs in last_legs.items():
        rooms = {(arc.key.origin, arc.lane and arc.lane.key): arc.lane.capacity if arc.lane else inf for arc in arcs}
        if wanted[zone] > (room := sum(rooms.values())) * SLACK > 0:
            cause = (
                f"demand in {zone!r} is {figure(wanted[zone])} a period, above the {figure(room)} that its lanes carry"
            )
            yield Problem(cause, "lanes", column="capacity")
    starts = {arc.key.origin for arcs in last_legs.values() for arc in arcs}
    room, total = sum(case.hubs[site].capacity if site in case.hubs else inf for site in starts), sum(wanted.values())
    if starts and total > room * SLACK:
        cause = (
            f"all demand goes through hubs, and at {figure(total)} a period it is above their capacity "
            f"of {figure(room)}"
        )
        yield Problem(cause, "hubs", column="capacity")


def not_worth_serving(case: Case) -> Iterator[Problem]:
    for row in _wanted(case):
        if (price := row.lost_sale_cost) is None:
            continue
        if price * SLACK < (least := delivery_of(case).least[Node(row.zone, row.product)]) < inf:
            effect = "serving it does not pay" if row.min_fill_rate else "the cheapest plan leaves this demand unserved"
            cause = (
                f"a lost sale of {row.product!r} in {row.zone!r} is cheaper than serving it, which costs at least "
                f"{figure(least, 4)}, so {effect}. It should be the selling price plus any penalty, not the margin"
            )
            yield Problem(cause, "demand", column="lost_sale_cost", value=figure(price))


def too_heavy(case: Case) -> Iterator[Problem]:
    network = delivery_of(case).network
    payload = max((vehicle.payload_kg for vehicle in case.vehicles.values()), default=inf)
    hauled = {node.item for node in network.unloads} | {key.item for key, arc in network.arcs.items() if arc.vehicle}
    for item in (case.items[name] for name in sorted(hauled)):
        if item.weight_kg > payload:
            cause = f"one {item.name!r} weighs more than any vehicle's payload_kg; is that in tonnes?"
            yield Problem(cause, "products", column="weight_kg", value=figure(item.weight_kg))


def idle_sites(case: Case) -> Iterator[Problem]:
    """Plants that make nothing and hubs, where no goods can pass either."""
    delivery = delivery_of(case)
    network, passed = delivery.network, {key.destination for key in delivery.network.arcs}
    if delivery.fleet:
        sources = {delivery.region[site] for site in network.loaded_at if site in passed}
        passed |= {site for site in network.loaded_at if delivery.region[site] in sources}
    passed |= {plant for plant, _ in case.production} | {site for site, _ in case.stock}
    for name, site in (*case.plants.items(), *case.hubs.items()):
        if name in passed or site.status == "closed":
            continue
        if name in case.plants:
            yield Problem("has no row in production, so it makes nothing", "plants", column="plant", value=name)
        else:
            cause = "no goods can reach this hub and go on towards a zone that wants them, so it is never used"
            yield Problem(cause, "hubs", column="hub", value=name)


def _wanted(case: Case) -> list[Demand]:
    return [row for row in case.demand.values() if row.quantity > 0]


def _last_legs(case: Case) -> dict[str, list[Arc]]:
    """The carriers into each zone that wants something."""
    arcs: dict[str, list[Arc]] = defaultdict(list)
    for row in _wanted(case):
        arcs[row.zone] += delivery_of(case).arcs_into(Node(row.zone, row.product))
    return arcs
