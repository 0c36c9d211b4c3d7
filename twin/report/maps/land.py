"""Coastlines and borders, from the TopoJSON files that bqplot ships (Natural Earth and the US Census Bureau)."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

Line = NDArray[np.float64]  # one (x, y) a row

CREDIT = "Outlines: Natural Earth and the US Census Bureau, as shipped with bqplot."
ANTARCTICA = 10
GRAIN = 1 / 2500  # of the frame: finer detail is dropped
COARSE_BELOW = 1.5  # degrees: in a narrower frame the outlines would mislead
DETAILED_BELOW = 100.0  # degrees: in a narrower frame Europe is drawn finely, and US states are drawn


@dataclass(frozen=True)
class Land:
    """Countries as closed rings and state borders as open lines, in a frame that runs from 0 to 1, y downwards."""

    rings: tuple[Line, ...] = ()
    borders: tuple[Line, ...] = ()


def northing(latitude: ArrayLike) -> NDArray[np.float64]:
    """Mercator's y, in degrees at the equator."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(latitude, -84, 84)))))


def land_within(frame: Bbox) -> Land:
    """The land in a frame of longitude by northing, which may cross the date line."""
    if frame.width < COARSE_BELOW:
        return Land()
    detailed = frame.width < DETAILED_BELOW
    rings = (_clipped(ring) for ring in _in_frame(_countries(detailed), frame))
    borders = _in_frame(_state_borders(), frame) if detailed else []
    return Land(
        tuple(ring for ring in map(_simplified, rings) if len(ring) > 3 and np.ptp(ring, axis=0).max() > 6 * GRAIN),
        tuple(map(_simplified, borders)),
    )


def _in_frame(lines: list[Line], frame: Bbox) -> list[Line]:
    seen = []
    for line in lines:
        low, high = line.min(axis=0), line.max(axis=0)
        for turn in (-360, 0, 360):
            if low[0] + turn < frame.x1 and high[0] + turn > frame.x0 and low[1] < frame.y1 and high[1] > frame.y0:
                seen.append((line - (frame.x0 - turn, frame.y1)) / (frame.width, -frame.height))
    return seen


def _clipped(ring: Line) -> Line:
    box = Bbox.from_extents(-0.01, -0.01, 1.01, 1.01)
    return np.asarray(Path(ring, closed=True).clip_to_bbox(box).vertices, dtype=float)


def _simplified(line: Line) -> Line:
    """Snaps to a grid, so that neighbours still share their border, and drops the points that repeat."""
    snapped = np.round(line / GRAIN) * GRAIN
    return snapped[np.diff(snapped, axis=0, prepend=np.nan).any(axis=1)]


@cache
def _countries(detailed: bool) -> list[Line]:
    world = _rings_by_country("WorldMap")
    del world[ANTARCTICA]
    countries = world | _rings_by_country("EuropeMap") if detailed else world
    return [ring for rings in countries.values() for ring in rings]


def _rings_by_country(file: str) -> dict[int, list[Line]]:
    arcs, shapes = _topology(file)
    countries: dict[int, list[Line]] = {}
    for shape in shapes:
        for ring in _outer_rings(shape):
            line = np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring])
            line[:, 0] = np.unwrap(line[:, 0], period=360)
            countries.setdefault(shape["id"], []).append(line)
    return countries


@cache
def _state_borders() -> list[Line]:
    arcs, shapes = _topology("USStatesMap")
    uses = Counter(max(arc, ~arc) for shape in shapes for ring in _outer_rings(shape) for arc in ring)
    return [arcs[arc] for arc, states in uses.items() if states > 1]


def _outer_rings(shape: dict[str, Any]) -> list[list[int]]:
    polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape.get("arcs", [])
    return [polygon[0] for polygon in polygons]


def _topology(file: str) -> tuple[list[Line], list[dict[str, Any]]]:
    """A file's arcs, projected, and its shapes. The file is found without importing bqplot, which is slow."""
    with open(str(distribution("bqplot").locate_file(f"bqplot/map_data/{file}.json")), "rb") as source:
        topology = json.load(source)
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    ends = np.cumsum([len(arc) for arc in topology["arcs"]])[:-1]
    points = np.concatenate([np.cumsum(arc, axis=0) for arc in topology["arcs"]]) * scale + shift
    points[:, 1] = northing(points[:, 1])
    return np.split(points, ends), topology["objects"]["subunits"]["geometries"]
