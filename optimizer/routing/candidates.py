"""Every tour that could be part of a best plan, where there are few."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, permutations
from math import inf, perm

from optimizer.model.problem import PlanningProblem
from optimizer.model.roads import Roads
from optimizer.routing.tours import Tour, drivable

_MOST_SEQUENCES = 3_000

Stops = tuple[tuple[str, ...], tuple[str, ...]]


def all_tours(problem: PlanningProblem, roads: Roads) -> list[Tour] | None:
    """None if they are too many. An order of the same stops is left out if another is as good for every load."""
    origins, destinations = (*problem.plants, *problem.hubs), problem.drops
    total = 0
    for picking, dropping in _shapes(problem):
        if (total := total + perm(len(origins), picking) * perm(len(destinations), dropping)) > _MOST_SEQUENCES:
            return None
    orders: dict[tuple[frozenset[str], frozenset[str]], list[Stops]] = defaultdict(list)
    for picking, dropping in _shapes(problem):
        for pickups in permutations(origins, picking):
            for drops in permutations([site for site in destinations if site not in pickups], dropping):
                if roads.length(pickups + drops) < inf:
                    orders[frozenset(pickups), frozenset(drops)].append((pickups, drops))
    kept = [stops for alike in orders.values() for stops in _undominated(roads, alike)]
    tours = (Tour(vehicle, *stops) for stops in kept for vehicle in problem.case.own_vehicles)
    return [tour for tour in tours if drivable(roads, tour)]


def _shapes(problem: PlanningProblem) -> Iterator[tuple[int, int]]:
    """The numbers of pickups and drops."""
    origins, destinations = len(problem.plants) + len(problem.hubs), len(problem.drops)
    stops = int(min(problem.case.settings.max_stops + 1, len(problem.case.stops)))
    for pickups in range(1, min(origins, stops - 1) + 1):
        yield from ((pickups, drops) for drops in range(1, min(destinations, stops - pickups) + 1))


def _undominated(roads: Roads, orders: Sequence[Stops]) -> Iterator[Stops]:
    kept: list[list[float]] = []
    for lengths, stops in sorted((_lengths(roads, *stops), stops) for stops in orders):
        if not any(all(a <= b + 1e-9 for a, b in zip(other, lengths, strict=True)) for other in kept):
            kept.append(lengths)
            yield stops


def _lengths(roads: Roads, pickups: tuple[str, ...], drops: tuple[str, ...]) -> list[float]:
    """The tour's km, and where weight costs fuel, the km that each load is on board."""
    sites = pickups + drops
    if not any(tariff.per_kg_km for tariff in roads.tariffs.values()):
        return [roads.length(sites)]
    reached = dict(zip(sites, accumulate(map(roads.leg, sites, sites[1:]), initial=0.0), strict=True))
    return [roads.length(sites), *(reached[b] - reached[a] for a in sorted(pickups) for b in sorted(drops))]
