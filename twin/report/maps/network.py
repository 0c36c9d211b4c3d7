"""A plan's sites and flows, scenario by scenario, as the data that the page's script draws."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.case.recipes import recipes_of
from scenarios.plan import Plan, ScenarioPlan
from scenarios.plan.flows import Flows, Order, Shipment
from scenarios.suppliers.scoring import scored_suppliers
from twin.common.names import lane_ends, place_name, scenario_name
from twin.common.sites import matters, site_kind
from twin.common.text import chance, count, money, names, number, per_period
from twin.report.blocks import Map
from twin.report.maps.land import CREDIT, GRAIN, Line
from twin.report.maps.layout import Layout

Links = dict[tuple[str, str, str], float]  # by (origin, destination, a kind of link)

DUST = 1e-6
MOST_IN_COLUMN = 22  # as in tiers.js
GROUPED = " A name that ends in +9 stands for ten sites: click it to open them."
MOST_CHANGES = 80_000  # links that differ from a normal day's, in one map: about 2 MB


def network_map(case: Case, plan: Plan, places: Layout, notes: Mapping[str, Sequence[str]]) -> Map:
    """`notes` are sentences on each site, which show when it is picked."""
    index = site_numbers(places)
    hint = "Click, tap or find a site for its figures and its flows alone. Point at a line for its load."
    hint += GROUPED * (places.aspect is None and places.rows > MOST_IN_COLUMN)
    caption = f"A wider line carries more; materials and products each have their own scale. {ground(places)}"
    normal = links(case, plan.normal)
    scenarios = [_scenario(case, plan, part, index, normal) for part in plan.scenarios]
    sizes = accumulate(len(scenario["changes"]) for scenario in scenarios)
    if (kept := sum(size <= MOST_CHANGES for size in sizes)) < len(scenarios):
        caption += f" The page holds the first {kept} of {len(scenarios)} scenarios, and the tables hold them all."
    data = {**backdrop(case, places, normal), "per": per_period(case), "scenarios": scenarios[:kept]}
    data["notes"] = {index[site]: sentences for site, sentences in notes.items() if site in index}
    return Map("network", hint, caption, data)


def site_map(case: Case, places: Layout) -> Map:
    """The sites alone, before there is a plan."""
    state = {"title": "", "text": "", "changes": [], "unmet": {}, "struck": {}, "cut": []}
    data = {**backdrop(case, places, {}), "per": per_period(case), "scenarios": [state]}
    return Map("network", "Click or tap a site for its name and demand.", ground(places), data)


def ground(places: Layout) -> str:
    """A sentence on what the positions mean."""
    if places.aspect is None:
        return "The case gives too few coordinates for a map, so sites stand in tiers, and goods move to the right."
    aside = "Sites with no coordinates, or far outside the frame, stand at the left. " if places.side else ""
    return aside + (CREDIT if places.land.rings else "Sites stand at their coordinates, with north at the top.")


def site_numbers(places: Layout) -> dict[str, int]:
    return {name: position for position, name in enumerate(places.points)}


def zone_demand(case: Case) -> dict[str, float]:
    totals = dict.fromkeys(case.zones, 0.0)
    for demand in case.demand.values():
        totals[demand.zone] += demand.quantity
    return totals


def backdrop(case: Case, places: Layout, normal: Links) -> dict[str, Any]:
    """What stays the same from one scenario or day to the next, each of which lists its `changes` from `normal`."""
    demand = zone_demand(case)
    backups = {name for name, supplier in scored_suppliers(case).items() if supplier.role == "backup"}
    sites = [
        {
            "name": name,
            "kind": "backup" if name in backups else site_kind(case, name),
            "group": case.sites[name].group,
            "x": round(x, 5),
            "y": round(y, 5),
            "demand": rounded(demand.get(name, 0.0)),
        }
        for name, (x, y) in places.points.items()
    ]
    return {
        "sites": sites,
        "links": changes(normal, {}, site_numbers(places)),
        "headings": dict(places.headings),
        "rows": places.rows,
        "aspect": places.aspect,
        "side": places.side,
        "km": places.width_km,
        "grain": GRAIN,
        "land": "".join(_path(ring) + "z" for ring in places.land.rings),
        "borders": "".join(map(_path, places.land.borders)),
    }


def bought_as_product(case: Case, order: Order) -> bool:
    """Whether it is bought to be sold, so that it is drawn like what plants send."""
    return order.plant not in case.plants and order.material in recipes_of(case).demand


def is_shared(case: Case, shipment: Shipment) -> bool:
    return shipment.mode in case.vehicles and shipment.mode not in case.own_vehicles


def links(case: Case, flows: Flows) -> Links:
    """Units on each leg: materials, shipments by carrier or shared service, and what own vehicles have on board."""
    carried: Links = defaultdict(float)
    for order in flows.orders:
        kind = "carrier" if bought_as_product(case, order) else "material"
        carried[order.supplier, order.plant, kind] += order.quantity
    for shipment in flows.shipments:
        kind = "shared" if is_shared(case, shipment) else "carrier"
        carried[shipment.origin, shipment.destination, kind] += shipment.quantity
    for route in flows.routes:
        on_board = 0.0
        for stop, following in pairwise(route.stops):
            on_board += sum(stop.load.values()) - sum(stop.unload.values())
            carried[stop.site, following.site, "vehicle"] += on_board
        if len(route.stops) > 2:  # a round trip returns the way it came
            carried[route.sites[-1], route.sites[0], "empty"] += route.trips
    return {leg: quantity for leg, quantity in carried.items() if quantity > DUST and leg[0] != leg[1]}


def changes(now: Links, normal: Links, index: Mapping[str, int]) -> list[list[Any]]:
    """What each leg carries above or below a normal day, by the sites' numbers."""
    moved = (leg for leg in now | normal if now.get(leg) != normal.get(leg) and leg[0] in index and leg[1] in index)
    gaps = ((leg, float(f"{rounded(now.get(leg, 0.0)) - rounded(normal.get(leg, 0.0)):.6g}")) for leg in moved)
    return [[index[a], index[b], kind, gap] for (a, b, kind), gap in gaps if gap]


def damage(case: Case, severity: Mapping[str, float], index: Mapping[str, int], normal: Flows) -> dict[str, Any]:
    """The struck sites and lanes, by the sites' numbers. A struck shared service cuts the legs of a `normal` day."""
    lanes = {ends[:2]: share for name, share in severity.items() if (ends := lane_ends(case, name))}
    if not case.vehicles.keys().isdisjoint(severity):
        struck = (each for each in normal.shipments if each.mode in severity and is_shared(case, each))
        lanes = {(each.origin, each.destination): severity[each.mode] for each in struck} | lanes
    return {
        "struck": {index[name]: rounded(share) for name, share in severity.items() if name in index},
        "cut": [[index[a], index[b], rounded(share)] for (a, b), share in lanes.items() if a in index and b in index],
    }


def _blow(case: Case, site: str, severity: float) -> str:
    if site in case.zones:
        return f"demand in {site} {'rises' if severity > 0 else 'falls'} by {abs(severity):.0%}"
    return f"{place_name(case, site)} {'is down' if severity >= 1 else f'loses {severity:.0%}'}"


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _scenario(case: Case, plan: Plan, part: ScenarioPlan, index: Mapping[str, int], normal: Links) -> dict[str, Any]:
    scenario = part.scenario
    odds = f" (chance {chance(scenario.probability)})" * (scenario.probability > 0)
    demand = zone_demand(case)
    lost: dict[int, float] = defaultdict(float)
    for sale in part.flows.lost_sales:
        if sale.quantity > DUST:
            wanted = demand[sale.zone] * (1 + scenario.severity.get(sale.zone, 0.0))
            lost[index[sale.zone]] += sale.quantity / max(wanted, sale.quantity)
    return {
        "title": scenario_name(case, scenario.name) + odds,
        "text": f"In this scenario {_blows(case, plan, scenario.severity)}. {_outcome(case, plan, part)}",
        "changes": changes(links(case, part.flows), normal, index),
        "unmet": {zone: rounded(min(share, 1.0)) for zone, share in lost.items()},
        **damage(case, scenario.severity, index, plan.normal),
    }


def _outcome(case: Case, plan: Plan, part: ScenarioPlan) -> str:
    """A calibrated plan's figures hold for the mean over all scenarios, and not for any one of them."""
    unmet = sum(sale.quantity for sale in part.flows.lost_sales)
    service = f"leave {number(unmet)} units {per_period(case)} unmet" if unmet > DUST else "meet all demand"
    text = f"{'Once in place, these' if part.scenario.severity else 'These'} flows {service}."
    if plan.calibration:
        return text
    text += f" On paper that costs {money(part.figures.cost, case)} {per_period(case)}"
    if part.figures.re > DUST:
        text += f", with a loss of {number(part.figures.re)} units in {count(case.settings.window_days, 'day')}"
    return f"{text}."


def _blows(case: Case, plan: Plan, severity: Mapping[str, float]) -> str:
    if felt := [_blow(case, site, share) for site, share in severity.items() if matters(case, plan, site)]:
        return names(felt, most=8)
    return "nothing that the plan uses is struck" if severity else "nothing is struck"


def _path(line: Line) -> str:
    """An SVG path in whole steps of the grain, each relative to the last."""
    steps = np.diff(np.round(line / GRAIN).astype(int), axis=0, prepend=0)
    return "M{} {}".format(*steps[0]) + "".join(f"l{x} {y}" for x, y in steps[1:].tolist())
