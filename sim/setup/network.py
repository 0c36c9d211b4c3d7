"""The sites, stocks and links of one episode. A link is built when flows first use it."""

from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import lane_name, remaining
from sim.core.limits import Levers, Limit
from sim.core.rates import LinkKey, TourKey
from sim.core.stock import Link, Stock
from sim.core.timeline import Severity
from sim.core.world import World, days_until_usable
from sim.setup.layout import Layout
from sim.sites.hubs import HubSite
from sim.sites.plants import PlantSite
from sim.sites.suppliers import DefectDraws, Suppliers
from sim.sites.zones import Zones
from sim.transport.carriers import DockedLane, Pipeline
from sim.transport.pool import Docks, Fleet
from sim.transport.tours import docks_at
from sim.transport.vehicles import RouteService


class Network:
    """`products` and `materials` hold the stocks by site and item. `senders` run upstream first."""

    def __init__(self, layout: Layout, world: World, demand: NDArray[np.float64], defects: DefectDraws | None) -> None:
        case = layout.case
        self.layout, self.case, self.world = layout, case, world
        self.products = {key: Stock(*key) for key in case.demand}
        self.materials: dict[tuple[str, str], Stock] = {}
        self.links: dict[LinkKey, Link] = {}
        self.zones = Zones(list(self.products.values()), list(layout.shares.values()), demand)
        self.suppliers = Suppliers(case, layout.usual_purchases, defects)
        self.plants: dict[str, PlantSite] = {}
        self.hubs: dict[str, HubSite] = {}
        self.senders: list[PlantSite | HubSite] = []
        self.pipeline = Pipeline(world)
        self.routes: dict[TourKey, RouteService] = {}
        self.docked_lanes: dict[tuple[str, str], DockedLane] = {}
        self.running: list[RouteService | DockedLane] = []
        self.fleets = {name: Fleet(world, vehicle.count) for name, vehicle in case.vehicles.items()}
        self.docks = {site: Docks(world, docks_at(case, site)) for site in case.stops if case.settings.dock_minutes}
        self._lanes: dict[tuple[str, str], Limit] = {}
        self._outside = Stock("", "")  # the origin of what is bought or made

    def order(self, day: int) -> None:
        self.zones.order(day)
        for site in reversed(self.senders):
            site.order(day)

    def ship(self, day: int) -> None:
        self.suppliers.supply(day)
        for site in self.senders:
            site.ship()

    def depart(self, day: int) -> None:
        self.world.begin_driving()
        self.pipeline.depart(day)
        for service in self.running:
            service.depart(day)

    def services(self) -> list[RouteService | DockedLane]:
        return [*self.routes.values(), *self.docked_lanes.values()]

    def cycle(self) -> int:
        """The days in which every route in force runs at least once, or the window if that is shorter."""
        gaps = [route.timetable.gap_days for route in self.routes.values() if any(link.rate for link in route.links)]
        return min(ceil(max(gaps, default=1) - 1e-9), self.layout.window)

    def stocks_upstream_first(self) -> list[Stock]:
        return [*self.materials.values(), *(s for site in self.senders for s in site.stocks), *self.zones.stocks]

    def refresh(self, severity: Severity, levers: Levers) -> None:
        """Set every capacity, and close what is fully down. Goods staged for a closed link go back into stock."""
        case = self.case
        closed = frozenset(name for name, level in severity.items() if level >= 1 and name not in case.zones)
        self.world.close(closed)
        for link in self.links.values():
            link.open = closed.isdisjoint(link.gates)
            if link.staged and not link.open:
                link.unstage()
        for ends, limit in self._lanes.items():
            capacity = case.lanes[ends].capacity / case.settings.period_days
            limit.set(remaining(capacity, severity.get(lane_name(*ends), 0.0)))
        for name, fleet in self.fleets.items():
            fleet.resize(remaining(case.vehicles[name].count, severity.get(name, 0.0)))
        self.suppliers.refresh(severity, levers)
        for sites in (self.plants, self.hubs):
            for name, site in sites.items():
                site.refresh(severity.get(name, 0.0), levers)

    def link(self, key: LinkKey) -> Link:
        if (link := self.links.get(key)) is None:
            build = self._purchase if key.way == "bought" else self._line if key.way == "made" else self._haul
            self.links[key] = link = build(key)
            link.destination.links.append(link)
        return link

    def _purchase(self, key: LinkKey) -> Link:
        link = Link(key, self._outside, self._material(key.destination, key.item), self.layout.gates(key))
        self.suppliers.add(link)
        lane = self.case.lanes.get(key[:2])
        self._pipe(link, self.case.offers[key.origin, key.item].lead_days + (lane.transit_days if lane else 0.0))
        self._limit(link, self.plants[key.destination].limits)
        return link

    def _line(self, key: LinkKey) -> Link:
        link = Link(key, self._outside, self._product(key.origin, key.item), (key.origin,))
        link.inputs = [(self._material(key.origin, item), quantity) for item, quantity in self.layout.recipes[key.item]]
        self.plants[key.origin].lines[link] = Limit(link)
        return link

    def _haul(self, key: LinkKey) -> Link:
        origin, destination = self._product(key.origin, key.item), self._product(key.destination, key.item)
        link = Link(key, origin, destination, self.layout.gates(key))
        link.inputs = [(origin, 1.0)]
        if hub := self.hubs.get(key.destination):
            hub.add(link)
        if isinstance(key.way, TourKey):
            link.instant = False
            self._route(key.way).add(link)
        else:
            self._limit(link, hub.limits if hub else self.zones.limits)
            self._carry(link, key[:2])
        return link

    def _carry(self, link: Link, ends: tuple[str, str]) -> None:
        if not self.docks:
            self._pipe(link, self.case.lanes[ends].transit_days)
            return
        link.instant = False
        if ends not in self.docked_lanes:
            self.docked_lanes[ends] = DockedLane(self.world, self.case, ends, self.docks)
        self.docked_lanes[ends].links.append(link)

    def _pipe(self, link: Link, days: float) -> None:
        link.lag = days_until_usable(days, link.key.destination in self.case.zones)
        if link.lag:
            link.instant = False
            self.pipeline.links.append(link)

    def _limit(self, link: Link, limits: list[Limit]) -> None:
        ends = link.key[:2]
        if ends in self.case.lanes and self.case.lanes[ends].capacity < inf:
            if ends not in self._lanes:
                self._lanes[ends] = Limit()
                limits.append(self._lanes[ends])
            self._lanes[ends].links.append(link)

    def _route(self, key: TourKey) -> RouteService:
        if key not in self.routes:
            tour, fleet = self.layout.tour(key), self.fleets[key.vehicle]
            self.routes[key] = RouteService(self.world, self.case, tour, fleet, self.docks)
        return self.routes[key]

    def _product(self, site: str, product: str) -> Stock:
        if (stock := self.products.get((site, product))) is None:
            self.products[site, product] = stock = Stock(site, product)
            if site not in self.case.zones:
                (self._hub(site) if site in self.case.hubs else self._plant(site)).stocks.append(stock)
        return stock

    def _material(self, plant: str, material: str) -> Stock:
        if (stock := self.materials.get((plant, material))) is None:
            self.materials[plant, material] = stock = Stock(plant, material)
            self._plant(plant).materials.append(stock)
        return stock

    def _plant(self, name: str) -> PlantSite:
        if name not in self.plants:
            self.plants[name] = PlantSite(self.case, name, self.layout.reserved(name), self.layout.usual(name))
        return self.plants[name]

    def _hub(self, name: str) -> HubSite:
        if name not in self.hubs:
            self.hubs[name] = HubSite(self.case, name, sum(self.layout.usual(name).values()))
        return self.hubs[name]
