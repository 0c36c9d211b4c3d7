"""A plan's sites and flows, scenario by scenario, as the data that the page's script draws."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.case.recipes import recipes_of
from scenarios.plan import Plan, ScenarioPlan
from scenarios.plan.calibration import Calibration
from scenarios.plan.flows import Flows, Order, Shipment
from scenarios.suppliers.scoring import scored_suppliers
from scenarios.tables.checks.names import split_mode
from twin.common.text import count, money, names, number, per_period, percent
from twin.report.blocks import Map
from twin.report.maps.land import CREDIT, GRAIN, Line
from twin.report.maps.layout import Layout

Links = dict[tuple[str, str, str], float]  # by (origin, destination, a kind of link)

DUST = 1e-6


def network_map(case: Case, plan: Plan, places: Layout) -> Map:
    index = site_numbers(case)
    hint = "Point at a site or a line for its figures, and click a site to see its flows alone."
    caption = f"A wider line carries more; materials and products each have their own scale. {ground(places)}"
    if plan.calibration:
        caption += (
            " A scenario’s figures leave out what calibration adds to all alike, such as holding and daily noise."
        )
    scenarios = [_scenario(case, plan, part, index) for part in plan.scenarios]
    return Map(
        "network",
        hint,
        caption,
        {**backdrop(case, plan.facilities, places), "per": per_period(case), "scenarios": scenarios},
    )


def site_map(case: Case, places: Layout) -> Map:
    """The sites alone, before there is a plan."""
    state = {"title": "", "text": "", "links": [], "unmet": {}, **damage(case, {}, {}, Flows())}
    data = {**backdrop(case, case.facilities, places), "per": per_period(case), "scenarios": [state]}
    return Map("network", "Point at a site for its name and demand.", ground(places), data)


def ground(places: Layout) -> str:
    """A sentence on what the positions mean."""
    if places.aspect is None:
        return "The case gives too few coordinates for a map, so sites stand in columns."
    aside = "Sites with no coordinates, or far outside the frame, stand at the left. " if places.side else ""
    return aside + (CREDIT if places.land.rings else "Sites stand at their coordinates, with north at the top.")


def site_numbers(case: Case) -> dict[str, int]:
    return {name: position for position, name in enumerate(case.sites)}


def site_kind(case: Case, name: str) -> str:
    tables = {"supplier": case.suppliers, "plant": case.plants, "hub": case.hubs, "zone": case.zones}
    return next(kind for kind, sites in tables.items() if name in sites)


def zone_demand(case: Case) -> dict[str, float]:
    totals = dict.fromkeys(case.zones, 0.0)
    for demand in case.demand.values():
        totals[demand.zone] += demand.quantity
    return totals


def backdrop(case: Case, facilities: Iterable[str], places: Layout) -> dict[str, Any]:
    """What stays the same from one scenario or day to the next."""
    demand, used = zone_demand(case), {*facilities, *case.zones}
    backups = {name for name, supplier in scored_suppliers(case).items() if supplier.role == "backup"}
    sites = [
        {
            "name": name,
            "kind": "backup" if name in backups else site_kind(case, name),
            "x": round(places.points[name][0], 5),
            "y": round(places.points[name][1], 5),
            "used": name in used,
            "demand": rounded(demand.get(name, 0.0)),
        }
        for name in case.sites
    ]
    return {
        "sites": sites,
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


def damage(case: Case, severity: Mapping[str, float], index: Mapping[str, int], normal: Flows) -> dict[str, Any]:
    """The struck sites and lanes, by the sites' numbers. A struck shared service cuts the legs of a `normal` day."""
    named = ((name.split("->", 1), share) for name, share in severity.items() if "->" in name and name not in index)
    lanes = {(a, split_mode(b, index.__contains__)[0]): share for (a, b), share in named}
    if not case.vehicles.keys().isdisjoint(severity):
        struck = (each for each in normal.shipments if each.mode in severity and is_shared(case, each))
        lanes = {(each.origin, each.destination): severity[each.mode] for each in struck} | lanes
    return {
        "struck": {index[name]: rounded(share) for name, share in severity.items() if name in case.sites},
        "cut": [[index[a], index[b], rounded(share)] for (a, b), share in lanes.items() if a in index and b in index],
    }


def matters(case: Case, plan: Plan, site: str) -> bool:
    """Whether a blow to this site, lane or vehicle type can touch the plan."""
    return site not in case.facilities or site in plan.facilities


def blow(case: Case, site: str, severity: float) -> str:
    if site in case.zones:
        return f"demand in {site} rises by {severity:.0%}"
    return f"{site} is down" if severity >= 1 else f"{site} loses {severity:.0%}"


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _scenario(case: Case, plan: Plan, part: ScenarioPlan, index: Mapping[str, int]) -> dict[str, Any]:
    scenario = part.scenario
    demand = zone_demand(case)
    lost: dict[int, float] = defaultdict(float)
    for sale in part.flows.lost_sales:
        if sale.quantity > DUST:
            wanted = demand[sale.zone] * (1 + scenario.severity.get(sale.zone, 0.0))
            lost[index[sale.zone]] += sale.quantity / max(wanted, sale.quantity)
    return {
        "title": f"{scenario.name} (probability {percent(scenario.probability)})",
        "text": f"In this scenario {_blows(case, plan, scenario.severity)}. {_outcome(case, plan, part)}",
        "links": [
            [index[a], index[b], kind, rounded(units)] for (a, b, kind), units in links(case, part.flows).items()
        ],
        "unmet": {zone: rounded(min(share, 1.0)) for zone, share in lost.items()},
        **damage(case, scenario.severity, index, plan.normal),
    }


def _outcome(case: Case, plan: Plan, part: ScenarioPlan) -> str:
    """Leaves out the constants of a calibration: they correct the mean over all scenarios, not any one of them."""
    learned = plan.calibration or Calibration()
    cost, loss = part.figures.cost - learned.cost_offset, part.figures.re - learned.noise - learned.re_offset
    unmet = sum(sale.quantity for sale in part.flows.lost_sales)
    service = f"leave {number(unmet)} units {per_period(case)} unmet" if unmet > DUST else "meet all demand"
    promise = f"The model expects {money(cost, case)} {per_period(case)}"
    if loss > DUST:
        promise += f" and a loss of {number(loss)} units in {count(case.settings.window_days, 'day')}"
    return f"{'Once in place, these' if part.scenario.severity else 'These'} flows {service}. {promise}."


def _blows(case: Case, plan: Plan, severity: Mapping[str, float]) -> str:
    if felt := [blow(case, site, share) for site, share in severity.items() if matters(case, plan, site)]:
        return names(felt, most=8)
    return "nothing that the plan uses is struck" if severity else "nothing is struck"


def _path(line: Line) -> str:
    """An SVG path in whole steps of the grain, each relative to the last."""
    steps = np.diff(np.round(line / GRAIN).astype(int), axis=0, prepend=0)
    return "M{} {}".format(*steps[0]) + "".join(f"l{x} {y}" for x, y in steps[1:].tolist())
