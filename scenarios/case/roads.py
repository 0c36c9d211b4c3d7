"""Road distances for own vehicles."""

from collections.abc import Sequence
from math import asin, cos, inf, radians, sin, sqrt

from scenarios.case import Case

EARTH_RADIUS_KM = 6371.0088


def road_km(case: Case, origin: str, destination: str) -> float:
    """The lane's km, else the reverse lane's, else great-circle times circuity; `inf` if it cannot be driven."""
    for key in ((origin, destination), (destination, origin)):
        lane = case.lanes.get(key)
        if lane is not None and lane.km is not None:
            return lane.km
    if origin == destination:
        return 0.0
    a, b = case.sites[origin], case.sites[destination]
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return inf
    return great_circle_km(a.lat, a.lon, b.lat, b.lon) * case.settings.circuity


def legs(sites: Sequence[str]) -> list[tuple[str, str]]:
    """The legs of a closed tour, the way home included."""
    return list(zip(sites, (*sites[1:], sites[0]), strict=True))


def great_circle_km(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    north, east = radians(lat_b - lat_a), radians(lon_b - lon_a)
    haversine = sin(north / 2) ** 2 + cos(radians(lat_a)) * cos(radians(lat_b)) * sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))
