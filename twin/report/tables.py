"""A result's DataFrames as tables for people: plain headings, units, and numbers that line up."""

from collections.abc import Mapping
from math import floor, isfinite, log10
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from scenarios.case import Case
from twin.report.blocks import Cell, Column, Table
from twin.report.wording import SHARE, heading, table_title
from twin.result import Result
from twin.text import percent

MOST_ROWS = 600
BLANK = Cell("–")


class Shelf:
    """A result's tables. Sections take those that they show, and the rest go to the appendix."""

    def __init__(self, result: Result) -> None:
        self._case = result.case
        self._frames: dict[str, pd.DataFrame] = dict(result.tables())

    def take(self, name: str) -> Table | None:
        frame = self._frames.pop(name, None)
        return None if frame is None or frame.empty else table(name, frame, self._case)

    def rest(self) -> list[Table]:
        return [found for name in list(self._frames) if (found := self.take(name))]


def table(name: str, frame: pd.DataFrame, case: Case) -> Table:
    shown = frame.head(MOST_ROWS)
    parts = [_column(name, str(key), values.tolist(), case) for key, values in shown.items()]
    title, note = table_title(name, case)
    rows = list(zip(*(cells for _, cells in parts), strict=True))
    return Table(name, title, note, [column for column, _ in parts], rows, len(frame))


def _column(table_name: str, key: str, values: list[Any], case: Case) -> tuple[Column, list[Cell]]:
    title, unit = heading(table_name, key, case)
    numbers = [float(value) for value in values if _is_number(value)]
    decimals = _decimals(numbers)
    cells = [_cell(value, decimals, unit == SHARE) for value in values]
    return Column(title, "" if unit == SHARE else unit, numeric=bool(numbers)), cells


def _cell(value: Any, decimals: int, is_share: bool) -> Cell:
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, list | tuple | Mapping):
        return Cell(", ".join(map(str, value))) if value else BLANK
    if pd.isna(value) or value == "":
        return BLANK
    if not _is_number(value):
        return Cell(str(value))
    if not isfinite(value):
        return Cell("unlimited", float(np.sign(value)) * 1e300)
    text = percent(value) if is_share else f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return Cell(text.replace("-", "−"), float(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(float(value))


def _decimals(numbers: list[float]) -> int:
    """One count for a whole column: four digits of its largest number, one of its smallest, and no idle zeros."""
    sizes = [abs(number) for number in numbers if isfinite(number) and abs(number) > 1e-6]
    if not sizes:
        return 0
    most = min(max(3 - floor(log10(max(sizes))), min(-floor(log10(min(sizes))), 2), 0), 6)
    return next(places for places in range(most + 1) if all(round(x, places) == round(x, most) for x in sizes))
