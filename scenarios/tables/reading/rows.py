"""A sheet, read as the rows of its table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import isclose

from scenarios.common.errors import Problem
from scenarios.tables.columns.notes import blank_text
from scenarios.tables.columns.schema import Field, Table
from scenarios.tables.files.findings import Findings, Row
from scenarios.tables.files.numerals import decimal_marks, split_numeral
from scenarios.tables.files.sheets import Line, Sheet, cell_at, shown
from scenarios.tables.reading.cells import CellError, Notation, read_cell
from scenarios.tables.reading.headings import Column, find_header, match_columns, report_unmatched, unit_of

_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt):?", re.IGNORECASE)
_NOTE = re.compile(r"[#*] |(?:source|notes?|comments?) ?:|(?:exported|generated|printed|updated) ", re.IGNORECASE)


def read_rows(sheet: Sheet, table: Table, findings: Findings, period_days: float | None = None) -> list[Row]:
    """The rows below the header. With `period_days`, a heading such as "capacity per week" is held to it."""
    if not sheet.lines:
        return []
    header = find_header(sheet, table)
    columns = match_columns(sheet, header, table, findings)
    if not report_unmatched(sheet, header, table, columns, findings):
        return []
    return read_columns(sheet, header, columns, findings, period_days)


def read_columns(
    sheet: Sheet, header: int, columns: Sequence[Column], findings: Findings, period_days: float | None = None
) -> list[Row]:
    """The rows below the header, from the given columns."""
    lines = list(_data_lines(sheet, header, columns, findings))
    if lines and _holds_units(lines[0][1], columns):
        units = lines.pop(0)[1]
        columns = [replace(column, note=_unit_below(units, column) or column.note) for column in columns]
    headings = {column.field.name: column.heading for column in columns}
    rows = [Row(sheet.name, number, {}, headings) for number, _ in lines]
    numeric = [column.index for column in columns if column.field.numeric]
    marks = cache(lambda index: decimal_marks(cell_at(cells, index) for _, cells in lines))
    table_marks = cache(lambda: set().union(*map(marks, numeric)))
    for column in columns:
        place = Problem("", sheet.name, sheet.lines[header][0], column.heading)
        notation = notation_of(sheet, lambda index=column.index: marks(index) or table_marks())  # type: ignore[misc]
        with findings.lenient("The column is ignored", column.field.lenient) as found:
            notation = replace(notation, size=unit_of(column, place, period_days, found))
        if column.field.lenient and found.errors.all():
            continue
        own = [cell_at(cells, column.index) for _, cells in lines]
        fill(rows, own, column.field, notation, findings)
        if notation.size and _look_like_shares(rows, own, column.field):
            cause = "is read in percent, so no value is above 1%; if 0.6 means 60%, take the percent out of the heading"
            findings.warnings.add(replace(place, cause=cause))
    return rows


def _look_like_shares(rows: Sequence[Row], cells: Sequence[object], field: Field) -> bool:
    """Whether the numbers under a heading such as "severity (%)" are all bare, and all from 0 to 1."""
    if field.name not in ("severity", "probability") or any("%" in shown(cell) for cell in cells):
        return False
    return 0 < max((row.values.get(field.name, 0) for row in rows), default=0) <= 0.01


def notation_of(sheet: Sheet, marks: Callable[[], set[str]]) -> Notation:
    """How numbers are written in a sheet whose cells prove these decimal marks."""

    def only_mark() -> str | None:
        return next(iter(marks())) if len(marks()) == 1 else None

    return Notation(decimal_mark=only_mark, usual_point=sheet.decimal_point)


def fill(rows: Sequence[Row], cells: Sequence[object], field: Field, notation: Notation, findings: Findings) -> None:
    """Give each row its value of one field."""
    signs: list[str] = []
    notation = replace(notation, saw_currency=signs.append)
    for row, cell in zip(rows, cells, strict=True):
        try:
            value = None if cell is None else read_cell(cell, field, notation)
            if value is not None:
                row.values[field.name] = value
            elif field.required and field.name != "probability":  # a scenario gives it on any one of its rows
                raise CellError("a value is required")
            elif field.numeric and field.unit not in ("°N", "°E", "any") and any(map(str.isalpha, shown(cell))):
                findings.warnings.add(row.problem(f"is taken as a blank ({blank_text(field)})", field.name, cell))
        except CellError as error:
            if field.lenient:
                findings.warnings.add(row.problem(f"{error}. It is ignored", field.name, cell), field.choices)
            else:
                findings.errors.add(row.problem(str(error), field.name, cell), field.choices)
                row.reject(field.name)
        if signs and (sign := signs.pop()) not in findings.currencies and field.unit == "money":
            findings.currencies[sign] = row.problem("", field.name, cell)


def _holds_units(cells: Sequence[object], columns: Sequence[Column]) -> bool:
    """Whether the line below the header names nothing and has words, such as "days", for all its numbers."""
    words = [cell for column in columns if column.field.numeric and (cell := cell_at(cells, column.index)) is not None]
    unnamed = not any(_unit_below(cells, column) for column in columns if column.field.kind == "name")
    return unnamed and bool(words) and all(isinstance(word, str) and not split_numeral(word) for word in words)


def _unit_below(cells: Sequence[object], column: Column) -> str:
    return shown(cell_at(cells, column.index)).casefold().strip("()[] -")


def _data_lines(sheet: Sheet, header: int, columns: Sequence[Column], findings: Findings) -> Iterator[Line]:
    """The lines below the header, without repeats of it, and without the notes and totals under the table."""
    headings = sheet.lines[header][1]
    lines = [line for line in sheet.lines[header + 1 :] if line[1] != headings]
    while lines and (kind := _footer(lines, columns)):
        number, cells = lines.pop()
        text = next(shown(cell) for cell in cells if cell is not None)
        findings.warnings.add(Row(sheet.name, number, {}).problem(f"is taken for {kind}, and is ignored", cell=text))
    for number, cells in lines:
        beyond = next((cell for cell in cells[len(headings) :] if cell is not None), None)
        if beyond is not None and sheet.delimiter:
            cause = f"has more cells than the header; put quotes round any value that holds {sheet.delimiter!r}"
            findings.errors.add(Row(sheet.name, number, {}).problem(cause, cell=beyond))
        elif beyond is not None:
            findings.warnings.add(Row(sheet.name, number, {}).problem("has no heading, and is ignored", cell=beyond))
        if any(cell_at(cells, column.index) is not None for column in columns):
            yield number, cells


def _footer(lines: Sequence[Line], columns: Sequence[Column]) -> str | None:
    """What the last line is, if it is no part of the table."""
    first, *others = (cell for cell in lines[-1][1] if cell is not None)
    if not isinstance(first, str):
        return None
    if not others and _NOTE.match(first):
        return "a note"
    if _TOTAL.fullmatch(first):
        names = [cell_at(lines[-1][1], column.index) for column in columns if _names_the_row(column)]
        if None in names or (len(names) == 1 and any(_adds_up(lines, column) for column in columns)):
            return "a total"
    return None


def _names_the_row(column: Column) -> bool:
    return column.field.kind == "name" and not column.field.lenient


def _adds_up(lines: Sequence[Line], column: Column) -> bool:
    """Whether the last number in a column is the sum of two or more above it."""
    if not column.field.numeric or cell_at(lines[-1][1], column.index) is None:
        return False
    field = replace(column.field, least=-Field.most, most=Field.most)
    cells = [cell for _, line in lines if (cell := cell_at(line, column.index)) is not None]
    try:
        *parts, total = (float(read_cell(cell, field, Notation()) or 0) for cell in cells)  # type: ignore[arg-type]
    except CellError:
        return False
    return sum(part != 0 for part in parts) > 1 and isclose(sum(parts), total, rel_tol=1e-6)
