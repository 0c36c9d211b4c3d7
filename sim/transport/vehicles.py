"""Own vehicles: they load, drive their route's legs, queue at docks, unload and return."""

from collections.abc import Mapping
from math import ceil, inf

from scenarios.case import Case
from sim.core.stock import Link
from sim.core.world import DUST, Process, World, days_until_usable
from sim.transport.containers import containers_for, pack, places
from sim.transport.pool import Docks, Fleet
from sim.transport.timetable import Timetable, trips_by_day
from sim.transport.tours import MINUTES_A_DAY, Tour, weight_kg

RUSH_LOAD = 0.25  # of a usual one

Cargo = list[float]
"""Units on board, by the route's links."""


class RouteService:
    """The trips of one route. Those of one day leave as a convoy, unless they can meet a queue.

    `trips_charged` and `kg_km_charged` are what the window bears. `waiting` trips have not been loaded yet.
    """

    def __init__(self, world: World, case: Case, tour: Tour, fleet: Fleet, docks: Mapping[str, Docks]) -> None:
        self.world, self.case, self.tour, self.fleet, self.docks = world, case, tour, fleet, docks
        self.links: list[Link] = []
        self.timetable = Timetable(1, case.settings.period_days)
        self._trips_on = trips_by_day(self.timetable, world.window)
        self.trips_charged = self.kg_km_charged = 0.0
        self.waiting = 0
        self._freight: list[tuple[Link, float, float]] = []  # each link, with a unit's kg and kg-km
        self._consignments: dict[tuple[int, int], list[int]] = {}  # links by their pickup and drop
        self._drops: list[list[int]] = [[] for _ in tour.sites]
        self._trip_kg = self._overflow_kg = tour.capacity_kg
        self._container_kg = case.settings.container_kg
        self._dock_days = case.settings.dock_minutes / MINUTES_A_DAY
        slowed = tour.queued or self._dock_days or self._container_kg
        self._same_day = not (slowed or days_until_usable(tour.days[-2], at_zone=True))

    def add(self, link: Link) -> None:
        key, number = link.key, len(self.links)
        pickup, drop = self.tour.sites.index(key.origin), self.tour.sites.index(key.destination)
        self.links.append(link)
        kg = weight_kg(self.case, key.item)
        self._freight.append((link, kg, kg * self.tour.km_between(key.origin, key.destination)))
        self._consignments.setdefault((pickup, drop), []).append(number)
        self._drops[drop].append(number)

    def schedule(self, timetable: Timetable) -> None:
        """Run to this timetable, with the links' rates, and tell the links how long goods then take."""
        self.timetable, self._trips_on = timetable, trips_by_day(timetable, self.world.window)
        load = self.usual_load()
        self._trip_kg = self.weigh(load)
        self._overflow_kg = self._trip_kg * timetable.wait_days / timetable.gap_days + self.tour.capacity_kg / 2
        days = 1 - 1 / ceil(1 / timetable.gap_days - 1e-9) if self.tour.docked else 0.0
        for stop, containers in enumerate(self.containers_by_stop(load)):
            days += containers * self._dock_days
            at_zone = self.tour.sites[stop] in self.case.zones
            travel = days_until_usable(days + self.tour.days[stop], at_zone)
            for number in self._drops[stop]:
                self.links[number].lag = timetable.wait_days + (travel if at_zone else max(1, travel))

    def usual_load(self) -> Cargo:
        return [link.rate * self.timetable.gap_days for link in self.links]

    def containers_by_stop(self, cargo: Cargo) -> list[int]:
        """The containers that one vehicle loads or unloads at each stop."""
        counts = [0] * len(self.tour.sites)
        if self._container_kg or self._dock_days:
            for (pickup, drop), kg in zip(self._consignments, self._consignments_kg(cargo), strict=True):
                containers = containers_for(kg, self._container_kg)
                counts[pickup] += containers
                counts[drop] += containers
        return counts

    def depart(self, day: int) -> None:
        """Send the timetable's trips, as far as there is freight, and extra ones for freight that is piling up."""
        kg = 0.0
        for link, weight, _ in self._freight:
            if link.staged > DUST:
                kg += link.staged * weight
        if not kg:
            return
        trips, charged = self._trips_on(day)
        if self.waiting or kg < (trips - 0.99) * self._trip_kg:
            trips = max(0, min(trips, ceil(kg / self._trip_kg - 1e-6) - self.waiting))
        overflow = kg - trips * self.tour.capacity_kg - self._overflow_kg
        if overflow > 0 and not self.waiting and not self.fleet.queue:
            extra = int(min(ceil(overflow / self.tour.capacity_kg), self.fleet.size + 0.5))
            charged = (trips * charged + extra * self.world.in_window) / max(1, trips + extra)
            trips += extra
        if not trips and day < self.world.settled_day and self._worth_a_rush(kg):
            trips, charged = 1, float(self.world.in_window)
        if trips:
            self._send(day, trips, charged, kg)

    def _worth_a_rush(self, kg: float) -> bool:
        """Whether a change of timetable would let a site run dry while a fair load of its goods waits here."""
        if kg < RUSH_LOAD * self._trip_kg or self.waiting or self.fleet.queue:
            return False
        return any(
            link.staged > DUST and link.destination.runs_dry(link.lag - self.timetable.wait_days) for link in self.links
        )

    def _send(self, day: int, trips: int, charged: float, kg: float) -> None:
        if self.tour.queued:
            self.waiting += trips
            for trip in range(trips):
                self.world.start(self._queued_trip(day + (trip / trips if self.tour.docked else 0.0), charged))
            return
        room = trips * self.tour.capacity_kg
        share = 1.0 if kg <= room else room / kg
        if self._same_day and self.world.log is None:
            self._deliver_today(trips, share, charged)
        else:
            self.world.start(self._drive(day, trips, self._load(day, trips, share, charged)))

    def _deliver_today(self, trips: int, share: float, charged: float) -> None:
        """Loading and driving in one step, where nothing can happen on the way and nobody looks."""
        kg = kg_km = 0.0
        for link, weight, haul in self._freight:
            units = link.staged * share
            link.staged -= units
            link.deliver(units)
            kg += units * weight
            kg_km += units * haul
        self._meter(trips, charged, kg, kg_km)

    def _meter(self, trips: int, charged: float, kg: float, kg_km: float) -> None:
        world = self.world
        self.trips_charged += trips * charged
        self.kg_km_charged += kg_km * charged
        if 0 <= world.day < world.window:
            world.meters.trips += trips
            world.meters.carried_kg += kg
            world.meters.payload_kg += trips * self.tour.vehicle.payload_kg

    def _queued_trip(self, planned: float, charged: float) -> Process:
        world, fleet = self.world, self.fleet
        start = yield from fleet.take(planned)
        kg = self.weigh([link.staged if link.staged > DUST else 0.0 for link in self.links])
        share, self.waiting = 1 / self.waiting, self.waiting - 1
        if kg:
            world.meters.fleet_wait += (start - planned) * world.in_window
            cargo = self._load(start, 1, min(share, self.tour.capacity_kg / kg), charged)
            yield from self._drive(start, 1, cargo)
            if fleet.size < inf and (rest := fleet.rest_days(world.env.now - start)):
                yield world.env.timeout(rest)
        fleet.give_back()

    def _load(self, clock: float, trips: int, share: float, charged: float) -> Cargo:
        """Put a share of the freight that is waiting on board of `trips` vehicles."""
        world = self.world
        cargo = [link.staged * share for link in self.links]
        if self._container_kg:
            self._pack(cargo, trips, self._container_kg)
        kg = kg_km = 0.0
        for (link, weight, haul), units in zip(self._freight, cargo, strict=True):
            link.staged -= units
            kg += units * weight
            kg_km += units * haul
        self._meter(trips, charged, kg, kg_km)
        if world.log is not None:
            text = f"{' → '.join(self.tour.sites)}, {kg / trips / self.tour.vehicle.payload_kg:.0%} full"
            for _ in range(trips):
                world.note(clock, "trip", self.tour.sites[0], "", self.tour.vehicle.name, sum(cargo) / trips, text)
        return cargo

    def _pack(self, cargo: Cargo, trips: int, container_kg: float) -> None:
        """Leave behind what does not fit in whole containers."""
        wanted = [kg / trips for kg in self._consignments_kg(cargo)]
        packed = pack(wanted, container_kg, places(self.tour.vehicle.payload_kg, container_kg))
        for numbers, before, after in zip(self._consignments.values(), wanted, packed, strict=True):
            for number in numbers if after < before else ():
                cargo[number] *= after / before
        if self.world.in_window:
            self.world.meters.packed_kg += trips * sum(packed)
            self.world.meters.containers += trips * sum(containers_for(kg, container_kg) for kg in packed)

    def _drive(self, clock: float, trips: int, cargo: Cargo) -> Process:
        """A vehicle passes a closed site, turns at a closed lane, and brings home what it could not deliver."""
        world, tour = self.world, self.tour
        cargo_each = [units / trips for units in cargo] if self._dock_days else None
        containers = self.containers_by_stop(cargo_each) if cargo_each else None
        way_home = tour.days[-1] - tour.days[-2]
        for stop, site in enumerate(tour.sites):
            clock += tour.days[stop] - tour.days[stop - 1] if stop else 0.0
            if clock > world.quiet_until:
                yield world.at(clock)
            if stop and tour.lanes[stop - 1] in world.closed:
                way_home = tour.days[stop]
                break
            if containers and containers[stop] and site not in world.closed:
                clock = yield from self.docks[site].call(clock, containers[stop] * self._dock_days)
                if clock > world.quiet_until:
                    yield world.at(clock)
            if site not in world.closed:
                self._unload(clock, stop, cargo)
        if tour.queued or any(cargo):
            yield from self._return(clock, way_home, cargo)

    def _unload(self, clock: float, stop: int, cargo: Cargo) -> None:
        for number in self._drops[stop]:
            if number < len(cargo) and (units := cargo[number]):
                link, cargo[number] = self.links[number], 0.0
                link.deliver(units)
                if self.world.log is not None:
                    self.world.note(clock, "delivery", *link.key[:3], units, self.tour.vehicle.name)

    def _return(self, clock: float, days: float, cargo: Cargo) -> Process:
        undelivered = [(link, units) for link, units in zip(self.links, cargo, strict=False) if units]
        for link, units in undelivered:
            link.give_up(units)
            self.world.note(clock, "turned back", *link.key[:3], units, self.tour.vehicle.name)
        yield self.world.at(clock + days)
        for link, units in undelivered:
            link.take_back(units)

    def weigh(self, cargo: Cargo) -> float:
        return sum(units * kg for units, (_, kg, _) in zip(cargo, self._freight, strict=True))

    def _consignments_kg(self, cargo: Cargo) -> list[float]:
        return [sum(cargo[n] * self._freight[n][1] for n in numbers) for numbers in self._consignments.values()]
