"""An episode's undisrupted twin, and how to tell that a run has rejoined it."""

from dataclasses import dataclass

import numpy as np

from sim.core.tables import Floats
from sim.measures.ledger import Account, Prices, positions
from sim.running.run import Run
from sim.running.warm_up import Start

REMEMBERED = 64  # days


@dataclass(frozen=True, eq=False)
class Reading:
    """A run at one dawn. `goods` says where all of them are; it is empty unless it was asked for."""

    account: Account
    backlog: Floats
    goods: tuple[Floats, ...]


def read(prices: Prices, run: Run, with_goods: bool = True) -> Reading:
    t = run.network.t
    goods = (t.nodes["level"], t.links["out"], t.links["staged"], t.calendar) if with_goods else ()
    return Reading(prices.read(run.network), t.rows["backlog"].copy(), tuple(table.copy() for table in goods))


def missing(run: Run, twin: Reading) -> Floats:
    """By node, how much less the run has than its twin, on hand and on the way."""
    level, out, _, _ = twin.goods
    theirs = level + np.bincount(run.network.wiring.heads[: len(out)], out, len(level))
    return np.maximum(theirs - positions(run.network), 0.0)


def rejoined(run: Run, twin: Reading, tolerance: float) -> bool:
    """Whether goods and backlog are where the twin's are, to within so many times what counts as rounding."""
    t, (level, out, staged, calendar) = run.network.t, twin.goods
    slack = tolerance * t.nodes["dust"]
    if (abs(t.nodes["level"] - level) > slack).any():
        return False
    if (abs(t.rows["backlog"] - twin.backlog) > slack[t.rows["node"]]).any():
        return False
    by_link = slack[run.network.wiring.heads]
    by_slot = np.repeat(by_link, np.diff(t.links["ring"], append=len(t.calendar)))
    pairs = ((t.links["out"], out, by_link), (t.links["staged"], staged, by_link), (t.calendar, calendar, by_slot))
    return all((abs(own - np.pad(theirs, (0, len(own) - len(theirs)))) <= most).all() for own, theirs, most in pairs)


class Twin:
    """Its days are run once, as they are asked for. With no `luck`, one twin serves every episode."""

    def __init__(self, start: Start, prices: Prices, luck: int | None) -> None:
        self.luck, self._start, self._prices = luck, start, prices
        self._run = Run(start, luck).warm_up()
        self.opening = read(prices, self._run, with_goods=False).account
        self._longest = self._run
        self._readings: dict[int, Reading] = {}

    def fork(self, day: int) -> Run:
        """A run that is the same until this dawn at the latest, and may be disrupted from then on."""
        if self.luck is None or self._run.day > day:
            return Run(self._start, self.luck).warm_up()
        self._run.advance(day)
        return self._run.fork()

    def daily(self, days: int) -> Floats:
        self._longest.advance(days)
        return self._longest.daily[:days]

    def at(self, day: int) -> Reading:
        if day not in self._readings:
            if len(self._readings) >= REMEMBERED:
                self._readings.popitem()
            self._readings[day] = self._read(day)
        return self._readings[day]

    def _read(self, day: int) -> Reading:
        if self._run.day > day:
            self._run = Run(self._start, self.luck).warm_up()
        self._run.advance(day)
        if day > self._longest.day:
            self._longest = self._run
        return read(self._prices, self._run)
