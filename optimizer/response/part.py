"""The slice of the network that one schedule may change, numbered by itself."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.response.network import PlanNetwork
from optimizer.response.outlook import Outlook
from optimizer.response.prices import Prices
from optimizer.response.reach import Reach
from optimizer.response.stocks import Projection, Stocks
from scenarios.case.graph import Entries, Floats, Mask, Numbers

MOST_CHOICES = 1200


class ArcTable(NamedTuple):
    """See `PlanNetwork` and `Prices`. An arc that takes anything from outside the part has an infinite `more`."""

    head: Numbers
    days: Floats
    usable: Floats
    normal: Floats
    more: Floats
    less: Floats
    main: Mask
    source: Numbers


class NodeTable(NamedTuple):
    """See `PlanNetwork`, `Prices` and `Stocks`.

    A node `by_position` holds a component that takes time to come. Its stock and pipeline together are kept at the
    normal level, so no order is cut for a stop that is only expected, which an early repair would turn into a shortage.
    """

    supply: Floats
    room: Floats
    buffer: Floats
    patience: Floats
    unit: Floats
    value: Floats
    holding: Floats
    thin_cost: Floats
    backorder_cost: Floats
    margin: Floats
    price: Floats
    by_position: Mask
    seasonal: Floats
    to_order: Mask
    premium: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """`node_numbers`, `arc_numbers` and `limits` are those in the whole network, before any pooling.

    `unused` is by limit. A node that also supplies others outside the part has a `floor` to its projected stock, since
    the part cannot make them go short. Where the days of the year differ, there are `year_days` of them, and a node
    has its `seasonal` room more on average. `size` is the rows that one span of days needs before any pooling, and sets
    how fine the spans are.
    """

    node_numbers: Numbers
    arc_numbers: Numbers
    limits: Numbers
    nodes: NodeTable
    arcs: ArcTable
    inputs: Entries
    uses: Entries
    unused: Floats
    floor: Floats
    money: float
    year_days: int
    size: int

    @cached_property
    def clock(self) -> Numbers:
        """How many days each node's clock is ahead on a calendar that all share, the least being 0.

        Goods then leave one node and reach the next on the same day of the calendar. Where two paths differ in time
        not every input can agree, and the busiest arcs come first, then the cheapest.
        """
        arcs, inputs, count = self.arcs, self.inputs, len(self.nodes.unit)
        share = (arcs.normal / self.nodes.unit[arcs.head]).round(6)
        ranked = np.lexsort((arcs.more[inputs.arc], -share[inputs.arc]))
        links = inputs.account[ranked], arcs.head[inputs.arc[ranked]], arcs.days[inputs.arc[ranked]].astype(np.intp)
        group, clock = [[node] for node in range(count)], [0] * count
        for source, target, days in zip(*(each.tolist() for each in links), strict=True):
            if (moved := group[source]) is (kept := group[target]):
                continue
            shift = clock[target] + days - clock[source]
            if len(moved) > len(kept):
                moved, kept, shift = kept, moved, -shift
            for node in moved:
                group[node], clock[node] = kept, clock[node] + shift
            kept += moved
        least = {id(nodes): min(clock[node] for node in nodes) for nodes in {id(each): each for each in group}.values()}
        return np.array([days - least[id(nodes)] for days, nodes in zip(clock, group, strict=True)], np.intp)

    @cached_property
    def offset(self) -> Numbers:
        """The day on the calendar of what each arc sends today."""
        return self.clock[self.arcs.head] + self.arcs.days.astype(np.intp)

    @cached_property
    def usual_lead(self) -> Numbers:
        """By node, the whole days that its busiest arc takes."""
        arcs, lead = self.arcs, np.zeros(len(self.nodes.unit), np.intp)
        busiest = arcs.normal.argsort(kind="stable")[np.count_nonzero(arcs.normal == 0) :]
        lead[arcs.head[busiest]] = arcs.days[busiest].astype(np.intp)
        return lead

    @cached_property
    def limit_clock(self) -> Numbers:
        """The offset of the arc that uses each limit most."""
        uses, clock = self.uses, np.zeros(len(self.limits), np.intp)
        order = (self.arcs.normal[uses.arc] * uses.amount).argsort(kind="stable")
        clock[uses.account[order]] = self.offset[uses.arc[order]]
        return clock

    @cached_property
    def lead(self) -> int:
        """The days by which the foremost arc is ahead on the calendar."""
        return int(self.offset.max(initial=0))

    @cached_property
    def limit_unit(self) -> Floats:
        """The most that the unit of a node takes of each limit."""
        uses, unit = self.uses, np.zeros(len(self.limits))
        np.maximum.at(unit, uses.account, uses.amount * self.nodes.unit[self.arcs.head[uses.arc]])
        return np.where(unit > 0, unit, 1.0)

    @cached_property
    def limit_use(self) -> Floats:
        """What the mean day takes of each limit."""
        return self.uses.by_account(self.arcs.normal, len(self.limits))

    @cached_property
    def usual_inputs(self) -> Entries:
        """Those of the arcs that a normal day uses, in the order of their nodes."""
        usual = self.inputs.where(self.arcs.normal[self.inputs.arc] > 0)
        return usual.where(usual.account.argsort(kind="stable"))

    @cached_property
    def has_choice(self) -> bool:
        """Whether any node has a second source."""
        return bool(np.bincount(self.arcs.head).max(initial=0) > 1)

    @cached_property
    def is_vast(self) -> bool:
        """Whether it has so many other sources that a full schedule would take many seconds."""
        return bool(np.count_nonzero(self.arcs.normal == 0) > MOST_CHOICES)


class Seasons(NamedTuple):
    """By day from today: each arc's `normal` rate, each node's further `room`, and whether that has just `run_out`."""

    normal: Floats
    room: Floats
    run_out: Mask


class Conditions(NamedTuple):
    """A situation as one part sees it: see `Projection`, `Outlook` and `Reach`.

    `off_level` is by node and day, and `headroom` by limit and day. A `struck` arc cannot send what is normal.
    A pool's `stranded` stock, by day, is what its richer zones still hold then, even if they are sent nothing.
    """

    off_level: Floats
    off_position: Floats
    headroom: Floats
    first_days: Numbers
    struck: Mask
    seasons: Seasons | None = None
    stranded: Floats | None = None


def conditions_of(part: Part, outlook: Outlook, projection: Projection, reach: Reach, days: int) -> Conditions:
    return Conditions(
        np.maximum(projection.off_level(part.node_numbers, days), part.floor[:, None]),
        projection.off_position[part.node_numbers],
        outlook.headroom(part.limits, days),
        outlook.first_days[part.arc_numbers],
        reach.missed[part.arc_numbers] > 0,
        _seasons(part, projection, outlook.date, days),
    )


def _seasons(part: Part, projection: Projection, date: int, days: int) -> Seasons | None:
    net, nodes = projection.net, part.node_numbers
    if not net.routine.yearly:
        return None
    run_out = net.routine.yearly.run_outs[nodes][:, (date + np.arange(days)) % part.year_days]
    return Seasons(
        net.normal_by_day.run(part.arc_numbers, date, days),
        projection.stocks.season_room.run(nodes, date, days),
        run_out,
    )


def part_of(net: PlanNetwork, prices: Prices, stocks: Stocks, nodes: Mask, listed: Mask) -> Part:
    """These nodes, with the `listed` arcs into them."""
    outside = np.bincount(net.inputs.arc[~nodes[net.inputs.account]], minlength=len(listed)) > 0
    arcs = listed & nodes[net.head] & (net.usual | ~outside)
    limits = net.can_bind & (np.bincount(net.uses.account[arcs[net.uses.arc]], minlength=len(net.limits)) > 0)
    own = np.flatnonzero(nodes)
    slow = (net.inflow(net.normal * net.days) > 0) & ~net.is_zone
    slow &= not outside[arcs].any() or np.bincount(net.head[arcs]).max() > 1  # else all that it holds is short anyway
    supplies_others = np.bincount(net.inputs.account[(net.usual & ~arcs)[net.inputs.arc]], minlength=len(nodes)) > 0
    more = np.where(outside, inf, prices.more)
    every_node = NodeTable(
        *(net.supply, stocks.room, stocks.buffer, stocks.patience, net.unit, prices.value, prices.holding),
        *(stocks.thin_cost, stocks.backorder_cost, prices.margin, prices.price, slow & net.is_component),
        stocks.season_room.values.mean(axis=1),
        stocks.to_order,
        stocks.premium,
    )
    head = (nodes.cumsum() - 1)[net.head]
    every_arc = ArcTable(head, net.days, net.usable, net.normal, more, prices.less, prices.main, net.source)
    return Part(
        node_numbers=own,
        arc_numbers=np.flatnonzero(arcs),
        limits=np.flatnonzero(limits),
        nodes=NodeTable._make(column[own] for column in every_node),
        arcs=ArcTable._make(column[arcs] for column in every_arc),
        inputs=_among(net.inputs, arcs, nodes),
        uses=_among(net.uses, arcs, limits),
        unused=prices.unused[limits],
        floor=np.where(supplies_others, -stocks.room, -inf)[own],
        money=prices.money,
        year_days=net.normal_by_day.days,
        size=len(own) + int(every_node.by_position[own].sum() + limits.sum()),
    )


def _among(entries: Entries, arcs: Mask, accounts: Mask) -> Entries:
    """Those of these arcs and accounts, numbered among them."""
    own = entries.where(arcs[entries.arc] & accounts[entries.account])
    return Entries((arcs.cumsum() - 1)[own.arc], (accounts.cumsum() - 1)[own.account], own.amount)
