"""The state of one run: its tables, what is closed, and the programme that it follows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, inf

import numpy as np

from scenarios.case.arcs import Way
from sim.core.book import Book
from sim.core.tables import (
    DATE,
    LINK_DAY,
    LINK_RATE,
    NODE_DAY,
    NOISY,
    NOT_RIDING,
    QUIET,
    ROW_RATE,
    STATE,
    STEPS,
    TURN,
    Floats,
    Numbers,
    Tables,
    Today,
    copied,
)
from sim.core.timeline import Severity
from sim.core.world import World
from sim.setup.layout import Layout
from sim.setup.limits import Levers
from sim.setup.lots import start_cycles
from sim.setup.rota import Rota
from sim.setup.services import Services
from sim.setup.wiring import Names, Wiring, joined

NO_DAYS = np.zeros((0, 0))
NO_YEAR = {
    "dates": np.zeros(0, DATE),
    "link_days": np.zeros((0, 0), LINK_RATE),
    "row_days": np.zeros((0, 0), ROW_RATE),
    "limit_days": NO_DAYS,
}
NOBODY, NO_TURNS = np.zeros(0, np.intp), np.zeros(0, np.uint32)


@dataclass(frozen=True, eq=False, kw_only=True)
class Programme:
    """What differs from the steady flows in force, with a row for each day from `first_day`.

    `sent` is bought (defects included), started or shipped on the `ways`. `position` is what each of the `nodes` should
    have at dusk, on hand and on the way, less its backlog: it orders more or less than is planned, on the links that
    have a quantity that day, to get there, unless that is -inf.
    `allowance` is the most that each of the `rows` of demand may order.
    """

    first_day: int
    ways: Sequence[Way]
    sent: Floats
    nodes: Numbers
    position: Floats
    rows: Numbers
    allowance: Floats

    @property
    def end_day(self) -> int:
        return self.first_day + len(self.sent)


class Network:
    """It begins empty, with nothing in force. `luck` is the episode's, for its noise.

    By `settled_day`, the last change of flows has worked through: every route has run.
    """

    t: Tables
    wiring: Wiring
    safety: Floats
    rota: Rota
    date: int | None
    mode: int
    luck: int

    def __init__(self, layout: Layout, world: World, like: Network | None = None, date: int | None = None) -> None:
        """With `like`, it is a copy of that one, in which SimPy must be carrying nothing.

        Its day 0 has this `date` in the case's year. With none, or in a case whose days are alike, it runs the mean
        day.
        """
        self.date = like.date if like else date if layout.seasons else None
        self.layout, self.case, self.world = layout, layout.case, world
        self.wiring = like.wiring if like else layout.wiring
        self.safety = like.safety if like else layout.safety
        self.mode, self.luck = (like.mode, like.luck) if like else (QUIET, 0)
        self._cycles: tuple[int, int | None] = like._cycles if like else (0, None)
        self.severity: Severity = {}
        self.levers = Levers()
        self.programme: Programme | None = None
        self.last_programme: Programme | None = None  # it stays once it has ended
        self.settled_day = -inf
        self.book = Book()
        self.services = Services(self.case, world, self.book)
        if like:
            self.t = like.t._replace(**{name: copied(getattr(like.t, name)) for name in STATE})
            self.rota = like.rota
        else:
            self.t = self._empty_tables()
            self._open(0)

    def step(self, day: int, begin: int, end: int) -> None:
        """Do the steps from `begin` to before `end`, counted from this day's first."""
        first_day = self.programme.first_day if self.programme else 0
        _compiled_loop()(self.t, STEPS * day + begin, STEPS * day + end, self.mode, self.luck, first_day)

    @property
    def today(self) -> Today:
        day, programme = self.world.day, self.programme
        row = day - programme.first_day if programme and programme.first_day <= day < programme.end_day else -1
        return Today(day, row, np.uint64(self.luck), self.mode == NOISY)

    def positions(self) -> Floats:
        """What each node holds, and all that has been sent to it."""
        nodes = self.t.nodes
        return nodes["level"] + np.bincount(self.wiring.heads, self.t.links["out"], len(nodes))

    def date_of(self, day: int) -> int:
        return ((self.date or 0) + day) % self.layout.year_days

    def normal_rates(self, links: Numbers, day: int, days: int) -> Floats:
        """By day from this one and by link, what the plan buys, starts or ships."""
        t = self.t
        rates = np.repeat(t.links["mean_rate"][None, links], days, axis=0)
        if self.date is not None:
            own = links < t.link_days.shape[1]
            rates[:, own] = t.link_days["rate"][
                (self.date_of(day) + np.arange(days)[:, None]) % len(t.dates), links[own]
            ]
        return rates * t.links["bulk"][links]

    def wire(self, ways: Iterable[Way]) -> Numbers:
        """The numbers of these ways' links, which are added where they are new."""
        ways, before, t = list(ways), self.wiring, self.t
        if new := tuple(dict.fromkeys(way for way in ways if way not in before.numbers)):
            self.wiring = wiring = self.layout.extended(before, new)
            self.t = t._replace(
                links=joined(t.links, wiring.links[len(t.links) :]),
                limits=joined(t.limits, wiring.limits[len(t.limits) :]),
                routes=joined(t.routes, wiring.routes[len(t.routes) :]),
                lots=joined(t.lots, wiring.lots[len(t.lots) :]),
                calendar=np.concatenate([t.calendar, np.zeros(wiring.slots - before.slots)]),
                ages=np.concatenate([t.ages, np.zeros(wiring.age_slots - before.age_slots)]),
                riding=np.hstack([t.riding, np.full((len(t.riding), len(new)), NOT_RIDING)]),
                **wiring.connections,
            )
            self.t.links["oldest"][len(t.links) :] = self.world.day
            self.t.limits["bank_days"] = wiring.limits["bank_days"]
            self._start_lots(len(t.lots))
            self._open(len(t.links))
        return np.array([self.wiring.numbers[way] for way in ways], np.intp)

    def follow(self, programme: Programme | None) -> list[int]:
        """Put a programme in force in place of the last, or with None go back to the steady flows alone.

        Returns the links that go against the order of turns.
        """
        links = self.wire(programme.ways) if programme else NOBODY
        t, self.programme, self.last_programme = self.t, programme, programme or self.programme
        t.links["column"] = t.nodes["column"] = t.rows["column"] = -1
        t.lots["ahead"] = t.lots["owed"]  # new flows start from the goods that there are
        if programme is None:
            self.t = t._replace(planned=NO_DAYS, position=NO_DAYS, allowance=NO_DAYS)
            self.settled_day = self.world.day + self.cycle()
        else:
            for table, listed in ((t.links, links), (t.nodes, programme.nodes), (t.rows, programme.rows)):
                table["column"][listed] = np.arange(len(listed))
            self.t = t._replace(
                planned=np.array(programme.sent / t.links["bulk"][links], float, order="C"),
                position=np.array(programme.position, float, order="C"),
                allowance=np.array(programme.allowance, float, order="C"),
            )
            self.settled_day = programme.end_day + self.cycle()
            if len(t.lots):
                rates, heads = t.links["mean_rate"].copy(), self.wiring.heads
                rates[links] = self.t.planned.mean(axis=0)
                t.links["in_between"] = rates / np.bincount(heads, rates)[heads].clip(1e-300)
        t.routes["eager_until"] = self.settled_day
        return self.arrange()

    def arrange(self) -> list[int]:
        """Set the order of turns by the links in force. Returns the links that go against it."""
        t, wiring, count = self.t, self.wiring, len(self.t.nodes)
        links, listed = t.links, t.links["column"] >= 0
        active = links["mean_rate"] > 0
        active[listed] = np.asarray(t.planned.any(axis=0))[links["column"][listed]]
        live = (t.nodes["row"] >= 0) | (self.safety > 0)
        live[wiring.heads] = live[wiring.sources] = True
        self.rota = self.layout.rota(wiring, active.tobytes(), live.tobytes())
        self.t = t._replace(**self.rota.tables)
        fastest, slowest = np.full(count, inf), np.zeros(count)
        np.minimum.at(fastest, wiring.heads, links["lag"])
        np.maximum.at(slowest, wiring.heads, links["lag"])
        t.nodes["lots"][wiring.heads[np.flatnonzero(t.lots["ruled"])]] = 1
        t.nodes["mixed"] = (fastest < slowest) & (fastest > self.patience()) & (t.nodes["lots"] == 0)
        return self.rota.aside

    def patience(self) -> Floats:
        """For each node, the longest lag with no pipeline: a zone with no stock lets customers wait for free."""
        return np.where(self.safety > 0, -1.0, self.layout.free_wait)

    def cycle(self) -> int:
        """The days in which every route in force runs and every lot is ordered, or the window if that is shorter."""
        links = self.t.links
        gaps = self.t.routes["gap"][links["route"][(links["route"] >= 0) & (links["mean_rate"] > 0)]]
        lots = self.layout.lots.cycle if self.layout.lots else 1.0
        return ceil(min(gaps.max(initial=lots) - 1e-9, self.layout.window))

    def refresh(self, severity: Severity, levers: Levers) -> None:
        """Set every capacity, and close what is fully down. Goods staged for a closed link go back into stock."""
        t, wiring, zones = self.t, self.wiring, self.layout.zone_rows
        for lever in self.levers.arrived - levers.arrived:  # it keeps giving for as long as it is asked
            t.limits["days_asked"][list(wiring.levers.get(lever, ()))] = inf
        self.severity, self.levers = severity, levers
        closed = frozenset(name for name, level in severity.items() if level >= 1 and name not in self.case.zones)
        t.links["open"], t.links["blocked"], t.rows["surge"] = 1, 0, 1.0
        t.links["open"][shut := _listed(wiring.gates, closed)] = 0
        t.links["blocked"][_listed(wiring.blockers, closed)] = 1
        if stranded := np.array(shut, np.intp)[t.links["staged"][shut] > 0].tolist():
            self.book.open(t)
            for link in stranded:
                self.book.unstage(link)
        for zone in severity.keys() & zones.keys():
            t.rows["surge"][zones[zone]] = 1 + severity[zone]
        self._set_limits()
        self.world.close(closed)
        self.services.resize(severity)

    def destroy(self, site: str, share: float) -> float:
        """Take away this share of all that a site has on hand. Returns the units."""
        nodes, own = self.t.nodes, [node.site == site for node in self.layout.network.nodes]
        units = share * nodes["level"] * own
        nodes["level"] -= units
        nodes["destroyed"] += units
        return float(units.sum())

    def run_down(self, missing: Floats, owed: Floats) -> None:
        """Take so many units from each node's stock, as far as that goes, and add so many to each row's backlog."""
        nodes, rows = self.t.nodes, self.t.rows
        nodes["level"] = np.maximum(nodes["level"] - missing, 0.0)
        rows["backlog"] = np.minimum(rows["backlog"] + owed, rows["recent"])

    def _set_limits(self) -> None:
        limits, left = self.t.limits, np.ones(len(self.t.limits))
        for name, level in self.severity.items():
            struck = list(self.wiring.struck.get(name, ()))
            left[struck] = np.minimum(left[struck], max(0.0, 1 - level))
        regular = np.multiply(limits["most"], left, out=np.zeros(len(left)), where=left > 0)
        limits["left"], limits["room"] = left, regular + limits["reserved"] * left
        limits["notice"] = limits["lever_days"] if self.levers.answered else inf
        limits["notice"][_listed(self.wiring.levers, self.levers.arrived)] = 0.0
        if not self.severity:  # a source that is asked in lots has no usual day
            limits["notice"][(limits["bank_days"] > 0) & (limits["normal"] > 0)] = 0.0
        usual = limits["normal"] + np.where(limits["is_line"] > 0, regular, 0.0)
        limits["usual"] = np.where((limits["notice"] > 0) & (usual < limits["room"]), usual, inf)

    def start_cycles(self, day: int, luck: int | None) -> None:
        """From this day on, goods come in lots."""
        self._cycles = day, luck
        start_cycles(self.t.lots, day, luck)

    def _start_lots(self, first_link: int) -> None:
        """Those of links that are new order in lots at once."""
        new = self.t.lots[first_link:]
        start_cycles(new, *self._cycles)
        new["first_day"][new["ruled"] > 0] = -inf

    def _open(self, first_link: int) -> None:
        self.book.open(self.t)
        self.services.add(self.wiring, first_link)
        self.refresh(self.severity, self.levers)

    def _empty_tables(self) -> Tables:
        layout, wiring, rows = self.layout, self.wiring, self.layout.rows
        return Tables(
            nodes=copied(layout.nodes),
            links=copied(wiring.links),
            rows=copied(rows),
            limits=copied(wiring.limits),
            routes=copied(wiring.routes),
            lots=copied(wiring.lots),
            calendar=np.zeros(wiring.slots),
            admissions=np.zeros(0),
            daily=np.zeros((0, 3, len(rows))),
            levels=np.zeros((0, len(layout.stocked)), np.float32),
            ages=np.zeros(wiring.age_slots),
            link_tape=np.zeros((0, 0), LINK_DAY),
            node_tape=np.zeros((0, 0), NODE_DAY),
            **wiring.connections,
            step_starts=NO_TURNS,
            turns=np.zeros(0, TURN),
            work=NO_TURNS,
            turn=NO_TURNS,
            **(layout.seasons.tables(self.date) if layout.seasons and self.date is not None else NO_YEAR),
            node_days=NO_DAYS,
            planned=NO_DAYS,
            position=NO_DAYS,
            allowance=NO_DAYS,
            found=np.zeros(0),
            reached=np.zeros((0, len(layout.nodes))),
            riding=np.zeros((0, len(wiring.links))),
        )


def _listed(names: Names, some: Iterable[str]) -> list[int]:
    return sorted({number for name in some for number in names.get(name, ())})


@cache
def _compiled_loop() -> Callable[[Tables, int, int, int, int, int], None]:
    from sim.rules.days import run_steps  # Numba takes a while to import

    return run_steps
