"""Calibration, plan by plan."""

from twin.report.blocks import Chart
from twin.report.charts import style
from twin.report.charts.outcomes import DELIVERED
from twin.report.charts.style import GREEN, GREY, new_figure, number_axis, short
from twin.report.wording import cost_unit, loss_unit
from twin.studies.calibrate import Calibrated

MOST_ROWS = 20


def rounds_chart(result: Calibrated) -> Chart | None:
    """Every plan that the loop proposed, and as many neighbouring designs as fit, the cheapest first to stay."""
    kept = sorted(result.rounds, key=lambda each: (not each.chosen, each.origin == "neighbour", each.extra_cost.mean))
    tried = [each for each in result.rounds if each in kept[:MOST_ROWS]]
    if len(tried) < 2:
        return None
    figure, rows = new_figure(style.rows_height(len(tried)) + 0.3), range(len(tried))
    cost, loss = figure.subplots(1, 2, sharey=True)
    cost.axvline(0, color=GREY, linewidth=0.9)
    style.draw_estimates(cost, rows, [each.extra_cost for each in tried], DELIVERED)
    style.draw_estimates(loss, rows, [each.re for each in tried], DELIVERED)
    style.draw_promises(loss, rows, [each.planned_re for each in tried], "Promised")
    for axes in (cost, loss):
        for row in (row for row, each in enumerate(tried) if each.chosen):
            axes.axhspan(row - 0.45, row + 0.45, color=GREEN, alpha=0.14, linewidth=0, label="The chosen plan")
        style.name_rows(axes, [short(f"Round {each.round}: {each.change or each.origin}", 44) for each in tried])
        axes.margins(x=0.08)
        style.widen(axes, "x")
    number_axis(cost.xaxis, f"Extra cost ({cost_unit(result.case)})", ticks=4)
    number_axis(loss.xaxis, f"Loss, RE ({loss_unit(result.case)})", ticks=4)
    style.legend_above(figure)
    caption = (
        "Each row is a plan that was tried, in order. A dot left of zero is cheaper than the first plan on the same "
        "episodes. These episodes chose the plan; the figures at the top of the report come from fresh ones. "
        "A + marks a site added to the first plan, and a − one dropped."
    )
    if len(tried) < len(result.rounds):
        caption += f" Not shown: the {len(result.rounds) - len(tried)} dearest."
    return Chart("calibration", "Calibration by round", caption, figure)
