"""Joins the part-filled trips that bring components to plants, which the annealing leaves alone.

This is the savings method of Clarke and Wright (1964): the two trips whose union saves most become one, and so on.
"""

from collections import Counter
from heapq import heappop, heappush
from itertools import combinations
from typing import NamedTuple

from optimizer.routing.annealing.paths import Paths
from optimizer.routing.routed import Routed, ScenarioRoutes
from optimizer.routing.tours import Tour

_MOST_TRIPS = 150  # the dearest are joined


class _Run(NamedTuple):
    tour: Tour
    kg: float
    cost: float


def with_milk_runs(routes: ScenarioRoutes, routed: Routed, paths: Paths) -> Counter[Tour]:
    """The same trips, but the last one of each tour to a plant may share a vehicle with others."""
    case, trips, runs = routes.case, Counter(routed.trips), list[_Run]()
    for tour, count in routed.trips.items():
        if not case.plants.keys().isdisjoint(tour.drops):
            kg = sum(units * case.items[item].weight_kg for (_, _, item), units in routed.cargo[tour].items())
            cost = routes.roads.tariffs[tour.vehicle].trip(routes.roads.length(tour.sites))
            runs.append(_Run(tour, kg - (count - 1) * case.vehicles[tour.vehicle].payload_kg, cost))
    runs = sorted(runs, key=lambda run: -run.cost)[:_MOST_TRIPS]
    waiting: list[tuple[float, int, int, _Run]] = []
    left = set(range(len(runs)))

    def consider(first: int, second: int) -> None:
        if (run := _joined(runs[first], runs[second], paths)) is not None:
            heappush(waiting, (run.cost - runs[first].cost - runs[second].cost, first, second, run))

    for pair in combinations(range(len(runs)), 2):
        consider(*pair)
    while waiting and waiting[0][0] < 0:
        _, first, second, run = heappop(waiting)
        if left >= {first, second}:
            left -= {first, second}
            trips.subtract([runs[first].tour, runs[second].tour])
            trips[run.tour] += 1
            runs.append(run)
            for other in sorted(left):
                consider(other, len(runs) - 1)
            left.add(len(runs) - 1)
    return +trips


def _joined(first: _Run, second: _Run, paths: Paths) -> _Run | None:
    """One trip for both loads, in the cheapest vehicle that holds them."""
    pickups, drops = ({*first.tour[part], *second.tour[part]} for part in (1, 2))
    if pickups & drops or len(pickups) + len(drops) > paths.most_sites:
        return None
    path = paths.through(first.tour.pickups, first.tour.drops)
    for site in second.tour.drops:
        path = path if site in path.reached else paths.with_drop(path, site)
    for site in second.tour.pickups:
        path = path if site in path.reached else paths.with_pickup(path, site)
    kg = first.kg + second.kg
    ride = min((ride for ride in path.rides if ride.payload >= kg), key=lambda ride: ride.cost, default=None)
    return ride and _Run(Tour(ride.vehicle, path.pickups, path.drops), kg, ride.cost)
