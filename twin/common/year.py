"""A plan's year in a planner's terms: what is built ahead and when, and what each season brings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Haul, Way
from scenarios.case.graph import Floats
from scenarios.case.limits import Limit
from scenarios.case.network import Node
from scenarios.common.cycle import added, arrivals
from scenarios.plan import Plan
from scenarios.plan.course import Channels, Course
from scenarios.plan.year import Holding, Steps, Stream, Unserved, Year
from twin.common.text import names, number

FULL = 0.98  # of a capacity
TELLING = 0.1  # of the days on which a stock is drawn: a limit that is full on fewer does not explain it


class Build(NamedTuple):
    """A node's stock rises by so many `units`, from the day `first` to the day `last`. It is used up on `gone`."""

    node: Node
    units: float
    first: int
    last: int
    gone: int
    made: bool  # or only bought

    def text(self, case: Case) -> str:
        return f"{'Build' if self.made else 'Buy an extra'} {self.amount(case, self.node.item)} at {self.node.site}"

    def amount(self, case: Case, of: str = "") -> str:
        first, last = (case.calendar.text(day) for day in (self.first, self.last))
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return f"{number(self.units, 3)}{f' of {of}' * bool(of)} {when}"


def builds(case: Case, plan: Plan) -> list[Build]:
    """The largest first. Less than a busy day's flow only bridges a change of season, and is left out."""
    if plan.year is None:
        return []
    course, found = Course(case, plan), []
    made = {arc.head.good for arc in course.arcs if arc.key.kind == "make"}
    for node, built, needs in zip(course.nodes, course.built, course.needs.values, strict=True):
        lowest = int(built.argmin())
        above = np.roll(built - built[lowest], -lowest)
        edges = np.flatnonzero(np.diff(above > 1e-6 * above.max(), append=False)) + 1
        for start, end in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True):
            peak = start + int((above[start:end] >= (1 - 1e-9) * above[start:end].max()).argmax())
            if above[peak] > 1.001 * needs.max():
                days = ((day + lowest) % len(built) for day in (start, peak, end))
                found.append(Build(node, float(above[peak]), next(days), next(days), next(days), node.good in made))
    return sorted(found, key=lambda build: (-build.units, build.node))


def build_reasons(course: Course, some: Sequence[Build]) -> list[str]:
    """For each, when it is used up, and what keeps it from being made or bought for then: a limit, or else the cost."""
    (used, most), calendar, reasons = course.loads(), course.case.calendar, []
    for build in some:
        built = course.built[node := course.network.index[build.node]]
        drawn = (build.last + 1 + np.arange((build.gone - build.last) % len(built))) % len(built)
        drawn, tight = drawn[built[drawn] < built[drawn - 1]], []
        for row, lag in _limits_before(course, node).items():
            days = (drawn - lag) % len(built)
            if (full := int((used[row, days] >= FULL * most[row, days]).sum())) > TELLING * len(days):
                stops = most[row, days] == 0
                state = "stopped" if stops.all() else f"{'stopped or ' * bool(stops.any())}at full capacity"
                tight.append((-full, _holder(course.limits[row]), state))
        states: dict[str, str] = {}
        for _, holder, state in sorted(tight):
            states.setdefault(holder, state)
        why = f"is needed because {names([f'{holder} is {state}' for holder, state in states.items()][:2])}"
        if not states:
            why = f"pays because {'making' if build.made else 'buying'} it later costs more"
        reasons.append(f"It lasts until {calendar.text(build.gone)}, and {why}.")
    return reasons


def _limits_before(course: Course, node: int) -> dict[int, int]:
    """The limits on the way to a node, each with the days that goods take from there."""
    lags, flowing = course.lags.mean(axis=1), course.sent.any(axis=1)
    days = np.full(len(course.nodes), np.inf)
    days[node] = 0.0
    for _ in course.nodes:  # each sweep reaches one more tier
        by_arc, before = np.where(flowing, days[course.head] + lags, np.inf), days.copy()
        np.minimum.at(days, course.inputs.account, by_arc[course.inputs.arc])
        if np.array_equal(days, before):
            break
    by_limit = np.full(len(course.limits), np.inf)
    np.minimum.at(by_limit, course.uses.account, by_arc[course.uses.arc])
    return {row: round(lag) for row, lag in enumerate(by_limit.tolist()) if lag < np.inf}


def _holder(limit: Limit) -> str:
    return f"the lane from {limit.key[0]} to {limit.key[1]}" if limit.kind == "lane" else limit.key[0]


def course_of(case: Case, plan: Plan) -> Course:
    """For a case that has seasons. Where they differ in nothing that flows, every day is the normal one."""
    if plan.year:
        return Course(case, plan)
    flat, one = Channels(case, plan), (0,)
    year = Year(
        case.calendar.days,
        tuple(Stream(arc.key, Steps(one, (rate,))) for arc, rate in zip(flat.arcs, flat.normal.tolist(), strict=True)),
        tuple(
            Holding(node, units, Steps(one, (0.0,)))
            for node, units in zip(flat.nodes, flat.safety.tolist(), strict=True)
        ),
        tuple(
            Unserved(s.zone, s.product, Steps(one, (s.quantity / case.demand[s.zone, s.product].quantity,)))
            for s in plan.normal.lost_sales
        ),
    )
    return Course(case, replace(plan, year=year))


def seasons_json(case: Case, plan: Plan) -> list[dict[str, Any]]:
    """For each season, all that is bought, made, shipped and lost in it, and the stock on hand at its end."""
    if not case.calendar.seasons:
        return []
    course, found = course_of(case, plan), []
    sent, lost = by_season(case, course.sent), by_season(case, course.demand * (1 - course.served))
    for place, (season, start) in enumerate(zip(case.calendar.seasons, case.calendar.starts, strict=True)):
        ways = [(arc.key, units) for arc, units in zip(course.arcs, sent[:, place].tolist(), strict=True) if units]
        held = zip(
            course.nodes,
            course.stock[:, start + season.days - 1].tolist(),
            np.asarray(course.stock.any(axis=1)),
            strict=True,
        )
        unserved = zip(case.demand, lost[:, place].tolist(), strict=True)
        found.append(
            {
                "season": season.name,
                "days": season.days,
                "orders": [
                    {
                        "supplier": way.origin,
                        "plant": way.destination,
                        "material": way.item,
                        "quantity": units,
                        "mode": _mode(way),
                    }
                    for way, units in ways
                    if way.kind == "buy"
                ],
                "production": [
                    {"plant": way.origin, "product": way.item, "quantity": units}
                    for way, units in ways
                    if way.kind == "make"
                ],
                "shipments": [
                    {
                        "from": way.origin,
                        "to": way.destination,
                        "product": way.item,
                        "quantity": units,
                        "mode": _mode(way),
                    }
                    for way, units in ways
                    if way.kind in ("carry", "haul")
                ],
                "lost_sales": [
                    {"zone": zone, "product": item, "quantity": units} for (zone, item), units in unserved if units
                ],
                "closing_stock": [
                    {"site": node.site, "product": node.item, "units": max(0.0, units)}
                    for node, units, ever in held
                    if ever
                ],
            }
        )
    return found


def balances(course: Course) -> Iterator[tuple[str, str, str, float, float, float, float]]:
    """For each stock and season: the season, site and item, and the opening stock, what comes in and goes out, and the
    closing stock. Demand that waits counts as stock below 0."""
    case, count = course.case, len(course.nodes)
    comes = added(course.head, arrivals(course.sent * course.usable[:, None], course.lags), count)
    goes = added(course.inputs.account, course.inputs.amount[:, None] * course.sent[course.inputs.arc], count)
    goes[course.row_nodes] += course.demand * course.served
    comes, goes = by_season(case, comes), by_season(case, goes)
    for own in np.flatnonzero(course.stock.any(axis=1)).tolist():
        stock, node = course.stock[own].tolist(), course.nodes[own]
        for place, (season, start) in enumerate(zip(case.calendar.seasons, case.calendar.starts, strict=True)):
            moved = float(comes[own, place]), float(goes[own, place])
            yield season.name, node.site, node.item, stock[start - 1], *moved, stock[start + season.days - 1]


def by_season(case: Case, daily: Floats) -> Floats:
    """The totals of a table with a column for each day."""
    return np.add.reduceat(daily, case.calendar.starts, axis=1)


def _mode(way: Way) -> str:
    return way.vehicle if isinstance(way, Haul) else way.mode
