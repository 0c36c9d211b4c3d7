"""What a year is planned under: its arcs with their lags and prices by day, and the nodes that may store."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from scenarios.case.graph import Floats, Graph, Mask, Numbers
from scenarios.case.seasons import by_day
from scenarios.common.cycle import Cycle

_DEVIATIONS = 2.0  # of the demand within a wait: so much less may have come than the mean


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """What the year is planned under. Arrays with days have them from the calendar's day 0.

    By arc and day: `lags`, `markups` on its mean cost, and by how many days each arc's own seasons are taken to come
    `later`, where lags are left out. By node: whether it `stores`, its `holding` cost and `value`, and the days that
    its goods spend on the `way` from where they are made to where they are used. A node that does not store holds
    nothing. `spent` is the part of each row's wait that its deliveries take. No node holds its goods for more days than
    `stays`. What is `in_lots` at a node takes room beside the year's own stock.
    """

    graph: Graph
    row_nodes: Numbers
    lags: Floats
    markups: Floats
    later: Numbers
    stores: Mask
    holding: Floats
    value: Floats
    way: Floats
    spent: Floats
    stays: Floats | float = inf
    in_lots: Floats | None = None

    @cached_property
    def capacities(self) -> Floats:
        """By limit and day, for a day."""
        graph, limits = self.graph, self.graph.limits
        most = by_day(graph.case, [limit.seasons for limit in limits], [limit.most for limit in limits])
        later = np.zeros(len(limits), np.intp)
        later[graph.uses.account] = self.later[graph.uses.arc]
        return rolled(most, later) / graph.case.settings.period_days

    @cached_property
    def patience(self) -> Floats:
        """By row of demand, the days of its mean demand that can be left waiting.

        Where orders vary or come only now and then, that is less than each may wait. A backlog of the mean would
        otherwise hold orders that are too old, and lose some of every one.
        """
        rows = self.graph.case.demand.values()
        waits, cv, every = np.reshape([(row.wait_days, row.cv, row.order_days) for row in rows], (-1, 3)).T
        days = (np.floor(waits + 1e-9) - np.ceil(self.spent)).clip(0)
        unsure = every - 1 + _DEVIATIONS * cv * np.sqrt(np.where(days < inf, days, 0.0) * every)
        return np.floor(days - unsure + 1e-9).clip(0)


def days_on_the_way(graph: Graph, lags: Floats, used: Mask) -> Floats:
    """By node, the most days that its goods travel over the `used` arcs, from where they are new to where they end."""
    return longest_way(graph, used, np.ceil(lags.max(axis=1)), np.zeros(len(graph.nodes)))


def longest_way(graph: Graph, used: Mask, on_arcs: Floats, at_nodes: Floats) -> Floats:
    """By node, the most of these days on any way through it on which its goods are carried."""
    carried = np.array([arc.key.kind not in ("buy", "make") for arc in graph.arcs], bool)
    inputs, (before, after) = graph.inputs.where((carried & used)[graph.inputs.arc]), np.zeros((2, len(graph.nodes)))
    sources, heads, days = inputs.account, graph.head[inputs.arc], on_arcs[inputs.arc]
    for _ in graph.case.stops:  # each sweep settles one more tier
        total = (before + after).sum()
        np.maximum.at(before, heads, before[sources] + at_nodes[sources] + days)
        np.maximum.at(after, sources, after[heads] + at_nodes[heads] + days)
        if total == (before + after).sum():
            break
    return before + at_nodes + after


def days_to_sale(graph: Graph, row_nodes: Numbers) -> Numbers:
    """By arc, the fewest whole days from sending to a sale."""
    days = np.full(len(graph.nodes), inf)
    days[row_nodes] = 0.0
    for _ in graph.nodes:  # each sweep settles one more tier
        before = days.copy()
        np.minimum.at(days, graph.inputs.account, (days[graph.head] + graph.days)[graph.inputs.arc])
        if np.array_equal(before, days):
            break
    return np.nan_to_num(days[graph.head] + graph.days, posinf=0.0).round().astype(np.intp)


def rolled(daily: Floats, later: Numbers) -> Floats:
    """Each row, so many days later."""
    return Cycle(daily).at(np.arange(len(daily))[:, None], np.arange(daily.shape[1]) - later[:, None])
