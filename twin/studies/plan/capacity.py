"""How much of each limited capacity a plan uses."""

from collections import defaultdict
from math import inf

import numpy as np
import pandas as pd

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.case.limits import Limit, limits_on
from scenarios.plan import Plan
from scenarios.plan.course import Course
from scenarios.plan.flows import Flows
from scenarios.prepare import for_planning
from twin.common.names import place_name
from twin.common.text import names
from twin.common.year import FULL

COLUMNS = ["site", "kind", "product", "used", "capacity", "use", "peak_use", "bottleneck"]
KINDS = {"offer": "supplier", "line": "production line", "shared": "shared line"}


def capacity_table(plan: Plan, case: Case) -> pd.DataFrame:
    """The fullest first. `use` is a normal day's share, and `peak_use` the most of any scenario.

    A line's capacity includes what is reserved, and a fleet's is in driving hours. With seasons, the normal day is each
    limit's fullest of the year.
    """
    case = for_planning(case)
    loads, rows = [_loads(case, part.flows) for part in plan.scenarios], []
    fullest = _fullest_days(case, plan)
    for limit in {limit: None for load in loads for limit in load}:
        kind, key = limit.kind, limit.key
        most = limit.most + plan.reserved.get(key, 0.0) * (kind == "line")
        if most and (peak := max(load.get(limit, 0.0) for load in loads)):
            site, item = (lane_name(key[0], key[1], key[3]), key[2]) if kind == "lane" else (*key, "")[:2]
            at_most, (used, most) = peak / most, fullest.get(limit, (loads[0].get(limit, 0.0), most))
            shares = round(used / most, 9), round(max(used / most, at_most), 9)
            rows.append((site, KINDS.get(kind, kind), item, used, most, *shares, used >= FULL * most))
    return pd.DataFrame(sorted(rows, key=lambda row: (-row[5], -row[6], row[:3])), columns=COLUMNS)


def bottlenecks(plan: Plan, case: Case) -> list[str]:
    """A sentence that names what is full on a normal day, if anything is."""
    table = capacity_table(plan, case)
    items: dict[str, list[str]] = defaultdict(list)
    for row in table.to_dict("records"):
        if row["bottleneck"]:
            items[f"the {row['site']} fleet" if row["kind"] == "fleet" else place_name(case, row["site"])].append(
                row["product"]
            )
    full = [f"{site} ({names(found)})" if all(found) and len(found) <= 2 else site for site, found in items.items()]
    return [f"At full capacity {'for part of the year' if plan.year else 'on a normal day'}: {names(full, 3)}."] * bool(
        full
    )


def _fullest_days(case: Case, plan: Plan) -> dict[Limit, tuple[float, float]]:
    """Each limit's load and capacity on the day of a plan's year when it is fullest, as rates for a period."""
    if plan.year is None:
        return {}
    course = Course(case, plan)
    used, most = (case.settings.period_days * each for each in course.loads())
    days = np.divide(used, most, out=np.full(used.shape, -1.0), where=most > 0).argmax(axis=1)
    limits = enumerate(zip(course.limits, days.tolist(), strict=True))
    return {limit: (float(used[row, day]), float(most[row, day])) for row, (limit, day) in limits}


def _loads(case: Case, flows: Flows) -> dict[Limit, float]:
    """Of the finite limits."""
    (graph, units), loads = flows.on_graph(case), defaultdict[Limit, float](float)
    for number in units.nonzero()[0].tolist():
        for limit, weight in limits_on(case, graph.arcs[number]):
            loads[limit] += float(units[number]) * weight
    return {limit: load for limit, load in loads.items() if limit.most < inf}
