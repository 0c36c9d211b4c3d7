"""Makes a large problem smaller by scheduling zones that are alike as one district.

Zones are alike in a product if they have the same sources, normally and next best, about the same price and about as
many days of stock. They share what the district is sent in proportion.
"""

from dataclasses import replace
from itertools import chain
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


def districts_of(problem: Problem, source: Numbers) -> Districts:
    """Ways have the same `source` if they take the same item from the same site in the same manner."""
    ways = problem.ways
    kinds = list(zip(source.tolist(), ways.first_day.tolist(), strict=True))
    into: list[dict[Any, list[int]]] = [{} for _ in problem.nodes.unit]
    heads, usual = ways.head.tolist(), (ways.normal > 0).tolist()
    for way in np.lexsort((ways.more, ways.normal == 0)).tolist():
        same = into[heads[way]].setdefault(kinds[way], [])
        same += [way] * (usual[way] or not same)
    members: dict[Any, list[int]] = {}
    for node, key in enumerate(_likeness(problem, into)):
        members.setdefault(key, []).append(node)
    district = np.empty(len(into), dtype=np.intp)
    bundles: list[list[int]] = []
    for number, some in enumerate(members.values()):
        district[some] = number
        if len(some) == 1:
            bundles += [[way] for same in into[some[0]].values() for way in same]
            continue
        common = [kind for kind in into[some[0]] if all(kind in into[node] for node in some)]
        bundles += [[way for node in some for way in into[node][kind]] for kind in common]
    return _merged(problem, district, bundles)


def _likeness(problem: Problem, into: list[dict[Any, list[int]]]) -> list[Any]:
    """Each node's ways come with the usual ones first, then the cheapest."""
    ways, nodes = problem.ways, problem.nodes
    flow = np.where(nodes.inflow > 0, nodes.inflow, nodes.unit)
    days = _days_of_stock(nodes, flow)
    surging = (nodes.off_level[:, -1] - nodes.off_position) / flow
    is_zone = (nodes.margin > 0) & (nodes.inflow > 0)
    with np.errstate(divide="ignore"):
        bands = np.log(nodes.lost_sale / nodes.lost_sale[is_zone].min(initial=np.finfo(float).max).clip(1e-300))
    traits = (bands / PRICE_BAND, np.log1p(days) / STOCK_BAND, surging + 0.5, nodes.patience / flow + 0.5)
    usual, real, keys = (ways.normal > 0).tolist(), (~ways.is_loss).tolist(), list[Any]()
    for node, own in enumerate(np.floor(np.array(traits) + 1e-9).T.tolist()):
        if not is_zone[node]:
            keys.append(node)
            continue
        sources = frozenset(kind for kind, same in into[node].items() if usual[same[0]])
        others = (kind for kind, same in into[node].items() if real[same[0]] and not usual[same[0]] and not kind[1])
        keys.append((sources, next(others, None), *own))
    return keys


def _merged(problem: Problem, district: Numbers, bundles: list[list[int]]) -> Districts:
    ways, nodes, count = problem.ways, problem.nodes, len(bundles)
    way, bundle = np.fromiter(chain(*bundles), np.intp), np.repeat(np.arange(count), [len(each) for each in bundles])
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
