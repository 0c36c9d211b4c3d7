"""How far back an episode's past must reach for one plan, and what it starts from there.

The worst risk of each site is tried alone, which shows how long the network remembers it. An episode's past begins with
the oldest event that is still remembered when its own events start. Most pasts are then empty.

A stock that refills very slowly remembers for decades, which is too much to run for each episode. Each then runs its own
last few events, from a state that one long run of the plan supplies.
"""

from collections import defaultdict
from functools import cached_property, lru_cache
from math import ceil, floor, inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import Event
from scenarios.risks.draws import Draw, design_of
from scenarios.risks.keyed import key_of, uniform
from sim.measures.ledger import positions
from sim.measures.times import restocked
from sim.measures.trial import Trial, Yardstick, followed
from sim.running.history import History, Opening, first_day_of

TRIED_LENGTH = 1.3  # standard deviations: nine outages in ten are shorter than the one that is tried
NOTICED = 0.002  # of a week's flow: less stock is not missed
QUICK = 200  # days: a memory up to this is always run in full
LONGEST_MEMORY = 50 * 365  # days
OPENINGS = 64  # states of the long run
OWN_WORK, LONG_WORK = 300, 9000  # for an episode's own past and for the long run: events × the work of one
EVENT_WORK, UNANSWERED = 25, 0.4  # an event is worth its stocks plus so many, and this share of that with no response
OWN_STOCK_DAYS, LONG_STOCK_DAYS = 200_000, 20_000_000


class _Tried(NamedTuple):
    """An outage of `days` is felt for a `tail` of days after its end. For `refill` of those, goods are being made up.

    `touched` says which safety stocks it runs down, and then which products it leaves short.
    """

    days: float
    tail: float
    refill: float
    touched: NDArray[np.bool_]


class Memory:
    """Of one plan under one response."""

    def __init__(self, yardstick: Yardstick, responds: bool) -> None:
        self._yardstick, self._layout = yardstick, yardstick.layout
        self._design = design = design_of(self._layout.case)
        self._recurring = [
            number
            for number, strike in enumerate(design.strikes)
            if any(row.duration_days < inf and row.site not in self._layout.idle for row in strike.rows)
        ]
        self._event_work = (len(self._layout.nodes) + EVENT_WORK) * (1.0 if responds else UNANSWERED)
        self._openings = lru_cache(4)(self._long_run)

    def past(self, draw: Draw, onset: float) -> History:
        """That of an episode whose own events start on the day `onset`."""
        if draw.seed is None or not self._recurring:
            return History()
        if self._is_slow:
            opening = self._openings(draw.seed)[floor(OPENINGS * uniform(draw.seed, draw.key, "opening"))]
            days = self._own_days
            return History(self._events(draw, self._recurring, days), -days, opening)
        remembered = [
            event
            for number, days in self.days.items()
            for event in self._events(draw, [number], days * self._stretch(number, inf) - onset)
            if event.end_day + days * self._stretch(number, event.end_day - event.start_day) > onset
        ]
        events = self._events(draw, self._recurring, -first_day_of(tuple(remembered))) if remembered else ()
        return History(events, first_day_of(events))

    @cached_property
    def days(self) -> dict[int, float]:
        """By strike, for how long after its end it may make a difference.

        Refills queue up behind each other. Where the strikes that touch a stock keep it refilling for the share ρ of the
        time, they take 1 / (1 − √ρ)² times as long to be forgotten: the relaxation time of a single-server queue.
        """
        tried, strikes = self._tried, self._design.strikes
        loads = sum(
            strikes[n].expected
            / strikes[n].window
            * min(1.0, strikes[n].days(0.0) / each.days)
            * each.touched
            * min(each.refill, LONGEST_MEMORY)
            for n, each in tried.items()
        )
        days = {}
        for number, each in tried.items():
            load = float(np.max(loads * each.touched, initial=0.0))
            slowed = each.refill * (1 / (1 - sqrt(load)) ** 2 - 1) if load < 1 and each.refill < inf else inf
            days[number] = min(LONGEST_MEMORY, each.tail + (slowed if each.refill else 0.0))
        return days

    @cached_property
    def _tried(self) -> dict[int, _Tried]:
        """By strike, what the worst of those that strike the same does."""
        strikes, alike = self._design.strikes, defaultdict[frozenset[tuple[str, str]], list[int]](list)
        for number in self._recurring:
            alike[frozenset((row.site, row.stock) for row in strikes[number].rows)].append(number)
        tried: dict[int, _Tried] = {}
        for numbers in alike.values():
            rows = [(strikes[number], row) for number in numbers for row in strikes[number].rows]
            events = [strike.event(row, 0.0, TRIED_LENGTH) for strike, row in rows if row.duration_days < inf]
            tried |= dict.fromkeys(numbers, self._try(_worst(self._layout.felt(events))))
        return tried

    def _try(self, events: tuple[Event, ...]) -> _Tried:
        yardstick, layout = self._yardstick, self._layout
        if not layout.is_struck_by(events):
            return _Tried(inf, 0.0, 0.0, np.zeros(len(layout.stocked) + len(yardstick.groups.products), bool))
        trial = Trial(yardstick, events, History(), None)
        shortfall, end = trial.shortfall(*trial.daily), max(event.end_day for event in trial.events)
        back = np.concatenate([restocked(trial, NOTICED), shortfall.recovery()[-len(yardstick.groups.products) :]])
        tail = inf if trial.written_off.any() else max(0.0, float(np.nan_to_num(back, posinf=inf).max()) - end)
        return _Tried(max(1.0, end), tail, max(0.0, tail - yardstick.start.depth_days), ~np.isnan(back))

    def _stretch(self, number: int, days: float) -> float:
        """An outage that is longer than the one tried is remembered longer."""
        return max(1.0, min(days, self._design.strikes[number].most_days) / self._tried[number].days)

    @cached_property
    def _is_slow(self) -> bool:
        return max(self.days.values()) > max(QUICK, self._own_days)

    @cached_property
    def _own_days(self) -> int:
        return self._affordable(self._recurring, OWN_WORK, OWN_STOCK_DAYS, LONGEST_MEMORY)

    def _affordable(self, numbers: list[int], work: float, stock_days: float, most: float) -> int:
        """The days that can be run with these strikes."""
        a_day = self._design.expected[numbers].sum() / self._layout.window
        return ceil(min(most, work / self._event_work / a_day, stock_days / self._yardstick.size))

    def _events(self, draw: Draw, numbers: list[int], days: float) -> tuple[Event, ...]:
        """Those of these strikes that end no more than so many days before day 0, and that the plan can feel."""
        days, window = min(days, LONGEST_MEMORY), self._layout.window
        events = (event for number in numbers for event in self._design.earlier_events(draw, number, days))
        return tuple(followed(event, inf, window) for event in self._layout.felt(events))

    def _long_run(self, seed: int) -> list[Opening | None]:
        """States from the later two thirds of one run without noise, each at the same point of a window as an episode's
        first day. If it cannot be long enough with all strikes, those that are soon forgotten are left out.
        """
        numbers, wanted = self._recurring, 3 * LONGEST_MEMORY
        if (days := self._affordable(numbers, LONG_WORK, LONG_STOCK_DAYS, wanted)) < max(self.days.values()):
            numbers = [number for number in numbers if self.days[number] > QUICK]
            days = self._affordable(numbers, LONG_WORK, LONG_STOCK_DAYS, wanted)
        draw, window = Draw(key_of("long run"), (), (), seed), self._layout.window
        events = (event for number in numbers for event in self._design.earlier_events(draw, number, days))
        history = History(tuple(followed(e, inf, window) for e in self._layout.felt(events)), -days - window)
        run, normal = self._yardstick.stage.begun(history, None), self._yardstick.calm(None).at(0)
        openings: list[Opening | None] = []
        for windows in np.linspace(2 * days / 3 // window, 0, OPENINGS).round().astype(int).tolist():
            run.advance(-windows * window - self._own_days % window, keep_days=False)
            t = run.network.t
            missing, owed = normal.positions - positions(run.network), t.rows["backlog"] - normal.backlog
            noticed = NOTICED * t.nodes["rate"] + t.nodes["dust"]
            missing, owed = missing * (missing > noticed), owed * (owed > noticed[t.rows["node"]])
            openings.append(Opening(missing, owed) if missing.any() or owed.any() else None)
        return openings


def _worst(events: tuple[Event, ...]) -> tuple[Event, ...]:
    """For each site, the event that takes most days of its capacity."""
    by_size = sorted(events, key=lambda event: event.severity * (event.duration_days + event.ramp_days / 2))
    return tuple({event.site: event for event in by_size}.values())
