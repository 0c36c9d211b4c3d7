"""Watches a run, and keeps its daily frames, its balance of units, and the log that its sites write."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

import numpy as np

from scenarios.case.disruptions import Event, by_site
from scenarios.case.recipes import recipes_of
from scenarios.plan.flows import Flows
from sim.core.records import Balance, Failure, Frame, LeverCall, LogEntry, Outcome, Shortage, Trace
from sim.core.tables import DUE, LOST, OVERDUE, Floats, Records, copied
from sim.measures.blame import Blow, answered, blows_of
from sim.measures.shortfall import fill_rates
from sim.measures.story import Story
from sim.measures.trial import Trial
from sim.running.run import Run


class Recorder:
    """An observer of one run. With no log, it keeps frames, failures and balances alone.

    An item is a material where something is made from it, unless it is also sold as it is.
    """

    def __init__(self, with_log: bool) -> None:
        self.log: list[LogEntry] | None = [] if with_log else None
        self._flows: list[Flows] = []
        self._days: list[dict[str, Any]] = []

    def started(self, run: Run) -> None:
        t, nodes, recipes = run.network.t, run.layout.network.nodes, recipes_of(run.layout.case)
        self._flows.append(run.layout.plan.normal)
        self._blows = blows_of(run.layout, (event for event in run.timeline.events if event.end_day >= 0))
        self._story = Story(run.network, self._blows)
        self._opening, self._sold = run.network.positions(), t.rows["sold"].copy()
        self._first_nodes = copied(t.nodes)
        self._backlog = float(t.rows["backlog"].sum())
        self._first_links = copied(t.links)
        self._is_material = np.array([node.raw or node.item not in recipes.demand for node in nodes], bool)
        self._sites, self._site_of = np.unique([node.site for node in nodes], return_inverse=True)

    def day_ended(self, run: Run) -> None:
        self._story.note(run.day)
        self._keep_frame(run)

    def ended(self, run: Run) -> None:
        self._closing = self._balances(run)

    def trace(self, outcome: Outcome, trial: Trial) -> Trace:
        assert trial.run is not None
        episode, run, twin, groups = outcome.episode, trial.run, trial.twin, trial.yardstick.groups
        daily, days = run.daily, len(self._days)
        by_zone = np.zeros((len(groups.zones), *daily.shape[:2]))
        np.add.at(by_zone, groups.zone_of, daily.transpose(2, 0, 1))
        service, whole = fill_rates(by_zone.transpose(1, 2, 0)), daily.sum(axis=2)
        calm = twin.daily(run.day).sum(axis=2)
        fill, undisrupted = fill_rates(whole), fill_rates(calm)
        frames = tuple(
            Frame(
                **state,
                service=dict(zip(groups.zones, service[day].tolist(), strict=True)),
                due=float(whole[day, DUE]),
                lost=float(whole[day, LOST]),
                overdue=float(whole[day, OVERDUE]),
                undisrupted_due=float(calm[day, DUE]),
                undisrupted_lost=float(calm[day, LOST]),
                undisrupted_overdue=float(calm[day, OVERDUE]),
                fill_rate=float(fill[day]),
                undisrupted_fill_rate=float(undisrupted[day]),
            )
            for day, state in enumerate(self._days)
        )
        earlier = tuple(event for event in twin.past.events if event.end_day > 0)
        log = [] if self.log is None else [*_disruptions(earlier + episode.events), *self.log, *self._story.entries()]
        ordered = sorted((entry for entry in log if entry.time < days), key=lambda entry: entry.time)
        return Trace(
            episode=episode,
            frames=frames,
            flows=tuple(self._flows),
            log=tuple(ordered),
            balances=self._closing,
            opening_backlog=self._backlog,
            earlier=earlier,
            failures=tuple(self._failures(trial, run)),
            shortages=tuple(_shortages(outcome, trial)),
            onset=min((event.start_day for event in run.timeline.events if event.start_day >= 0), default=0.0),
        )

    def _failures(self, trial: Trial, run: Run) -> Iterator[Failure]:
        endless = {(event.site, event.label) for event in trial.given if event.duration_days == inf}
        calls = [
            (self._called_for(run, call.lever, call.called_day), call)
            for call in (run.response.history if run.response else ())
            if call.called_day >= 0
        ]
        for blow in self._blows:
            own = (call for cause, call in calls if cause is blow)
            yield Failure(
                event=blow.event,
                assumed=(blow.event.site, blow.event.label) in endless,
                items=tuple(sorted(blow.stopped)),
                calls=tuple(LeverCall(c.lever, c.called_day, c.ready_day, None, c.quantity) for c in own),
                deeds=self._story.deeds(blow),
            )

    def _called_for(self, run: Run, lever: str, day: int) -> Blow | None:
        """A supplier or a plant is called for what it sells or makes, and a hub for any product."""
        case = run.layout.case
        is_hub = lever in case.hubs
        items = case.products if is_hub else [item for site, item in (*case.offers, *case.production) if site == lever]
        found = filter(None, (answered(self._blows, item, not is_hub, day) for item in items))
        return max(found, key=lambda blow: (day < blow.event.end_day, blow.event.start_day), default=None)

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

    def _balances(self, run: Run) -> tuple[Balance, ...]:
        """What is in production is on its way, and counts as made."""
        t, wiring, count = run.network.t, run.network.wiring, len(self._opening)
        links, first = t.links, self._first_links  # the table may have grown since
        change = {name: links[name] - np.pad(first[name], (0, len(links) - len(first))) for name in ("paid", "moved")}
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
        units |= {name: t.nodes[name] - self._first_nodes[name] for name in ("destroyed", "wasted")}
        units["opening"] = self._opening
        items: dict[tuple[str, bool], list[int]] = {}
        for number in sorted(t.turn.tolist()):
            items.setdefault((run.layout.network.nodes[number].item, bool(self._is_material[number])), []).append(
                number
            )
        return tuple(
            Balance(item=item, is_material=material, **{name: float(each[nodes].sum()) for name, each in units.items()})
            for (item, material), nodes in sorted(items.items())
        )


def _shortages(outcome: Outcome, trial: Trial) -> Iterator[Shortage]:
    groups = trial.yardstick.groups
    late = outcome.late_units - groups.totals(trial.normal.rows["late"])
    for place, zone in enumerate(groups.zones, 1):
        first, back = outcome.survival_days[place], outcome.recovery_days[place]
        if first is not None and back is not None:
            harm = max(0.0, outcome.re_disruption[place]), max(0.0, float(late[place]))
            yield Shortage(zone, first, back, *harm, outcome.censored[place])


def _disruptions(events: Iterable[Event]) -> Iterator[LogEntry]:
    for event in events:
        yield LogEntry(round(event.start_day, 4), "failure", event.site, quantity=event.severity, note=event.label)
        if event.ramp_days:
            yield LogEntry(round(event.repair_day, 4), "ramp", event.site, note=event.label)
        yield LogEntry(round(event.end_day, 4), "repair", event.site, note=event.label)
