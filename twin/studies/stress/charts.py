"""The stress test: which site would hurt most, and whether spend would have told."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from scenarios.case import Case
from twin.common.text import count, number, round_money
from twin.report import style
from twin.report.blocks import Chart
from twin.report.charts.labels import label_points
from twin.report.style import BLUE, GREEN, INK, RED, new_figure, number_axis, short
from twin.report.wording import cost_unit
from twin.studies.stress.result import Knockout, StressTest, harm_in, ranks_by_money

MOST_ROWS = 15
HIDDEN = "Small spend, large exposure"


def exposure_chart(test: StressTest) -> Chart | None:
    hurt = [site for site in test.sites if site.re > 0]
    shown = hurt[:MOST_ROWS]
    if not shown:
        return None
    figure = new_figure(style.rows_height(len(shown)) + 0.2)
    loss, times = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    _draw_losses(loss, shown, test.case)
    _draw_times(times, shown)
    unit = (test.case.settings.currency or "money") if ranks_by_money(test.case) else "units"
    for axes in (loss, times):
        style.name_rows(axes, list(map(_label, shown)))
    number_axis(loss.xaxis, f"Lost sales ({unit})", ticks=4)
    number_axis(times.xaxis, "Days from the closure", ticks=5)
    style.legend_above(figure)
    caption = (
        "Each site in turn is shut for "
        f"{count(test.days, 'day')}{' at its worst time of year' * bool(test.plan.year)}. "
        "At the left is what that loses, and in brackets its "
        "exposure: that loss as a share of the worst. "
        "At the right, service is short from the time to survive until the time to recover."
    )
    if len(hurt) > len(shown):
        caption += f" These are the worst {len(shown)} of {len(test.sites)} sites."
    elif harmless := len(test.sites) - len(hurt):
        caption += f" Not shown: {count(harmless, 'site')} whose failure loses nothing."
    return Chart("exposure", "Time to survive against time to recover", caption, figure)


def _label(site: Knockout) -> str:
    return short(site.site) if site.kind in site.site.lower() else f"{short(site.site)} ({site.kind})"


def _draw_losses(axes: Axes, sites: Sequence[Knockout], case: Case) -> None:
    harm = harm_in(case)
    show = partial(round_money, case=case) if ranks_by_money(case) else partial(number, digits=3)
    for hidden in {site.hidden for site in sites}:
        rows = {row: site for row, site in enumerate(sites) if site.hidden == hidden}
        colour, hatch, label = (RED, "////", HIDDEN) if hidden else (BLUE, "", "_")
        losses = [harm(site) for site in rows.values()]
        bars = axes.barh(list(rows), losses, 0.66, color=colour, hatch=hatch, ec="white", label=label)
        labels = [style.literal(f"{show(harm(site))} ({site.exposure:.0%})") for site in rows.values()]
        axes.bar_label(bars, labels, padding=3, fontsize=8.5)
    axes.set_xlim(0, 1.55 * (max(map(harm, sites)) or 1.0))


def _draw_times(axes: Axes, sites: Sequence[Knockout]) -> None:
    for row, site in enumerate(sites):
        if site.survival_days is None or site.recovery_days is None or site.recovery_days <= site.survival_days:
            axes.annotate("barely short", (0, row), (4, 0), textcoords="offset points", va="center", size=8.5)
            continue
        axes.hlines(row, site.survival_days, site.recovery_days, color=RED, alpha=0.3, linewidth=6)
        axes.plot(site.survival_days, row, "o", color=INK, markersize=5, label="Time to survive", zorder=3)
        marker, colour, label = (
            (">", RED, "Still short at the end") if site.censored else ("s", GREEN, "Time to recover")
        )
        axes.plot(site.recovery_days, row, marker, color=colour, label=label)
    longest = max(1.0, axes.get_xlim()[1])
    axes.set_xlim(-0.04 * longest, longest)


def spend_chart(test: StressTest) -> Chart | None:
    if len(test.sites) < 4 or not any(site.exposure > 0 for site in test.sites):
        return None
    figure = new_figure(3.8)
    axes = figure.subplots()
    for hidden, marker, colour, label in ((False, "o", BLUE, "Site"), (True, "D", RED, HIDDEN)):
        if sites := [site for site in test.sites if site.hidden == hidden]:
            spends, exposures = [site.spend for site in sites], [site.exposure for site in sites]
            axes.plot(spends, exposures, marker, color=colour, markeredgecolor="white", markersize=7, label=label)
    most = max(site.spend for site in test.sites) or 1.0
    axes.set(xlim=(-0.04 * most, 1.12 * most), ylim=(-0.09, 1.1))
    number_axis(axes.xaxis, f"Spend at the site ({cost_unit(test.case)})")
    style.percent_axis(axes.yaxis, "Exposure")
    if any(site.hidden for site in test.sites):
        style.legend_above(figure)
    ranked = sorted(test.sites, key=lambda site: not site.hidden)
    label_points(axes, [(site.site, site.spend, site.exposure) for site in ranked])
    caption = (
        "Each mark is a site. One near the top left costs little on a normal day and would lose much if it failed."
    )
    return Chart("spend_and_exposure", "Spend against exposure", caption, figure)
