"""A case's workbook as people edit it: with units, notes and drop-downs."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from scenarios.tables.columns.notes import blank_text, unit_text
from scenarios.tables.columns.schema import Field, Table
from scenarios.tables.fields import SETTINGS, TABLES
from scenarios.tables.saving.xlsx_writing import add_sheet, new_workbook
from scenarios.tables.size_limits import MAX_ROWS, MAX_SITES

_INTRODUCTION = (
    "Only demand is required, with production or offers. Leave any other table empty if you do not need it.",
    "Quantities, capacities and fixed costs are per period: one day, unless the setting period_days says otherwise.",
    "For an uncertain quantity, defect rate, severity or cost, add the columns <name>_low and <name>_high.",
    "To see what was understood, and every problem, run: twin check <this case>",
)
_LISTED_IN = {kind: f"{kind}s" for kind in ("product", "zone", "plant", "supplier")}


def case_workbook(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """A notes sheet, and a sheet for each table."""
    buffer = io.BytesIO()
    with new_workbook(buffer) as book:
        _add_notes(book)
        for name, frame in frames.items():
            _add_table(book, TABLES[name], _with_every_setting(frame) if name == "settings" else frame)
    return buffer.getvalue()


def notes_text() -> str:
    """The notes for a folder of CSV files."""
    lines = list(_INTRODUCTION)
    for table in TABLES.values():
        lines += ["", f"{table.name}.csv: {table.meaning}"]
        lines += [f"  {field.name}: {_note(field)}" for field in _described(table)]
    return "\n".join(lines) + "\n"


def _described(table: Table) -> tuple[Field, ...]:
    return SETTINGS.fields if table.name == "settings" else table.fields


def _note(field: Field) -> str:
    blank = "Required" if field.required else f"If blank: {blank_text(field)}"
    return f"{field.meaning} Unit: {unit_text(field)}. {blank}."


def _add_notes(book: Workbook) -> None:
    sheet = book.add_worksheet("notes")
    bold = book.add_format({"bold": True})
    lines: list[tuple[tuple[str, ...], Any]] = [((line,), None) for line in _INTRODUCTION]
    for table in TABLES.values():
        lines += [((), None), ((table.name, "unit", "if blank", table.meaning), bold)]
        lines += [((f.name, unit_text(f), blank_text(f), f.meaning), None) for f in _described(table)]
    for row, (cells, style) in enumerate(lines):
        for column, text in enumerate(cells):
            sheet.write_string(row, column, text, style)
    sheet.set_column(0, 2, 28)
    sheet.set_column(3, 3, 100)


def _with_every_setting(frame: pd.DataFrame) -> pd.DataFrame:
    values = dict(zip(frame["setting"], frame["value"], strict=True))
    rows = [(name, values.get(name)) for name in SETTINGS.columns]
    return pd.DataFrame(rows, columns=["setting", "value"], dtype=object)


def _add_table(book: Workbook, table: Table, frame: pd.DataFrame) -> None:
    text = book.add_format({"num_format": "@"})  # so that 007 and 1-2 stay as they are typed
    required = book.add_format({"bold": True, "bottom": 1, "bg_color": "#FFE9B3"})
    sheet = add_sheet(
        book,
        table.name,
        frame,
        {field.name: text for field in table.fields if field.kind in ("name", "text") and table.name != "settings"},
    )
    if table.required or table.name == "production":
        sheet.set_tab_color("#F2B200")
    for index, heading in enumerate(frame.columns):
        if field := table.columns.get(heading):
            if field.required:
                sheet.write_string(0, index, heading, required)
            sheet.write_comment(0, index, _note(field), {"x_scale": 2.2, "y_scale": 1.3})
            if table.name != "settings":
                _guide(sheet, field, table, (1, index, MAX_ROWS, index))
    if table.name == "settings":
        for row, setting in enumerate(SETTINGS.fields, 1):
            sheet.write_comment(row, 0, _note(setting), {"x_scale": 2.2, "y_scale": 1.3})
            _guide(sheet, setting, table, (row, 1, row, 1))


def _guide(sheet: Worksheet, field: Field, table: Table, cells: tuple[int, int, int, int]) -> None:
    """Show a field's note while its cells are edited, and offer its choices or the names that it may hold."""
    rule: dict[str, Any] = {"validate": "any", "input_title": field.name, "input_message": _note(field)[:255]}
    if field.kind in ("choice", "yes/no"):
        rule |= {"validate": "list", "source": list(field.choices or ("yes", "no"))}
    elif (source := _LISTED_IN.get(field.refers)) and source != table.name:
        rule |= {"validate": "list", "source": f"={source}!$A$2:$A${MAX_SITES + 1}", "show_error": False}
    sheet.data_validation(*cells, rule)
