"""A frame as a CSV file that a spreadsheet opens without running anything in it."""

import csv
import io

import pandas as pd

from scenarios.tables.files.sheets import python_cell, shown
from scenarios.tables.spelling import guard_formula


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only if the text is not plain ASCII."""
    buffer = io.StringIO()
    rows = (tuple(frame.columns), *frame.itertuples(index=False, name=None))
    csv.writer(buffer, lineterminator="\n").writerows([_text(python_cell(value)) for value in row] for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _text(cell: object) -> str:
    return guard_formula(" ".join(cell.splitlines())) if isinstance(cell, str) else shown(cell)
