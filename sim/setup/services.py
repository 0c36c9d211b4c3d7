"""The transport that SimPy runs in continuous time: all that can meet a queue, is packed or takes time at a dock."""

from math import inf

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Haul
from scenarios.case.disruptions import remaining
from scenarios.case.network import network_of
from sim.core.book import Book
from sim.core.timeline import Severity
from sim.core.world import World
from sim.setup.wiring import Wiring
from sim.transport.carriers import DockedLane
from sim.transport.pool import Docks, Fleet
from sim.transport.tours import docks_at
from sim.transport.vehicles import RouteService


class Services:
    """`routes` are by their numbers in the wiring."""

    def __init__(self, case: Case, world: World, book: Book) -> None:
        self.case, self.world, self.book = case, world, book
        self.routes: dict[int, RouteService] = {}
        self.lanes: dict[tuple[object, ...], DockedLane] = {}
        self.fleets: dict[str, Fleet] = {}
        timed, boxed = case.settings.dock_minutes, case.settings.container_kg
        self.docks = {
            site: Docks(world, docks_at(case, site) if timed else inf) for site in case.stops if timed or boxed
        }

    def __bool__(self) -> bool:
        return bool(self.routes or self.lanes)

    def add(self, wiring: Wiring, first: int) -> None:
        """Take on the links from this number on."""
        case, world, book = self.case, self.world, self.book
        for link in (first + np.flatnonzero(wiring.links["by_simpy"][first:])).tolist():
            way = wiring.ways[link]
            if isinstance(way, Haul):
                if (number := int(wiring.links["route"][link])) not in self.routes:
                    fleet = self.fleets.setdefault(way.vehicle, Fleet(world, case.vehicles[way.vehicle].count))
                    self.routes[number] = RouteService(
                        world, book, case, number, wiring.tours[number], fleet, self.docks
                    )
                self.routes[number].add(link, way)
                continue
            ends, days = (way.origin, way.destination), network_of(case).arcs[way].transit_days
            key = (*ends, way.mode, days, float(wiring.links["transit_shape"][link]))
            self.lanes.setdefault(key, DockedLane(world, book, case, ends, days, self.docks)).add(link, way)

    def resize(self, severity: Severity) -> None:
        for name, fleet in self.fleets.items():
            fleet.resize(remaining(self.case.vehicles[name].count, severity.get(name, 0.0)))

    def report(self) -> None:
        for route in self.routes.values():
            route.report()

    def depart(self, day: int) -> None:
        self.world.begin_driving()
        for route in self.routes.values():
            route.depart(day)
        for lane in self.lanes.values():
            lane.depart(day)
