"""An episode's twin, which has the same past and noise but none of its events, and how a run compares with it."""

from dataclasses import dataclass

import numpy as np

from scenarios.case.disruptions import Event
from sim.core.tables import Floats, Records
from sim.measures.ledger import Account, Prices
from sim.running.history import History, Stage
from sim.running.run import Run

REMEMBERED = 64  # days
SAME, SAME_WITH_NOISE = 1e2, 1e6  # times a node's dust


@dataclass(frozen=True, eq=False)
class Reading:
    """A run at one dawn. `positions` are by node, and `goods` says where exactly they all are."""

    account: Account
    backlog: Floats
    positions: Floats
    goods: tuple[Floats, ...]
    at_rest: bool


def read(prices: Prices, run: Run) -> Reading:
    network, t = run.network, run.network.t
    goods = tuple(table.copy() for table in (t.nodes["level"], t.links["out"], t.links["staged"], t.calendar))
    return Reading(prices.read(network), t.rows["backlog"].copy(), network.positions(), goods, run.at_rest)


def rejoined(run: Run, twin: Reading) -> bool:
    """Whether both are at rest, and the run's goods and backlog are where the twin's are, but for rounding."""
    t, (level, out, staged, calendar) = run.network.t, twin.goods
    slack = (SAME if run.luck is None else SAME_WITH_NOISE) * t.nodes["dust"]
    if not (run.at_rest and twin.at_rest) or (abs(t.nodes["level"] - level) > slack).any():
        return False
    if (abs(t.rows["backlog"] - twin.backlog) > slack[t.rows["node"]]).any():
        return False
    by_link = slack[run.network.wiring.heads]
    by_slot = np.repeat(by_link, np.diff(t.links["ring"], append=len(t.calendar)))
    pairs = ((t.links["out"], out, by_link), (t.links["staged"], staged, by_link), (t.calendar, calendar, by_slot))
    return all((abs(own - _resized(theirs, len(own))) <= most).all() for own, theirs, most in pairs)


def in_range(run: Run, twin: Reading) -> bool:
    """Whether both are at rest, and differ no more than two runs do whose lots are at other points of their cycles."""
    if (lots := run.layout.lots) is None or not (run.at_rest and twin.at_rest):
        return False
    t, own, theirs = run.network.t, run.network.positions(), twin.positions.copy()
    own[t.rows["node"]] -= t.rows["backlog"]
    theirs[t.rows["node"]] -= twin.backlog
    slack = SAME_WITH_NOISE * t.nodes["dust"] + t.nodes["rate"] * (lots.cadence.usual is not lots.cadence.quiet)
    least = np.minimum(theirs, t.nodes["target"] - lots.dips)
    return bool(((own >= least - slack) & (own <= theirs + lots.spans + slack)).all())


def _resized(table: Floats, size: int) -> Floats:
    """Links that a response has added come last, and are empty once it is at rest."""
    return np.pad(table[:size], (0, max(0, size - len(table))))


class Twin:
    """Its days are run once, as they are asked for. With no `luck` and no `past`, one twin serves every episode."""

    def __init__(self, stage: Stage, prices: Prices, luck: int | None, past: History) -> None:
        self.luck, self.past, self._stage, self._prices = luck, past, stage, prices
        self._run = self._longest = stage.run(past, luck)
        self.opening = prices.read(self._run.network)
        self._readings: dict[int, Reading] = {}

    def struck(self, events: tuple[Event, ...], day: int) -> Run:
        """A run that also has these events. It has got no further than the dawn of `day`, and none starts before."""
        history = self.past.then(events)
        if self.past or self.luck is None or self._run.day > day:
            return self._stage.run(history, self.luck)
        self._run.advance(day)
        return self._stage.strike(self._run.fork(), history)

    def has_rejoined(self, other: "Twin", day: int) -> bool:
        """It must not have been run beyond this day."""
        self._run.advance(day)
        return self._run.at_rest and rejoined(self._run, other.at(day))

    def daily(self, days: int) -> Floats:
        self._longest.advance(days)
        return self._longest.daily[:days]

    def levels(self, days: int) -> Records:
        self._longest.advance(days)
        return self._longest.levels[:days]

    def at(self, day: int) -> Reading:
        if day not in self._readings:
            if len(self._readings) >= REMEMBERED:
                self._readings.popitem()
            self._readings[day] = self._read(day)
        return self._readings[day]

    def _read(self, day: int) -> Reading:
        if self._run.day > day:
            self._run = self._stage.run(self.past, self.luck)
        self._run.advance(day)
        if day > self._longest.day:
            self._longest = self._run
        return read(self._prices, self._run)
