"""Sequences of stops with their lengths and the vehicles that may drive them, each worked out once."""

from collections.abc import Sequence
from itertools import accumulate, permutations
from math import inf
from typing import NamedTuple

from optimizer.routing.routed import ScenarioRoutes

Sites = tuple[str, ...]
_MOST_PERMUTED = 5  # stops whose every order is tried
_LOADED = 0.1  # what a kilometre with goods on board weighs on top, when stops are put in order
_MOST_REMEMBERED = 100_000


class Ride(NamedTuple):
    """One vehicle type on one path. `cost` is without load, and `hours` is 0 where the fleet has no limit."""

    payload: float
    cost: float
    hours: float
    per_kg_km: float
    vehicle: str


class Path:
    """`reached` is the km from the start to each stop, and `rides` is empty where nothing may drive it.

    `detours`, `with_drop` and `with_pickup` remember, by site, what one more stop makes of it.
    """

    __slots__ = (
        "detours",
        "drops",
        "extensible",
        "km",
        "payload",
        "pickups",
        "reached",
        "rides",
        "with_drop",
        "with_pickup",
    )

    def __init__(self, routes: ScenarioRoutes, pickups: Sites, drops: Sites) -> None:
        sites, roads, case = pickups + drops, routes.roads, routes.case
        self.pickups, self.drops, self.km = pickups, drops, roads.length(sites)
        self.reached = dict(zip(sites, accumulate(map(roads.leg, sites, sites[1:]), initial=0.0), strict=True))
        self.extensible = len(sites) <= case.settings.max_stops
        self.detours: dict[str, float] = {}
        self.with_drop: dict[str, Path] = {}
        self.with_pickup: dict[str, Path] = {}
        to_zones = not case.zones.keys().isdisjoint(drops)
        self.rides = [
            Ride(
                tariff.vehicle.payload_kg,
                tariff.trip(self.km),
                self.km / tariff.vehicle.speed_kmh if routes.hours[name] < inf else 0.0,
                tariff.per_kg_km,
                name,
            )
            for name, tariff in roads.tariffs.items()
            if self.km < inf and self.km <= tariff.max_km and routes.hours[name] > 0
            if tariff.vehicle.serves_zones or not to_zones
        ]
        if len(pickups) > 1 and not routes.problem.allows(pickups, drops, routes.number):
            self.rides = []
        self.payload = max((ride.payload for ride in self.rides), default=0.0)


class Paths:
    def __init__(self, routes: ScenarioRoutes) -> None:
        self._routes, self._roads = routes, routes.roads
        self.most_sites = routes.case.settings.max_stops + 1
        self._known: dict[tuple[Sites, Sites], Path] = {}

    def exactly(self, pickups: Sites, drops: Sites) -> Path:
        return Path(self._routes, pickups, drops)

    def through(self, pickups: Sites, drops: Sites) -> Path:
        """The path through these stops: in the best order if they are few, and otherwise as given."""
        if (path := self._known.get((pickups, drops))) is None:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            order = pickups, drops
            if 2 < len(pickups) + len(drops) <= _MOST_PERMUTED:
                order = min(((a, b) for a in permutations(pickups) for b in permutations(drops)), key=self._effort)
            path = self._known[pickups, drops] = self._known.get(order) or self.exactly(*order)
            self._known[order] = path
        return path

    def with_drop(self, path: Path, site: str) -> Path:
        if (longer := path.with_drop.get(site)) is None:
            drops, place = path.drops, len(path.drops)
            if len(path.reached) >= _MOST_PERMUTED:
                detours = self._detours((path.pickups[-1], *drops, path.pickups[0]), site)
                place = detours.index(min(detours))
            longer = path.with_drop[site] = self.through(path.pickups, (*drops[:place], site, *drops[place:]))
        return longer

    def with_pickup(self, path: Path, site: str) -> Path:
        if (longer := path.with_pickup.get(site)) is None:
            pickups = path.pickups
            detours = self._detours((path.drops[-1], *pickups, path.drops[0]), site)
            place = detours.index(min(detours))
            longer = path.with_pickup[site] = self.through((*pickups[:place], site, *pickups[place:]), path.drops)
        return longer

    def detour(self, path: Path, site: str) -> float:
        """The km that one more drop adds."""
        path.detours[site] = km = min(self._detours((path.pickups[-1], *path.drops, path.pickups[0]), site))
        return km

    def _detours(self, sites: Sequence[str], site: str) -> list[float]:
        km = self._roads.legs
        onward = km[site]
        return [km[a][site] + onward[b] - km[a][b] for a, b in zip(sites, sites[1:], strict=False)]  # noqa: RUF007

    def _effort(self, order: tuple[Sites, Sites]) -> float:
        pickups, drops = order
        km = self._roads.length(pickups + drops)
        return km if km == inf else km + _LOADED * (km - self._roads.leg(drops[-1], pickups[0]))
