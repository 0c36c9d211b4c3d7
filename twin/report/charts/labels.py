"""Names beside points, placed so that none overlaps another."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from twin.report.style import INK, lay_out, short

FONT_SIZE = 8.5
MARKER_RADIUS = 5.0  # points
MOST_LABELS = 70


def label_points(axes: Axes, points: Sequence[tuple[str, float, float]]) -> None:
    """Labels (name, x, y) in order of importance, and leaves out those that find no room. Call it last of all.

    A point with no name is only kept clear.
    """
    figure = axes.get_figure(root=True)
    assert figure is not None
    lay_out(figure)
    pixels = figure.dpi / 72
    centres = axes.transData.transform([(x, y) for _, x, y in points])
    taken = [Bbox([centre, centre]).padded(MARKER_RADIUS * pixels) for centre in centres]
    named = [(point, centre) for point, centre in zip(points, centres, strict=True) if point[0]]
    for (name, x, y), centre in named[:MOST_LABELS]:
        label = axes.annotate(short(name), (x, y), (0, 0), textcoords="offset points", size=FONT_SIZE, color=INK)
        label.set(va="bottom", in_layout=False, zorder=5, bbox={"fc": "white", "alpha": 0.65, "lw": 0, "pad": 0.5})
        size = np.divide(label.get_window_extent().size, pixels)
        for offset in _offsets(*size):
            box = Bbox.from_bounds(*(centre + np.multiply(offset, pixels)), *(size * pixels))
            if axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) and not box.count_overlaps(taken):
                label.set_position(offset)
                taken.append(box.padded(3 * pixels, 0))
                break
        else:
            label.remove()


def _offsets(width: float, height: float) -> list[tuple[float, float]]:
    gap = MARKER_RADIUS + 1.5
    right, left, above, below = gap, -gap - width, gap, -gap - height
    sides = [(right, -height / 2), (left, -height / 2), (-width / 2, above), (-width / 2, below)]
    return [*sides, *((x, y) for x in (right, left) for y in (above - 4, below + 4))]
