"""Tells what a schedule did, in a planner's words, and which failure each thing that it did was the answer to.

Such as "1,500 units of Reno's stock of Widget go to Memphis".
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.case.arcs import Haul, Way
from sim.core.records import Deed, LogEntry
from sim.measures.blame import Blow, answered, is_source
from sim.setup.network import Network

PAUSE_DAYS = 3  # that do not end a stretch
MOST_NAMED = 3
NOTICEABLE = 0.01  # of a link's rate on one day, or of what its node gets in a day


@dataclass
class _Stretch:
    """Days on which a link was meant to carry `more` than usual, or less. `units` is the real difference.

    `cause` is the failure that it answers, if any. `drawn` is how far the stock at its origin fell meanwhile.
    `withheld` is what a zone went without on days when that stock was there. The same few units may lie there for
    weeks, so that counts only as far as the origin sent goods `elsewhere`, or had them `left` at the end.
    """

    link: int
    more: bool
    cause: Blow | None
    first_day: int
    last_day: int
    units: float = 0.0
    drawn: float = 0.0
    withheld: float = 0.0
    elsewhere: float = 0.0
    left: float = 0.0

    @property
    def from_stock(self) -> bool:
        return self.units > 0 and self.drawn > self.units / 2

    @property
    def rations(self) -> bool:
        return self.units < 0 and min(self.withheld, self.elsewhere + self.left) > -self.units / 2

    def extend(self, day: int, units: float, drawn: float, withheld: float, elsewhere: float, left: float) -> None:
        self.last_day, self.left = day, left
        self.units += units
        self.drawn += drawn
        self.withheld += withheld
        self.elsewhere += elsewhere


class Story:
    """Shown a network at dusk each day. `blows` are the run's failures, in the order in which they begin."""

    def __init__(self, network: Network, blows: Sequence[Blow]) -> None:
        self._network, self._blows, self._levels = network, blows, network.t.nodes["level"].copy()
        self._open: dict[tuple[int, bool], _Stretch] = {}
        self._stretches: list[_Stretch] = []

    def note(self, day: int) -> None:
        programme, t = self._network.programme, self._network.t
        fallen, self._levels = self._levels - t.nodes["level"], t.nodes["level"].copy()
        if programme is None:
            return
        listed = np.flatnonzero((t.links["column"] >= 0) & (t.links["open"] > 0))
        planned, usual = t.planned[day - programme.first_day, t.links["column"][listed]], t.links["rate"][listed]
        differs = np.abs(planned - usual) > NOTICEABLE * usual
        links = t.links[listed[differs]]
        units = (links["sent"] - links["rate"]) * links["bulk"]
        drawn, withheld, elsewhere, left = np.zeros((4, len(links)))
        if (moves := np.flatnonzero(links["last_input"] - links["first_input"] == 1)).size:
            origins, rows = t.inputs["number"][links["first_input"][moves]], t.nodes["row"][links["head"][moves]]
            rationed = np.flatnonzero((rows >= 0) & (t.rows["column"][rows] >= 0))
            rationed = rationed[t.allowance[day - programme.first_day, t.rows["column"][rows[rationed]]] < np.inf]
            wiring = self._network.wiring
            taken = np.bincount(wiring.sources, t.links["sent"][wiring.takers] * t.inputs["quantity"], len(t.nodes))
            drawn[moves], left[moves] = fallen[origins], t.nodes["level"][origins]
            elsewhere[moves] = taken[origins] - links["sent"][moves]
            withheld[moves[rationed]] = np.minimum(-units[moves[rationed]], left[moves[rationed]])
        columns = (listed[differs], (planned > usual)[differs], units, drawn, withheld, elsewhere, left)
        for link, more, *amounts in zip(*(column.tolist() for column in columns), strict=True):
            self._stretch(link, more, day).extend(day, *amounts)

    def entries(self) -> Iterator[LogEntry]:
        """Every change from the normal flows. `quantity` is the units above normal, or below."""
        for stretch in filter(self._is_noticeable, self._stretches):
            way = self._network.wiring.ways[stretch.link]
            to = way.destination * (way.destination != way.origin)
            yield LogEntry(
                stretch.first_day, "response", way.origin, to, way.item, stretch.units, self._text([stretch])
            )

    def deeds(self, blow: Blow) -> tuple[Deed, ...]:
        """What was done about one failure, with one deed for all that a site did of a kind.

        Changes that only follow from others are left out.
        """
        joined: dict[tuple[int, bool], _Stretch] = {}
        for each in (each for each in self._stretches if each.cause is blow):
            if whole := joined.get((each.link, each.more)):
                whole.extend(each.last_day, each.units, each.drawn, each.withheld, each.elsewhere, each.left)
            else:
                joined[each.link, each.more] = replace(each)
        ways, alike = self._network.wiring.ways, defaultdict[tuple, list[_Stretch]](list)
        for each in sorted(joined.values(), key=lambda each: -abs(each.units)):
            if self._is_noticeable(each) and self._is_an_answer(each, blow):
                way = ways[each.link]
                usual = not each.from_stock and self._is_usual(each)
                alike[way.kind, way.origin, _manner(way), each.more, each.from_stock, usual].append(each)
        return tuple(
            Deed(min(s.first_day for s in some), ways[some[0].link].item, sum(s.units for s in some), self._text(some))
            for some in alike.values()
        )

    def _stretch(self, link: int, more: bool, day: int) -> _Stretch:
        """The one that goes on today. It stays with its failure while that lasts, and else a later one takes over."""
        stretch, way = self._open.get((link, more)), self._network.wiring.ways[link]
        if stretch and day - stretch.last_day > PAUSE_DAYS + 1:
            stretch = None
        if stretch and stretch.cause and day < stretch.cause.event.end_day:
            return stretch
        cause = answered(self._blows, way.item, is_source(way), day)
        if stretch is None or (cause is not stretch.cause and cause and day < cause.event.end_day):
            self._stretches.append(stretch := _Stretch(link, more, cause, day, day))
            self._open[link, more] = stretch
        return stretch

    def _is_noticeable(self, stretch: _Stretch) -> bool:
        head = self._network.t.nodes[self._network.wiring.heads[stretch.link]]
        return bool(abs(stretch.units) > max(NOTICEABLE * head["rate"], 1e3 * head["dust"]))

    def _is_an_answer(self, stretch: _Stretch, blow: Blow) -> bool:
        """More on a lane that is used anyway mostly just passes on what is made or bought, unless it is a detour."""
        way = self._network.wiring.ways[stretch.link]
        if not stretch.more or stretch.units < 0:
            return not stretch.more and stretch.rations and not is_source(way)
        detour = way.item in blow.stopped - blow.unsourced and stretch.first_day < blow.event.end_day
        return is_source(way) or stretch.from_stock or detour or not self._is_usual(stretch)

    def _is_usual(self, stretch: _Stretch) -> bool:
        return bool(self._network.t.links["mean_rate"][stretch.link])

    def _text(self, alike: Sequence[_Stretch]) -> str:
        first, last = min(each.first_day for each in alike), max(each.last_day for each in alike)
        ways, units = [self._network.wiring.ways[each.link] for each in alike], sum(each.units for each in alike)
        deed = _deed(ways, units, alike[0], self._is_usual(alike[0]))
        return f"{deed}, {f'until day {last}' if last > first else 'on that day'}"


def _deed(ways: Sequence[Way], units: float, like: _Stretch, usual: bool) -> str:
    """Of `ways` from one origin, which together carry so many `units` more than usual, each `like` this one."""
    way, items = ways[0], _listed([way.item for way in ways], "other items")
    figure = f"{abs(units):,.0f}" if abs(units) >= 100 else f"{abs(units):.3g}"
    goods = f"{figure} {'fewer ' if units < 0 else 'more ' * usual}units of {items}"
    to = f"to {_listed([way.destination for way in ways], 'other sites')}{f' by {_manner(way)}' * bool(_manner(way))}"
    if is_source(way):
        return f"{way.origin} makes {goods}" if way.kind == "make" else f"{way.origin} sends {goods} {to}"
    if like.from_stock:
        return f"{figure} units of {way.origin}'s stock of {items} go {to}"
    return f"{goods} go from {way.origin} {to}{', to keep the stock for other demand' * like.rations}"


def _manner(way: Way) -> str:
    return way.vehicle if isinstance(way, Haul) else way.mode


def _listed(names: Sequence[str], others: str) -> str:
    *first, last = distinct = list(dict.fromkeys(names))
    if len(distinct) > MOST_NAMED:
        first, last = distinct[: MOST_NAMED - 1], f"{len(distinct) - MOST_NAMED + 1} {others}"
    return f"{', '.join(first)} and {last}" if first else last
