"""Turns the program's solution into a schedule."""

from math import inf

import numpy as np

from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.reach import DUST
from scenarios.plan.schedule import Schedule, Units


def read_schedule(problem: Problem, change: Units, shortcut: str = "") -> Schedule:
    """Up to the last day on which any way departs from normal, and in an outage at least until the next review."""
    ways, nodes, review = problem.ways, problem.region.nodes, problem.outlook.review_days
    real = ~problem.is_loss
    busy = np.flatnonzero(change[real].any(axis=0))
    days = min(problem.days, int(busy.max(initial=-1)) + 1 if review is None else review)
    position, lost = _follow(problem, change * real[:, None])
    listed = np.flatnonzero(real & ((problem.normal > 0) | change[:, :days].any(axis=1)))
    zones = problem.head[problem.is_loss]
    rows = problem.region.ways[problem.is_loss] - len(ways.keys)
    sold = problem.stocks.outflow[nodes, None] + problem.surge - lost
    return Schedule(
        ways=tuple(ways.keys[way] for way in problem.region.ways[listed].tolist()),
        sent=np.maximum(problem.normal[listed, None] + change[listed, :days], 0.0).T.copy(),
        rows=rows,
        allowance=np.where(lost > DUST * ways.unit[nodes, None], np.maximum(sold, 0.0), inf)[zones, :days].T.copy(),
        nodes=nodes,
        position=position[:, :days].T.copy(),
        calls=_calls(problem, change[:, :days]),
        review_days=review,
        shortcut=shortcut,
    )


def _follow(problem: Problem, change: Units) -> tuple[Units, Units]:
    """Each node's position and lost demand, by day. A zone sells all it can, and loses demand as late as it can."""
    ways, stocks, nodes, days = problem.ways, problem.stocks, problem.region.nodes, problem.days
    inputs, sent = problem.inputs, change * ways.usable[problem.region.ways, None]
    ordered, arrived = np.zeros((len(nodes), days)), np.zeros((len(nodes), problem.days_watched + 1))
    for way in np.flatnonzero(sent.any(axis=1)).tolist():
        head, (whole, late) = problem.head[way], divmod(problem.lag[way], 1)
        ordered[head] += sent[way]
        arrived[head, int(whole) :][:days] += (1 - late) * sent[way]
        if late:
            arrived[head, int(whole) + 1 :][:days] += late * sent[way]
    np.subtract.at(ordered, inputs.account, inputs.amount[:, None] * change[inputs.way])
    below = (
        -(stocks.room + stocks.patience)[nodes, None] - problem.off_level[:, :days] - arrived[:, :days].cumsum(axis=1)
    )
    lost = np.maximum.accumulate(np.maximum(below, 0.0), axis=1) * ways.is_zone[nodes, None]
    start = (ways.position + problem.projection.off_position)[nodes, None]
    position = start + (ordered - problem.surge[:, :days]).cumsum(axis=1) + lost
    for node, due, free, units in problem.projection.held_up:
        position[nodes == node, due:free] -= units
    return position, np.diff(lost, axis=1, prepend=0.0, append=lost[:, -1:].repeat(problem.days_watched - days, axis=1))


def _calls(problem: Problem, change: Units) -> dict[str, float]:
    """Those that the schedule uses, and those that might help later, which are asked for nothing yet."""
    ways, (limits, uses, _), days = problem.ways, problem.limits, change.shape[1]
    calls = dict.fromkeys(problem.reach.levers(), 0.0)
    extra = np.zeros((len(limits), days))
    np.add.at(extra, uses.account, uses.amount[:, None] * change[uses.way])
    busy = np.flatnonzero(change.any(axis=1)[uses.way])
    busy = np.array([n for n in np.unique(uses.account[busy]) if ways.limits[limits[n]].lever], dtype=np.intp)
    free = problem.outlook.headroom(limits[busy].tolist(), problem.outlook.severity(days), days, levers=False)
    for number, units in zip(limits[busy], (extra[busy] - free).max(axis=1, initial=0.0).tolist(), strict=True):
        limit = ways.limits[number]
        if units > DUST * (ways.normal_use[number] or units):
            calls[limit.lever] = max(calls.get(limit.lever, 0.0), units * limit.worth * ways.case.settings.period_days)
    return calls
