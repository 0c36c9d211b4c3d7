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
    def changes(self) -> tuple[Numbers, Numbers]:
        """Each way, with a day on which it opens, one of its limits jumps, or a ramp begins or ends."""
        headroom, uses, closed = self.headroom, self.uses, self.ways.first_day.nonzero()[0]
        moves = np.zeros((len(headroom), headroom.shape[1] + 1), dtype=bool)
        moves[:, 1:-1] = headroom[:, 1:] != headroom[:, :-1]
        turns = (moves[:, 1:-1] & ~(moves[:, :-2] & moves[:, 2:]))[uses.account]
        entries, when = np.divmod(turns.ravel().nonzero()[0], turns.shape[1])
        return np.concatenate([uses.way[entries], closed]), np.concatenate([when + 1, self.ways.first_day[closed]])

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
        usual, head = ways.normal[own[inputs.way]], self._place[ways.head[own]]
        passing = self.reach.struck[self.region.nodes[inputs.account]] & (usual > 0)
        share = usual / ways.unit[ways.head[own[inputs.way]]]
        rank = np.lexsort((self.prices.more[own[inputs.way]], -share.round(6), ~passing))
        return clocks_of(len(self.region.nodes), head, ways.days[own], inputs, rank)

    @cached_property
    def _inputs(self) -> Entries:
        """Those from within the region."""
        return _among(self._all_inputs, self._place)

    @cached_property
    def _all_inputs(self) -> Entries:
        return self._own(self.ways.inputs)

    @cached_property
    def _uses(self) -> Entries:
        return self._own(self.ways.uses)

    @cached_property
    def _place(self) -> Numbers:
        return _places(self.region.nodes, len(self.ways.nodes))

    @cached_property
    def surge(self) -> Units:
        return self.projection.surge(self.region.nodes, self.days + 1)

    @cached_property
    def limits(self) -> tuple[Numbers, Units]:
        """The limits that can bind, with their headroom by day."""
        numbers = np.bincount(self._uses.account).nonzero()[0]
        headroom = self.outlook.headroom(numbers, self.days + 1)
        kept = headroom.min(axis=1, initial=inf) < inf
        return numbers[kept], headroom[kept]

    @cached_property
    def problem(self) -> Problem:
        (limits, headroom), ways = self.limits, self._way_table()
        return Problem(
            ways=ways,
            nodes=self._node_table(ways),
            inputs=self._inputs,
            uses=_among(self._uses, _places(limits, len(self.ways.limits))),
            headroom=headroom,
            unused_cost=self.prices.unused[limits],
            days=self.days,
            outlook=self.outlook,
            money=self.prices.money,
        )

    def _way_table(self) -> WayTable:
        ways, prices, own = self.ways, self.prices, self.region.ways
        more, inputs = prices.more[own], self._all_inputs
        more[inputs.way[(self._place[inputs.account] < 0) & (inputs.amount > 0)]] = inf
        return WayTable(
            head=self._place[ways.head[own]],
            lag=ways.days[own],
            usable=ways.usable[own],
            normal=ways.normal[own],
            more=more,
            less=prices.less[own],
            first_day=self.reach.first_days[own],
            struck=self.reach.missed[own] > 0,
            is_loss=ways.is_loss[own],
        )

    def _node_table(self, table: WayTable) -> NodeTable:
        ways, prices, stocks, own = self.ways, self.prices, self.stocks, self.region.nodes
        slow = np.bincount(table.head, table.lag * (table.normal > 0), len(own)) > 0
        off_level = self.projection.off_level(own, self.days + 1)
        return NodeTable(
            inflow=ways.inflow[own],
            room=stocks.room[own],
            buffer=stocks.buffer[own],
            patience=stocks.patience[own],
            off_position=self.projection.off_position[own],
            off_level=off_level - self.surge.cumsum(axis=1) if self.surge.any() else off_level,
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
        own = entries._replace(way=_places(self.region.ways, self.ways.count)[entries.way])
        return own.where(own.way >= 0)


def _places(some: Numbers, count: int) -> Numbers:
    """For each number below `count`, its place among `some`, or -1."""
    places = np.full(count, -1)
    places[some] = np.arange(len(some))
    return places


def _among(entries: Entries, places: Numbers) -> Entries:
    """Those whose accounts have a place, numbered by it."""
    placed = entries._replace(account=places[entries.account])
    return placed.where(placed.account >= 0)
