"""How much of each limited capacity a plan uses."""

from collections import defaultdict
from math import inf

import pandas as pd

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.case.network import network_of
from scenarios.case.roads import legs, road_km
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.prepare import for_planning
from twin.common.text import names

COLUMNS = ["site", "kind", "product", "used", "capacity", "use", "peak_use", "bottleneck"]
FULL = 0.98
KINDS = {"offer": "supplier", "line": "production line"}
Limit = tuple[str, tuple[str, ...]]  # a capacity's kind and key


def capacity_table(plan: Plan, case: Case) -> pd.DataFrame:
    """The fullest first. `use` is a normal day's share, and `peak_use` the most of any scenario.

    A line's capacity includes what is reserved, and a fleet's is in driving hours.
    """
    case = for_planning(case)
    limits, rows = _limits(case, plan), []
    loads = [_loads(case, part.flows) for part in plan.scenarios] if limits else []
    for (kind, key), most in limits.items():
        if peak := max(load.get((kind, key), 0.0) for load in loads):
            site, item = (lane_name(key[0], key[1], key[3]), key[2]) if kind == "lane" else (*key, "")[:2]
            used = loads[0].get((kind, key), 0.0)
            shares = round(used / most, 9), round(peak / most, 9)
            rows.append((site, KINDS.get(kind, kind), item, used, most, *shares, used >= FULL * most))
    return pd.DataFrame(sorted(rows, key=lambda row: (-row[5], -row[6], row[:3])), columns=COLUMNS)


def bottlenecks(plan: Plan, case: Case) -> list[str]:
    """A sentence that names what is full on a normal day, if anything is."""
    table = capacity_table(plan, case)
    items: dict[str, list[str]] = defaultdict(list)
    for row in table.to_dict("records"):
        if row["bottleneck"]:
            items[f"the {row['site']} fleet" if row["kind"] == "fleet" else row["site"]].append(row["product"])
    full = [f"{site} ({names(found)})" if all(found) and len(found) <= 2 else site for site, found in items.items()]
    return [f"At full capacity on a normal day: {names(full, 3)}."] * bool(full)


def _limits(case: Case, plan: Plan) -> dict[Limit, float]:
    limits: dict[Limit, float] = {(each.kind, each.key): each.most for each in network_of(case).capacities}
    for extra in plan.extra_capacity:
        if (line := ("line", (extra.plant, extra.product))) in limits:
            limits[line] += extra.quantity
    hours = case.settings.driving_hours_per_day * case.settings.period_days
    limits |= {("fleet", (name,)): vehicle.count * hours for name, vehicle in case.own_vehicles.items()}
    return {limit: most for limit, most in limits.items() if 0 < most < inf}


def _loads(case: Case, flows: Flows) -> dict[Limit, float]:
    running, loads = flows.by_arc(), defaultdict[Limit, float](float)
    for each in network_of(case).capacities:
        if each.most < inf:
            weighted = zip(each.arcs, each.weights, strict=True)
            loads[each.kind, each.key] = sum(running.get(arc, 0.0) * weight for arc, weight in weighted)
    for route in flows.routes:
        km = sum(road_km(case, *leg) for leg in legs(route.sites))
        loads["fleet", (route.vehicle,)] += route.trips * km / case.vehicles[route.vehicle].speed_kmh
        for stop in route.stops:
            loads["hub", (stop.site,)] += sum(stop.unload.values())
    return loads
