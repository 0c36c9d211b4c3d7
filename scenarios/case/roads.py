"""Distances between sites."""

from collections.abc import Sequence
from itertools import pairwise
from math import asin, cos, inf, radians, sin, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.case.lanes import lane_table
from scenarios.case.records import Lane

EARTH_RADIUS_KM = 6371.0088


def road_km(case: Case, origin: str, destination: str) -> float:
    """The pair's own distance, else the shortest way over the listed roads; `inf` if it cannot be driven."""
    km = own_km(case, origin, destination)
    return case.derived(_ListedRoads).km(origin, destination) if km is None else km


def own_km(case: Case, origin: str, destination: str) -> float | None:
    """The lane's km, else the reverse lane's, else the great circle times `circuity`."""
    if origin == destination:
        return 0.0
    if (km := lane_table(case).road_km(origin, destination)) is not None:
        return km
    a, b = case.sites[origin], case.sites[destination]
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    return great_circle_km(a.lat, a.lon, b.lat, b.lon) * case.settings.circuity


def lanes_driven(case: Case, origin: str, destination: str) -> tuple[str, ...]:
    """The lanes whose closing stops a leg: its own, and with no distance of its own, each road on its way."""
    way = case.derived(_ListedRoads).way(origin, destination) if own_km(case, origin, destination) is None else ()
    return (lane_name(origin, destination), *(lane_name(*road) for road in pairwise(way)))


class _ListedRoads:
    """Shortest ways over the distances in `lanes`, each origin's worked out when first asked for."""

    def __init__(self, case: Case) -> None:
        self._sites = list(case.sites)
        self._index = index = {site: number for number, site in enumerate(self._sites)}
        roads = {(index[a], index[b]): km for (a, b), km in lane_table(case).roads().items()}
        ends = np.array(list(roads), dtype=np.int32).reshape(-1, 2).T
        self._graph = sparse.csr_array((np.array(list(roads.values())), tuple(ends)), shape=(len(index), len(index)))
        self._trees: dict[str, tuple[NDArray[np.float64], NDArray[np.int32]]] = {}

    def km(self, origin: str, destination: str) -> float:
        return float(self._tree(origin)[0][self._index[destination]]) if self._graph.nnz else inf

    def way(self, origin: str, destination: str) -> tuple[str, ...]:
        """The sites passed, both ends included."""
        before, way = self._tree(origin)[1], [self._index[destination]]
        while before[way[-1]] >= 0:
            way.append(int(before[way[-1]]))
        return tuple(self._sites[number] for number in reversed(way))

    def _tree(self, origin: str) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        if origin not in self._trees:
            self._trees[origin] = dijkstra(self._graph, indices=self._index[origin], return_predecessors=True)
        return self._trees[origin]


def legs(sites: Sequence[str]) -> list[tuple[str, str]]:
    """The legs of a closed tour, the way home included."""
    return list(zip(sites, (*sites[1:], sites[0]), strict=True))


def great_circle_km(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    north, east = radians(lat_b - lat_a), radians(lon_b - lon_a)
    haversine = sin(north / 2) ** 2 + cos(radians(lat_a)) * cos(radians(lat_b)) * sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))


def lane_km(case: Case, lane: Lane, origin: str, destination: str, item: str) -> float:
    """How far a row's carrier goes between two sites: its own km, else its mode's, else the road's."""
    listed = lane_table(case).mode_km(origin, destination, item, lane.mode) if lane.km is None else lane.km
    return road_km(case, origin, destination) if listed is None else listed
