"""Do the coordinates make sense?"""

from collections.abc import Iterator
from math import inf

from scenarios.case import Case
from scenarios.case.roads import great_circle_km
from scenarios.common.errors import Problem

_NEAR_KM = 1000.0
_FARTHER = 3.0
_CANDIDATES = 20
_NEIGHBOURS = 200
_VOYAGE_DAYS = 10
_VOYAGE_KM = 5000
Point = tuple[float, float]


def misplaced(case: Case) -> Iterator[Problem]:
    """Sites that lie far from the heart of the network, and would lie within it but for a slip."""
    points = _points(case)
    if len(points) < 2:
        return
    sample = list(points.values())[:: max(1, len(points) // _CANDIDATES)]
    spread, centre = min(((_spread(point, sample), point) for point in sample), key=lambda pair: pair[0])
    near = max(_NEAR_KM, _FARTHER * spread)
    heart = next(name for name, point in points.items() if point == centre)
    far = {name: km for name, point in points.items() if (km := great_circle_km(*centre, *point)) > near}
    unsigned = _unsigned(case, points, far)
    for name, now in far.items():
        lat, lon = points[name]
        if name in unsigned:
            column, meant = unsigned[name]
            slip = f"the {'latitude' if column == 'lat' else 'longitude'} looks to have lost its minus sign"
        elif abs(lon) <= 90 and great_circle_km(*centre, lon, lat) < min(near, now / _FARTHER):
            column, meant, slip = "lat", (lon, lat), "latitude and longitude look swapped"
        else:
            continue
        cause = (
            f"{slip}, here or at {heart!r}: the two are {now:,.0f} km apart, "
            f"and would be {great_circle_km(*centre, *meant):,.0f} km apart with lat {meant[0]:g} and lon {meant[1]:g}"
        )
        yield Problem(cause, _table(case, name), column=column, value=name)


def _unsigned(case: Case, points: dict[str, Point], far: dict[str, float]) -> dict[str, tuple[str, Point]]:
    """The far sites that one other sign would put beside a near one, with the column and that place.

    Chengdu mirrors Texas, so a site is taken to be truly far if it has a neighbour that is, or a long time on the way.
    """
    home = [point for name, point in points.items() if name not in far]
    home, overseas, found = home[:: max(1, len(home) // _NEIGHBOURS)], _overseas(case), {}
    for name in [name for name in far if name not in overseas][:_NEIGHBOURS]:
        lat, lon = points[name]
        for column, given, meant in (("lon", lon, (lat, -lon)), ("lat", lat, (-lat, lon))):
            within = min(_NEAR_KM if given > 0 else _NEAR_KM / 2, _gap(points[name], home) / _FARTHER)
            if _gap(meant, home) < within:
                found[name] = column, meant
    abroad = [points[name] for name in far if name not in found]
    while abroad:
        truly_far = [name for name in found if _gap(points[name], abroad) <= 2 * _NEAR_KM]
        found = {name: slip for name, slip in found.items() if name not in truly_far}
        abroad = [points[name] for name in truly_far]
    return found


def _overseas(case: Case) -> set[str]:
    slow = (lane for lane in case.lanes.values() if lane.transit_days >= _VOYAGE_DAYS or (lane.km or 0) > _VOYAGE_KM)
    late = (offer.supplier for offer in case.offers.values() if offer.lead_days >= 2 * _VOYAGE_DAYS)
    return {*(end for lane in slow for end in lane.key[:2]), *late}


def _gap(point: Point, others: list[Point]) -> float:
    return min((great_circle_km(*point, *other) for other in others), default=inf)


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
