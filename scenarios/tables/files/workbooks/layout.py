"""What a workbook shows beyond its values: number formats and merged cells."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import category

from scenarios.tables.files.sheets import Formatted, Line, cell_at
from scenarios.tables.size_limits import MAX_COLUMNS

Merge = tuple[int, int, int]  # first and last row number, and column index
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_LOCAL_CURRENCY = re.compile(r"\[\$([^\]-]+)")
_THOUSANDS = re.compile(r"^\W*(?:k|mio|mn|m|bn|tsd|t(?=€))\.?")
_MEANINGFUL = re.compile(r"[^\s\-+.,:()/\d]")


def as_formatted(value: float, number_format: str) -> object:
    """A number, with the percent sign, currency, unit or leading zeros that its format shows."""
    unit, digits = _shown_with(number_format)
    return Formatted(value, unit, digits) if unit or digits else value


@lru_cache(maxsize=256)
def _shown_with(number_format: str) -> tuple[str, int]:
    positive = number_format.partition(";")[0]
    bare = _LITERAL.sub("", positive).strip()
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).lower()
    if "%" in bare:
        return f"% {words}".strip(), 0
    if re.search(r"[0#],+(?![0#,])", bare):  # shown in thousands, but stored in full
        words = _THOUSANDS.sub("", words)
    signs = [*_LOCAL_CURRENCY.findall(positive), *(letter for letter in bare if category(letter) == "Sc")]
    words = " ".join((*signs, words.replace("%", "percent"))).lower().strip(" -()")
    return words if _MEANINGFUL.search(words) else "", len(bare) if re.fullmatch("00+", bare) else 0


def fill_merged(lines: list[Line], merges: Iterable[Merge]) -> list[Line]:
    """Give a cell that is merged downwards to each of its rows that holds anything else."""
    numbers = [number for number, _ in lines]
    for first, last, column in merges:
        start, end = bisect_left(numbers, first), bisect_right(numbers, last)
        if end - start < 2 or numbers[start] != first or column >= MAX_COLUMNS:
            continue
        value = cell_at(lines[start][1], column)
        for place in range(start + 1, end):
            cells = [*lines[place][1], *[None] * (column + 1 - len(lines[place][1]))]
            cells[column] = value
            lines[place] = numbers[place], cells
    return lines


def trimmed(cells: list[object]) -> list[object]:
    """A row without the blanks at its end, which formatting alone can make thousands long."""
    while cells and cells[-1] is None:
        cells.pop()
    return cells
