"""Coastlines and borders, simplified from Natural Earth. `assets/land.json` names its sources."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

Line = NDArray[np.float64]  # one (x, y) a row

CREDIT = "Outlines: Natural Earth."
GRAIN = 1 / 2500  # of the frame: finer detail is dropped
COARSE_BELOW = 1.5  # degrees: in a narrower frame the outlines would mislead
DETAILED_BELOW = 100.0  # degrees: in a narrower frame countries are drawn finely, and the largest with their states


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
    rings = (_clipped(ring) for ring in _in_frame(_outlines()["fine" if detailed else "coarse"], frame))
    borders = _in_frame(_outlines()["states"], frame) if detailed else []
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
def _outlines() -> dict[str, list[Line]]:
    """The shipped lines, projected. Each is stored as steps east and north from (0, 0), in hundredths of a degree."""
    stored = json.loads(files("twin.report").joinpath("assets", "land.json").read_bytes())
    return {layer: list(map(_projected, stored[layer])) for layer in ("coarse", "fine", "states")}


def _projected(steps: list[int]) -> Line:
    line = np.reshape(steps, (-1, 2)).cumsum(axis=0) / 100
    line[:, 1] = northing(line[:, 1])
    return line
