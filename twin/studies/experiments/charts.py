"""The paper's experiments by scale of disruption: the trade-off (its Figure 5) and supplier use (its Table 7)."""

from scenarios.case.disruptions import SCALES
from scenarios.plan import OBJECTIVES
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import BLUE, ORANGE, new_figure, number_axis, short
from twin.report.wording import SCALE_NOTE, SCALE_WORDS, cost_unit
from twin.studies.experiments.study import Experiments

LOOKS = {"cost": ("o-", BLUE, "Cost first"), "sustainability": ("s--", ORANGE, "Sustainability first")}
MOST_SUPPLIERS = 20


def trade_off_chart(result: Experiments) -> Chart | None:
    scales = [scale for scale in SCALES if any(row.scale == scale for row in result.trade_off)]
    if not scales:
        return None
    figure = new_figure(5.2)
    grid = figure.subplots(2, len(scales), sharex=True, sharey="row", squeeze=False)
    for (cost, sustainability), scale in zip(grid.T, scales, strict=True):
        for objective, (form, colour, label) in LOOKS.items():
            rows = [row for row in result.trade_off if (row.scale, row.objective) == (scale, objective)]
            rows.sort(key=lambda row: row.resilience)
            reached = [row.resilience for row in rows]
            cost.plot(reached, [row.cost for row in rows], form, color=colour, markersize=4.5, label=label)
            sustainability.plot(reached, [row.sustainability for row in rows], form, color=colour, markersize=4.5)
        cost.set_title(SCALE_WORDS[scale])
        style.percent_axis(sustainability.xaxis, "Resilience", ticks=3)
    depth = max(1 - min(row.resilience for row in result.trade_off), 0.002)
    grid[0, 0].set_xlim(1 - 1.12 * depth, 1 + 0.12 * depth)
    number_axis(grid[0, 0].yaxis, f"Cost ({cost_unit(result.case)})", ticks=5)
    number_axis(grid[1, 0].yaxis, "Sustainability", ticks=5)
    for axes in grid[:, 0]:
        style.widen(axes, "y")
    style.legend_above(figure)
    caption = (
        "Each column plans for one size of disruption. Each mark is a plan under a rising floor on resilience, at the "
        "resilience that it reached. A steep line means that more resilience is dear; a lone mark, that the floor "
        f"changes nothing. This is the paper’s Figure 5. {SCALE_NOTE}"
    )
    return Chart("trade_off", "What resilience costs", caption, figure)


def supplier_use_chart(result: Experiments) -> Chart | None:
    shares = {(row.objective, row.scale, row.supplier): row.share_of_purchases for row in result.supplier_use}
    roles = {row.supplier: row.role for row in result.supplier_use if row.share_of_purchases > 0}
    total = {name: sum(share for key, share in shares.items() if key[2] == name) for name in roles}
    suppliers = sorted(total, key=total.__getitem__, reverse=True)[:MOST_SUPPLIERS]
    if not suppliers:
        return None
    scales = [scale for scale in SCALES if any(key[1] == scale for key in shares)]
    figure = new_figure(style.rows_height(len(suppliers)))
    for axes, objective in zip(figure.subplots(1, len(OBJECTIVES), sharey=True), OBJECTIVES, strict=True):
        cells = [[shares.get((objective, scale, name), 0.0) for scale in scales] for name in suppliers]
        style.draw_cells(
            axes,
            [[share / max(shares.values()) for share in row] for row in cells],
            [[f"{share:.0%}" if share > 1e-6 else "–" for share in row] for row in cells],
        )
        style.name_rows(axes, [f"{short(name)} ({roles[name]})" for name in suppliers])
        axes.set_xticks(range(len(scales)), scales, size=8.5)
        axes.set(title=f"{objective.title()} first", xlabel="Size of disruption")
    caption = "Each supplier’s share of the material bought, by what the plan puts first. This is the paper’s Table 7."
    caption += f" {SCALE_NOTE}"
    if len(roles) > len(suppliers):
        caption += f" These are the {len(suppliers)} most used of {len(roles)} suppliers."
    return Chart("supplier_use", "Who supplies", caption, figure)
