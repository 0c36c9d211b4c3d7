"""Calibration, plan by plan."""

from textwrap import wrap

from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import GREEN, GREY, literal, new_figure, number_axis
from twin.report.wording import cost_unit, loss_unit
from twin.studies.calibrate.study import Calibrated, Round
from twin.studies.simulate.charts import DELIVERED

MOST_ROWS = 14
LINE = 42  # letters


def rounds_chart(result: Calibrated) -> Chart | None:
    """Every plan that the loop proposed, and as many neighbouring designs as fit, the cheapest first to stay."""
    kept = sorted(result.rounds, key=lambda each: (not each.chosen, each.origin == "neighbour", each.extra_cost.mean))
    tried = [each for each in result.rounds if each in kept[:MOST_ROWS]]
    if len(tried) < 2:
        return None
    figure, rows = new_figure(1.5 + 0.35 * len(tried)), range(len(tried))
    cost, loss = figure.subplots(1, 2, sharey=True)
    cost.axvline(0, color=GREY, linewidth=0.9)
    style.draw_estimates(cost, rows, [each.extra_cost for each in tried], DELIVERED)
    style.draw_estimates(loss, rows, [each.re for each in tried], DELIVERED)
    style.draw_promises(loss, rows, [each.planned_re for each in tried], "Promised")
    for axes in (cost, loss):
        for row in (row for row, each in enumerate(tried) if each.chosen):
            axes.axhspan(row - 0.45, row + 0.45, color=GREEN, alpha=0.14, linewidth=0, label="The chosen plan")
        style.name_rows(axes, list(map(_label, tried)))
        axes.margins(x=0.08)
        style.widen(axes, "x")
    number_axis(cost.xaxis, f"Extra cost ({cost_unit(result.case)})", ticks=4)
    number_axis(loss.xaxis, f"Loss, RE ({loss_unit(result.case)})", ticks=4)
    style.legend_above(figure)
    caption = (
        "Each row is a plan that was tried, in order. A dot left of zero is cheaper than the first plan on the same "
        "episodes. These episodes chose the plan; the figures at the top of the report come from others. "
        "A + marks a site added to the first plan, and a − one dropped."
    )
    if len(tried) < len(result.rounds):
        caption += f" Not shown: {len(result.rounds) - len(tried)} more, which the table of plans tried lists."
    return Chart("calibration", "Calibration by round", caption, figure)


def _label(tried: Round) -> str:
    lines = wrap(f"Round {tried.round}: {tried.change or tried.origin}", LINE, max_lines=2, placeholder=" …")
    return "\n".join(map(literal, lines))
