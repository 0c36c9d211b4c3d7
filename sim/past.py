"""How far back an episode's past must reach for one plan, and what it starts from there.

The worst risks of each site are tried alone, which shows how long the network remembers them. An episode's past begins
with the oldest event that is still remembered when its own events start. Where refills are quick, most are then empty.

A network that is seldom back to normal remembers more than can be run for each episode, and a stock that refills very
slowly remembers for decades. A long run of the plan then supplies the states from which the episodes start, and each
runs only its own last few events. How many follows from the size of the network, and never from the clock.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from math import ceil, floor, gcd, inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import Event
from scenarios.case.seasons import origin, times_of_year
from scenarios.common.estimate import CLUSTERS
from scenarios.risks.draws import Draw, design_of
from scenarios.risks.keyed import key_of, uniform
from sim.measures.times import restocked
from sim.measures.trial import Trial, Yardstick, followed
from sim.running.history import History, Opening, first_day_of

TRIED_LENGTH = 1.3  # standard deviations: nine outages in ten are shorter than the one that is tried
TRIED_WORK = 2  # usual events: one that is tried is long, and is followed until its stock is back
REMAINDER = 0.1  # of what an outage took from a stock: once no more is missing, the rest is taken to follow as fast
NOTICED = 0.002  # of a week's flow: less stock is not missed
LONGEST_MEMORY = 50 * 365  # days
SHARING = 200  # episodes share one long run, so that its error shrinks too as more are run
TRIED_DATES, MONTHS = 4, 12  # where the seasons differ
OPENINGS = 200  # the most states that are taken from it


class _Budget(NamedTuple):
    """How much may be run: events, by their `work` or else the `fewest`, and days, by their `stock_days`."""

    work: float
    fewest: float
    stock_days: float


OWN, LONG = _Budget(100, 0.0, 100_000), _Budget(4000, 20, 20_000_000)  # for one episode's past, and for the long run
FEW = 1.5  # events that are remembered at a time, on average: so many are always run


class _Tried(NamedTuple):
    """An outage of `days` is felt for a `tail` of days after its end. For `refill` of those, goods are being made up.

    `touched` says which safety stocks it runs down, and then which products it leaves short.
    """

    days: float
    tail: float
    refill: float
    touched: NDArray[np.bool_]


class Memory:
    """Of one plan under one response. Strikes go by their numbers, and only those that can recur have a rate a day."""

    def __init__(self, yardstick: Yardstick, responds: bool) -> None:
        self._yardstick, self._layout = yardstick, yardstick.layout
        self._design = design_of(self._layout.case)
        self._rates = {
            number: strike.expected / strike.window
            for number, strike in enumerate(self._design.strikes)
            if any(row.duration_days < inf and row.site not in self._layout.idle for row in strike.rows)
        }
        stocks = len(self._layout.nodes)
        self._event_work = 8 + 2 * stocks if responds else 5 + stocks / 20  # about its milliseconds
        self._states = lru_cache(4)(self._long_run)

    def past(self, draw: Draw, onset: float) -> History:
        """That of an episode whose own events start on the day `onset`."""
        if draw.seed is None or not self._rates:
            return History()
        if self.days is not None:
            first_day = first_day_of(tuple(self._remembered(draw, onset, self.days)))
            events = self._events(draw, self._rates, -first_day) if first_day else ()
            return History(events, first_day)
        days = max(self._affordable(OWN), draw.known_windows * self._layout.window)
        states = self._states(draw.seed, draw.number // SHARING)
        first_day = min(-days, first_day_of(self._events(draw, self._rates, days)))
        events = self._events(draw, self._rates, -first_day) if first_day else ()
        down = self._down(events, first_day)  # the state must go with as many outages as are then under way
        month = self._month(draw.date + first_day)
        like = states[
            min(states, key=lambda key: (min((key[0] - month) % MONTHS, (month - key[0]) % MONTHS), abs(key[1] - down)))
        ]
        # Each cluster of episodes draws on one stretch of the long run, so that the intervals can tell its error.
        opening = like[floor(len(like) * (draw.key % CLUSTERS + uniform(draw.seed, draw.key, "opening")) / CLUSTERS)]
        return History(events, first_day, opening) if events or opening else History()

    @cached_property
    def days(self) -> dict[int, tuple[float, float]] | None:
        """By strike, the days of the outage that was tried, and those after its end for which it is remembered.

        It is None where the network remembers too much, or finding out would be more work than the long run. Refills
        queue up behind each other: where the strikes that touch a stock keep it refilling for the share ρ of the time,
        they take 1 / (1 − √ρ)² times as long to be forgotten, as in a queue with one server.
        """
        tried = dict[int, _Tried]()
        alike, dates = self._alike(), times_of_year(self._layout.case, TRIED_DATES)
        if TRIED_WORK * len(alike) * len(dates) > max(LONG.fewest, LONG.work / self._event_work):
            return None
        for numbers in alike:
            each_time = [self._try(numbers, date) for date in dates]
            touched = np.any([each.touched for each in each_time], axis=0)
            tried |= dict.fromkeys(numbers, max(each_time, key=lambda each: each.tail)._replace(touched=touched))
            if not self._is_short({number: each.tail for number, each in tried.items()}):
                return None
        strikes, days = self._design.strikes, {}
        usual = {
            number: min(1.0, strikes[number].size(self._layout.window) / each.days) for number, each in tried.items()
        }
        loads = sum(self._rates[number] * usual[number] * each.refill * each.touched for number, each in tried.items())
        for number, each in tried.items():
            load = min(float(np.max(loads * each.touched, initial=0.0)), 1 - 1e-6)
            days[number] = each.days, min(LONGEST_MEMORY, each.tail + each.refill * (1 / (1 - sqrt(load)) ** 2 - 1))
        return days if self._is_short({number: after for number, (_, after) in days.items()}) else None

    def _is_short(self, days: dict[int, float]) -> bool:
        """Whether each episode can run its own past, if these strikes are remembered for so many days."""
        most = max(FEW, OWN.work / self._event_work)
        longest = max(2 * self._layout.window, OWN.stock_days / self._yardstick.size)
        return (
            sum(self._rates[number] * each for number, each in days.items()) <= most
            and max(days.values(), default=0) <= longest
        )

    def _alike(self) -> list[list[int]]:
        """The strikes that strike the same, those that close most days first."""
        strikes, alike = self._design.strikes, defaultdict[frozenset[tuple[str, str]], list[int]](list)
        for number in self._rates:
            alike[frozenset((row.site, row.stock) for row in strikes[number].rows)].append(number)
        window = self._layout.window
        return sorted(alike.values(), key=lambda some: -sum(self._rates[n] * strikes[n].size(window) for n in some))

    def _try(self, numbers: list[int], date: int) -> _Tried:
        """Each site suffers the outage of these strikes that takes most days of its capacity."""
        yardstick, layout, strikes = self._yardstick, self._layout, self._design.strikes
        every = (strikes[number].event(row, 0.0, TRIED_LENGTH) for number in numbers for row in strikes[number].rows)
        ranked = sorted(layout.felt(every), key=lambda event: abs(event.severity) * event.end_day)
        events = tuple({event.site: event for event in ranked if event.duration_days < inf}.values())
        if not layout.is_struck_by(*events):
            return _Tried(inf, 0.0, 0.0, np.zeros(len(layout.stocked) + len(yardstick.groups.products), bool))
        trial = Trial(yardstick, events, History(date=date), None)
        shortfall, end = trial.shortfall(*trial.daily), max(event.end_day for event in trial.events)
        served = shortfall.recovery()[-len(yardstick.groups.products) :]
        back = np.concatenate([restocked(trial, NOTICED, REMAINDER), served])
        days = inf if (trial.written_off > 0).any() else float(np.fmax.reduce(back, initial=end)) - end
        tail = min(LONGEST_MEMORY, days / (1 - REMAINDER))
        return _Tried(max(1.0, end), tail, max(0.0, tail - yardstick.start.depth_days), ~np.isnan(back))

    def _remembered(self, draw: Draw, onset: float, days: dict[int, tuple[float, float]]) -> Iterator[Event]:
        """An outage that is longer than the one that was tried is remembered longer."""
        for number, (tried, after) in days.items():
            longest = after * max(1.0, self._design.strikes[number].most_days / tried)
            for event in self._events(draw, [number], min(longest, LONGEST_MEMORY) - onset):
                if event.end_day + after * max(1.0, (event.end_day - event.start_day) / tried) > onset:
                    yield event

    def _affordable(self, budget: _Budget, most: float = LONGEST_MEMORY) -> int:
        """The days of whole windows that a budget is enough for."""
        events, window = max(budget.fewest, budget.work / self._event_work), self._layout.window
        days = min(most, events / sum(self._rates.values()), budget.stock_days / self._yardstick.size)
        return window * floor(days / window)

    def _events(self, draw: Draw, numbers: Iterable[int], days: float) -> tuple[Event, ...]:
        """Those of these strikes that end no more than so many days before day 0, and that the plan can feel."""
        events = (event for number in numbers for event in self._design.earlier_events(draw, number, days))
        return tuple(followed(event, inf, self._layout.window) for event in self._layout.felt(events))

    def _down(self, events: Iterable[Event], day: int) -> int:
        return sum(event.start_day < day < event.end_day and self._layout.is_struck_by(event) for event in events)

    def _month(self, date: int) -> int:
        """The twelfth of the year that a date is nearest to, counted from its origin. It is 0 where days are alike."""
        year = self._layout.year_days
        return round((date - origin(self._layout.case)) * MONTHS / year) % MONTHS

    def _long_run(self, seed: int, number: int) -> dict[tuple[int, int], list[Opening | None]]:
        """By the month and the count of outages under way, states from the later two thirds of a run without noise."""
        window, year = self._layout.window, self._layout.year_days
        draw = Draw(key_of("long run", number), (), (), seed, date=origin(self._layout.case))
        days = max(3 * window, self._affordable(LONG, 3 * LONGEST_MEMORY))
        events, states = self._events(draw, self._rates, days), dict[tuple[int, int], list[Opening | None]]()
        run = self._yardstick.stage.begun(History(events, -days, date=draw.date % year), None)
        step = year / MONTHS if self._layout.seasons else window
        steps = int(2 * days // 3 // step)
        stride = ceil((steps + 1) / OPENINGS)
        while self._layout.seasons and gcd(stride, MONTHS) > 1:  # so that every month gets its states
            stride += 1
        for ago in range(steps, -1, -stride):
            run.advance(-round(ago * step), keep_days=False)
            t, normal = run.network.t, self._yardstick.calm(None, run.network.date_of(run.day)).at(0)
            missing, owed = normal.positions - run.network.positions(), t.rows["backlog"] - normal.backlog
            noticed = NOTICED * t.nodes["rate"] + t.nodes["dust"]
            missing, owed = missing * (missing > noticed), owed * (owed > noticed[t.rows["node"]])
            opening = Opening(missing, owed) if missing.any() or owed.any() else None
            states.setdefault((self._month(draw.date + run.day), self._down(events, run.day)), []).append(opening)
        return states
