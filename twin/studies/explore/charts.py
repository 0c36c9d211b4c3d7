"""Alternatives against the unchanged case, and figures along a sweep."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.tables.sweeps import Sweep
from twin.common.names import capitalised, varied_name
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import COLOURS, DASHES, INK, MARKERS, new_figure, number_axis, short
from twin.report.wording import cost_unit
from twin.studies.explore.study import Exploration

MOST_ROWS = 30
_AXIS_WORDS = {"*": "{}, times its value in the case", "+": "Added to {}", "": "{}"}


def extra_cost_chart(result: Exploration) -> Chart | None:
    """Alternatives that a sweep's plot shows are left out."""
    plotted = {change.name for sweep in result.sweeps if plottable(sweep) for change in sweep.changes}
    today = result.today
    others = [each for each in result.alternatives if each is not (today or result.alternatives[0])]
    extras = {each.name: gap for each in others if (gap := each.against_today if today else each.extra_cost)}
    shown = dict([(result.titles[name], gap) for name, gap in extras.items() if name not in plotted][:MOST_ROWS])
    if len(shown) < 2:
        return None
    figure = new_figure(style.rows_height(len(shown)))
    axes = figure.subplots()
    axes.axvline(0, color=INK, linewidth=0.9)
    style.draw_estimates(axes, range(len(shown)), list(shown.values()), "")
    style.name_rows(axes, [short(name, 40) for name in shown])
    number_axis(axes.xaxis, f"Extra cost ({cost_unit(result.case)})")
    base = "today’s network" if today else "the best plan for the unchanged case"
    caption = f"Left of zero, an alternative costs less than {base}. A line spans the 95% interval."
    return Chart("extra_cost", "Extra cost of each alternative", caption, figure)


def sweep_chart(result: Exploration, sweep: Sweep, number: int) -> Chart | None:
    by_name = {each.name: each for each in result.alternatives}
    places = dict(zip(sweep.positions or (), (by_name[change.name] for change in sweep.changes), strict=False))
    if plottable(sweep) and sweep.sign:
        places.setdefault(float(sweep.sign == "*"), result.alternatives[0])
    points = sorted(((x, each) for x, each in places.items() if each.simulation), key=lambda point: point[0])
    if len(points) < 2:
        return None
    panels = {f"Cost ({cost_unit(result.case)})": [each.cost for _, each in points]}
    if not any({each.name for _, each in points} <= set(some) for some in result.rivals):
        currency = result.case.settings.currency
        panels[f"Cost per unit{f' ({currency})' * bool(currency)}"] = [each.cost_per_unit for _, each in points]
    panels["Demand met"] = [result.runs[each.name].measures.service.resilience for _, each in points]
    figure = new_figure(3.3)
    for axes, (title, estimates) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        draw_along(axes, [x for x, _ in points], estimates)
        finish_panel(axes, title, share=title == "Demand met")
    figure.supxlabel(axis_words(result.case, sweep), fontsize="medium")
    caption = "Each dot is planned and simulated on its own. The band spans the 95% interval."
    return Chart(
        f"sweep{f'_{number}' * (number > 1)}", f"Along {varied_name(result.case, sweep.changes[0])}", caption, figure
    )


def plottable(sweep: Sweep) -> bool:
    return len(sweep.positions or ()) > 1


def axis_words(case: Case, sweep: Sweep) -> str:
    return capitalised(_AXIS_WORDS[sweep.sign].format(short(varied_name(case, sweep.changes[0]), 70)))


def draw_along(
    axes: Axes, xs: Sequence[float], estimates: Sequence[Estimate | None], label: str = "", index: int = 0
) -> None:
    """Later lines have smaller markers, so that lines which coincide all show."""
    low, mean, high = ([getattr(each, end, float("nan")) for each in estimates] for end in ("low", "mean", "high"))
    look = {"marker": MARKERS[index], "linestyle": DASHES[index], "markersize": (8, 5.5, 4)[index] if label else 6}
    axes.fill_between(xs, low, high, color=COLOURS[index], alpha=0.15, linewidth=0)
    axes.plot(xs, mean, color=COLOURS[index], label=label or None, **look)  # type: ignore[arg-type]


def finish_panel(axes: Axes, title: str, share: bool) -> None:
    axes.set_title(style.literal(title))
    number_axis(axes.xaxis, ticks=5)
    style.widen(axes, "y", 0.001 if share else 0.01)
    (style.percent_axis if share else number_axis)(axes.yaxis, ticks=5)
    if share:
        low, high = axes.get_ylim()
        axes.set_ylim(low, min(high, 1 + 0.05 * (1 - low)))
