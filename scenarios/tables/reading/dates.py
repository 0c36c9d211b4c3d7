"""A column of dates as people write them. The whole column tells whether days or months come first."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np

from scenarios.tables.columns.scales import CellError
from scenarios.tables.files.sheets import shown
from scenarios.tables.spelling import narrow

_TIME = re.compile(r"[T ,]+(?:at )?\d{1,2}:\d\d.*", re.IGNORECASE)
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_MONTHS = {
    word: number
    for number, words in enumerate(
        (
            "jan jän ene gen",
            "feb fév fev",
            "mar mär mrz",
            "apr avr abr",
            "may mai mag",
            "jun juin giu",
            "jul juil lug",
            "aug aoû ago",
            "sep set",
            "oct okt out ott",
            "nov",
            "dec dez déc dic",
        ),
        1,
    )
    for word in words.split()
}
_SERIALS = range(20_000, 80_000)  # a spreadsheet's day numbers, from 1954 to 2119
_DAY_0 = date(1899, 12, 30)
Readings = dict[str, date]  # by what comes first, "day" or "month"


def readings_of(cell: object) -> Readings:
    """The date that a cell stands for in each order that makes sense of it."""
    if isinstance(cell, np.datetime64):
        cell = str(cell)
    if isinstance(cell, date):
        return _either(cell.date() if isinstance(cell, datetime) else cell)
    text = _TIME.sub("", narrow(shown(cell))).casefold()
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        return _either(_DAY_0 + timedelta(int(text[:5])))
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else _PARTS.findall(text)
    numbers = [part for part in parts if part.isdecimal() and len(part) <= 4]
    months = [month for part in parts if (month := _MONTHS.get(part[:4]) or _MONTHS.get(part[:3]))]
    orders: dict[str, Sequence[str]] = {}
    if months and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        orders = dict.fromkeys(("day", "month"), (year, str(months[-1]), day))
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        orders = dict.fromkeys(("day", "month"), numbers)
    elif len(numbers) == 3:
        first, second, year = numbers
        orders = {"day": [year, second, first]} | ({} if "." in text else {"month": [year, first, second]})
    readings = {}
    for order, (year, month_number, day) in orders.items():
        with suppress(ValueError):
            readings[order] = date(int(year) + 2000 * (len(year) <= 2), int(month_number), int(day))
    if not readings:
        raise CellError("is not the date of one day; write it as 2025-03-31")
    return readings


def possible_orders(readings: Iterable[Readings]) -> set[str]:
    return {"day", "month"}.intersection(*readings)


def _either(day: date) -> Readings:
    return {"day": day, "month": day}
