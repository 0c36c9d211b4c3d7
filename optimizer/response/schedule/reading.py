"""Turns the program's solution into a schedule."""

from math import inf

import numpy as np

from optimizer.response.schedule.problem import NodeTable, Scope, WayTable
from optimizer.response.schedule.reach import DUST
from optimizer.response.schedule.ways import Entries
from optimizer.solver.loops import loops
from scenarios.plan.schedule import Numbers, Schedule, Units


def read_schedule(scope: Scope, change: Units, shortcut: str) -> Schedule:
    """Until the next review. With none, until every way is back to normal and every gap in a pipeline has arrived."""
    ways, problem, region, review = scope.ways, scope.problem, scope.region, scope.outlook.review_days
    table, nodes, change = problem.ways, problem.nodes, change.copy()
    spans, use = np.empty((2, len(change)), np.intp), np.zeros((len(problem.headroom), problem.days))
    _tidy(table, nodes.unit, problem.uses, change, spans, use)
    days = min(scope.days, max(int(spans[1].max(initial=0)), scope.reach.gap_days) if review is None else review)
    position, lost = np.zeros((2, days, len(nodes.unit)))
    _add_orders(table, problem.inputs, change, spans, position, lost)
    _follow(nodes, ways.position[region.nodes], scope.surge, position, lost)
    for node, due, free, units in scope.projection.held_up:
        position[due:free, region.nodes == node] -= units
    listed, zones = ((table.normal > 0) | (spans[0] < days)).nonzero()[0], table.head[table.is_loss]
    sold = np.maximum(scope.stocks.outflow[region.nodes[zones]] + scope.surge[zones, :days].T - lost[:, zones], 0.0)
    return Schedule(
        ways=tuple([ways.keys[way] for way in region.ways[listed].tolist()]),
        sent=np.add(table.normal[listed], change[listed, :days].T, order="C"),
        rows=region.ways[table.is_loss] - len(ways.keys),
        allowance=np.where(lost[:, zones] > DUST * nodes.unit[zones], sold, inf),
        nodes=region.nodes,
        position=position.copy(),
        calls=_levers_used(scope, use[:, :days]),
        harmless=_harmless(scope, use),
        review_days=review,
        shortcut=shortcut,
    )


@loops
def _tidy(ways: WayTable, unit: Units, uses: Entries, change: Units, spans: Numbers, use: Units) -> None:
    """A way that all but stops does stop, and a loss is no flow.

    `spans` become the first day on which each way departs from normal, and the day after its last. `use` is by limit.
    """
    for way in range(len(change)):
        spans[0, way], spans[1, way] = change.shape[1], 0
        for day in range(change.shape[1]):
            if change[way, day] and (
                ways.is_loss[way] or change[way, day] < 1e-9 * unit[ways.head[way]] - ways.normal[way]
            ):
                change[way, day] = -ways.normal[way]
            if change[way, day]:
                spans[0, way], spans[1, way] = min(spans[0, way], day), day + 1
    for entry in range(len(uses.way)):
        for day in range(spans[0, uses.way[entry]], spans[1, uses.way[entry]]):
            use[uses.account[entry], day] += uses.amount[entry] * change[uses.way[entry], day]


@loops
def _add_orders(ways: WayTable, inputs: Entries, change: Units, spans: Numbers, ordered: Units, arrived: Units) -> None:
    """By day and node: how much more than normal is ordered, less what others order from it, and how much arrives."""
    days = len(ordered)
    for way in range(len(change)):
        head, whole, late = ways.head[way], int(ways.lag[way]), ways.lag[way] % 1
        for day in range(spans[0, way], min(spans[1, way], days)):
            units = ways.usable[way] * change[way, day]
            ordered[day, head] += units
            if day + whole < days:
                arrived[day + whole, head] += (1 - late) * units
            if day + whole + 1 < days:
                arrived[day + whole + 1, head] += late * units
    for entry in range(len(inputs.way)):
        for day in range(spans[0, inputs.way[entry]], min(spans[1, inputs.way[entry]], days)):
            ordered[day, inputs.account[entry]] -= inputs.amount[entry] * change[inputs.way[entry], day]


@loops
def _follow(nodes: NodeTable, normal: Units, surge: Units, position: Units, lost: Units) -> None:
    """Orders become each node's `position`, and arrivals its `lost` demand.

    A zone sells all it can, and loses demand as late as it can.
    """
    for node in range(len(normal)):
        ordered = arrived = all_lost = 0.0
        for day in range(len(position)):
            ordered, arrived = ordered + position[day, node] - surge[node, day], arrived + lost[day, node]
            short = -(nodes.room[node] + nodes.patience[node]) - nodes.off_level[node, day] - arrived
            lost[day, node] = max(short - all_lost, 0.0) if nodes.margin[node] > 0 else 0.0
            all_lost += lost[day, node]
            position[day, node] = normal[node] + nodes.off_position[node] + ordered + all_lost


def _harmless(scope: Scope, use: Units) -> frozenset[str]:
    """The sites that are partly down and have capacity to spare throughout, so that their repair changes nothing."""
    ways, (limits, headroom), outages = scope.ways, scope.limits, scope.outlook.unrepaired
    sites = {outage.site for outage in outages} - {outage.site for outage in outages if outage.severity >= 1}
    if not sites:
        return frozenset()
    spare = (headroom[:, : use.shape[1]] - use).min(axis=1, initial=inf)
    full = limits[spare <= DUST * (ways.normal_use[limits] + np.abs(use).max(axis=1, initial=0.0))]
    harmful = {name for number in full.tolist() for name in ways.limits[number].struck_by}
    return frozenset(site for site in sites if site not in harmful and site not in ways.case.zones)


def _levers_used(scope: Scope, extra: Units) -> dict[str, float]:
    """The most that is asked of each, in product units per period."""
    ways, limits, used = scope.ways, scope.limits[0], dict[str, float]()
    busy = (extra.any(axis=1) & (ways.limit_table.lever[limits] >= 0)).nonzero()[0]
    free = scope.outlook.headroom(limits[busy], extra.shape[1], levers=False)
    asked = (extra[busy] - free).max(axis=1, initial=0.0)
    for number, units in zip(limits[busy].tolist(), asked.tolist(), strict=True):
        limit = ways.limits[number]
        if units > DUST * (ways.normal_use[number] or units):
            used[limit.lever] = max(used.get(limit.lever, 0.0), units * limit.worth * ways.case.settings.period_days)
    return used
