"""Tries a schedule on a copy of the network, beside simply ordering up to the normal levels."""

from math import ceil

import numpy as np

from scenarios.case.margins import lost_margins
from sim.core.tables import QUIET, STEPS, WORK
from sim.core.timeline import Severity
from sim.core.world import World
from sim.setup.limits import Levers
from sim.setup.network import Network, Programme

UNPRICED = 100  # times the dearest price
CLEARLY = 0.1  # the share that a schedule must save where there is noise, with which ordering as usual copes better
CHECK_DAYS = 10
SAME = 1e3  # times a node's dust


class Rehearsal:
    """`normal` is an undisrupted network, in which an order takes at most `depth_days` to become a sale."""

    def __init__(self, normal: Network, depth_days: float) -> None:
        rows = normal.case.demand.values()
        self._goods = np.array([normal.t.nodes["level"], normal.t.nodes["due"]])
        self._backlog, self._slack = normal.t.rows["backlog"].copy(), SAME * normal.t.nodes["dust"]
        self._most_days = 2 * ceil(depth_days) + int(normal.t.rows["wait"].max(initial=0)) + 1
        dearest = max((row.lost_sale_cost or 0.0 for row in rows), default=0.0) or 1.0
        prices = [UNPRICED * dearest if margin is None else margin for margin in lost_margins(normal.case).values()]
        self._prices = np.array(prices + [row.backorder_cost for row in rows])  # of a loss, then of a day's wait

    def beats_ordering_up(self, network: Network, programme: Programme, known: Severity, days: int) -> bool:
        """Whether it loses less, or nothing, if all that is `known` to be down is repaired after so many `days`.

        What SimPy carries cannot be copied, so with any of that the schedule is trusted. One that upsets the cycles
        of lots must gain by it.
        """
        if network.services:
            return True
        tried, usual = (_Copy(network, each, known, days) for each in (programme, None))
        last = tried.last_day if network.date is None else self._agreeing_day(tried, usual)
        loss, margin = self._loss(tried, last), CLEARLY if network.mode != QUIET else 1e-6
        return not (loss or network.layout.cycles) or loss < (1 - margin) * self._loss(usual, last)

    def _agreeing_day(self, tried: "_Copy", usual: "_Copy") -> int:
        """From when both hold the same, lots aside. What one has not built ahead may be missed a year later."""
        layout = tried.network.layout
        slack = self._slack + (layout.lots.spans if layout.lots else 0.0)
        for day in range(tried.last_day, tried.last_day + layout.year_days + CHECK_DAYS, CHECK_DAYS):
            if (np.abs(tried.on(day).positions() - usual.on(day).positions()) <= slack).all():
                break
        return day

    def _loss(self, copy: "_Copy", last: int) -> float:
        """Until all that was ordered by the `last` day is sold, or else until it is back to a normal day."""
        for day in range(max(copy.day, copy.last_day) + 1, last + self._most_days + CHECK_DAYS, CHECK_DAYS):
            if (network := copy.on(day)).date is None and self._is_normal(network):
                break
        rows, before = network.t.rows, copy.original.t.rows
        lost = rows["lost"] - before["lost"] - (rows["refused"] - before["refused"])
        waited = rows["waited"] - before["waited"] - day * self._backlog
        return float(np.maximum([lost, waited] - day * self._slack[rows["node"]], 0.0).ravel() @ self._prices)

    def _is_normal(self, network: Network) -> bool:
        """A pipeline that holds what it should may still have a gap, if it has a lump elsewhere."""
        t = network.t
        if (np.abs([t.nodes["level"], t.nodes["due"]] - self._goods) > self._slack).any():
            return False
        most = t.links["rate"] + self._slack[network.wiring.heads]
        return bool((t.calendar <= np.repeat(most, np.diff(t.links["ring"], append=len(t.calendar)))).all())


class _Copy:
    """A network without its noise, in which all that is `known` to be down is repaired after so many `days`.

    It has run until `day`, counted from today. By the `last_day`, that repair is done and its programme is over.
    """

    def __init__(self, original: Network, programme: Programme | None, known: Severity, days: int) -> None:
        self.original, self._repair, self._end = original, days, len(programme.sent) if programme else 0
        self.day, self.last_day = 0, max(days, self._end)
        self.network = network = Network(original.layout, World(original.world.day), like=original)
        network.t = network.t._replace(daily=network.t.daily[:0])
        network.mode = QUIET  # or it would see the noise that is to come
        network.follow(programme)
        network.refresh(known if days else {}, Levers(frozenset(network.wiring.levers)))

    def on(self, last: int) -> Network:
        """At the dawn of this day, which must not be past."""
        network = self.network
        for day in sorted({each for each in (self._repair, self._end, last) if self.day < each <= last}):
            network.step(self.original.world.day, STEPS * self.day or WORK, STEPS * day)
            self.day = day
            if day == self._end:
                network.follow(None)
            if day == self._repair:
                network.refresh({}, network.levers)
        return network
