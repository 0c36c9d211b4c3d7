"""The year of a plan, as tables: demand against capacity, what is built when, and the stock."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.case import Case
from scenarios.case.graph import Floats
from scenarios.case.limits import Limit
from scenarios.case.network import network_of
from scenarios.case.recipes import Good
from scenarios.case.seasons import by_day
from scenarios.plan import Plan
from scenarios.plan.course import Course
from scenarios.prepare import for_planning
from twin.common.year import balances, build_reasons, builds, by_season, course_of


class Supply(NamedTuple):
    """Of some items that are made on the same lines, by day: what is `wanted`, what is made or bought, and the most
    that can be. Sources with no limit are left out of that `capacity`, and named as `unlimited`. `stocks` are by site.
    """

    items: list[str]
    wanted: Floats
    provided: Floats
    capacity: Floats
    unlimited: list[str]
    stocks: dict[str, Floats]
    ahead: float  # the most that is built ahead, in days of what is wanted


def year_tables(plan: Plan, case: Case) -> dict[str, pd.DataFrame]:
    """There are none for a case with no seasons."""
    if not case.calendar.seasons:
        return {}
    case = for_planning(case)
    course, calendar, rows = course_of(case, plan), case.calendar, []
    lost = defaultdict[str, Floats](lambda: np.zeros(calendar.days))
    for (_, product), own in zip(case.demand, course.demand * (1 - course.served), strict=True):
        lost[product] += own
    for each in supplies(course):
        unserved = sum((lost[item] for item in each.items), 0 * each.wanted)
        totals = by_season(case, np.array([each.wanted, each.provided, each.capacity, unserved]))
        totals[2] = inf if each.unlimited else totals[2]
        rows += [
            (season.name, season.days, ", ".join(each.items), *own)
            for season, own in zip(calendar.seasons, totals.T.tolist(), strict=True)
        ]
    ahead = builds(case, plan)
    built = [
        (*build.node[:2], build.units, calendar.text(build.first), calendar.text(build.last), reason)
        for build, reason in zip(ahead, build_reasons(course, ahead), strict=True)
    ]
    return {
        "builds": pd.DataFrame(built, columns=["site", "product", "units", "from", "to", "reason"]),
        "seasons": pd.DataFrame(
            rows, columns=["season", "days", "product", "demand", "supply", "capacity", "unserved"]
        ),
        "season_stock": pd.DataFrame(
            balances(course), columns=["season", "site", "product", "opening", "in", "out", "closing"]
        ),
    }


def supplies(course: Course) -> list[Supply]:
    """Of what is sold or built ahead. Those with the most built ahead come first, and then the most wanted."""
    case, sites = course.case, set(course.plan.facilities)
    shown = {node.good for node, built in zip(course.nodes, course.built, strict=True) if built.any()}
    groups = {good: {good} for good in sorted(shown | {Good(product) for _, product in case.demand})}
    sources = defaultdict[Good, dict[Limit, None]](dict)
    for limit, arcs in network_of(case).limits.items():
        if limit.kind in ("offer", "line", "shared") and limit.key[0] in sites:
            goods = {network_of(case).arcs[key].head.good for key in arcs} & groups.keys()
            joined = set().union(*(groups[good] for good in goods))
            groups |= dict.fromkeys(joined, joined)
            for good in goods:
                sources[good][limit] = None
    distinct = {frozenset(group): None for group in groups.values()}
    found = (_supply(course, group, [limit for good in sorted(group) for limit in sources[good]]) for group in distinct)
    return sorted(found, key=lambda each: (-round(each.ahead, 6), -each.wanted.sum(), each.items))


def _supply(course: Course, goods: frozenset[Good], limits: list[Limit]) -> Supply:
    case, inputs, own = course.case, course.inputs, np.array([node.good in goods for node in course.nodes], bool)
    new, makes = (
        np.array([arc.key.kind in kinds for arc in course.arcs], bool) for kinds in (("buy", "make"), ("make",))
    )
    used = inputs.where(own[inputs.account] & makes[inputs.arc])
    wanted = course.demand[own[course.row_nodes]].sum(axis=0) + (used.amount[:, None] * course.sent[used.arc]).sum(
        axis=0
    )
    shared = {key[1:4:2] for limit in limits if limit.kind == "shared" for key in network_of(case).limits[limit]}
    limits = [limit for limit in dict.fromkeys(limits) if not (limit.kind == "line" and limit.key in shared)]
    most = by_day(case, [limit.seasons for limit in limits], [limit.most for limit in limits])
    most += np.reshape([course.plan.reserved.get(limit.key, 0.0) * (limit.kind == "line") for limit in limits], (-1, 1))
    finite = most.max(axis=1, initial=0.0) < 100 * case.settings.period_days * wanted.max()
    stocks = defaultdict[str, Floats](lambda: 0 * wanted)
    for number in np.flatnonzero(own & course.stock.any(axis=1)).tolist():
        stocks[course.nodes[number].site] += course.stock[number].clip(0)
    return Supply(
        items=sorted({good.item for good in goods}),
        wanted=wanted,
        provided=(course.sent * course.usable[:, None])[new & own[course.head]].sum(axis=0),
        capacity=most[finite].sum(axis=0) / case.settings.period_days,
        unlimited=sorted({limit.key[0] for limit, bounded in zip(limits, finite, strict=True) if not bounded}),
        stocks=dict(stocks),
        ahead=float(course.built[own].sum(axis=0).max() / (wanted.mean() or 1.0)),
    )
