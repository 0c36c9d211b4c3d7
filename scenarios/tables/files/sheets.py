"""A table as it lies in a file, before anything is made of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from scenarios.tables.size_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_size
from scenarios.tables.spelling import tidy

Line = tuple[int, Sequence[object]]
HEADER_ROWS = 50  # how far down a header is looked for


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value and is not blank either."""

    shown: str
    cause: str

    def __str__(self) -> str:
        return self.shown


@dataclass(frozen=True)
class Formatted:
    """A number that its workbook shows with a `unit`, or padded to some `digits`. With "%", 0.6 is seen as 60%."""

    value: float
    unit: str = ""
    digits: int = 0

    def __str__(self) -> str:
        if self.unit.startswith("%"):
            return f"{self.value * 100:.12g}{self.unit}"
        return f"{shown(self.value).zfill(self.digits)} {self.unit}".strip()


@dataclass(frozen=True)
class Sheet:
    """`lines` are the rows that are not empty, with their numbers. Text in them is tidy, and a blank is None.

    `delimiter` is that of a CSV file. With `decimal_point`, 1.250 is a fraction unless other cells say otherwise.
    """

    name: str
    lines: Sequence[Line]
    delimiter: str = ""
    decimal_point: bool = False


def filled_lines(name: str, rows: Iterable[tuple[int, Iterable[object]]]) -> list[Line]:
    """The rows that hold something, tidied, within the limits of size."""
    lines: list[Line] = []
    cells_in_all = 0
    for number, row in rows:
        cells = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in row]
        if cells.count(None) == len(cells):
            continue
        lines.append((number, cells))
        cells_in_all += len(cells)
        check_size(len(cells), MAX_COLUMNS, "columns", name)
        check_size(cells_in_all, MAX_CELLS, "cells or more", name)
        check_size(len(lines) - 1, MAX_ROWS, "rows or more", name)
    return lines


def python_cell(value: object) -> object:
    """A value from Python, NumPy or pandas as a cell."""
    if isinstance(value, np.floating | Decimal):
        value = float(str(value))
    elif isinstance(value, np.integer | np.bool_):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value):
        return None
    return value if isinstance(value, str | int | float) or pd.api.types.is_scalar(value) else repr(value)


def error_cell(shown: str) -> Broken:
    return Broken(shown, "the cell holds an error; correct its formula or type the value")


def uncalculated_cell(formula: str) -> Broken:
    return Broken(formula, "the formula has not been calculated; open the file in a spreadsheet and save it again")


def cell_at(cells: Sequence[object], index: int) -> object:
    return cells[index] if index < len(cells) else None


def shown(cell: object) -> str:
    """A cell as its author sees it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)
