"""Frames as the sheets of a workbook in which text stays text."""

import io
import re
from collections.abc import Iterable, Mapping
from math import isfinite
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from scenarios.tables.files.sheets import python_cell, shown

SHEET_ROWS = 1_048_575  # below the header
_WIDEST = 60


def new_workbook(buffer: io.BytesIO) -> Workbook:
    """A workbook that is built in memory, and written to `buffer` when it is closed."""
    return Workbook(buffer, {"in_memory": True})


def workbook_bytes(frames: Mapping[str, pd.DataFrame], description: str) -> bytes:
    """A sheet for each frame. One that is too long for a sheet goes on in the next."""
    buffer = io.BytesIO()
    with new_workbook(buffer) as book:
        book.set_properties({"comments": description})
        for name, frame in frames.items():
            for part, first in enumerate(range(0, max(len(frame), 1), SHEET_ROWS), 1):
                title = re.sub(r"[^\w -]", " ", name)[:28] + (f" {part}" if part > 1 else "")
                add_sheet(book, title, frame.iloc[first : first + SHEET_ROWS])
    return buffer.getvalue()


def add_sheet(book: Workbook, name: str, frame: pd.DataFrame, styles: Mapping[str, Any] | None = None) -> Worksheet:
    """A sheet with a bold header that stays in view. `styles` gives some columns a cell format."""
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True, "bottom": 1})
    for index, (heading, values) in enumerate(frame.items()):
        cells = [_encodable(python_cell(value)) for value in values]
        sheet.set_column(index, index, _width([heading, *cells[:200]]), (styles or {}).get(str(heading)))
        sheet.write_string(0, index, _encodable(str(heading)), bold)
        for row, cell in enumerate(cells, 1):
            _write(sheet, row, index, cell)
    return sheet


def _encodable(cell: Any) -> Any:
    """A file's name may hold bytes that are no text. Each becomes a question mark, as in a CSV file."""
    return cell.encode(errors="replace").decode() if isinstance(cell, str) else cell


class _Exact(float):
    """A number that is written with all its digits, where the library would round it to sixteen."""

    def __format__(self, spec: str) -> str:
        return shown(float(self))


def _write(sheet: Worksheet, row: int, column: int, cell: object) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and isfinite(cell):
        sheet.write_number(row, column, _Exact(cell))
    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])  # else it is taken for ready-made XML
    elif cell is not None:
        sheet.write_string(row, column, str(cell))


def _width(cells: Iterable[object]) -> float:
    return min(_WIDEST, 3 + max(len(cell) if isinstance(cell, str) else 8 for cell in cells))
