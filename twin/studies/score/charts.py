"""Suppliers by their ratings, in the clusters that give them their roles."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes

from scenarios.suppliers.scoring import SupplierScore
from twin.report import style
from twin.report.blocks import Chart
from twin.report.charts.labels import label_points
from twin.report.style import BLUE, GREY, INK, ORANGE, new_figure, number_axis, short
from twin.studies.score.study import Scores

ROLES = {"primary": ("o", BLUE), "backup": ("s", ORANGE), "excluded": ("X", GREY)}
MOST_PANELS = 3


def cluster_chart(scores: Scores) -> Chart:
    """A panel for each pair of indices; with many, for the pairs of the three that vary most."""
    positions = np.array([rated.position for rated in scores.suppliers])
    widest = sorted(np.argsort(-positions.std(axis=0), kind="stable")[:MOST_PANELS].tolist())
    pairs = list(combinations(widest, 2)) or [(0, None)]
    figure = new_figure(3.9 if len(pairs) > 1 else 4.2)
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    for axes, (across, up) in zip(panels, pairs, strict=True):
        _draw_panel(axes, scores, across, up)
    style.legend_above(figure)
    ranked = sorted(scores.suppliers, key=lambda rated: -rated.score)
    for axes, (across, up) in zip(panels, pairs, strict=True):
        centres = [] if up is None else [("", centre[across], centre[up]) for centre in scores.scoring.centres]
        label_points(axes, [*((rated.supplier, *_point(rated, across, up)) for rated in ranked), *centres])
    caption = (
        "Each mark is a supplier, placed by its ratings on a scale from 0 to 1, where 1 is best. Suppliers with like "
        "ratings form a cluster (by possibilistic fuzzy c-means), and its strength gives them their role."
    )
    if len(widest) < positions.shape[1]:
        caption += f" These are the {len(widest)} of {positions.shape[1]} criteria on which suppliers differ most."
    return Chart("supplier_clusters", "Supplier clusters", caption, figure)


def _draw_panel(axes: Axes, scores: Scores, across: int, up: int | None) -> None:
    for role, (marker, colour) in ROLES.items():
        if points := [_point(rated, across, up) for rated in scores.suppliers if rated.role == role]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, mec="white", ms=8, label=role.title())
    if up is not None:
        centres = np.array(scores.scoring.centres)
        axes.plot(centres[:, across], centres[:, up], "+", color=INK, markersize=9, mew=1, label="Cluster centre")
    names = [short(name[:1].upper() + name[1:]) for name in scores.scoring.indices]
    number_axis(axes.xaxis, ticks=5)
    number_axis(axes.yaxis, ticks=5)
    axes.set(xlabel=names[across], ylabel="Score" if up is None else names[up])
    axes.margins(0.2, 0.08)


def _point(rated: SupplierScore, across: int, up: int | None) -> tuple[float, float]:
    return rated.position[across], rated.score if up is None else rated.position[up]
