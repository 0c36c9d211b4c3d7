"""Where the money goes."""

from collections.abc import Mapping

import numpy as np

from scenarios.case import Case
from scenarios.plan import COST_GROUPS
from twin.common.text import round_money
from twin.report.blocks import Chart
from twin.report.style import COLOURS, HATCHES, legend_above, literal, name_rows, new_figure, number_axis, short
from twin.report.wording import cost_unit, plain_name


def cost_chart(case: Case, costs: Mapping[str, Mapping[str, float]], caption: str) -> Chart | None:
    """Bars by cost group, one for each named set of costs."""
    largest = {group: max(abs(each.get(group, 0.0)) for each in costs.values()) for group in COST_GROUPS}
    groups = sorted((group for group in COST_GROUPS if largest[group] > 1e-6), key=largest.__getitem__, reverse=True)
    if not groups:
        return None
    figure = new_figure(1.0 + len(groups) * (0.14 + 0.17 * len(costs)))
    axes, thickness = figure.subplots(), 0.76 / len(costs)
    for index, (name, amounts) in enumerate(costs.items()):
        values = [amounts.get(group, 0.0) for group in groups]
        rows = np.arange(len(groups)) + (index - (len(costs) - 1) / 2) * thickness
        colour, hatch = COLOURS[index % len(COLOURS)], HATCHES[index % len(HATCHES)]
        bars = axes.barh(rows, values, thickness, label=short(name, 40), color=colour, hatch=hatch, ec="white", lw=0.5)
        axes.bar_label(
            bars, [literal(round_money(value, case)).replace("-", "−") for value in values], padding=3, fontsize=8.5
        )
    name_rows(axes, [plain_name(COST_GROUPS[group]) for group in groups])
    number_axis(axes.xaxis, f"Cost ({cost_unit(case)})")
    axes.margins(x=0.12)
    if len(costs) > 1:
        legend_above(figure)
    return Chart("costs", "Where the money goes", caption, figure)
