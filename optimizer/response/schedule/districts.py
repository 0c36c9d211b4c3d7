"""Makes a large problem smaller by scheduling zones that are alike as one district.

Zones are alike in a product if they have the same sources, normally and next best, about the same price and about as
many days of stock. They share what the district is sent in proportion.
"""

from dataclasses import replace
from math import log
from typing import Any, NamedTuple

import numpy as np

from optimizer.response.schedule.problem import NodeTable, Problem, WayTable
from optimizer.response.schedule.ways import Entries
from scenarios.plan.schedule import Numbers, Units

PRICE_BAND, STOCK_BAND = log(1.3), log(1.8)
_ADDED = NodeTable._fields[: NodeTable._fields.index("off_level") + 1]


class Districts(NamedTuple):
    """Each of the original ways carries its `share` of one `way` of the new problem."""

    problem: Problem
    way: Numbers
    share: Units

    def spread(self, change: Units) -> Units:
        return self.share[:, None] * change[self.way]


def districts_of(problem: Problem, source: Numbers) -> Districts | None:
    """Ways have the same `source` if they take the same item from the same site in the same manner.

    Of a node's other ways of one kind, only the cheapest is kept. It is None if no two zones are alike.
    """
    ways = problem.ways
    kind = source * (ways.first_day.max() + 1) + ways.first_day
    order, kinds = np.lexsort((ways.more, ways.normal == 0)), kind.max() + 1
    leading = order[np.sort(np.unique((ways.head * kinds + kind)[order], return_index=True)[1])]
    numbers: dict[Any, int] = {}
    district = np.array([numbers.setdefault(key, len(numbers)) for key in _likeness(problem, leading, kind)])
    if len(numbers) == len(district):
        return None
    members, kept = np.bincount(district)[district[ways.head]], ways.normal > 0
    kept[leading] = True
    shared = np.unique(district[ways.head] * kinds + kind, return_inverse=True)[1]
    way = (kept & (np.bincount(shared[leading])[shared] == members)).nonzero()[0]
    bundle = np.unique(np.where(members > 1, shared, len(kept) + np.arange(len(kept)))[way], return_inverse=True)[1]
    return _merged(problem, district, way, bundle)


def _likeness(problem: Problem, leading: Numbers, kind: Numbers) -> list[Any]:
    """The `leading` ways are each node's first of each `kind`: the usual ones, then the others from the cheapest."""
    ways, nodes = problem.ways, problem.nodes
    flow = np.where(nodes.inflow > 0, nodes.inflow, nodes.unit)
    days = _days_of_stock(nodes, flow)
    surging = (nodes.off_level[:, -1] - nodes.off_position) / flow
    is_zone = (nodes.margin > 0) & (nodes.inflow > 0)
    with np.errstate(divide="ignore"):
        bands = np.log(nodes.lost_sale / nodes.lost_sale[is_zone].min(initial=np.finfo(float).max).clip(1e-300))
    traits = (bands / PRICE_BAND, np.log1p(days) / STOCK_BAND, surging + 0.5, nodes.patience / flow + 0.5)
    usual, sources = leading[ways.normal[leading] > 0], [set[int]() for _ in flow]
    for node, own in zip(ways.head[usual].tolist(), kind[usual].tolist(), strict=True):
        sources[node].add(own)
    others = leading[((ways.normal == 0) & ~ways.is_loss & (ways.first_day == 0))[leading]][::-1]
    next_best = dict(zip(ways.head[others].tolist(), kind[others].tolist(), strict=True))
    rows = enumerate(zip(is_zone.tolist(), np.floor(np.array(traits) + 1e-9).T.tolist(), strict=True))
    return [(frozenset(sources[node]), next_best.get(node), *own) if zone else node for node, (zone, own) in rows]


def _merged(problem: Problem, district: Numbers, way: Numbers, bundle: Numbers) -> Districts:
    """Each `way` joins its `bundle`, which is a way of the new problem."""
    ways, nodes, count = problem.ways, problem.nodes, int(bundle.max()) + 1
    flow = np.where(nodes.inflow > 0, nodes.inflow, nodes.unit)
    weights = np.where(ways.normal > 0, ways.normal, flow[ways.head])[way]
    shares = weights / np.bincount(bundle, weights)[bundle]
    bundle_of, share_of = np.zeros(len(ways.head), dtype=np.intp), np.zeros(len(ways.head))
    bundle_of[way], share_of[way] = bundle, shares
    first, alone = way[np.unique(bundle, return_index=True)[1]], np.bincount(bundle) == 1

    def mean(values: Units) -> Units:
        return np.bincount(bundle, shares * values[way]).astype(float)

    def entries(own: Entries, accounts: Numbers) -> Entries:
        kept = share_of[own.way] > 0
        cells, cell = np.unique((accounts * count + bundle_of[own.way])[kept], return_inverse=True)
        amounts = np.bincount(cell, (own.amount * share_of[own.way])[kept]).astype(float)
        return Entries(cells % count, cells // count, amounts)

    table = WayTable(
        head=district[ways.head[first]],
        lag=np.where(alone, ways.lag[first], np.floor(mean(ways.lag) + np.where(ways.normal[first] > 0, 0.5, 0.9))),
        usable=mean(ways.usable),
        normal=np.bincount(bundle, ways.normal[way]).astype(float),
        more=mean(ways.more),
        less=mean(ways.less),
        first_day=ways.first_day[first],
        struck=mean(ways.struck.astype(float)) > 0,
        is_loss=ways.is_loss[first],
    )
    inputs, uses = (
        entries(problem.inputs, district[problem.inputs.account]),
        entries(problem.uses, problem.uses.account),
    )
    merged = replace(problem, ways=table, nodes=_nodes(nodes, district, flow), inputs=inputs, uses=uses)
    return Districts(merged, bundle_of, share_of)


def _nodes(nodes: NodeTable, district: Numbers, flow: Units) -> NodeTable:
    """A district counts on no more days of stock than its poorest zone has."""
    first = np.unique(district, return_index=True)[1]
    order = np.argsort(district, kind="stable")
    starts = np.searchsorted(district[order], np.arange(len(first)))

    def added(values: Units) -> Units:
        return np.add.reduceat(values[order], starts)

    columns = {name: getattr(nodes, name)[first] for name in NodeTable._fields}
    columns |= {name: added(getattr(nodes, name)) for name in _ADDED}
    for name in ("value", "holding", "thin_cost", "backorder_cost", "margin"):
        columns[name] = added(flow * getattr(nodes, name)) / added(flow)
    columns["clock"] = np.floor(added(flow * nodes.clock) / added(flow) + 0.5).astype(np.intp)
    days, poorest = _days_of_stock(nodes, flow), np.full(len(first), np.inf)
    np.minimum.at(poorest, district, days)
    columns["room"] = columns["room"] - np.minimum(added(flow * (days - poorest[district])), columns["room"])
    columns["buffer"] = np.minimum(columns["buffer"], columns["room"])
    return NodeTable(**columns)


def _days_of_stock(nodes: NodeTable, flow: Units) -> Units:
    return np.maximum(nodes.room + nodes.off_level.min(axis=1), 0.0) / flow
