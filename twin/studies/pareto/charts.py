"""The Pareto front of cost, resilience and sustainability."""

import numpy as np

from twin.report import style
from twin.report.blocks import Chart
from twin.report.charts.labels import label_points
from twin.report.style import BLUE, INK, RED, new_figure, number_axis
from twin.report.wording import cost_unit
from twin.studies.pareto.study import ParetoFront


def front_chart(front: ParetoFront) -> Chart | None:
    """Cost against resilience and, where it varies, against sustainability."""
    if len(front.points) < 2:
        return None
    costs = np.array([plan.figures.cost for plan in front.points])
    gains = {
        key: np.array([getattr(plan.figures, key) for plan in front.points]) for key in ("resilience", "sustainability")
    }
    varying = {key: values for key, values in gains.items() if np.ptp(values) > 1e-6 * np.abs(values).max()} or gains
    figure = new_figure(4.2)
    panels = figure.subplots(1, len(varying), sharey=True, squeeze=False)[0]
    for axes, (key, values) in zip(panels, varying.items(), strict=True):
        axes.plot(values, costs, "o", color=BLUE, markeredgecolor="white", markersize=7, label="A plan, by its number")
        chosen = values[front.compromise], costs[front.compromise]
        axes.plot(*chosen, "*", color=RED, mec=INK, mew=0.5, markersize=14, label="The suggested compromise")
        (style.percent_axis if key == "resilience" else number_axis)(axes.xaxis, key.title(), ticks=5)
        axes.margins(0.1)
    number_axis(panels[0].yaxis, f"Cost ({cost_unit(front.case)})")
    style.legend_above(figure)
    order = sorted(range(len(costs)), key=lambda index: index != front.compromise)
    for axes, values in zip(panels, varying.values(), strict=True):
        label_points(axes, [(str(index + 1), values[index], costs[index]) for index in order])
    caption = "Lower and further right is better. No plan here is beaten by another on all three objectives."
    if len(varying) > 1:
        caption += " Both panels show the same plans: one that looks poor in one earns its place in the other."
    return Chart("pareto", "The Pareto front", caption, figure)
