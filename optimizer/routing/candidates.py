"""Tours worth trying: all of them where there are few, and otherwise those near the tours in use."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations
from math import inf, perm

from optimizer.problem import PlanningProblem
from optimizer.routing.roads import Roads
from optimizer.routing.tours import Tour

_MOST_ORDERED = 5  # stops whose every order is tried


def count_all(problem: PlanningProblem, limit: int) -> float:
    """How many sequences of stops there are, or `inf` beyond `limit`."""
    origins, destinations = len(problem.plants) + len(problem.hubs), len(problem.hubs) + len(problem.case.zones)
    total = 0
    for pickups, drops in _shapes(problem):
        total += perm(origins, pickups) * perm(destinations, drops)
        if total > limit:
            return inf
    return total


def all_sequences(problem: PlanningProblem) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Every way to order some pickups, then some drops."""
    origins, destinations = (*problem.plants, *problem.hubs), (*problem.hubs, *problem.case.zones)
    for picking, dropping in _shapes(problem):
        for pickups in permutations(origins, picking):
            for drops in permutations([site for site in destinations if site not in pickups], dropping):
                yield pickups, drops


def _shapes(problem: PlanningProblem) -> Iterator[tuple[int, int]]:
    origins, destinations = len(problem.plants) + len(problem.hubs), len(problem.hubs) + len(problem.case.zones)
    stops = int(min(problem.case.settings.max_stops + 1, len(problem.case.stops)))
    for pickups in range(1, min(origins, stops - 1) + 1):
        yield from ((pickups, drops) for drops in range(1, min(destinations, stops - pickups) + 1))


def shortest_order(
    roads: Roads, pickups: Sequence[str], drops: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of equally short tours, the one that gets its load off soonest."""
    if len(pickups) + len(drops) > _MOST_ORDERED:
        return tuple(pickups), tuple(drops)
    orders = ((first, then) for first in permutations(pickups) for then in permutations(drops))
    return min(orders, key=lambda o: (round(roads.length(o[0] + o[1]), 6), -roads.leg(o[1][-1], o[0][0])))
