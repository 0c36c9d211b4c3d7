"""Goods that others carry: suppliers' deliveries and carriers' shipments. They wait at a closed lane or site."""

from collections import defaultdict
from collections.abc import Mapping
from math import inf

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from sim.core.stock import Link
from sim.core.world import Process, World, days_until_usable
from sim.transport.containers import containers_for
from sim.transport.pool import Docks
from sim.transport.tours import MINUTES_A_DAY, weight_kg


class Pipeline:
    """Deliveries that take a fixed number of days."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.links: list[Link] = []
        self._arrivals: dict[int, list[tuple[Link, float]]] = defaultdict(list)
        self._stuck: list[tuple[Link, float]] = []

    def depart(self, day: int) -> None:
        arrivals = self._arrivals
        for link in self.links:
            if link.staged:
                arrivals[day + int(link.lag)].append((link, link.staged))
                link.staged = 0.0

    def arrive(self, day: int) -> None:
        world = self.world
        if self._stuck:
            self._free_stuck(day)
        for link, units in self._arrivals.pop(day, ()):
            if not link.open and _blocked(world, link):
                link.give_up(units)
                self._stuck.append((link, units))
                world.note(day, "held up", *link.key[:3], units)
            else:
                link.deliver(units)
                if world.log is not None:
                    world.note(day, "delivery", *link.key[:3], units)

    def _free_stuck(self, day: int) -> None:
        stuck, self._stuck = self._stuck, []
        for link, units in stuck:
            if _blocked(self.world, link):
                self._stuck.append((link, units))
            else:
                link.count_on(units)
                link.deliver(units)
                self.world.note(day, "delivery", *link.key[:3], units)


class DockedLane:
    """A carrier's lane where loading takes time. Each day's goods are one call at the docks at either end."""

    def __init__(self, world: World, case: Case, ends: tuple[str, str], docks: Mapping[str, Docks]) -> None:
        self.world, self.case, self.ends, self.docks = world, case, ends, docks
        self.links: list[Link] = []
        self.queued = any(docks[site].size < inf for site in ends)
        self._transit_days = case.lanes[ends].transit_days

    def schedule(self) -> None:
        """Tell the links how long goods take at their rates, queues aside."""
        at_zone = self.ends[1] in self.case.zones
        days = days_until_usable(self._transit_days + 2 * self.usual_dock_days(), at_zone)
        for link in self.links:
            link.lag = days if at_zone else max(1, days)

    def usual_dock_days(self) -> float:
        return self._dock_days([(link, link.rate) for link in self.links])

    def depart(self, day: int) -> None:
        if cargo := [(link, link.staged) for link in self.links if link.staged]:
            for link in self.links:
                link.staged = 0.0
            self.world.start(self._carry(day, cargo))

    def _dock_days(self, cargo: list[tuple[Link, float]]) -> float:
        settings = self.case.settings
        return containers_for(self._weigh(cargo), settings.container_kg) * settings.dock_minutes / MINUTES_A_DAY

    def _weigh(self, cargo: list[tuple[Link, float]]) -> float:
        return sum(units * weight_kg(self.case, link.key.item) for link, units in cargo)

    def _carry(self, clock: float, cargo: list[tuple[Link, float]]) -> Process:
        world, days = self.world, self._dock_days(cargo)
        if world.in_window and (container_kg := self.case.settings.container_kg):
            world.meters.packed_kg += self._weigh(cargo)
            world.meters.containers += containers_for(self._weigh(cargo), container_kg)
        clock = self._transit_days + (yield from self.docks[self.ends[0]].call(clock, days))
        yield world.at(clock)
        if _blocked(world, cargo[0][0]):
            yield from self._hold(clock, cargo)
            clock = world.day
        clock = yield from self.docks[self.ends[1]].call(clock, days)
        yield world.at(clock)
        for link, units in cargo:
            link.deliver(units)
            world.note(clock, "delivery", *link.key[:3], units)

    def _hold(self, clock: float, cargo: list[tuple[Link, float]]) -> Process:
        for link, units in cargo:
            link.give_up(units)
            self.world.note(clock, "held up", *link.key[:3], units)
        while _blocked(self.world, cargo[0][0]):
            yield self.world.reopening
        for link, units in cargo:
            link.count_on(units)


def _blocked(world: World, link: Link) -> bool:
    """Goods that have left go on even if their origin is down."""
    key = link.key
    return key.destination in world.closed or lane_name(key.origin, key.destination) in world.closed
