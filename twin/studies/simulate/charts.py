"""What the episodes came to: against the promise, lever by lever, zone by zone, and in the tail."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

from scenarios.common.estimate import Estimate
from twin.common.text import chance, count, in_order, names, number
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import BLUE, GREY, INK, RED, SKY, new_figure, number_axis, rows_height, short
from twin.report.wording import cost_unit, loss_unit
from twin.studies.simulate.brief import part_money, risk_sizes, risks_in_money
from twin.studies.simulate.study import Simulation

MOST_ROWS = 15
DELIVERED = "Delivered, with its 95% interval"


def promise_chart(simulations: Mapping[str, Simulation]) -> Chart:
    """Planned beside realised cost and loss, a row for each plan."""
    runs, rows = list(simulations.values()), range(len(simulations))
    case = runs[0].case
    figure = new_figure(1.3 + 0.42 * len(runs))
    cost, loss = figure.subplots(1, 2, sharey=True)
    style.draw_promises(cost, rows, [run.plan.figures.cost for run in runs], "Promised")
    style.draw_estimates(cost, rows, [run.measures.cost for run in runs], DELIVERED)
    style.draw_promises(loss, rows, [run.plan.figures.re for run in runs], "Promised")
    style.draw_estimates(loss, rows, [run.measures.service.re for run in runs], DELIVERED)
    for axes, label in ((cost, f"Cost ({cost_unit(case)})"), (loss, f"Loss, RE ({loss_unit(case)})")):
        style.name_rows(axes, list(map(short, simulations)))
        number_axis(axes.xaxis, label, ticks=4)
        axes.margins(x=0.1)
        style.widen(axes, "x")
    style.legend_above(figure)
    caption = (
        "Further left is better. The nearer a diamond is to its dot, the better the planning model foresaw the "
        "simulation. All plans met the same episodes, so their difference is known better than the lines suggest."
    )
    return Chart("promised_and_delivered", "Promised against delivered", caption, figure)


def lever_chart(simulation: Simulation) -> Chart | None:
    timed = [
        (name, lever, lever.realised_days) for name, lever in simulation.measures.levers.items() if lever.realised_days
    ]
    shown = sorted(timed, key=lambda row: -row[1].delivered)[:MOST_ROWS]
    if not shown:
        return None
    figure = new_figure(rows_height(len(shown)))
    axes, rows = figure.subplots(), range(len(shown))
    style.draw_promises(axes, rows, [lever.planned_days for _, lever, _ in shown], "Planned recovery time")
    realised = [days if lever.delivered > 1 else Estimate(*[days.mean] * 3) for _, lever, days in shown]
    style.draw_estimates(axes, rows, realised, "Realised, with its 95% interval")
    style.name_rows(axes, [f"{short(name)} ({count(lever.delivered, 'episode')})" for name, lever, _ in shown])
    number_axis(axes.xaxis, "Days from the disruption to the lever’s first unit in a zone", ticks=8)
    longest = max(1.0, axes.get_xlim()[1])
    axes.set_xlim(-0.025 * longest, longest)
    style.legend_above(figure)
    caption = (
        "A dot to the right of its diamond is a lever that took longer than planned: the news has to arrive "
        "and the goods have to travel. Beside each name are the episodes in which it delivered; a single one gives "
        "no interval."
    )
    if len(timed) > len(shown):
        caption += f" These are the {len(shown)} most used of {len(timed)} levers."
    return Chart("recovery_times", "Planned against realised recovery times", caption, figure)


def loss_chart(simulation: Simulation) -> Chart | None:
    losses, chances = simulation.runs.spread("re")
    if np.ptp(losses) < 1e-6 * max(1.0, losses.max()):
        return None
    tail, mean = simulation.measures.tails["re"], simulation.measures.service.re.mean
    figure = new_figure(3.2)
    axes = figure.subplots()
    felt = losses > 1e-6
    heights = axes.hist(
        losses[felt], bins=40, range=(0, losses.max()), weights=chances[felt], color=SKY, ec="white", lw=0.6
    )[0]
    marks = [("Average", mean, INK, "-"), ("Passed one time in 20", tail.p95, RED, ":")]
    for label, value, colour, dash in marks:
        axes.axvline(value, color=colour, linestyle=dash, linewidth=1.6, label=f"{label}: {number(value)}")
    number_axis(axes.xaxis, f"Loss in one run ({loss_unit(simulation.case)})", ticks=8)
    style.percent_axis(axes.yaxis, "Chance", ticks=5)
    if np.max(heights) > 30 * np.min(heights, where=np.greater(heights, 0), initial=np.inf):
        axes.set_yscale("log")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-6 * np.max(heights)))
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.10f}".rstrip("0").rstrip(".") + "%")
        axes.minorticks_off()
        axes.set_ylabel("Chance (log scale)")
    axes.grid(axis="x", visible=False)
    style.legend_above(figure)
    caption = "Each bar is the chance of that loss. "
    if not felt.all():
        caption += f"The chance of no loss, {chance(chances[~felt].sum())}, is not drawn. "
    caption += f"The worst 5% lose {number(tail.worst_mean)} units on average"
    caption += f", and the worst run lost {number(losses.max())}." if losses.max() > 1.001 * tail.worst_mean else "."
    return Chart("losses", "How bad it can get", caption, figure)


def risk_chart(simulation: Simulation) -> Chart | None:
    case, priced = simulation.case, risks_in_money(simulation.case, simulation.measures)
    parts = risk_sizes(case, simulation.measures)
    whole = sum(size for _, size in parts)
    shown = [(name, size) for name, size in parts[:MOST_ROWS] if size > 0.002 * whole]
    rest = whole - sum(size for _, size in shown)
    rows = shown + [("All other risks", rest)] * (abs(rest) > 0.002 * whole)
    if whole <= 0 or len(rows) < 2:
        return None
    figure = new_figure(rows_height(len(rows)) - 0.3)
    axes, sizes = figure.subplots(), [size for _, size in rows]
    bars = axes.barh(
        range(len(rows)), sizes, 0.66, color=[BLUE if row < len(shown) else GREY for row in range(len(rows))]
    )
    labels = [
        f"{part_money(size, case, simulation.measures) if priced else number(size, 3)}"
        + f" ({size / whole:.0%})" * (min(sizes) >= 0)  # beside a risk that saves money, shares would pass 100%
        for size in sizes
    ]
    axes.bar_label(bars, list(map(style.literal, labels)), padding=3, fontsize=8.5)
    axes.set_xlim(min(0.0, 1.3 * min(sizes)), 1.3 * max(sizes))
    style.name_rows(axes, [short(name, 52) for name, _ in rows])
    what = "its lost sales and extra costs, less what goes unspent" if priced else "the units that it loses"
    harm = "Expected profit lost" if simulation.measures.profit else "Expected cost"
    unit = f"{harm} ({cost_unit(case)})" if priced else f"Expected loss ({loss_unit(case)})"
    number_axis(axes.xaxis, unit, ticks=6)
    caption = (
        f"Each risk’s chance times {what}. "
        "Where several strike together, they share the harm in proportion to what each usually does."
    )
    return Chart("risks", "Which risks matter", caption, figure)


def zone_chart(simulation: Simulation) -> Chart | None:
    zones = simulation.measures.zones
    alike: dict[tuple[float, ...], list[str]] = {}
    for zone in in_order(zones):
        alike.setdefault(tuple(round(value, 7) for value in astuple(zones[zone].resilience)), []).append(zone)
    worst = [alike[key] for key in sorted(alike)[:MOST_ROWS]]
    if len(zones) < 2 or all(zone.re.mean <= 0 for zone in zones.values()):
        return None
    figure = new_figure(rows_height(len(worst)))
    axes = figure.subplots()
    style.draw_estimates(
        axes, range(len(worst)), [zones[group[0]].resilience for group in worst], "With its 95% interval"
    )
    whole = simulation.measures.service.resilience.mean
    axes.axvline(whole, color=INK, linestyle="--", linewidth=1, label="The whole network")
    style.name_rows(axes, [names(map(short, group), most=2) for group in worst])
    style.percent_axis(axes.xaxis, "Share of the zone’s demand met")
    low = max(axes.get_xlim()[0], -0.02)
    axes.set_xlim(low, 1 + 0.02 * (1 - low))
    style.legend_above(figure)
    shown = sum(map(len, worst))
    scope = f"These are the {shown} worst served of {count(len(zones), 'zone')}. " * (len(zones) > shown)
    scope += "Zones that fare alike share a row. " * (shown > len(worst))
    caption = f"{scope}A zone left of the dashed line bears more than its share of the loss."
    return Chart("zones", "Who bears the loss", caption, figure)
