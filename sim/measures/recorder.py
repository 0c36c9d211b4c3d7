"""Watches a run, and keeps its daily frames, its log and its balance of units."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.plan.flows import Flows
from sim.core.records import Balance, Episode, Frame, LogEntry, Trace
from sim.core.stock import Link
from sim.core.world import DUST
from sim.measures.ledger import position, stocks_of
from sim.measures.shortfall import Groups, Shortfall
from sim.running.run import Run

Item = tuple[str, bool]  # its name, and whether it is a material


class Recorder:
    """An observer of one run. With no log, it keeps frames and balances alone."""

    def __init__(self, with_log: bool) -> None:
        self.log: list[LogEntry] | None = [] if with_log else None
        self._flows: list[Flows] = []
        self._days: list[dict] = []
        self._opening: dict[Item, float] = defaultdict(float)
        self._at_start: dict[Link, float] = {}
        self._at_dawn: dict[Link, tuple[float, float]] = {}

    def started(self, run: Run) -> None:
        self._flows.append(run.layout.plan.normal)
        self._at_start = {link: link.moved for link in run.network.links.values()}
        for (_, item, material), stock in stocks_of(run.network).items():
            self._opening[item, material] += position(stock)

    def ordered(self, run: Run) -> None:
        for key, link in run.network.links.items() if self.log is not None else ():
            self._at_dawn[link] = (link.moved, link.bought)
            if (units := link.firm + link.extra) > DUST and key.way != "made":
                run.world.note(run.world.day, "order", key.destination, key.origin, key.item, units * link.bulk)

    def shipped(self, run: Run) -> None:
        for link, (moved, bought) in self._at_dawn.items():
            if (units := link.moved - moved) > DUST:
                self._note_sent(run, link, units, link.bought - bought)

    def sold(self, run: Run) -> None:
        network, response, day = run.network, run.response, run.world.day
        stock: dict[str, float] = defaultdict(float)
        materials: dict[str, float] = defaultdict(float)
        for (site, _, material), held in stocks_of(network).items():
            (materials if material else stock)[site] += held.level + sum(link.staged for link in held.customers)
        if response and response.in_force.flows not in self._flows:
            self._flows.append(response.in_force.flows)
        self._days.append(
            {
                "day": day,
                "severity": dict(run.severity),
                "called": tuple(sorted(response.calls.keys() - response.arrived)) if response else (),
                "arrived": tuple(sorted(response.arrived)) if response else (),
                "flows": self._flows.index(response.in_force.flows) if response else 0,
                "stock": dict(stock),
                "materials": dict(materials),
            }
        )

    def trace(self, episode: Episode, run: Run, shortfall: Shortfall, groups: Groups) -> Trace:
        sales, days = shortfall.run, len(self._days)
        frames = tuple(
            Frame(
                **state,
                service=dict(zip(groups.zones, sales.fill[day, 1:].tolist(), strict=False)),
                demand=float(sales.demand[day, 0]),
                lost=float(sales.lost[day, 0]),
                fill_rate=float(sales.fill[day, 0]),
                undisrupted_fill_rate=float(shortfall.twin.fill[day, 0]),
            )
            for day, state in enumerate(self._days)
        )
        log = [] if self.log is None else [*_disruptions(episode), *self.log, *_lost_sales(run, days)]
        ordered = sorted((entry for entry in log if entry.time < days), key=lambda entry: entry.time)
        return Trace(
            episode=episode, frames=frames, flows=tuple(self._flows), log=tuple(ordered), balances=self._balances(run)
        )

    def _note_sent(self, run: Run, link: Link, units: float, bought: float) -> None:
        note, day, key = run.world.note, run.world.day, link.key
        if key.way == "made":
            note(day, "production", key.origin, "", key.item, units)
            return
        note(day, "shipment", *key[:3], units, key.way if isinstance(key.way, str) else key.way.vehicle)
        if bought - units > DUST:
            note(day, "scrap", *key[:3], bought - units)
        if link.instant:
            note(day, "delivery", *key[:3], units)

    def _balances(self, run: Run) -> tuple[Balance, ...]:
        network, names = run.network, ("bought", "scrapped", "made", "used", "sold", "in_stock", "on_the_road")
        units: dict[Item, dict[str, float]] = defaultdict(lambda: dict.fromkeys(names, 0.0))
        for (_, item, material), stock in stocks_of(network).items():
            units[item, material]["in_stock"] += stock.level + sum(link.staged for link in stock.links)
            units[item, material]["on_the_road"] += sum(link.out - link.staged for link in stock.links)
        for key, link in network.links.items():
            moved = link.moved - self._at_start.get(link, 0.0)
            if key.way == "bought":
                units[key.item, True]["bought"] += link.bought
                units[key.item, True]["scrapped"] += link.bought - moved
            elif key.way == "made":
                units[key.item, False]["made"] += moved
                for material_stock, quantity in link.inputs:
                    units[material_stock.item, True]["used"] += moved * quantity
        shelves = network.zones.stocks
        for column, stock in enumerate(shelves):
            units[stock.item, False]["sold"] += sum(network.zones.sold[column :: len(shelves)])
        return tuple(
            Balance(item=item, is_material=material, opening=self._opening[item, material], **amounts)
            for (item, material), amounts in sorted(units.items())
        )


def _disruptions(episode: Episode) -> Iterator[LogEntry]:
    for event in episode.events:
        repair = event.start_day + event.duration_days
        yield LogEntry(round(event.start_day, 4), "failure", event.site, quantity=event.severity, note=event.label)
        if event.ramp_days:
            yield LogEntry(round(repair, 4), "ramp", event.site, note=event.label)
        yield LogEntry(round(repair + event.ramp_days, 4), "repair", event.site, note=event.label)


def _lost_sales(run: Run, days: int) -> Iterator[LogEntry]:
    lost, keys = run.network.zones.lost(days), list(run.layout.case.demand)
    for day, column in zip(*lost.nonzero(), strict=True):
        zone, product = keys[column]
        yield LogEntry(int(day) + 0.9999, "lost sale", zone, "", product, float(lost[day, column]))
