"""Service day by day: what the simulation delivered, under what the plan promised."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes

from scenarios.prepare import for_planning
from sim.measures.summary import Curve
from twin.common.text import count, number, runs_of
from twin.report.blocks import Chart
from twin.report.style import BLUE, GREY, INK, SKY, legend_above, new_figure, number_axis, percent_axis
from twin.studies.simulate.staircase import Staircase, promised_staircase
from twin.studies.simulate.study import Simulation

DEEP = 3  # a band or promise this many times as deep as the mean gets a second panel, or it would flatten the mean


def recovery_chart(simulation: Simulation) -> Chart:
    curve = simulation.measures.curve
    promise = promised_staircase(for_planning(simulation.case), simulation.plan, simulation.events)
    banded = bool(np.max(np.subtract(curve.high, curve.low)) > 1e-6)
    depths = [1 - min(line) for line in (curve.mean, curve.low, promise.fill if promise else [1])]
    near = max(depth for depth in depths if depth <= DEEP * depths[0] or depths[0] < 1e-6)
    apart, days = near < max(depths), _days_shown(curve, promise)
    figure = new_figure(5.6 if apart else 3.9)
    panels = figure.subplots(1 + apart, squeeze=False, sharex=True)[:, 0]
    if banded:
        _draw_band(panels[-1], curve)
    for axes, depth in zip(panels, (near, max(depths)), strict=False):
        _draw_loss(axes, curve, simulation.measures.re_window.mean, promise)
        _frame(axes, depth, days)
    if apart:
        panels[0].set_title("The average, close up")
        panels[1].set_title("The same, on a wider scale")
    number_axis(panels[-1].xaxis, "Day", ticks=10, whole=True)
    legend_above(figure, columns=5)
    caption = _caption(simulation, promise, banded)
    if days < len(curve.mean):
        caption += f" Nothing changes from day {days} to the end, on day {len(curve.mean)}."
    return Chart("recovery", "Service after a disruption", caption, figure)


def _days_shown(curve: Curve, promise: Staircase | None) -> int:
    """The whole window, unless all that happens is over in its first part."""
    steps = np.abs(np.diff([curve.mean, curve.low, curve.high, curve.undisrupted])).max(axis=0, initial=0)
    changes = [*(np.flatnonzero(steps > 1e-6) + 1), *(promise.days[1:-1] if promise else ())]
    days = 10 * ceil(max(changes, default=len(curve.mean)) * 1.5 / 10)
    return days if days < 0.7 * len(curve.mean) else len(curve.mean)


def _draw_band(axes: Axes, curve: Curve) -> None:
    axes.stairs(curve.high, baseline=curve.low, fill=True, color=SKY, alpha=0.22, lw=0, label="9 times in 10")
    axes.stairs(curve.high, baseline=None, color=SKY, lw=0.8, zorder=2.5)  # its top, which the loss may cover


def _draw_loss(axes: Axes, curve: Curve, loss: float, promise: Staircase | None) -> None:
    axes.stairs(curve.mean, baseline=None, color=BLUE, linewidth=1.8, label="Delivered", zorder=3)
    axes.stairs(
        curve.mean,
        baseline=1,
        fill=True,
        label=f"Lost in these days: {number(loss)} units",
        fc="#f6d3b8",
        lw=0,
        zorder=2,
    )
    if promise:
        axes.stairs(
            promise.fill, promise.days, baseline=None, color=INK, ls="--", lw=1.4, label="Promised on paper", zorder=4
        )
    if min(curve.undisrupted) < 1 - 1e-4:
        axes.stairs(curve.undisrupted, baseline=None, color=GREY, ls=":", lw=1.3, label="No disruption", zorder=3)


def _frame(axes: Axes, depth: float, days: int) -> None:
    depth = min(max(depth, 0.002), 1.0)
    axes.set(xlim=(0, days), ylim=(1 - 1.1 * depth, 1 + 0.06 * depth))
    percent_axis(axes.yaxis, "Share of demand met", ticks=5)


def _caption(simulation: Simulation, promise: Staircase | None, banded: bool) -> str:
    episodes, spread = len(simulation.episodes), simulation.case.settings.onset_spread_days
    scope = "" if simulation.events is not None else ", whether or not anything was struck"
    sentences = [
        f"The solid line is the share of each day’s demand that was met, averaged over {runs_of(episodes)}"
        f"{scope}. The shaded area above it is the loss."
    ]
    if simulation.measures.re_window.mean < 0.995 * simulation.measures.service.re.mean:
        sentences.append("What is lost after the last day is not drawn, but counts in the loss.")
    if banded:
        sentences.append("On any day, service lies 9 times in 10 within the pale band.")
    if promise:
        sentences.append(
            "The dashed staircase is the plan’s promise, which steps up as each backup arrives. "
            "Where the solid line is above it, the network did better than promised."
        )
        if simulation.events is None and any(risk.per_year for risk in simulation.case.risks):
            sentences.append("The promise starts on day 0; a risk with a rate a year may start on any day.")
        elif spread and simulation.events is None:
            sentences.append(f"The promise starts on day 0; simulated disruptions start within {count(spread, 'day')}.")
    return " ".join(sentences)
