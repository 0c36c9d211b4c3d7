"""The sensitivity grid: each objective by pessimism and confidence (the paper's Tables 5 and 6)."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from twin.common.text import number, percent
from twin.report.blocks import Chart
from twin.report.style import draw_cells, name_rows, new_figure
from twin.report.wording import cost_unit
from twin.studies.sensitivity.study import Sensitivity

APPROXIMATIONS = {"lam": "LAM, the cautious model", "uam": "UAM, the hopeful model"}


def grid_charts(result: Sensitivity) -> list[Chart | None]:
    return [
        _grid_chart(result, "cost", f"Cost ({cost_unit(result.case)})", _compact),
        _grid_chart(result, "resilience", "Resilience", percent),
        _grid_chart(result, "sustainability", "Sustainability", _compact),
    ]


def _grid_chart(result: Sensitivity, measure: str, title: str, show: Callable[[float], str]) -> Chart | None:
    cells = {(row.approximation, row.pessimism, row.confidence): getattr(row, measure) for row in result.rows}
    values = pd.Series(cells, dtype=float).sort_index()
    if values.isna().all() or (measure != "cost" and values.map(show).nunique() == 1):
        return None
    grids = {name: values[name].unstack() for name in APPROXIMATIONS if name in values}
    figure = new_figure(1.1 + 0.36 * max(map(len, grids.values())))
    panels = figure.subplots(1, len(grids), sharey=True, squeeze=False)[0]
    for axes, (name, grid) in zip(panels, grids.items(), strict=True):
        span = max(values.max() - values.min(), 0.02 * abs(values.max()), 1e-9)
        _draw_grid(axes, grid, (grid.to_numpy() - values.min()) / span, show)
        axes.set_title(APPROXIMATIONS[name])
    panels[0].set_ylabel("Pessimism (λ)")
    caption = "Each cell is the plan for those two settings. Darker is higher, on one scale for both panels."
    if values.isna().any():
        caption += " A dash marks a cell where the floors cannot be met."
    return Chart(f"sensitivity_{measure}", title, caption, figure)


def _draw_grid(axes: Axes, grid: pd.DataFrame, shades: np.ndarray, show: Callable[[float], str]) -> None:
    draw_cells(axes, shades, [["–" if np.isnan(value) else show(value) for value in row] for row in grid.to_numpy()])
    name_rows(axes, [f"{value:g}" for value in grid.index])
    axes.set_xticks(range(grid.shape[1]), [f"{value:g}" for value in grid.columns])
    axes.set_xlabel("Confidence (δ)")


def _compact(value: float) -> str:
    return f"{number(value / 1e6)} M" if abs(value) >= 1e6 else number(value)
