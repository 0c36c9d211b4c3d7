"""The part of the network that a disruption can reach, and the ways that might help there."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Mask, Ways
from optimizer.solver.loops import loops
from scenarios.plan.schedule import Numbers, Units

DUST = 1e-6  # of a node's unit
DAYS_AFTER = 60  # for stock to come back, once the last repair has reached the zones


@dataclass(frozen=True, eq=False)
class Region:
    """Every way that fills one of the nodes on a normal day is among the ways.

    One that takes anything from outside the region may send less than normal, but not more.
    """

    nodes: Numbers
    ways: Numbers


class Reach:
    """`disturbed` nodes are off their level or lose supply. `short` ones would run low if nothing were done.

    `struck` adds all that those supply. After `gap_days`, the gaps that are in the pipelines today have all arrived.
    """

    def __init__(self, ways: Ways, prices: Prices, stocks: Stocks, outlook: Outlook, projection: Projection) -> None:
        self._ways, self._prices, self._usual = ways, prices, ways.normal > 0
        self.first_days = outlook.first_days()
        every, days = np.arange(len(ways.nodes)), max(outlook.last_day, 1)
        self.missed = self._missed(outlook, days)
        loss = np.bincount(ways.head, self.missed * ways.usable, len(every)).astype(float)
        loss[ways.row_nodes] += projection.surge(ways.row_nodes, days).sum(axis=1)
        ahead = max(projection.days, ceil(ways.days[self._usual].max(initial=0.0))) + 1
        off_level = projection.off_level(every, ahead)
        lowest = off_level.min(axis=1) - loss
        falls = np.diff(off_level, axis=1) < -DUST * ways.unit[:, None]
        self._dips = np.asarray(falls.any(axis=1))
        self.gap_days = int(np.flatnonzero(falls[~ways.is_zone].any(axis=0)).max(initial=-2)) + 2
        self._off = np.where(np.abs(projection.off_position) > DUST * ways.unit, projection.off_position, 0.0)
        self.short = lowest + stocks.room - stocks.buffer * (lowest < -stocks.cycle) < -DUST * ways.unit
        self.disturbed = self.short | (np.abs(projection.off_position) + loss > DUST * ways.unit)
        self._empty = ways.is_hub & (ways.inflow == 0) & (stocks.room + self._off <= 0)
        self.struck = self.below(self.short)

    def _missed(self, outlook: Outlook, days: int) -> Units:
        """The most that each way may fail to send."""
        ways, struck = self._ways, outlook.struck_limits()
        over = np.zeros(len(ways.limits))
        over[struck] = np.maximum(-outlook.headroom(struck, days), 0.0).sum(axis=1)
        missed = ways.normal * self.first_days
        np.maximum.at(missed, ways.uses.way, over[ways.uses.account] / ways.uses.amount)
        return np.minimum(missed, ways.normal * days)

    def mends_itself(self) -> bool:
        """Whether ordering up to the normal levels will do: it loses no sale, strands no stock and soon refills all."""
        stranded = (self._off > 0) & (self._ways.inflow == 0)
        if self.missed.any() or self.short.any() or stranded.any():
            return False
        return not (self._off < 0).any() or not (self._refills_too_soon() or self._refills_too_slowly())

    def _refills_too_soon(self) -> bool:
        """Whether a node would be refilled from stock that must bridge a gap in its source's pipeline."""
        ways, inputs = self._ways, self._ways.usual_inputs
        drawing = np.zeros(len(ways.nodes), dtype=bool)
        drawing[ways.head[inputs.way[self._dips[inputs.account]]]] = True
        return bool((self.below(drawing) & (self._off < 0)).any())

    def _refills_too_slowly(self) -> bool:
        """Whether the usual ways lack the room."""
        ways, missing = self._ways, np.maximum(-self._off, 0.0)
        shares = np.divide(ways.normal, ways.inflow[ways.head], out=np.zeros(ways.count), where=self._usual)
        if missing[ways.inflow == 0].any():
            return True
        extra = np.zeros(ways.count)
        for _ in ways.nodes:  # each sweep settles one more tier
            before, extra = extra, shares * (missing + ways.inputs.by_account(extra, len(missing)))[ways.head]
            if np.allclose(before, extra, atol=0):
                break
        spare = np.maximum(ways.limit_table.regular + ways.limit_table.extra - ways.normal_use, 0.0)
        return bool((ways.uses.by_account(extra, len(spare)) > DAYS_AFTER * spare + DUST * ways.normal_use).any())

    def below(self, nodes: Mask) -> Mask:
        """These nodes, and all that they supply on a normal day."""
        inputs = self._ways.usual_inputs
        return _spread(nodes, inputs.account, self._ways.head[inputs.way])

    def levers(self) -> list[str]:
        """Those that take time to come, and could help what is disturbed. A call is free, so all are called."""
        ways, inputs = self._ways, self._ways.inputs
        helping = _spread(self.below(self.disturbed), ways.head[inputs.way], inputs.account)
        levers = ways.limit_table.lever[ways.uses.account[helping[ways.head[ways.uses.way]]]]
        names = (ways.levers[lever] for lever in np.bincount(levers + 1)[1:].nonzero()[0].tolist())
        return [name for name in names if ways.case.facilities[name].recovery_days]

    def region(self, alternatives: int, *, shared: bool = False) -> Region:
        """What is disturbed or below a shortage, with its sources. If `shared`, also their other customers."""
        ways, listed = self._ways, self._shortlist(alternatives)
        inputs = ways.inputs.where(listed[ways.inputs.way])
        heads, idle = ways.head[inputs.way], ways.inflow[inputs.account] == 0
        nodes = _spread(self.disturbed, inputs.account[idle], heads[idle]) | self.struck
        nodes = _spread(nodes, heads, inputs.account)
        for _ in range(2 * shared):
            busy = np.zeros(len(ways.limits), dtype=bool)
            busy[ways.uses.account[(listed & nodes[ways.head])[ways.uses.way]]] = True
            nodes[ways.head[ways.uses.way[busy[ways.uses.account] & self._usual[ways.uses.way]]]] = True
            nodes = _spread(self.below(nodes), heads, inputs.account)
        return Region(np.flatnonzero(nodes), np.flatnonzero(listed & nodes[ways.head]))

    def nearby(self, tiers: int) -> Region:
        """Only what is short, or below its level, with so many tiers of its usual sources."""
        ways, inputs = self._ways, self._ways.usual_inputs
        nodes = self.struck | (self._off < 0)
        for _ in range(tiers):
            nodes[inputs.account[nodes[ways.head[inputs.way]]]] = True
        return Region(np.flatnonzero(nodes), np.flatnonzero((self._usual | ways.is_loss) & nodes[ways.head]))

    def has_choice(self, region: Region) -> bool:
        """Whether any node has a second way to be filled."""
        heads = self._ways.head[region.ways[~self._ways.is_loss[region.ways]]]
        return bool(np.bincount(heads).max(initial=0) > 1)

    def _shortlist(self, alternatives: int) -> Mask:
        """The usual ways, and to each node the cheapest few others and the fastest. Twice as many to plants and hubs.

        A way ranks lower if its source is short itself, lower still if that is an empty hub, whose price may count on
        what has failed, and last if it is closed or adds no source. Stock left where nothing flows gets ways out.
        """
        ways, inputs = self._ways, self._ways.inputs
        listed, closed, rank = self._usual | ways.is_loss, self.first_days > 0, self._prices.more / ways.usable
        served, poor = np.zeros(ways.count, dtype=bool), np.zeros(ways.count, dtype=np.int8)
        served[ways.pair[self._usual & ~closed]] = True
        poor[inputs.way[self.struck[inputs.account]]] = 1
        poor[inputs.way[self._empty[inputs.account]]] = 2
        poor[served[ways.pair] | closed] = 3
        ranking = _Ranking(self._prices.others, ways.head, poor, closed, ways.likeness, ways.days, rank)
        _list_best(ranking, ways.is_zone, alternatives, np.zeros(2 * ways.count, dtype=bool), listed)
        if (stranded := self.disturbed & (ways.inflow == 0)).any():
            left = inputs.where(stranded[inputs.account] & (ways.inflow[ways.head] > 0)[inputs.way])
            order = np.lexsort((rank[left.way], left.account))
            listed[left.way[order[_turns(left.account[order]) < 2 * alternatives]]] = True
        return listed


class _Ranking(NamedTuple):
    """`others` are ways, by node and the cheapest first. The rest is by way."""

    others: Numbers
    head: Numbers
    poor: NDArray[np.int8]
    closed: Mask
    likeness: Numbers
    days: Units
    price: Units


@loops
def _list_best(r: _Ranking, is_zone: Mask, alternatives: int, seen: Mask, listed: Mask) -> None:
    """Of ways that differ in cost alone, only the first counts."""
    stop = 0
    while stop < len(r.others):
        start, head, fastest, cheapest = stop, r.head[r.others[stop]], -1, -1
        while stop < len(r.others) and r.head[r.others[stop]] == head:
            stop += 1
        wanted = alternatives if is_zone[head] else 2 * alternatives
        for poor in range(4):
            for place in range(start, stop):
                way = r.others[place]
                if r.poor[way] != poor:
                    continue
                like = 2 * r.likeness[way] + r.closed[way]
                if wanted and not seen[like]:
                    listed[way], seen[like], wanted = True, True, wanted - 1
                if not r.closed[way]:
                    fastest = way if fastest < 0 or r.days[way] < r.days[fastest] else fastest
                    cheapest = way if cheapest < 0 or r.price[way] < r.price[cheapest] else cheapest
        if fastest >= 0:
            listed[fastest] = listed[cheapest] = True


def _turns(groups: Numbers) -> Numbers:
    """Each entry's place within its group, where the groups are sorted."""
    return np.arange(len(groups)) - groups.searchsorted(groups)


def _spread(nodes: Mask, origins: Numbers, targets: Numbers) -> Mask:
    _pass_on(nodes := nodes.copy(), origins, targets)
    return nodes


@loops
def _pass_on(nodes: Mask, origins: Numbers, targets: Numbers) -> None:
    grown = True
    while grown:
        grown = False
        for link in range(len(origins)):
            if nodes[origins[link]] and not nodes[targets[link]]:
                nodes[targets[link]] = grown = True
