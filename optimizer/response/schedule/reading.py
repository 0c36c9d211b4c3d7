"""Turns the program's solution into a schedule."""

from math import inf

import numpy as np

from optimizer.response.schedule.problem import Scope
from optimizer.response.schedule.reach import DUST
from scenarios.plan.schedule import Schedule, Units


def read_schedule(scope: Scope, change: Units, shortcut: str) -> Schedule:
    """Until the next review. With none, until every way is back to normal and every gap in a pipeline has arrived."""
    ways, table, region, review = scope.ways, scope.problem.ways, scope.region, scope.outlook.review_days
    stopped = change < (1e-9 * scope.problem.nodes.unit[table.head] - table.normal)[:, None]
    change = np.where(stopped & (change != 0), -table.normal[:, None], change) * ~table.is_loss[:, None]
    busy = int(np.flatnonzero(change.any(axis=0)).max(initial=-1)) + 1
    days = min(scope.days, max(busy, scope.reach.gap_days) if review is None else review)
    change = change[:, :days]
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
        calls=_levers_used(scope, change),
        review_days=review,
        shortcut=shortcut,
    )


def _follow(scope: Scope, change: Units) -> tuple[Units, Units]:
    """Each node's position and lost demand, by day. A zone sells all it can, and loses demand as late as it can."""
    ways, nodes, inputs, days = scope.problem.ways, scope.problem.nodes, scope.problem.inputs, change.shape[1]
    ordered, arrived = np.zeros((len(nodes.unit), days)), np.zeros((len(nodes.unit), days))
    for way in np.flatnonzero(change.any(axis=1)).tolist():
        head, sent, (whole, late) = ways.head[way], change[way] * ways.usable[way], divmod(ways.lag[way], 1)
        ordered[head] += sent
        for lag, share in ((int(whole), 1 - late), (int(whole) + 1, late)):
            if share and lag < days:
                arrived[head, lag:] += share * sent[: days - lag]
    np.subtract.at(ordered, inputs.account, inputs.amount[:, None] * change[inputs.way])
    short = -(nodes.room + nodes.patience)[:, None] - nodes.off_level[:, :days] - arrived.cumsum(axis=1)
    lost = np.maximum.accumulate(np.maximum(short, 0.0), axis=1) * (nodes.margin > 0)[:, None]
    start = scope.ways.position[scope.region.nodes] + nodes.off_position
    position = start[:, None] + (ordered - scope.surge[:, :days]).cumsum(axis=1) + lost
    for node, due, free, units in scope.projection.held_up:
        position[scope.region.nodes == node, due:free] -= units
    return position, np.diff(lost, axis=1, prepend=0.0)


def _levers_used(scope: Scope, change: Units) -> dict[str, float]:
    """The most that is asked of each, in product units per period."""
    ways, uses, limits, days = scope.ways, scope.problem.uses, scope.limits[0], change.shape[1]
    uses = uses.where(np.count_nonzero(change, axis=1)[uses.way] > 0)
    extra, used = np.zeros((len(limits), days)), dict[str, float]()
    np.add.at(extra, uses.account, uses.amount[:, None] * change[uses.way])
    busy = [own for own in np.unique(uses.account).tolist() if ways.limits[limits[own]].lever]
    free = scope.outlook.headroom(limits[busy].tolist(), scope.outlook.severity(days), days, levers=False)
    for number, units in zip(limits[busy], (extra[busy] - free).max(axis=1, initial=0.0).tolist(), strict=True):
        limit = ways.limits[number]
        if units > DUST * (ways.normal_use[number] or units):
            used[limit.lever] = max(used.get(limit.lever, 0.0), units * limit.worth * ways.case.settings.period_days)
    return used
