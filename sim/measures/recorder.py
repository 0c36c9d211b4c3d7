"""Watches a run, and keeps its daily frames, its log and its balance of units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scenarios.case.arcs import Haul
from scenarios.case.disruptions import by_site
from scenarios.case.recipes import recipes_of
from scenarios.plan.flows import Flows
from sim.core.records import Balance, Episode, Frame, LogEntry, Trace
from sim.core.tables import LOST, RECEIVE, SELL, WORK, Floats, Records, copied
from sim.measures.ledger import positions
from sim.measures.shortfall import Groups, fill_rates
from sim.measures.story import Story
from sim.running.run import Run
from sim.transport.vehicles import note_trips


class Recorder:
    """An observer of one run. With no log, it keeps frames and balances alone.

    An item is a material where something is made from it, unless it is also sold as it is.
    """

    def __init__(self, with_log: bool) -> None:
        self.log: list[LogEntry] | None = [] if with_log else None
        self._flows: list[Flows] = []
        self._days: list[dict[str, Any]] = []

    def started(self, run: Run) -> None:
        t, nodes, recipes = run.network.t, run.layout.network.nodes, recipes_of(run.layout.case)
        self._flows.append(run.layout.plan.normal)
        self._story = Story(run.network)
        self._opening, self._sold = positions(run.network), t.rows["sold"].copy()
        self._destroyed = t.nodes["destroyed"].copy()
        self._backlog = float(t.rows["backlog"].sum())
        self._first_links, self._links, self._routes = copied(t.links), copied(t.links), copied(t.routes)
        self._is_material = np.array([node.raw or node.item not in recipes.demand for node in nodes], bool)
        self._sites, self._site_of = np.unique([node.site for node in nodes], return_inverse=True)

    def stepped(self, run: Run, step: int) -> None:
        if self.log is not None:
            t = run.network.t
            links, routes = _changes(t.links, self._links), _changes(t.routes, self._routes)
            if step == WORK:
                self._note_sent(run, links)
                self._note_trips(run, links, routes)
            if step == SELL:
                self._story.note(run.day)
            self._note_arrivals(run, links, step)
            self._links, self._routes = copied(t.links), copied(t.routes)
        if step == SELL:
            self._keep_frame(run)

    def trace(self, episode: Episode, run: Run, twin: Floats, groups: Groups) -> Trace:
        daily, days = run.daily, len(self._days)
        by_zone = np.zeros((len(groups.zones), *daily.shape[:2]))
        np.add.at(by_zone, groups.zone_of, daily.transpose(2, 0, 1))
        service, whole = fill_rates(by_zone.transpose(1, 2, 0)), daily.sum(axis=2)
        fill, undisrupted = fill_rates(whole), fill_rates(twin.sum(axis=2))
        frames = tuple(
            Frame(
                **state,
                service=dict(zip(groups.zones, service[day].tolist(), strict=True)),
                lost=float(whole[day, LOST]),
                fill_rate=float(fill[day]),
                undisrupted_fill_rate=float(undisrupted[day]),
            )
            for day, state in enumerate(self._days)
        )
        log = [] if self.log is None else [*_disruptions(episode), *self.log, *self._story.entries(), *_lost_sales(run)]
        ordered = sorted((entry for entry in log if entry.time < days), key=lambda entry: entry.time)
        return Trace(
            episode=episode,
            frames=frames,
            flows=tuple(self._flows),
            log=tuple(ordered),
            balances=self._balances(run),
            opening_backlog=self._backlog,
        )

    def _keep_frame(self, run: Run) -> None:
        network, response, t = run.network, run.response, run.network.t
        staged = t.links["staged"][network.wiring.takers]
        held = t.nodes["level"] + np.bincount(network.wiring.sources, staged, len(t.nodes))
        flows = response.flows(run.day) if response else self._flows[0]
        if flows not in self._flows:
            self._flows.append(flows)
        self._days.append(
            {
                "day": run.day,
                "severity": by_site(network.severity),
                "called": tuple(sorted(response.calls.keys() - response.arrived)) if response else (),
                "arrived": tuple(sorted(response.arrived)) if response else (),
                "flows": self._flows.index(flows),
                "stock": self._by_site(held, t.turn[~self._is_material[t.turn]]),
                "materials": self._by_site(held, t.turn[self._is_material[t.turn]]),
                "demand": float(t.rows["today"].sum()),
                "backlog": float(t.rows["backlog"].sum()),
            }
        )

    def _by_site(self, held: Floats, nodes: Records) -> dict[str, float]:
        sites, places = np.unique(self._site_of[nodes], return_inverse=True)
        return dict(zip(self._sites[sites].tolist(), np.bincount(places, held[nodes]).tolist(), strict=True))

    def _note_sent(self, run: Run, change: dict[str, Floats]) -> None:
        links, ways, note, day = run.network.t.links, run.network.wiring.ways, run.world.note, run.day
        dust = run.network.t.nodes["dust"][run.network.wiring.heads]
        for link in np.flatnonzero(links["ordered"] > dust).tolist():
            if (way := ways[link]).origin != way.destination:
                units = float(links["ordered"][link] * links["bulk"][link])
                note(day, "order", way.destination, way.origin, way.item, units)
        for link in np.flatnonzero(links["sent"] * links["bulk"] + change["paid"].clip(0) > 2 * dust).tolist():
            way, units = ways[link], float(links["sent"][link])
            if way.origin == way.destination:
                note(day, "production", way.origin, "", way.item, units)
                continue
            by = way.vehicle if isinstance(way, Haul) else way.mode or ("bought" if way.kind == "buy" else "carrier")
            note(day, "shipment", way.origin, way.destination, way.item, units, by)
            if (scrap := float(change["paid"][link]) - units) > 1e3 * dust[link]:
                note(day, "scrap", way.origin, way.destination, way.item, scrap)

    def _note_trips(self, run: Run, links: dict[str, Floats], routes: dict[str, Floats]) -> None:
        t = run.network.t
        for route in np.flatnonzero((t.routes["leaving"] > 0) & (t.routes["by_simpy"] == 0)).tolist():
            loads = t.loads[t.load_starts[route] : t.load_starts[route + 1]]
            units = float((links["moved"][loads] - links["staged"][loads]).sum())
            tour, trips = run.network.wiring.tours[route], int(t.routes["leaving"][route])
            note_trips(run.world, run.day, tour, trips, units, float(routes["carried_kg"][route]))

    def _note_arrivals(self, run: Run, change: dict[str, Floats], step: int) -> None:
        """SimPy's vehicles note their own."""
        t, wiring = run.network.t, run.network.wiring
        hauled, dust = t.links["route"] >= 0, 1e3 * t.nodes["dust"][wiring.heads]
        kinds = {"delivery": change["moved"] - change["out"], "turned back": change["returned"]}
        kinds |= {"held up": np.where(hauled, 0.0, change["stuck"])} if step == RECEIVE else {}
        for kind, units in kinds.items():
            for link in np.flatnonzero((units > dust) & (t.links["by_simpy"] == 0)).tolist():
                way, time, by = wiring.ways[link], float(run.day), ""
                if isinstance(way, Haul):
                    tour, by = wiring.tours[t.links["route"][link]], way.vehicle
                    time += min(0.9998, max(0.0, tour.days[way.sites.index(way.destination)] - t.links["delay"][link]))
                if way.origin != way.destination:
                    run.world.note(float(time), kind, way.origin, way.destination, way.item, float(units[link]), by)

    def _balances(self, run: Run) -> tuple[Balance, ...]:
        """What is in production is on its way, and counts as made."""
        t, wiring, count = run.network.t, run.network.wiring, len(self._opening)
        change, links = _changes(t.links, self._first_links), t.links
        kinds = np.array([getattr(way, "kind", "haul") for way in wiring.ways], str)
        bought, made = kinds == "buy", kinds == "make"
        by_link = {
            "bought": change["paid"] * bought,
            "scrapped": (change["paid"] - change["moved"]) * (bought & (links["bulk"] > 1)),
            "made": change["moved"] * made,
            "in_stock": links["staged"],
            "on_the_road": links["out"] - links["staged"],
        }
        units = {name: np.bincount(wiring.heads, values, count).astype(float) for name, values in by_link.items()}
        units["in_stock"] += t.nodes["level"]
        units["used"] = np.bincount(wiring.sources, by_link["made"][wiring.takers] * t.inputs["quantity"], count)
        units["sold"] = np.bincount(t.rows["node"], t.rows["sold"] - self._sold, count)
        units["opening"], units["destroyed"] = self._opening, t.nodes["destroyed"] - self._destroyed
        items: dict[tuple[str, bool], list[int]] = {}
        for number in sorted(t.turn.tolist()):
            items.setdefault((run.layout.network.nodes[number].item, bool(self._is_material[number])), []).append(
                number
            )
        return tuple(
            Balance(item=item, is_material=material, **{name: float(each[nodes].sum()) for name, each in units.items()})
            for (item, material), nodes in sorted(items.items())
        )


def _changes(table: Records, before: Records) -> dict[str, Floats]:
    """Of its counters. The table may have grown."""
    counters = {"paid", "moved", "out", "staged", "stuck", "returned", "carried_kg"} & set(table.dtype.names or ())
    changes = {name: table[name].copy() for name in counters}
    for name, change in changes.items():
        change[: len(before)] -= before[name]
    return changes


def _disruptions(episode: Episode) -> Iterator[LogEntry]:
    for event in episode.events:
        repair = event.start_day + event.duration_days
        yield LogEntry(round(event.start_day, 4), "failure", event.site, quantity=event.severity, note=event.label)
        if event.ramp_days:
            yield LogEntry(round(repair, 4), "ramp", event.site, note=event.label)
        yield LogEntry(round(repair + event.ramp_days, 4), "repair", event.site, note=event.label)


def _lost_sales(run: Run) -> Iterator[LogEntry]:
    lost, keys = run.daily[:, LOST], list(run.layout.case.demand)
    for day, row in zip(*lost.nonzero(), strict=True):
        zone, product = keys[row]
        yield LogEntry(int(day) + 0.9999, "lost sale", zone, "", product, float(lost[day, row]))
