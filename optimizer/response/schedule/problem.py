"""One situation's scheduling problem, day by day, before its days are put into buckets."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.clocks import clocks_of
from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.reach import DAYS_AFTER, Reach, Region
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Entries, Mask, Ways
from scenarios.plan.schedule import Numbers, Units


class WayTable(NamedTuple):
    """A way is closed before its `first_day`, and `struck` if it cannot send what it does on a normal day."""

    head: Numbers
    lag: Units
    usable: Units
    normal: Units
    more: Units
    less: Units
    first_day: Numbers
    struck: Mask
    is_loss: Mask


class NodeTable(NamedTuple):
    """The quantities, from `inflow` to `off_level`, add up over nodes. See `Stocks`, `Prices` and `Projection`.

    A node `by_position` holds a component that takes time to come. Its stock and pipeline together are kept at the
    normal level, so no order is cut for a stop that is only expected, which an early repair would turn into a shortage.
    """

    inflow: Units
    room: Units
    buffer: Units
    patience: Units
    off_position: Units
    off_level: Units  # by day
    unit: Units
    value: Units
    holding: Units
    thin_cost: Units
    backorder_cost: Units
    margin: Units
    lost_sale: Units
    clock: Numbers
    by_position: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Ways, nodes and limits are numbered among themselves. `headroom` is by limit and day.

    On a shared calendar, which each node's `clock` shifts, ways may depart from normal for `days`.
    """

    ways: WayTable
    nodes: NodeTable
    inputs: Entries
    uses: Entries
    headroom: Units
    unused_cost: Units
    days: int
    outlook: Outlook
    money: float

    @cached_property
    def offset(self) -> Numbers:
        """The day on the calendar of what each way sends today."""
        return self.nodes.clock[self.ways.head] + self.ways.lag.astype(np.intp)

    @cached_property
    def doubtful_sales_from(self) -> float:
        """The first day on the calendar whose sales an outage reaches only by lasting longer than expected."""
        return self.outlook.doubtful_from + self.offset[self.ways.struck].max(initial=0)


@dataclass(frozen=True, eq=False)
class Scope:
    """A region in one situation: its `problem`, and what it takes to read the answer back."""

    ways: Ways
    prices: Prices
    stocks: Stocks
    outlook: Outlook
    projection: Projection
    reach: Reach
    region: Region
    days_after: int | None = None  # in place of the time that stock needs to come back

    @cached_property
    def days(self) -> int:
        """Time for the last repair to reach the zones and for stock to come back. A backlog may take longer."""
        ways, nodes = self.ways, self.region.nodes
        waits = np.isinf(self.stocks.patience[nodes]).any()
        after = self.days_after or max(DAYS_AFTER, ceil(2 * ways.case.settings.window_days) if waits else 0)
        longest = (self.stocks.days_up[nodes] + self._clocks).max(initial=0.0)
        return max(self.outlook.last_day + ceil(longest) + after, self.reach.gap_days)

    @cached_property
    def _clocks(self) -> Numbers:
        """They agree along the ways that pass a shortage on, then along the busiest, then along the cheapest."""
        ways, inputs, own = self.ways, self._inputs, self.region.ways
        usual, head = ways.normal[own[inputs.way]], np.searchsorted(self.region.nodes, ways.head[own])
        passing = self.reach.struck[self.region.nodes[inputs.account]] & (usual > 0)
        share = usual / ways.unit[ways.head[own[inputs.way]]]
        rank = np.lexsort((self.prices.more[own[inputs.way]], -share.round(6), ~passing))
        return clocks_of(len(self.region.nodes), head, ways.days[own], inputs, rank)

    @cached_property
    def _inputs(self) -> Entries:
        """Those from within the region."""
        inputs = self._own(self.ways.inputs)
        inputs = inputs.where(np.isin(inputs.account, self.region.nodes))
        return inputs._replace(account=np.searchsorted(self.region.nodes, inputs.account))

    @cached_property
    def surge(self) -> Units:
        return self.projection.surge(self.region.nodes, self._severity, self.days + 1)

    @cached_property
    def limits(self) -> tuple[Numbers, Units]:
        """The limits that can bind, with their headroom by day."""
        numbers = np.unique(self._own(self.ways.uses).account)
        headroom = self.outlook.headroom(numbers.tolist(), self._severity, self.days + 1)
        kept = headroom.min(axis=1, initial=inf) < inf
        return numbers[kept], headroom[kept]

    @cached_property
    def problem(self) -> Problem:
        uses, (limits, headroom), ways = self._own(self.ways.uses), self.limits, self._way_table()
        uses = uses.where(np.isin(uses.account, limits))
        return Problem(
            ways=ways,
            nodes=self._node_table(ways),
            inputs=self._inputs,
            uses=uses._replace(account=np.searchsorted(limits, uses.account)),
            headroom=headroom,
            unused_cost=self.prices.unused[limits],
            days=self.days,
            outlook=self.outlook,
            money=self.prices.money,
        )

    @cached_property
    def _severity(self) -> dict[str, Units]:
        return self.outlook.severity(self.days + 1)

    def _way_table(self) -> WayTable:
        ways, prices, own = self.ways, self.prices, self.region.ways
        outside = np.ones(len(ways.nodes))
        outside[self.region.nodes] = 0.0
        return WayTable(
            head=np.searchsorted(self.region.nodes, ways.head[own]),
            lag=ways.days[own],
            usable=ways.usable[own],
            normal=ways.normal[own],
            more=np.where(ways.inputs.by_way(outside, ways.count)[own] > 0, inf, prices.more[own]),
            less=prices.less[own],
            first_day=self.reach.first_days[own],
            struck=self.reach.missed[own] > 0,
            is_loss=ways.is_loss[own],
        )

    def _node_table(self, table: WayTable) -> NodeTable:
        ways, prices, stocks, own = self.ways, self.prices, self.stocks, self.region.nodes
        slow = np.bincount(table.head, table.lag * (table.normal > 0), len(own)) > 0
        return NodeTable(
            inflow=ways.inflow[own],
            room=stocks.room[own],
            buffer=stocks.buffer[own],
            patience=stocks.patience[own],
            off_position=self.projection.off_position[own],
            off_level=self.projection.off_level(own, self.days + 1) - self.surge.cumsum(axis=1),
            unit=ways.unit[own],
            value=prices.value[own],
            holding=prices.holding[own],
            thin_cost=stocks.thin_cost[own],
            backorder_cost=stocks.backorder_cost[own],
            margin=prices.margin[own],
            lost_sale=prices.lost_sale[own],
            clock=self._clocks,
            by_position=slow & ways.is_component[own],
        )

    def _own(self, entries: Entries) -> Entries:
        number = np.full(self.ways.count, -1)
        number[self.region.ways] = np.arange(len(self.region.ways))
        own = entries.where(number[entries.way] >= 0)
        return own._replace(way=number[own.way])
