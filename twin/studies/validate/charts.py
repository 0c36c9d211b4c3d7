"""Resilience metrics set against the simulation."""

from math import ceil

import numpy as np

from twin.common.text import number
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import BLUE, COLOURS, INK, MARKERS, new_figure, number_axis, short
from twin.report.wording import loss_unit, plain_name
from twin.studies.validate.study import Validation

MOST_DOTS = 500


def metric_chart(result: Validation) -> Chart | None:
    if not result.metrics:
        return None
    columns = min(2, len(result.metrics))
    rows = ceil(len(result.metrics) / columns)
    figure = new_figure(0.7 + 3.0 * rows)
    losses = np.array(result.losses[:MOST_DOTS])
    for position, score in enumerate(result.metrics, 1):
        axes, predicted = (
            figure.add_subplot(rows, columns, position),
            np.array(result.predictions[score.metric][:MOST_DOTS]),
        )
        axes.axline((0, 0), slope=1, color=INK, linestyle="--", linewidth=1, label="A perfect prediction")
        axes.plot(losses, predicted, "o", color=BLUE, alpha=0.45, markersize=4.5, mew=0, label="One episode")
        low, high = min(0.0, losses.min(), predicted.min()), max(1.0, losses.max())
        axes.set_xlim(low - 0.03 * high, 1.05 * high)
        axes.set_ylim(low - 0.03 * max(high, predicted.max()), 1.05 * max(high, predicted.max()))
        axes.set_title(short(plain_name(score.metric)))
        axes.set_title(
            f"bias {number(score.bias, 3)}, error {number(score.error, 3)}", loc="right", size=9, weight="normal"
        )
        number_axis(axes.xaxis, "Simulated loss", ticks=5)
        number_axis(axes.yaxis, "Predicted loss", ticks=5)
    style.legend_above(figure)
    caption = (
        f"Each dot sets one episode’s predicted loss against what the disruption lost in the simulation "
        f"({loss_unit(result.case)}). Above the dashed line a metric is too gloomy; below it, too hopeful."
    )
    if len(result.losses) > MOST_DOTS:
        caption += f" The first {MOST_DOTS} of {len(result.losses):,} episodes are drawn."
    return Chart("metrics", "Each metric against the simulation", caption, figure)


def cause_chart(result: Validation) -> Chart | None:
    if not any(abs(cause.error.mean) > 1e-6 for cause in result.causes):
        return None
    figure = new_figure(style.rows_height(len(result.causes)))
    axes, errors = figure.subplots(), [cause.error for cause in result.causes]
    axes.axvline(0, color=INK, linewidth=0.9)
    style.draw_estimates(axes, range(len(errors)), errors, "Part of the bias, with its 95% interval")
    style.name_rows(axes, [short(plain_name(cause.cause), 40) for cause in result.causes])
    number_axis(axes.xaxis, f"Predicted minus simulated loss ({loss_unit(result.case)})")
    style.legend_above(figure)
    caption = (
        "Each effect was switched off in the simulation in turn. Right of zero, it makes the corrected RE overstate "
        "the loss; left of zero, understate it."
    )
    return Chart("error_by_cause", "Where the error comes from", caption, figure)


def ranking_chart(result: Validation) -> Chart | None:
    if len(result.front) < 2:
        return None
    figure = new_figure(3.6)
    axes, plans = figure.subplots(), sorted(result.front, key=lambda plan: plan.cost)
    order = range(1, len(plans) + 1)
    axes.plot(order, [plan.realised_re for plan in plans], color=INK, linewidth=2.6, label="Simulated")
    for index, metric in enumerate(plans[0].predicted):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        predicted = [plan.predicted[metric] for plan in plans]
        axes.plot(order, predicted, color=colour, marker=marker, linewidth=1, label=short(plain_name(metric)))
    number_axis(axes.xaxis, "Plans along the Pareto front, the cheapest first", ticks=12, whole=True)
    number_axis(axes.yaxis, f"Loss ({loss_unit(result.case)})")
    style.legend_above(figure, columns=5)
    caption = (
        "A metric that rises and falls with the thick line ranks plans as the simulation does, whatever its level."
    )
    return Chart("metrics_along_front", "Do the metrics rank plans rightly?", caption, figure)
