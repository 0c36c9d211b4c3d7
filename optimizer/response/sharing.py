"""Fair shares: what is sent to a pool of zones goes first to those with the fewest days of stock.

That is the rule of the earliest deadline. If any sharing of a pool's supply loses no sale, this one does not, and
where sales must be lost it loses the fewest. So a pool needs no likeness in stock, and can be large.
"""

from typing import NamedTuple

import numpy as np

from optimizer.response.part import Conditions, Part
from scenarios.case.graph import Floats, Mask, Numbers
from scenarios.common.compiling import cached, inlined
from scenarios.common.cycle import added

_HALVINGS = 48


class Members(NamedTuple):
    """Each node's `pool`, than which it is `later` by so many days, and the `lag` of each arc as its pool counts it."""

    pool: Numbers
    later: Numbers
    lag: Numbers


def cover(part: Part, conditions: Conditions, nodes: Numbers) -> tuple[Floats, Floats]:
    """By node and day: how far it can normally fall before a sale is lost, and how far it is from normal."""
    table, seasons, off = part.nodes, conditions.seasons, conditions.off_level[nodes]
    room = (table.room + np.where(table.patience < np.inf, table.patience, 0.0))[nodes, None]
    return room + (seasons.room[nodes] if seasons else 0 * off), off


def shared_out(
    part: Part, conditions: Conditions, members: Members, arcs: Numbers, normal: Floats, rates: Floats
) -> Floats:
    """The daily `rates` of these arcs, with fair shares in place of proportional ones.

    They are all the arcs that carry anything into some pools. What comes to a pool on one day is shared out together,
    whenever it was sent. After their last day, the rates are taken to go on. A zone aims at its own level, or at as
    many days of stock as its pool is yet to fall by, if that is more.
    """
    nodes, heads = np.unique(part.arcs.head[arcs], return_inverse=True)
    order = members.pool[nodes].argsort(kind="stable")
    nodes, heads, lags = nodes[order], order.argsort()[heads], members.lag[arcs, None]
    days = np.arange(rates.shape[1] + lags.max())
    sent_on, usable = (days - lags).clip(0, rates.shape[1] - 1), part.arcs.usable[arcs, None] * (days >= lags)
    usual, come = (added(heads, np.take_along_axis(each, sent_on, 1) * usable, len(nodes)) for each in (normal, rates))

    (room, off), later = cover(part, conditions, nodes), members.later[nodes, None]
    losing, sooner = part.nodes.patience[nodes] < np.inf, np.arange(later.max()) < later
    lost = (-(room + off)[:, : sooner.shape[1]] * sooner).max(axis=1, initial=0.0) * losing
    room, off = (np.take_along_axis(each, np.minimum(days + later, room.shape[1] - 1), 1) for each in (room, off))
    _, firsts, pool = np.unique(members.pool[nodes], return_index=True, return_inverse=True)
    flow, path = part.nodes.supply[nodes], np.add.reduceat(off + (come - usual).cumsum(axis=1), firsts)
    to_fall = (path - np.minimum.accumulate(path[:, ::-1], axis=1)[:, ::-1]) / np.add.reduceat(flow, firsts)[:, None]
    aim, shares = np.maximum(room, to_fall[pool] * flow[:, None]), come.copy()
    _share(np.append(firsts, len(nodes)), flow, losing, aim, room + off - usual, usual, lost, shares)
    factors = np.divide(shares, come, out=np.ones_like(come), where=come > 0)
    return rates * factors[heads[:, None], days[: rates.shape[1]] + lags]


@cached
def _share(
    starts: Numbers,
    flow: Floats,
    losing: Mask,
    aim: Floats,
    unfed: Floats,
    usual: Floats,
    gained: Floats,
    sent: Floats,
) -> None:
    """Changes `sent`, day by day. A pool's nodes run from one of the `starts` to the next.

    `unfed` is what each would have to sell when a day's goods come, had it been sent what is usual before and nothing
    on that day. `gained` adds what it has been sent beyond that, and the demand that it has lost.
    """
    for pool in range(len(starts) - 1):
        members = range(starts[pool], starts[pool + 1])
        for day in range(sent.shape[1]):
            total, fullest, low, high = 0.0, 0.0, np.inf, np.inf
            for node in members:
                total, fullest = total + sent[node, day], max(fullest, aim[node, day] / flow[node])
            for node in members:
                if sent[node, day] > 0:  # else it has no arc that is open today
                    days = (unfed[node, day] + gained[node]) / flow[node]
                    low, high = min(low, days), min(high, max(days, 0.0) + total / flow[node] + fullest)
            for _ in range(_HALVINGS if total > 0 else 0):
                level, wanted = (low + high) / 2, 0.0
                for node in members:
                    if sent[node, day] > 0:
                        wanted += _lack(level, fullest, flow[node], aim[node, day], unfed[node, day] + gained[node])
                low, high = (level, high) if wanted < total else (low, level)
            for node in members:
                held = unfed[node, day] + gained[node]
                if sent[node, day] > 0:
                    sent[node, day] = _lack(low, fullest, flow[node], aim[node, day], held)
                gained[node] += sent[node, day] - usual[node, day] + losing[node] * max(0.0, -held - sent[node, day])


@inlined
def _lack(level: float, fullest: float, flow: float, aim: float, held: float) -> float:
    """What brings a node to so many days of stock. None goes above its `aim` until the `fullest` is at its own."""
    return max(0.0, min(level * flow, aim) + max(0.0, level - fullest) * flow - held)
