"""Radar charts of the paper's eight cost groups (its Figures 6 to 8)."""

from collections.abc import Mapping
from math import ceil

import numpy as np
from matplotlib.projections.polar import PolarAxes

from scenarios.case import Case
from scenarios.plan import PAPER_COST_GROUPS
from twin.common.text import number
from twin.report.blocks import Chart
from twin.report.style import COLOURS, DASHES, FAINT, MARKERS, legend_above, literal, new_figure, short
from twin.report.wording import cost_unit, plain_name

Costs = Mapping[str, Mapping[str, float]]  # by plan, then by cost group

ANGLES = np.linspace(0, 2 * np.pi, len(PAPER_COST_GROUPS), endpoint=False)


def radar_chart(case: Case, name: str, title: str, panels: Mapping[str, Costs]) -> Chart | None:
    """A radar for each panel. Each spoke has its own scale, which all panels share."""
    every = [costs for panel in panels.values() for costs in panel.values()]
    rims = {group: max((costs.get(group, 0.0) for costs in every), default=0.0) for group in PAPER_COST_GROUPS}
    if max(rims.values()) <= 0:
        return None
    plans = list(dict.fromkeys(plan for panel in panels.values() for plan in panel))
    rows, columns = ceil(len(panels) / 2), min(len(panels), 2)
    figure = new_figure(0.5 + 3.7 * rows)
    figure.get_layout_engine().set(hspace=0.08)  # type: ignore[union-attr, call-arg]
    for position, (heading, panel) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, position, projection="polar")
        assert isinstance(axes, PolarAxes)
        _draw_spokes(axes, rims)
        axes.set_title(literal(heading), loc="center")
        for plan, costs in panel.items():
            _draw_plan(
                axes, plans.index(plan), plan, [costs.get(g, 0.0) / rim if rim > 0 else 0 for g, rim in rims.items()]
            )
    legend_above(figure)
    caption = (
        "Each spoke is a cost group, from zero at the centre to the amount written at its end "
        f"({cost_unit(case)}). Nearer the centre is cheaper. Spokes have their own scales, so compare along a spoke, "
        "not by area. Lost sales and site costs are not shown."
    )
    return Chart(name, title, caption, figure)


def _draw_spokes(axes: PolarAxes, rims: Mapping[str, float]) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    labels = [f"{plain_name(PAPER_COST_GROUPS[group])}\n{group} {number(rim, 3)}" for group, rim in rims.items()]
    axes.set_xticks(ANGLES, labels, fontsize=8)
    for label, angle in zip(axes.get_xticklabels(), ANGLES, strict=True):
        label.set_horizontalalignment("center" if abs(np.sin(angle)) < 0.1 else "left" if angle < np.pi else "right")
    axes.set_yticks([0.25, 0.5, 0.75, 1.0], [])
    axes.set_ylim(0, 1.06)
    axes.spines["polar"].set(visible=False, color=FAINT)


def _draw_plan(axes: PolarAxes, index: int, plan: str, shares: list[float]) -> None:
    """Each plan is drawn finer than the last, so that plans which coincide all show."""
    axes.plot(
        [*ANGLES, 2 * np.pi],
        [*shares, shares[0]],
        color=COLOURS[index % len(COLOURS)],
        linestyle=DASHES[index % len(DASHES)],
        marker=MARKERS[index % len(MARKERS)],
        markersize=max(7 - 1.7 * index, 3),
        linewidth=max(2.2 - 0.35 * index, 1),
        label=short(plan),
    )
