"""Do the coordinates make sense?"""

from collections.abc import Iterator

from scenarios.case import Case
from scenarios.case.roads import great_circle_km
from scenarios.common.errors import Problem

_NEAR_KM = 1000.0
_FARTHER = 3.0
_CANDIDATES = 20
Point = tuple[float, float]


def swapped(case: Case) -> Iterator[Problem]:
    """Sites that lie far from the heart of the network, and would lie within it the other way round."""
    points = _points(case)
    if len(points) < 2:
        return
    sample = list(points.values())[:: max(1, len(points) // _CANDIDATES)]
    spread, centre = min(((_spread(point, sample), point) for point in sample), key=lambda pair: pair[0])
    near = max(_NEAR_KM, _FARTHER * spread)
    heart = next(name for name, point in points.items() if point == centre)
    for name, (lat, lon) in points.items():
        now, turned = great_circle_km(*centre, lat, lon), great_circle_km(*centre, lon, lat)
        if abs(lon) <= 90 and turned < near < now and now > _FARTHER * turned:
            cause = (
                f"latitude and longitude look swapped, here or at {heart!r}: the two are {now:,.0f} km apart, "
                f"and would be {turned:,.0f} km apart with lat {lon:g} and lon {lat:g}"
            )
            yield Problem(cause, _table(case, name), column="lat", value=name)


def null_island(case: Case) -> Iterator[Problem]:
    """0, 0 is what many programs write for a place that they could not find."""
    points = _points(case)
    others = [point for point in points.values() if point != (0, 0)]
    if others and all(great_circle_km(0, 0, *point) > _NEAR_KM for point in others):
        for name in (name for name, point in points.items() if point == (0, 0)):
            cause = "lies at 0, 0, in the Atlantic; leave lat and lon blank if the place is unknown"
            yield Problem(cause, _table(case, name), column="lat", value=name)


def _points(case: Case) -> dict[str, Point]:
    return {name: (s.lat, s.lon) for name, s in case.sites.items() if s.lat is not None and s.lon is not None}


def _spread(centre: Point, points: list[Point]) -> float:
    """The radius that holds half of the sites."""
    return sorted(great_circle_km(*centre, *point) for point in points)[(len(points) - 1) // 2]


def _table(case: Case, site: str) -> str:
    return next(table for table in ("suppliers", "plants", "hubs", "zones") if site in getattr(case, table))
