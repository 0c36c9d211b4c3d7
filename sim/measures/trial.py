"""Runs one episode beside its undisrupted twin, until its events have run their course."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, floor, inf

import numpy as np

from scenarios.case.disruptions import Event
from sim.core.tables import Floats
from sim.core.timeline import Timeline
from sim.measures.ledger import Account, Prices, positions
from sim.measures.shortfall import Groups, Shortfall
from sim.measures.twin import Reading, Twin, missing, read, rejoined
from sim.response.scheduled import Response
from sim.running.run import Observer, Run
from sim.running.warm_up import Start
from sim.setup.layout import Layout

CHECK_DAYS = 5  # the least time between two looks at whether an episode is over
CHECK_GROWTH = 8  # that time is at least this part of the time gone by
LONGEST_OUTAGE = 3650  # days for which an event that will be repaired is followed, if the window is shorter
SAME, SAME_WITH_NOISE = 1e2, 1e6  # times a node's dust

Responding = Callable[[Run], Response | None]
"""Makes the response for a run that has just been given its timeline."""


class Yardstick:
    """What measuring needs of a layout, worked out once."""

    def __init__(self, start: Start) -> None:
        self.start, self.layout = start, start.layout
        self.prices, self.groups = Prices(self.layout), Groups(self.layout.case)
        rows = self.layout.case.demand.values()
        self.lost_sale_costs = np.array([row.lost_sale_cost or 0.0 for row in rows])
        self.backorder_costs = np.array([row.backorder_cost for row in rows])
        self.unpriced = np.array([row.lost_sale_cost is None for row in rows])

    def twin(self, luck: int | None) -> Twin:
        return self._quiet_twin if luck is None else Twin(self.start, self.prices, luck)

    @cached_property
    def _quiet_twin(self) -> Twin:
        return Twin(self.start, self.prices, None)


class Trial:
    """Making a trial runs it to its end.

    `normal` is the twin's window. `within` is what the events add to it, and `beyond` what they add after it.
    `written_off` is the backlog, by row, that counts as lost at the window's end and at the episode's.

    An event that is never repaired, or starts after the window, adds nothing after it. So where there are also others,
    what they add then is measured against a third run, which has such events alone.
    """

    def __init__(
        self,
        yardstick: Yardstick,
        events: Sequence[Event],
        luck: int | None,
        responding: Responding,
        observer: Observer | None = None,
    ) -> None:
        self.yardstick, self.layout, self._responding = yardstick, yardstick.layout, responding
        self.twin, window = yardstick.twin(luck), self.layout.window
        self.events = [_followed(self.layout, event) for event in events]
        self._passing = [event for event in self.events if event.start_day < window and _over(event) < inf]
        self._lasting = [event for event in self.events if event not in self._passing]
        self._step = max(CHECK_DAYS, yardstick.start.cycle)
        self.last_day = self._last_day()
        self.run = self._struck(self.events, observer) if events or observer else None
        self.within = self.beyond = Account(np.zeros(len(self.twin.opening.numbers)))
        self.written_off = np.zeros((2, len(self.layout.rows)))
        self.days, self.has_rejoined = window, not events
        if self.run and events:
            (self._watch if self._lasting else self._follow)(self.run)
        self.normal = self.twin.at(window).account - self.twin.opening

    @cached_property
    def daily(self) -> tuple[Floats, Floats]:
        """Of the run and of the twin, through the window at least."""
        twin = self.twin.daily(max(self.days, self.layout.window))
        if self.run is None or not self.events:
            return twin, twin
        return np.concatenate([self.run.daily[: self.days], twin[self.days :]]), twin

    def shortfall(self, run: Floats, twin: Floats) -> Shortfall:
        layout, noisy = self.layout, self.twin.luck is not None
        return Shortfall(self.yardstick.groups, layout.demand, run, twin, layout.case.settings.recovery_level, noisy)

    def _last_day(self) -> int:
        window, depth = self.layout.window, self.yardstick.start.depth_days
        ends = [ceil(_over(event) + depth) + 2 * window for event in self._passing]
        ends += [self.layout.horizon, window + ceil(depth) + self._step] if self._lasting else []
        return max([window, *ends])

    def _struck(self, events: Sequence[Event], observer: Observer | None = None) -> Run:
        layout = self.layout
        onset = min([layout.window, *(event.start_day for event in events)])
        run = self.twin.fork(0 if observer else max(0, floor(onset)))
        run.timeline = Timeline(events, layout.limited, layout.case.settings.detection_days)
        run.response = self._responding(run) if events else None
        if observer:
            run.watch(observer)
        return run

    def _checks(self, first: float) -> Iterator[int]:
        """The window's end and the last day, and from `first` on, days that are the same in every episode."""
        day, window = 0, self.layout.window
        while day < self.last_day:
            following = day + max(self._step, day // CHECK_GROWTH)
            day = min(following, window if day < window else self.last_day)
            if day >= first or day in (window, self.last_day):
                yield day

    def _follow(self, run: Run) -> None:
        """Until the run has rejoined its twin, or the last day."""
        window, prices = self.layout.window, self.yardstick.prices
        over = max(_over(event) for event in self._passing) + 1
        tolerance = SAME if self.twin.luck is None else SAME_WITH_NOISE
        for day in self._checks(over):
            run.advance(day)
            twin = self.twin.at(day)
            self.has_rejoined = day >= over and run.at_rest and rejoined(run, twin, tolerance)
            if day == window or (self.has_rejoined and day < window):
                self.within = prices.read(run.network) - twin.account
            if self.has_rejoined:
                break
        self.days = run.day
        if run.day > window:
            self.beyond = prices.read(run.network) - twin.account - self.within
        if not self.has_rejoined:
            self.written_off[1] = np.maximum(run.network.t.rows["backlog"] - twin.backlog, 0.0)
            self.beyond += prices.making_up(missing(run, twin))

    def _watch(self, run: Run) -> None:
        """Go on past the window while service is down somewhere, or may yet go down."""
        window, twin = self.layout.window, self.twin
        base = self._struck(self._lasting) if self._passing else run
        run.advance(max(run.day, window - self._step))
        stock = positions(run.network)
        own, other = self._both(run, base, window)
        self.within, at_window = own.account - twin.at(window).account, own.account - other.account
        waiting = other.backlog - twin.at(window).backlog
        while (day := run.day) < self.last_day:
            before, stock = stock, positions(run.network)
            running_down = bool((stock < before - SAME_WITH_NOISE * run.network.t.nodes["dust"]).any())
            if not (self._passing or self._threatened(day, running_down) or self._is_down(run)):
                break
            own, other = self._both(run, base, min(self.last_day, day + max(self._step, (day - window) // 2)))
        self.days, self.beyond = run.day, own.account - other.account - at_window
        never_served = np.minimum(waiting, other.backlog - twin.at(run.day).backlog)
        self.written_off = np.maximum([never_served, own.backlog - other.backlog], 0.0)

    def _both(self, run: Run, base: Run, day: int) -> tuple[Reading, Reading]:
        run.advance(day)
        base.advance(day)
        own = read(self.yardstick.prices, run, with_goods=False)
        return own, own if base is run else read(self.yardstick.prices, base, with_goods=False)

    def _is_down(self, run: Run) -> bool:
        days = max(self._step, run.network.cycle())
        return bool(self.shortfall(run.daily[-days:], self.twin.daily(run.day)[-days:]).censored(days).any())

    def _threatened(self, day: int, running_down: bool) -> bool:
        """Whether an event is still to come, is eating into stock, or has left a hole in a pipeline."""
        for event in self.events:
            over = _over(event)
            felt_until = (over if over <= day else event.start_day) + self.yardstick.start.depth_days
            if event.start_day < self.last_day and (day <= ceil(felt_until) or (day < over and running_down)):
                return True
        return False


def _over(event: Event) -> float:
    return event.start_day + event.duration_days + event.ramp_days


def _followed(layout: Layout, event: Event) -> Event:
    longest = max(LONGEST_OUTAGE, layout.horizon)
    if event.duration_days == inf or max(event.duration_days, event.ramp_days) <= longest:
        return event
    return replace(event, duration_days=min(event.duration_days, longest), ramp_days=min(event.ramp_days, longest))
