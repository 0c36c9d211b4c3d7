"""Better trips by ruin and recreate: take the loads of a few neighbouring sites off, and put them on again greedily.

Strings of stops are removed, and changes accepted by simulated annealing. An order may be split, and may change its
origin and its vehicle type.
"""

from collections import Counter
from math import log
from random import Random

from optimizer.routing.annealing.insertion import Inserter
from optimizer.routing.annealing.market import Market
from optimizer.routing.annealing.paths import Paths
from optimizer.routing.annealing.schedule import Schedule, Trip
from optimizer.routing.routed import Guide, Routed, ScenarioRoutes
from optimizer.routing.tours import Tour
from optimizer.solver.clock import Clock

_MOST_RUINED = 4  # trips in one move
_NEIGHBOURS = 12
_LONGEST_STRING = 6
_HOT, _COLD = 0.05, 0.004  # temperatures, as shares of an average stop's cost


def anneal(
    routes: ScenarioRoutes, guide: Guide, routed: Routed, paths: Paths, moves: int, seed: str, clock: Clock
) -> Counter[Tour]:
    """The best trips found in that many moves, at the market's prices."""
    return _Annealing(routes, Schedule(routes, Market(routes, guide, routed), routed, paths), seed).run(moves, clock)


class _Annealing:
    def __init__(self, routes: ScenarioRoutes, schedule: Schedule, seed: str) -> None:
        self._routes, self._random = routes, Random(seed)
        self._market, self._schedule = schedule.market, schedule
        self._inserter = Inserter(routes, self._schedule, self._random.random)
        self._near: dict[str, list[str]] = {}
        self._sites = [site for site, trips in self._schedule.visiting.items() if trips or self._is_short(site)]
        self._zones = set(routes.case.zones)

    def run(self, moves: int, clock: Clock) -> Counter[Tour]:
        schedule, random = self._schedule, self._random
        best, least = list(schedule.trips), 0.0
        stop = sum(trip.cost for trip in best) / (sum(len(trip.path.drops) for trip in best) or 1)
        for move in range(moves if self._sites else 0):
            if clock.stops():
                break
            before = schedule.cost
            self._recreate(self._ruin())
            temperature = stop * _HOT * (_COLD / _HOT) ** (move / moves)
            if schedule.cost > before - temperature * log(1 - random.random()):
                schedule.take_back()
                schedule.cost = before
                continue
            schedule.keep()
            if schedule.cost < least:
                best, least = list(schedule.trips), schedule.cost
        return schedule.held + Counter(trip.tour for trip in best)

    def _is_short(self, site: str) -> bool:
        market = self._market
        return any(market.need.get((site, product), 0.0) > self._schedule.crumb for product in market.weight)

    def _ruin(self) -> list[str]:
        """The sites that now need goods. Full trips to one site are mostly good, so they are mostly spared."""
        random, visiting = self._random, self._schedule.visiting
        centre = random.choice(self._sites)
        ruined, left = [centre], random.randint(2, _MOST_RUINED)
        for site in self._neighbours(centre):
            if site != centre and random.random() < 0.3:
                continue
            ruined.append(site)
            trips = list(visiting[site])
            random.shuffle(trips)
            for trip in trips:
                plain = len(trip.path.reached) == 2 and trip.room <= self._schedule.crumb
                if left and random.random() < (0.25 if plain else 0.8):
                    ruined += self._unload(trip, self._string(trip, site))
                    left -= 1
            if not left:
                break
        return list(dict.fromkeys(ruined))

    def _string(self, trip: Trip, site: str) -> tuple[str, ...]:
        drops, random = trip.path.drops, self._random
        if len(drops) == 1:
            return drops
        length, place = random.randint(1, min(len(drops), _LONGEST_STRING)), drops.index(site)
        first = random.randint(max(0, place - length + 1), min(place, len(drops) - length))
        return drops[first : first + length]

    def _unload(self, trip: Trip, sites: tuple[str, ...]) -> tuple[str, ...]:
        """Take these drops off a trip, or all of them if the rest cannot be driven."""
        schedule, path = self._schedule, trip.path
        schedule.remove(trip)
        if load := {key: kg for key, kg in trip.load.items() if key[1] not in sites}:
            used = {site for key in load for site in key[:2]}
            pickups, drops = (tuple(site for site in part if site in used) for part in (path.pickups, path.drops))
            if rest := schedule.cheapest_trip(schedule.paths.through(pickups, drops), load):
                schedule.add(rest)
                return sites
        return path.drops

    def _recreate(self, sites: list[str]) -> None:
        """Zones first, since a hub then needs what they took from it."""
        random, inserter = self._random, self._inserter
        inserter.rent_share = random.choice((0.5, 0.8, 0.95, 1.0))
        inserter.may_lose = random.random() < 0.5
        inserter.hope = random.choice((0.0, 0.0, 0.5, 0.9))
        random.shuffle(sites)
        for site in sites:
            if site in self._zones:
                inserter.serve(site)
        for hub in self._market.hubs:
            if self._settle_hub(hub):
                inserter.serve(hub)

    def _settle_hub(self, hub: str) -> bool:
        """Take off what the hub no longer passes on, and say whether it needs anything."""
        market, schedule = self._market, self._schedule
        short = False
        for product in market.weight:
            if (need := market.need[hub, product]) < -schedule.crumb:
                for trip in sorted(schedule.visiting[hub], key=lambda trip: trip.kg):
                    if need < -schedule.crumb and any(key[1:] == (hub, product) for key in trip.load):
                        self._unload(trip, (hub,))
                        need, short = market.need[hub, product], True
            short = short or need > schedule.crumb
        return short

    def _neighbours(self, centre: str) -> list[str]:
        if centre not in self._near:
            km = self._routes.roads.shortest_km
            self._near[centre] = sorted(self._sites, key=lambda site: (site != centre, km(centre, site)))[:_NEIGHBOURS]
        return self._near[centre]
