"""OpenDocument spreadsheets. They are streamed, since a few bytes can repeat a row a million times."""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from scenarios.tables.files.numerals import split_numeral
from scenarios.tables.files.sheets import Formatted, Line, Sheet, error_cell, filled_lines, uncalculated_cell
from scenarios.tables.files.workbooks.layout import Merge, fill_merged
from scenarios.tables.size_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_size

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
Events = Iterator[tuple[str, Element]]


def read_sheets(name: str, archive: ZipFile, wanted: Callable[[str], bool]) -> list[Sheet]:
    _survey(name, archive.read("content.xml"))
    sheets = []
    with archive.open("content.xml") as content:
        events = iterparse(content, events=("start", "end"))
        for event, element in events:
            if event == "start" and element.tag == f"{_TABLE}table":
                title = element.get(f"{_TABLE}name", "")
                rows = _row_elements(events, element)
                if wanted(title):
                    merges: list[Merge] = []
                    sheets.append(Sheet(title, fill_merged(filled_lines(title, _lines(title, rows, merges)), merges)))
                for _ in rows:
                    pass
    return sheets


def _survey(name: str, xml: bytes) -> None:
    check_size(xml.count(b"<table:table-cell"), MAX_CELLS, "cells", name)
    for sheet in xml.split(b"<table:table ", 1000):
        check_size(sheet.count(b"</table:table-row>") - 1, MAX_ROWS, "rows in a sheet", name)


def _row_elements(events: Events, table: Element) -> Iterator[Element]:
    for event, element in events:
        if event == "end" and element.tag == f"{_TABLE}table-row":
            yield element
            element.clear()
        elif event == "end" and element is table:
            return


def _lines(name: str, rows: Iterator[Element], merges: list[Merge]) -> Iterator[Line]:
    number = 1
    for row in rows:
        cells: list[object] = []
        column = 0
        for cell in row:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if (value := _value(cell)) is not None:
                check_size(column + repeats, MAX_COLUMNS, "columns", name)
                cells += [None] * (column - len(cells)) + [value] * repeats
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merges.append((number, number + span - 1, column))
            column += repeats
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            check_size(repeats, MAX_ROWS, "rows", name)
            yield from ((number + copy, cells) for copy in range(repeats))
        number += repeats


def _value(cell: Element) -> object:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    paragraphs = cell.findall(f"{_TEXT}p")
    text = " ".join(map(_text, paragraphs))
    if cell.get(_CALC_TYPE) == "error" or (formula and text.startswith(("#", "Err:")) and kind != "string"):
        return error_cell(text or "#N/A")
    number = cell.get(f"{_OFFICE}value")
    if formula and not paragraphs and not number and cell.get(f"{_OFFICE}string-value") is None:
        return uncalculated_cell(formula.removeprefix("of:"))
    if kind in ("float", "currency", "percentage") and number:
        return _number(float(number), "%" if kind == "percentage" else "", text, cell.get(f"{_OFFICE}currency", ""))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    if kind == "date":
        return date.fromisoformat(cell.get(f"{_OFFICE}date-value", "")[:10])
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return text.strip() or cell.get(f"{_OFFICE}string-value") or None


def _number(value: float, unit: str, text: str, currency: str) -> object:
    if not text.replace(".", "").isdecimal() and (numeral := split_numeral(text)):
        in_full = any(abs(float(reading)) * 100 > abs(value) for reading in numeral.readings.values())
        unit = " ".join(numeral.affixes) if in_full and (not unit or "%" in text) else unit
    unit = unit or currency.lower()
    digits = len(text) if re.fullmatch(r"0\d+", text) else 0
    return Formatted(value, unit, digits) if unit or digits else value


def _text(element: Element) -> str:
    inner = ((" " if child.tag in _SPACES else _text(child)) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
