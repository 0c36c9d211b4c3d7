"""Plans set against each other on the same episodes."""

from collections.abc import Mapping

import numpy as np

from scenarios.common.estimate import Estimate
from scenarios.plan import STRUCTURES
from twin.common.names import varied_name
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import COLOURS, DASHES, GREY, INK, new_figure, number_axis, short
from twin.report.wording import SCALE_NOTE, SCALE_WORDS, cost_unit, loss_unit
from twin.studies.compare.study import Comparison
from twin.studies.explore.charts import axis_words, draw_along, finish_panel, plottable
from twin.studies.explore.ranking import cost_of
from twin.studies.simulate.study import Simulation

MOST_PAIRS = 6


def difference_chart(result: Comparison) -> Chart | None:
    by_pair: dict[tuple[str, str], dict[str, dict[str, Estimate]]] = {}
    for each in result.differences:
        mean = each.realised.mean
        shown = each.realised if each.episodes > 1 else Estimate(mean, mean, mean)
        by_pair.setdefault((each.first, each.second), {}).setdefault(each.measure, {})[each.scale] = shown
    pairs = list(by_pair.items())[:MOST_PAIRS]
    if not pairs:
        return None
    figure = new_figure(0.9 + sum(0.55 + 0.24 * len(measures["cost"]) for _, measures in pairs))
    grid = figure.subplots(len(pairs), 2, squeeze=False, sharex="col", sharey="row")
    for panels, ((first, second), measures) in zip(grid, pairs, strict=True):
        scales = list(measures["cost"])
        for axes, measure in zip(panels, ("cost", "re"), strict=True):
            axes.axvline(0, color=INK, linewidth=0.9)
            estimates = [measures[measure][scale] for scale in scales]
            style.draw_estimates(axes, range(len(scales)), estimates, "Difference, with its 95% interval")
            style.name_rows(axes, [SCALE_WORDS[scale] for scale in scales])
        panels[0].set_title(f"{short(first)} minus {short(second)}")
    number_axis(grid[-1, 0].xaxis, f"Difference in cost ({cost_unit(result.case)})", ticks=5)
    number_axis(grid[-1, 1].xaxis, f"Difference in loss ({loss_unit(result.case)})", ticks=5)
    for axes in grid[-1]:
        style.widen(axes, "x")
    style.legend_above(figure)
    caption = (
        "Left of zero, the plan named first costs or loses less. Where a line crosses zero there is no clear "
        f"difference. Each difference is taken episode by episode, under the same disruptions. {SCALE_NOTE}"
    )
    if any(each.episodes == 1 for each in result.differences):
        caption += " A row of one episode has no interval, and shows no clear difference."
    return Chart("differences", "Differences, overall and by size of disruption", caption, figure)


def sweep_chart(result: Comparison) -> Chart | None:
    if not result.varied or not plottable(result.varied):
        return None
    points = sorted(zip(result.varied.positions or (), result.sweep, strict=True), key=lambda pair: pair[0])
    figure, xs = new_figure(3.6), [x for x, _ in points]
    cost, service = figure.subplots(1, 2, width_ratios=(3, 2))
    for index, name in enumerate(STRUCTURES):
        runs = [point.structures.get(name) for _, point in points]
        draw_along(cost, xs, [cost_of(run, result.case).estimate() if run else None for run in runs], name, index)
        draw_along(service, xs, [run.measures.service.resilience if run else None for run in runs], name, index)
    for crossing in result.crossings:
        cost.axvline(crossing.value, color=GREY, linewidth=0.9, linestyle="--", label="Order changes")
    finish_panel(cost, f"Cost ({cost_unit(result.case)})", share=False)
    finish_panel(service, "Demand met", share=True)
    figure.supxlabel(axis_words(result.case, result.varied), fontsize="medium")
    style.legend_above(figure)
    caption = (
        "Each dot is planned and simulated on its own, and straight lines join them. A band spans the 95% interval "
        "of one structure. Their differences are known more closely, since all met the same disruptions."
    )
    return Chart("sweep", f"The structures along {varied_name(result.case, result.varied.changes[0])}", caption, figure)


def curves_chart(simulations: Mapping[str, Simulation]) -> Chart | None:
    curves = {name: run.measures.curve.mean for name, run in simulations.items()}
    depth = 1 - float(np.min(list(curves.values())))
    if depth < 1e-6:
        return None
    figure = new_figure(3.5)
    axes = figure.subplots()
    for index, (name, curve) in enumerate(curves.items()):
        colour, dash = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
        axes.stairs(curve, baseline=None, label=short(name), color=colour, linestyle=dash, linewidth=1.8)
    axes.margins(x=0)
    axes.set_ylim(1 - 1.1 * depth, 1 + 0.06 * depth)
    number_axis(axes.xaxis, "Day", ticks=10, whole=True)
    style.percent_axis(axes.yaxis, "Share of demand met")
    style.legend_above(figure)
    caption = "The share of each day’s demand that each plan met, averaged over the same episodes. Higher is better."
    return Chart("recovery", "Service after a disruption", caption, figure)
