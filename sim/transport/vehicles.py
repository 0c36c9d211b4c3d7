"""Own vehicles in continuous time: they load, drive their route's legs, queue at docks, unload and return."""

from collections.abc import Mapping, Sequence
from math import ceil, floor, inf

from scenarios.case import Case
from scenarios.case.arcs import Haul, entrances, haul_days
from sim.core.book import Book
from sim.core.world import Process, World
from sim.transport.containers import containers_for, pack, places
from sim.transport.pool import Docks, Fleet
from sim.transport.tours import MINUTES_A_DAY, Tour, weight_kg

SMALLEST_LOAD = 1e-12  # of a full one

Cargo = list[float]
"""Units on board, by the route's links."""


class RouteService:
    """Drives the trips that the daily step sends on one route: as a convoy, unless they can meet a queue."""

    def __init__(
        self, world: World, book: Book, case: Case, number: int, tour: Tour, fleet: Fleet, docks: Mapping[str, Docks]
    ) -> None:
        self.world, self.book, self.case, self.number = world, book, case, number
        self.tour, self.fleet, self.docks = tour, fleet, docks
        self.links: list[int] = []
        self._hauls: list[Haul] = []
        self._kg: list[float] = []
        self._km: list[float] = []
        self._consignments: dict[tuple[int, int], list[int]] = {}  # places in a cargo, by their pickup and drop
        self._drops: list[list[int]] = [[] for _ in tour.sites]
        self._container_kg = case.settings.container_kg
        self._dock_days = case.settings.dock_minutes / MINUTES_A_DAY

    def add(self, link: int, haul: Haul) -> None:
        pickup, drop = self.tour.sites.index(haul.origin), self.tour.sites.index(haul.destination)
        self._consignments.setdefault((pickup, drop), []).append(len(self.links))
        self._drops[drop].append(len(self.links))
        self.links.append(link)
        self._hauls.append(haul)
        self._kg.append(weight_kg(self.case, haul.item))
        self._km.append(self.tour.km_between(haul.origin, haul.destination))

    def travel_days(self, rates: Sequence[float], gap_days: float) -> dict[int, int]:
        """From loading to use, for each link, with a trip every so many days at these rates. Queues are left out."""
        days, travel = 1 - 1 / ceil(1 / gap_days - 1e-9) if self.tour.docked else 0.0, {}
        for stop, containers in enumerate(self.containers_by_stop(self.usual_load(rates, gap_days))):
            days += containers * self._dock_days
            whole = haul_days(days + self.tour.days[stop], self.tour.sites[stop] in self.case.zones)
            travel.update({self.links[place]: whole for place in self._drops[stop]})
        return travel

    def usual_load(self, rates: Sequence[float], gap_days: float) -> Cargo:
        return [rates[link] * gap_days for link in self.links]

    def containers_by_stop(self, cargo: Cargo) -> list[int]:
        """The containers that one vehicle loads or unloads at each stop."""
        counts = [0] * len(self.tour.sites)
        if self._container_kg or self._dock_days:
            for (pickup, drop), kg in zip(self._consignments, self._consignments_kg(cargo), strict=True):
                containers = containers_for(kg, self._container_kg)
                counts[pickup] += containers
                counts[drop] += containers
        return counts

    def report(self) -> None:
        """Tell the daily step how many extra trips there are vehicles for."""
        if (size := self.fleet.size) < inf:
            self.book.routes["most_extra"][self.number] = 0.0 if self.fleet.queue else float(floor(size + 0.5))

    def depart(self, day: int) -> None:
        routes = self.book.routes
        if not (trips := int(routes["leaving"][self.number])):
            return
        ahead = routes["ahead_share"][self.number]
        if self.tour.queued:
            routes["waiting"][self.number] += trips
            for trip in range(trips):
                self.world.start(self._queued_trip(day + (trip / trips if self.tour.docked else 0.0), ahead))
        else:
            share = min(1.0, trips * self.tour.capacity_kg / self.weigh(self._staged()))
            self.world.start(self._drive(day, trips, self._load(day, trips, share, ahead)))

    def weigh(self, cargo: Cargo) -> float:
        return sum([units * kg for units, kg in zip(cargo, self._kg, strict=True)])

    def _staged(self) -> Cargo:
        staged = self.book.staged
        return [staged[link] for link in self.links]

    def _queued_trip(self, planned: float, ahead: float) -> Process:
        world, fleet = self.world, self.fleet
        start = yield from fleet.take(planned)
        kg, waiting = self.weigh(self._staged()), self.book.routes["waiting"]
        share = 1 / waiting[self.number]
        waiting[self.number] -= 1
        if kg > SMALLEST_LOAD * self.tour.capacity_kg or (kg > 0 and max(self._kg) < SMALLEST_LOAD):
            world.meters.fleet_wait += start - planned
            cargo = self._load(start, 1, min(share, self.tour.capacity_kg / kg), ahead)
            yield from self._drive(start, 1, cargo)
            if fleet.size < inf and (rest := fleet.rest_days(world.env.now - start)):
                yield world.env.timeout(rest)
        fleet.give_back()

    def _load(self, clock: float, trips: int, share: float, ahead: float) -> Cargo:
        """Put a share of the freight that is waiting on board of `trips` vehicles."""
        cargo, staged = [units * share for units in self._staged()], self.book.staged
        if self._container_kg:
            self._pack(cargo, trips, self._container_kg)
        kg = kg_km = 0.0
        for link, weight, km, units in zip(self.links, self._kg, self._km, cargo, strict=True):
            staged[link] -= units
            kg += units * weight
            kg_km += units * weight * km
        self.book.meter(self.number, trips, kg, kg_km, ahead)
        if self.world.log is not None:
            note_trips(self.world, clock, self.tour, trips, sum(cargo), kg)
        return cargo

    def _pack(self, cargo: Cargo, trips: int, container_kg: float) -> None:
        """Leave behind what does not fit in whole containers."""
        wanted = [kg / trips for kg in self._consignments_kg(cargo)]
        packed = pack(wanted, container_kg, places(self.tour.vehicle.payload_kg, container_kg))
        for numbers, before, after in zip(self._consignments.values(), wanted, packed, strict=True):
            for number in numbers if after < before else ():
                cargo[number] *= after / before
        self.world.meters.packed_kg += trips * sum(packed)
        self.world.meters.containers += trips * sum(containers_for(kg, container_kg) for kg in packed)

    def _drive(self, clock: float, trips: int, cargo: Cargo) -> Process:
        """A vehicle passes a closed site, turns at a closed lane, and brings home what it could not deliver."""
        world, tour = self.world, self.tour
        containers = self.containers_by_stop([units / trips for units in cargo]) if self._dock_days else None
        way_home = tour.days[-1] - tour.days[-2]
        for stop, site in enumerate(tour.sites):
            clock += tour.days[stop] - tour.days[stop - 1] if stop else 0.0
            if clock > world.quiet_until:
                yield world.at(clock)
            if stop and not world.closed.isdisjoint(tour.lanes[stop - 1]):
                way_home = tour.days[stop]
                break
            if containers and containers[stop] and site not in world.closed:
                clock = yield from self.docks[site].call(clock, containers[stop] * self._dock_days)
                if clock > world.quiet_until:
                    yield world.at(clock)
            if world.closed.isdisjoint(entrances(self.case, site)):
                self._unload(clock, stop, cargo)
        if tour.queued or any(cargo):
            yield from self._return(clock, way_home, cargo)

    def _unload(self, clock: float, stop: int, cargo: Cargo) -> None:
        for place in self._drops[stop]:
            if place < len(cargo) and (units := cargo[place]):
                cargo[place] = 0.0
                self.book.deliver(self.links[place], units)
                if self.world.log is not None:
                    self._note(clock, "delivery", place, units)

    def _return(self, clock: float, days: float, cargo: Cargo) -> Process:
        undelivered = [(place, units) for place, units in enumerate(cargo) if units]
        for place, units in undelivered:
            self.book.give_up(self.links[place], units)
            self._note(clock, "turned back", place, units)
        yield self.world.at(clock + days)
        for place, units in undelivered:
            self.book.take_back(self.links[place], units)

    def _note(self, clock: float, kind: str, place: int, units: float) -> None:
        haul = self._hauls[place]
        self.world.note(clock, kind, haul.origin, haul.destination, haul.item, units, haul.vehicle)

    def _consignments_kg(self, cargo: Cargo) -> list[float]:
        return [sum(cargo[place] * self._kg[place] for place in some) for some in self._consignments.values()]


def note_trips(world: World, clock: float, tour: Tour, trips: int, units: float, kg: float) -> None:
    text = f"{' → '.join(tour.sites)}, {kg / trips / tour.vehicle.payload_kg:.0%} full"
    for _ in range(trips):
        world.note(clock, "trip", tour.sites[0], "", tour.vehicle.name, units / trips, text)
