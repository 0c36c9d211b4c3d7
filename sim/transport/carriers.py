"""Carriers that call at docks. Their goods wait at a closed lane or site."""

from collections.abc import Mapping, Sequence
from math import inf

from scenarios.case import Case
from scenarios.case.arcs import haul_days
from scenarios.case.network import ArcKey
from sim.core.book import Book
from sim.core.world import Process, World
from sim.transport.containers import containers_for
from sim.transport.pool import Docks
from sim.transport.tours import MINUTES_A_DAY, weight_kg

Cargo = list[tuple[int, float]]
"""Links, with their units."""


class DockedLane:
    """A carrier's lane where loading takes time. Each day's goods are one call at the docks at either end."""

    def __init__(
        self, world: World, book: Book, case: Case, ends: tuple[str, str], days: float, docks: Mapping[str, Docks]
    ) -> None:
        self.world, self.book, self.case, self.ends, self.docks = world, book, case, ends, docks
        self.links: dict[int, ArcKey] = {}
        self.queued = any(docks[site].size < inf for site in ends)
        self._transit_days, self._unit_kg = days, dict[int, float]()

    def add(self, link: int, arc: ArcKey) -> None:
        self.links[link], self._unit_kg[link] = arc, weight_kg(self.case, arc.item)

    def lag(self, rates: Sequence[float]) -> int:
        """How long goods take at these rates, by link, queues aside."""
        return haul_days(self._transit_days + 2 * self.usual_dock_days(rates), self.ends[1] in self.case.zones)

    def usual_dock_days(self, rates: Sequence[float]) -> float:
        return self._packed([(link, rates[link]) for link in self.links])[2]

    def depart(self, day: int) -> None:
        staged = self.book.staged
        if cargo := [(link, staged[link]) for link in self.links if staged[link]]:
            for link, _ in cargo:
                staged[link] = 0.0
            self.world.start(self._carry(day, self.book.took[cargo[0][0]], cargo))

    def _packed(self, cargo: Cargo) -> tuple[float, int, float]:
        """Its kilograms, its containers, and the days that they take at a dock."""
        settings, kg = self.case.settings, sum([units * self._unit_kg[link] for link, units in cargo])
        containers = containers_for(kg, settings.container_kg)
        return kg, containers, containers * settings.dock_minutes / MINUTES_A_DAY

    def _carry(self, clock: float, transit_days: float, cargo: Cargo) -> Process:
        world, (kg, containers, days) = self.world, self._packed(cargo)
        if self.case.settings.container_kg:
            world.meters.packed_kg += kg
            world.meters.containers += containers
        clock = transit_days + (yield from self.docks[self.ends[0]].call(clock, days))
        yield world.at(clock)
        if self.book.blocked[cargo[0][0]]:
            yield from self._hold(clock, cargo)
            clock = world.day
        clock = yield from self.docks[self.ends[1]].call(clock, days)
        yield world.at(clock)
        for link, units in cargo:
            self.book.deliver(link, units)
            world.note(clock, "delivery", *self.ends, self.links[link].item, units)

    def _hold(self, clock: float, cargo: Cargo) -> Process:
        for link, units in cargo:
            self.book.give_up(link, units)
            self.world.note(clock, "held up", *self.ends, self.links[link].item, units)
        while self.book.blocked[cargo[0][0]]:
            yield self.world.reopening
        for link, units in cargo:
            self.book.count_on(link, units)
