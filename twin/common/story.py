"""One simulated run as a story: what failed, what was done about it, who went short, and when all was back.

The report's replay, its answer on the worst run and the terminal all tell it from here, so their days agree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor, inf
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.case.recipes import Good, recipes_of
from scenarios.case.seasons import is_dated
from scenarios.prepare import for_simulation
from sim.core.records import Failure, LeverCall, Shortage, Trace
from twin.common.names import risk_name
from twin.common.sites import site_kind
from twin.common.text import count, names, number, percent, round_money

MOST_DEEDS, MOST_ZONES = 5, 5
HELP = {"supplier": "More supply is called from", "plant": "Extra capacity is called at", "hub": "Goods are called to"}


class Line(NamedTuple):
    """A sentence, and the day of the run that it speaks of, if it speaks of one."""

    day: int | None
    text: str

    def __str__(self) -> str:
        return self.text if self.day is None else f"Day {self.day}: {self.text}"


class Chapter(NamedTuple):
    title: str
    lines: list[Line]


class Times(NamedTuple):
    """The moments, in days from day 0, of the first shortfall, of service being back and of stock being back.

    Each is None where it never came.
    """

    short: float | None
    back: float | None
    restocked: float | None


@dataclass(frozen=True)
class Story:
    case: Case
    trace: Trace

    @property
    def times(self) -> Times:
        episode = self.trace.episode
        days = episode.survival_days, None if episode.censored else episode.recovery_days, episode.restock_days
        return Times(*(None if each is None or each == inf else round(self.trace.onset + each, 6) for each in days))

    @property
    def days(self) -> int:
        """Those that its shares speak of: the window, or until no zone is short any more."""
        return min(len(self.trace.frames), round(self.trace.episode.windows * self.case.settings.window_days))

    def met(self, undisrupted: bool = False) -> float:
        """The share of those days' demand that was met, or that would have been without the run's events."""
        frames = self.trace.frames[: self.days]
        due = sum(day.undisrupted_due if undisrupted else day.due for day in frames)
        lost = sum(day.undisrupted_lost if undisrupted else day.lost for day in frames)
        return max(0.0, 1 - lost / due) if due > 0 else 1.0

    def causes(self) -> str:
        """Its own failures, such as "Fire at Works (20 days from day 3) and Strike at Mill (5 days from day 40)"."""
        own = (each.event for each in self.trace.failures if each.event.start_day >= 0)
        spans = ((event, count(round(event.duration_days, 1), "day")) for event in own)
        return names((f"{self.name(event)} ({days} from {self._day(event.start_day)})" for event, days in spans), 5)

    def ending(self) -> list[str]:
        """Who went short and the three times, in short."""
        hardest = sorted(self.trace.shortages, key=lambda zone: (-zone.lost, -zone.late))
        short, back, restocked = self.times
        who = f"{names((zone.zone for zone in hardest), 4)} {'go' if hardest[1:] else 'goes'} short"
        sentences = [f"{who}{'' if short is None else f', the first on {self._day(short)}'}."] * bool(hardest)
        for what, moment in (("Service", back), ("Stock", restocked)):
            sentences += [] if moment is None else [f"{what} is back on {self._day(moment)}."]
        return sentences + [line.text for line in self.recovery() if line.day is None]

    def name(self, event: Event) -> str:
        slump = event.site in self.case.zones and event.severity < 0
        return risk_name(self.case, {event.site}, event.label or "drop in demand" * slump)

    def outcome(self) -> list[str]:
        """What its events lose, apart from what is lost anyway, and the share of demand that is met."""
        episode, met, anyway = self.trace.episode, percent(self.met()), percent(self.met(undisrupted=True))
        share = f"Over {count(self.days, 'day')}, {met} of demand is met"
        if not self.has_events:
            return [f"Nothing that the plan uses is struck. {share}."]
        lost = "No sale is lost to its failures"
        if episode.re_disruption > 1e-9 * episode.demand:
            lost = f"Its failures lose {count(episode.re_disruption, 'unit')} of sales"
        if episode.event_cost > 0:
            net = ", net of what is not spent on the goods that go unsold" * (not lost.startswith("No"))
            lost += f". They cost {round_money(episode.event_cost, self.case)} in all{net}"
        share += f"; without them it would be {anyway}" * (anyway not in (met, "100%"))
        past = ["When it began, earlier disruptions were still felt. What they lose is not put down to this run."]
        return [f"{lost}.", f"{share}.", *past * episode.has_past]

    def date(self) -> list[str]:
        if not is_dated(for_simulation(self.case)):
            return []
        calendar, day = self.case.calendar, self.trace.episode.date
        text, season = calendar.text(day), calendar.name_on(day)
        text += " of the year" * (calendar.first_day is None) + f", in {season}" * (season not in text)
        return [f"Its day 0 is {text}."]

    @property
    def has_events(self) -> bool:
        return any(each.event.start_day >= 0 for each in self.trace.failures)

    def chapters(self) -> list[Chapter]:
        told = [Chapter(self.name(each.event), list(self._failure(each))) for each in self.trace.failures]
        ends = [Chapter("Who went short", self.shortages()), Chapter("Service and stock", list(self.recovery()))]
        return [*told, *(chapter for chapter in ends if chapter.lines)] if told else []

    def shortages(self) -> list[Line]:
        """The zones that lost most, in the order in which they went short."""
        ranked = sorted(self.trace.shortages, key=lambda zone: (-zone.lost, -zone.late))
        named, rest = (ranked, []) if len(ranked) <= MOST_ZONES + 1 else (ranked[:MOST_ZONES], ranked[MOST_ZONES:])
        lines = [self._shortage(zone) for zone in sorted(named, key=lambda zone: zone.survival_days)]
        if rest:
            last = max(rest, key=lambda zone: (zone.censored, zone.recovery_days))
            harm = _harm(sum(zone.lost for zone in rest), sum(zone.late for zone in rest))
            lines.append(Line(None, f"{len(rest)} more zones go short, the last {self._until(last)}{harm}."))
        if ranked and sum(zone.lost for zone in ranked) > 1.01 * (net := self.trace.episode.re_disruption) + 1e-6:
            lines.append(
                Line(None, f"Other zones get more than usual, so {count(max(0.0, net), 'unit')} are lost in all.")
            )
        return lines

    def recovery(self) -> Iterator[Line]:
        episode, (short, back, restocked) = self.trace.episode, self.times

        def after(moment: float) -> str:
            return f"{count(round(moment - self.trace.onset, 2), 'day')} after the first failure"

        if short is not None:
            yield Line(floor(short), f"The first sale is late or lost, {after(short)}.")
        elif self.has_events:
            yield Line(None, f"Service holds{' overall' * bool(self.trace.shortages)}: no shortfall of note.")
        if back is not None:
            yield Line(floor(back), f"Service is back, {after(back)}.")
        elif short is not None:
            yield Line(None, "Service does not come back while the failure lasts, or for as long as it is followed.")
        if restocked is not None:
            yield Line(floor(restocked), f"Stock is back, {after(restocked)}.")
        elif episode.restock_days == inf:
            yield Line(None, "Some stock is never refilled.")

    def _day(self, moment: float) -> str:
        """With its date, where the case's year has dates."""
        calendar, day = self.case.calendar, floor(moment)
        if calendar.first_day is None or not is_dated(for_simulation(self.case)):
            return f"day {day}"
        return f"day {day}, {calendar.text((self.trace.episode.date + day) % calendar.days)}"

    def _failure(self, failure: Failure) -> Iterator[Line]:
        event, worth = failure.event, recipes_of(self.case).worth
        yield Line(floor(event.start_day) if event.start_day >= 0 else None, self.blow(failure))
        deeds = sorted(failure.deeds, key=lambda deed: -abs(deed.units) * worth.get(Good(deed.item), 1.0))
        answers = [self._call(call) for call in failure.calls if call.ready_day > call.called_day]
        answers += [Line(deed.day, f"{deed.text}.") for deed in deeds[:MOST_DEEDS]]
        if not answers and event.severity > 0:
            yield Line(None, "No other source, route or stock is brought in for it.")
        end = "Demand is normal again." if event.site in self.case.zones else "The outage is over."
        others = (each.event for each in self.trace.failures if each is not failure and each.event.site == event.site)
        if any(other.start_day <= event.end_day < other.end_day for other in others):
            end = "It ends, but another goes on there."
        ended = [Line(ceil(event.end_day - 1e-9), end)] * (not failure.assumed)
        yield from sorted(ended + answers, key=lambda line: line.day or 0)
        if smaller := deeds[MOST_DEEDS:]:
            yield Line(None, f"The response makes {count(len(smaller), 'smaller change')} for it too.")

    def blow(self, failure: Failure) -> str:
        """Such as "Shut for 45 days, which holds up Motor."."""
        event, days = failure.event, count(round(failure.event.duration_days, 1), "day")
        if event.site in self.case.zones:
            text = f"Demand {'rises' if event.severity > 0 else 'falls'} by {abs(event.severity):.0%}"
        else:
            text = "Shut" if event.severity >= 1 else f"Capacity falls by {event.severity:.0%}"
        text += f" with no day of repair, taken as {days}" if failure.assumed else f" for {days}"
        text += " from before day 0" * (event.start_day < 0)
        text += f", and back to normal over {number(round(event.ramp_days, 1), 3)} more" * bool(round(event.ramp_days))
        if event.site not in self.case.zones:
            text += f". It holds up {names(failure.items, 4)}" if failure.items else ". A normal day does not use it"
        return f"{text}{', and its stock is destroyed' * (event.stock == 'lost')}."

    def _call(self, call: LeverCall) -> Line:
        """A struck site may only make up for what it has lost, so that nothing above normal is asked of it."""
        idle = not call.quantity and all(each.event.site != call.lever for each in self.trace.failures)
        called = f"{HELP[site_kind(self.case, call.lever)]} {call.lever}, to be ready on day {call.ready_day:g}"
        return Line(int(call.called_day), f"{called}{', but is not needed' * idle}.")

    def _shortage(self, zone: Shortage) -> Line:
        first = floor(self.trace.onset + zone.survival_days + 1e-6)
        return Line(first, f"{zone.zone} goes short {self._until(zone)}{_harm(zone.lost, zone.late)}.")

    def _until(self, zone: Shortage) -> str:
        return "to the end" if zone.censored else f"until day {round(self.trace.onset + zone.recovery_days) - 1}"


def _harm(lost: float, late: float) -> str:
    parts = [f"{count(units, 'unit')} {how}" for units, how in ((lost, "lost"), (late, "late")) if units > 1e-6]
    return f": {' and '.join(parts)}" * bool(parts)
