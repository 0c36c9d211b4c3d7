"""What a disruption can reach, and whether it needs a schedule at all."""

import numpy as np

from optimizer.response.network import PlanNetwork
from optimizer.response.outlook import Outlook
from optimizer.response.refilling import REFILL_DAYS
from optimizer.response.stocks import Projection, Stocks
from scenarios.case.graph import Floats, Mask

TOLERANCE = 1e-6  # of a node's unit
NEGLIGIBLE = 0.05  # of a day's flow: a shortage that is not worth sharing out


class Reach:
    """By node: `disturbed` ones are off their level or lose supply. `reached` adds all that is supplied by those which
    lose supply, have a gap in their pipeline, or would run low if nothing were done.

    By arc, `missed` is the most that it may fail to send. Today's gaps have arrived at the plants and hubs after
    `gap_days`, and at the zones too on the day of the `last_gap`.
    """

    def __init__(self, net: PlanNetwork, stocks: Stocks, outlook: Outlook, projection: Projection) -> None:
        self._net, days, least = net, max(outlook.last_day, 1), TOLERANCE * net.unit
        self._date, self.missed = outlook.date, self._missed(outlook, days)
        self._empty = projection.goods <= least
        self._shut = (outlook.first_days > 0) & (not outlook.is_ramping)  # until a repair, which is news
        loss = net.inflow(self.missed)
        if outlook.surging:
            loss[net.row_nodes] += projection.surge(net.row_nodes, days).sum(axis=1)
        lowest = projection.pipelines.min(axis=1) - loss
        self._spare, self._losing = lowest + stocks.room, loss > least
        falls = np.diff(projection.pipelines, axis=1) < -least[:, None]
        self._dips = falls.any(axis=1) & (lowest < -least)
        self.gap_days = int(np.flatnonzero(falls[~net.is_zone & self._dips].any(axis=0)).max(initial=-2)) + 2
        self.last_gap = int(np.flatnonzero(falls[self._dips].any(axis=0)).max(initial=-2)) + 2
        self._off = np.where(np.abs(projection.off_position) > least, projection.off_position, 0.0)
        low = self._spare - stocks.buffer * (lowest < -stocks.cycle) < -least
        self._runs_low = low & (self._dips | self._losing | (self._spare + stocks.patience < -least))
        self.disturbed = low | self._losing | (self._off != 0)
        self.reached = self.disturbed | net.downstream(self._runs_low | self._dips | self._losing, net.usual)

    def _missed(self, outlook: Outlook, days: int) -> Floats:
        net, every = self._net, np.arange(len(self._net.arcs))
        missed = net.normal_by_day.total(every, outlook.date, outlook.date + outlook.first_days)
        if len(struck := outlook.struck_limits()):
            over = np.zeros(len(net.limits))
            over[struck] = np.maximum(-outlook.headroom(struck, days), 0.0).sum(axis=1)
            np.maximum.at(missed, net.uses.arc, over[net.uses.account] / net.uses.amount)
        return np.minimum(missed, net.normal_by_day.total(every, outlook.date, outlook.date + days))

    def threatened(self) -> Mask:
        """What is supplied by those shortages that no stock further down absorbs before they come to a zone."""
        net, inputs = self._net, self._net.inputs.where(self._net.usual[self._net.inputs.arc])
        lacking = np.zeros(len(net.nodes))
        shares = net.normal[inputs.arc] / inputs.by_account(net.normal, len(lacking))[inputs.account]
        for _ in net.nodes:  # each sweep settles one more tier
            unsent = np.zeros(len(net.arcs))
            np.maximum.at(unsent, inputs.arc, lacking[inputs.account] * shares)
            if np.array_equal(lacking, lacking := np.maximum(net.inflow(unsent) - self._spare, 0.0)):
                break
        lacks = lacking > NEGLIGIBLE * np.maximum(net.supply, TOLERANCE * net.unit)
        causes = net.upstream(lacks & net.is_zone, net.usual & lacks[net.head]) & lacks
        return net.downstream(causes | (self._losing & causes.any()), net.usual)

    def are_cut_off(self, nodes: Mask) -> bool:
        """Whether these nodes all lie behind a closure, with no stock or capacity left that two of them draw on."""
        net, running = self._net, self._net.usual & ~self._shut
        if (nodes & ~net.downstream(net.inflow(net.normal * self._shut) > 0, net.usual)).any():
            return False
        for _ in net.nodes:  # each sweep settles one more tier
            dry = self._empty & (net.inflow(net.normal * running) == 0)
            if not running[starved := net.inputs.arc[dry[net.inputs.account]]].any():
                break
            running[starved] = False
        running &= nodes[net.head]
        drawn = net.inputs, net.uses.where(net.can_bind[net.uses.account])
        return all(np.bincount(each.account[running[each.arc]]).max(initial=0) <= 1 for each in drawn)

    def mends_itself(self) -> bool:
        """Whether ordering up to the normal levels will do: it loses no sale, strands no stock and soon refills all."""
        stranded = (self._off > 0) & (self._net.supply == 0)
        if self.missed.any() or self._runs_low.any() or stranded.any():
            return False
        return not (self._off < 0).any() or not (self._refills_too_soon() or self._refills_too_slowly())

    def _refills_too_soon(self) -> bool:
        """Whether a node would be refilled from stock that must bridge a gap in its source's pipeline."""
        net, drawing = self._net, np.zeros(len(self._net.nodes), dtype=bool)
        drawing[net.head[net.inputs.arc[self._dips[net.inputs.account] & net.usual[net.inputs.arc]]]] = True
        return bool((net.downstream(drawing, net.usual) & (self._off < 0)).any())

    def _refills_too_slowly(self) -> bool:
        """Whether the usual arcs lack the room."""
        net, missing = self._net, np.maximum(-self._off, 0.0)
        if missing[net.supply == 0].any():
            return True
        shares = np.divide(net.normal, net.supply[net.head], out=np.zeros(len(net.arcs)), where=net.usual)
        extra = np.zeros(len(net.arcs))
        for _ in net.nodes:  # each sweep settles one more tier
            before, extra = extra, shares * (missing + net.inputs.by_account(extra, len(missing)))[net.head]
            if (extra - before <= TOLERANCE * extra).all():
                break
        regular, use = (
            each.run(np.arange(len(net.limits)), self._date, min(REFILL_DAYS, each.days))
            for each in (net.regular_by_day, net.use_by_day)
        )
        spare = np.maximum(regular + net.extra[:, None] - use, 0.0).min(axis=1)
        return bool((net.uses.by_account(extra, len(spare)) > REFILL_DAYS * spare + TOLERANCE * net.use).any())

    def levers(self) -> list[str]:
        """Those that take time to come, and could help what is disturbed. A call is free, so all are called."""
        net = self._net
        helping = net.upstream(net.downstream(self.disturbed, net.usual), np.ones(len(net.arcs), bool))
        levers = np.unique(net.lever[net.uses.account[helping[net.head[net.uses.arc]]]])
        names = (net.levers[lever] for lever in levers[levers >= 0].tolist())
        return [name for name in names if net.case.facilities[name].recovery_days]
