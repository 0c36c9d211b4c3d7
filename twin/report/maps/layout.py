"""Where each site is drawn: on a map where coordinates allow it, else by tiers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.transforms import Bbox

from scenarios.case import Case
from scenarios.plan.flows import Flows
from twin.report.maps.land import Land, land_within, northing
from twin.report.maps.tiers import tiers

Point = tuple[float, float]

MARGIN = 0.08  # around the sites, as a share of their extent
NEARBY = 0.6  # a supplier farther than this share of the network's extent outside it would shrink the rest
SIDE_WIDTH = 0.17  # of the frame, for the sites that are not on the map
MOST_ASIDE = 60
KM_PER_DEGREE = 111.2
FLATTEST, TALLEST = 0.45, 0.68  # height over width


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Points run from 0 to 1, y downwards. A map has an `aspect`, its height over its width; a diagram has none.

    `headings` name the columns by their x, and `rows` counts the sites in the longest. Left of `side` there is no map.
    """

    points: Mapping[str, Point]
    headings: Mapping[str, float] = field(default_factory=dict)
    rows: int = 0
    aspect: float | None = None
    side: float = 0.0
    width_km: float | None = None  # at its middle; None where the scale varies too much
    land: Land = field(default_factory=Land)


def layout(case: Case, states: Sequence[Flows] = (), facilities: Iterable[str] | None = None) -> Layout:
    """Of the zones and these `facilities`, by default all. The `states`, a normal day first, give the tiers."""
    wanted = {*case.zones, *(case.facilities if facilities is None else facilities)}
    sites = {name: site for name, site in case.sites.items() if name in wanted}
    located = {n: (s.lon, s.lat) for n, s in sites.items() if s.lat is not None and s.lon is not None}
    stops = [name for name in located if name in case.stops]
    if len({located[name] for name in stops}) < 2 or len(stops) < len(sites.keys() & case.stops.keys()) / 2:
        return _diagram(tiers(case, states, list(sites)))
    projected = _projected(located)
    core = _extent([projected[name] for name in stops])
    near = core.padded(NEARBY * max(core.width, core.height, 5.0))
    mapped = {name: point for name, point in projected.items() if near.contains(*point)}
    aside = [name for name in sites if name not in mapped]
    return _diagram(tiers(case, states, list(sites))) if len(aside) > MOST_ASIDE else _map(mapped, aside)


def _projected(located: Mapping[str, Point]) -> dict[str, Point]:
    """Cuts the globe in the widest gap between sites, so that a network across the date line stays together."""
    longitudes = np.sort([lon for lon, _ in located.values()])
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    gaps[0] *= 2  # the familiar cut, unless another is much better
    west = longitudes[gaps.argmax()]
    return {name: (lon if lon >= west else lon + 360, float(northing(lat))) for name, (lon, lat) in located.items()}


def _extent(points: Iterable[Point]) -> Bbox:
    corners = np.array(list(points))
    return Bbox(np.array([corners.min(axis=0), corners.max(axis=0)]))


def _map(mapped: Mapping[str, Point], aside: Sequence[str]) -> Layout:
    side = SIDE_WIDTH if aside else 0.0
    frame = _frame(_extent(mapped.values()), side)
    points = {name: ((x - frame.x0) / frame.width, (frame.y1 - y) / frame.height) for name, (x, y) in mapped.items()}
    return Layout(
        points=points | _column(aside, side * 0.85),
        headings={"Not on the map": side / 2} if aside else {},
        rows=len(aside),
        aspect=frame.height / frame.width,
        side=side,
        width_km=_width_km(frame),
        land=land_within(frame),
    )


def _frame(extent: Bbox, side: float) -> Bbox:
    """A frame of a pleasing shape around the sites, with room at its left for the side column."""
    padded = extent.padded(MARGIN * max(extent.width, 1e-4, extent.height), MARGIN * max(extent.height, 1e-4))
    width = max(padded.width / (1 - side), padded.height / TALLEST)
    height = max(padded.height, width * FLATTEST)
    x, y = (extent.x0 + extent.x1) / 2, (extent.y0 + extent.y1) / 2
    return Bbox.from_bounds(x - width * (1 + side) / 2, y - height / 2, width, height)


def _width_km(frame: Bbox) -> float | None:
    middle = np.radians((frame.y0 + frame.y1) / 2)
    return float(frame.width * KM_PER_DEGREE / np.cosh(middle)) if frame.height < 60 else None


def _diagram(columns: Mapping[str, Sequence[str]]) -> Layout:
    edge = 0.16 if len(columns) <= 4 else 0.12
    headings = dict(zip(columns, np.linspace(edge, 1 - edge, len(columns)).tolist(), strict=True))
    points = {
        site: point for title, sites in columns.items() for site, point in _column(sites, headings[title]).items()
    }
    return Layout(points=points, headings=headings, rows=max(map(len, columns.values())))


def _column(sites: Sequence[str], x: float) -> dict[str, Point]:
    return {site: (x, 0.08 + 0.9 * (row + 0.5) / len(sites)) for row, site in enumerate(sites)}
