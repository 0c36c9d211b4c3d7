"""Turns the program's solution into a schedule."""

from math import inf

import numpy as np

from optimizer.response.schedule.problem import Scope
from optimizer.response.schedule.reach import DUST
from optimizer.response.schedule.ways import Entries
from scenarios.plan.schedule import Schedule, Units


def read_schedule(scope: Scope, change: Units, shortcut: str) -> Schedule:
    """Until the next review. With none, until every way is back to normal and every gap in a pipeline has arrived."""
    ways, table, region, review = scope.ways, scope.problem.ways, scope.region, scope.outlook.review_days
    stopped = change < (1e-9 * scope.problem.nodes.unit[table.head] - table.normal)[:, None]
    change = np.where(stopped & (change != 0), -table.normal[:, None], change) * ~table.is_loss[:, None]
    busy = int(np.flatnonzero(change.any(axis=0)).max(initial=-1)) + 1
    days = min(scope.days, max(busy, scope.reach.gap_days) if review is None else review)
    use, change = scope.problem.uses.by_account_and_day(change, len(scope.limits[0])), change[:, :days]
    position, lost = _follow(scope, change)
    listed = np.flatnonzero((table.normal > 0) | change.any(axis=1))
    sold = np.maximum(scope.stocks.outflow[region.nodes, None] + scope.surge[:, :days] - lost, 0.0)
    allowance = np.where(lost > DUST * scope.problem.nodes.unit[:, None], sold, inf)
    return Schedule(
        ways=tuple(ways.keys[way] for way in region.ways[listed].tolist()),
        sent=(table.normal[listed, None] + change[listed]).T.copy(),
        rows=region.ways[table.is_loss] - len(ways.keys),
        allowance=allowance[table.head[table.is_loss]].T.copy(),
        nodes=region.nodes,
        position=position.T.copy(),
        calls=_levers_used(scope, use[:, :days]),
        harmless=_harmless(scope, use),
        review_days=review,
        shortcut=shortcut,
    )


def _follow(scope: Scope, change: Units) -> tuple[Units, Units]:
    """Each node's position and lost demand, by day. A zone sells all it can, and loses demand as late as it can."""
    ways, nodes, inputs, days = scope.problem.ways, scope.problem.nodes, scope.problem.inputs, change.shape[1]
    every, count = np.arange(len(ways.head)), len(nodes.unit)
    filling = Entries(every, ways.head, ways.usable)
    ordered = filling.by_account_and_day(change, count) - inputs.by_account_and_day(change, count)
    filling, arrived = filling.where(nodes.margin[ways.head] > 0), np.zeros((count, days))
    whole, late = np.divmod(ways.lag[filling.way], 1)
    for lag, share in ((whole, 1 - late), (whole + 1, late)):
        arrived += filling._replace(amount=filling.amount * share).by_account_and_day(
            change, count, lag.astype(np.intp)
        )
    short = -(nodes.room + nodes.patience)[:, None] - nodes.off_level[:, :days] - arrived.cumsum(axis=1)
    lost = np.maximum.accumulate(np.maximum(short, 0.0), axis=1) * (nodes.margin > 0)[:, None]
    start = scope.ways.position[scope.region.nodes] + nodes.off_position
    position = start[:, None] + (ordered - scope.surge[:, :days]).cumsum(axis=1) + lost
    for node, due, free, units in scope.projection.held_up:
        position[scope.region.nodes == node, due:free] -= units
    return position, np.diff(lost, axis=1, prepend=0.0)


def _harmless(scope: Scope, use: Units) -> frozenset[str]:
    """The sites that are partly down and have capacity to spare throughout, so that their repair changes nothing."""
    ways, (limits, headroom) = scope.ways, scope.limits
    spare = (headroom[:, : use.shape[1]] - use).min(axis=1, initial=inf)
    full = limits[spare <= DUST * (ways.normal_use[limits] + np.abs(use).max(axis=1, initial=0.0))]
    harmful = {name for number in full.tolist() for name in ways.limits[number].struck_by}
    harmful.update(outage.site for outage in scope.outlook.unrepaired if outage.severity >= 1)
    sites = (outage.site for outage in scope.outlook.unrepaired)
    return frozenset(site for site in sites if site not in harmful and site not in ways.case.zones)


def _levers_used(scope: Scope, extra: Units) -> dict[str, float]:
    """The most that is asked of each, in product units per period."""
    ways, limits, days, used = scope.ways, scope.limits[0], extra.shape[1], dict[str, float]()
    busy = [own for own in np.flatnonzero(extra.any(axis=1)).tolist() if ways.limits[limits[own]].lever]
    free = scope.outlook.headroom(limits[busy].tolist(), scope.outlook.severity(days), days, levers=False)
    for number, units in zip(limits[busy], (extra[busy] - free).max(axis=1, initial=0.0).tolist(), strict=True):
        limit = ways.limits[number]
        if units > DUST * (ways.normal_use[number] or units):
            used[limit.lever] = max(used.get(limit.lever, 0.0), units * limit.worth * ways.case.settings.period_days)
    return used
