"""Find a sheet's header, and the field and unit that each heading stands for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from scenarios.common.errors import Problem
from scenarios.tables.columns.schema import Field, Table, listed
from scenarios.tables.columns.units import DAYS, SIZES, currency
from scenarios.tables.files.findings import Findings
from scenarios.tables.files.sheets import HEADER_ROWS, Sheet, cell_at, shown
from scenarios.tables.spelling import closest, heading_key, narrow

_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]][ *:]*")
_RATE = re.compile(r"(.*?)[ _]?(?:/|(?<![a-z])per[ _]) ?([a-z]+)")
_LAST_WORD = re.compile(r"(.+?)(?:[ _,]+(?:in[ _])?|(?=%))([^ _,]+)")
_MULTIPLE = re.compile(
    r"000|\b(?:[km]|mn|mio|bn|thousands?|millions?|cents?|tons?)\b|[km][€$£]|[€$£][km]\b|[kmt]eur|kusd"
)
_PRICED_PER = {
    "holding_cost": ("unit", "day"),
    "backorder_cost": ("unit", "day"),
    "holding_rate": ("year",),
    "cost_per_km": ("km",),
    "cost_per_trip": ("trip",),
    "fuel_price": ("l", "litre", "liter"),
    "co2_price": ("kg",),
    "driver_wage": ("h", "hr", "hour"),
}
_OWN_UNIT = {"engine_speed": "rev/s", "frontal_area": "m2 m²", "engine_litres": "l litres liters", "share": "0-1 share"}
_LONGEST = 200


@dataclass(frozen=True)
class Column:
    """`note` is what the heading says beside the field's name, such as a unit."""

    index: int
    heading: str
    field: Field
    note: str = ""


def match_heading(heading: str, table: Table) -> tuple[Field, str] | None:
    """The field that a heading names, and its note."""
    text = narrow(heading).casefold()
    if len(text) > _LONGEST:
        return None
    if "%" not in text and (field := table.headings.get(heading_key(text))):
        return field, "" if text.isascii() and "$" not in text else "".join(filter(currency, text))
    for name, note in _splits(text):
        known = table.headings.get(heading_key(name)) if name else None
        if known and (text.rstrip(" *:").endswith((")", "]")) or _is_unit(note, known)):
            return known, note
    if text in SIZES["km"] and "km" in table.columns:
        return table.columns["km"], text
    return None


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """The ways in which a heading may be a name followed by a note."""
    for pattern in (_BRACKETS, _LAST_WORD):
        if parts := pattern.fullmatch(text):
            yield parts[1], parts[2].strip().removeprefix("in ")
    if parts := _RATE.fullmatch(text):
        yield parts[1], f"per {parts[2]}"
    if (parts := _LAST_WORD.fullmatch(text)) and parts[2] in DAYS:
        yield f"{parts[1]} days", parts[2]
    for adjective, unit in (("daily", "day"), ("weekly", "week"), ("monthly", "month"), ("annual", "year")):
        if text.startswith(adjective):
            yield text.removeprefix(adjective), f"per {unit}"


def _is_unit(note: str, field: Field) -> bool:
    return field.numeric and (note in SIZES.get(field.unit, {}) or bool(currency(note)) or note.startswith("per "))


def unit_of(column: Column, place: Problem, period_days: float | None, findings: Findings) -> Fraction | None:
    """The size of the unit in a heading. A note that would change the numbers in another way is an error."""
    field, note = column.field, column.note
    sizes = SIZES.get(field.unit, {})
    if not note or not field.numeric or note in _OWN_UNIT.get(field.name, _OWN_UNIT.get(field.unit, "")).split():
        return None
    if note in sizes:
        return sizes[note]
    unit, *rates = (part.strip() for part in re.split(r"/|\bper\b|\band\b", note))
    if sign := currency(unit):
        findings.currencies.setdefault(sign, place)
    causes = [_wrong_rate(rate, field, period_days) for rate in rates]
    foreign = unit not in sizes and field.unit != "units" and any(unit in other for other in SIZES.values())
    if _MULTIPLE.search(unit) or foreign or (sign and field.unit != "money") or unit == "%":
        causes.append(f"cannot be read in {unit!r}; convert the numbers and take that out of the heading")
    if cause := next(filter(None, causes), None):
        findings.errors.add(Problem(cause, place.table, place.row, place.column))
    elif unit and not sign and unit not in sizes:
        cause = f"the note {note!r} is ignored, and the numbers are taken as they are"
        findings.warnings.add(Problem(cause, place.table, place.row, place.column))
    return None


def _wrong_rate(per: str, field: Field, period_days: float | None) -> str | None:
    if field.per_period and per in DAYS:
        if period_days is None or DAYS[per] == period_days:
            return None
        return (
            f"is per {per}, but period_days is {period_days:g}; set that to {float(DAYS[per]):g} or convert the column"
        )
    priced_per = _PRICED_PER.get(field.name.removesuffix("_low").removesuffix("_high"), ("unit", "piece", "pc", "item"))
    allowed = ("period",) if field.per_period else ("year",) if field.name == "per_year" else priced_per
    if field.name == "probability":
        return f"is per {per}, but a probability is for one window; give a yearly rate in the column per_year"
    return None if per in allowed else f"is per {per}, but this column is per {allowed[0]}; convert the numbers"


def find_header(sheet: Sheet, table: Table) -> int:
    """The place among a sheet's lines of the one that names the most fields, below any titles."""

    def fitness(place: int) -> tuple[int, int]:
        cells = sheet.lines[place][1]
        matches = [match_heading(cell, table) for cell in cells if isinstance(cell, str)]
        named = {match[0].name for match in matches if match}
        return len(named), len(cells) - cells.count(None) if len(named) == 1 else 0

    return max(range(min(HEADER_ROWS, len(sheet.lines))), key=fitness)


def match_columns(sheet: Sheet, header: int, table: Table, findings: Findings) -> list[Column]:
    """The columns that stand for a field. A field's own name wins over a synonym."""
    number, cells = sheet.lines[header]
    by_field: dict[str, list[Column]] = {}
    for index, cell in enumerate(cells):
        if cell is not None and (match := match_heading(shown(cell), table)):
            by_field.setdefault(match[0].name, []).append(Column(index, shown(cell), *match))
    columns = []
    for name, rivals in by_field.items():
        best = min(map(_rank, rivals))
        first, *others = (rival for rival in rivals if _rank(rival) == best)
        columns.append(first)
        for other in others:
            cause = f"stands for {name}, and so does the column {first.heading!r}; keep one"
            if not first.field.lenient:
                findings.errors.add(Problem(cause, sheet.name, number, other.heading))
    return columns


def _rank(column: Column) -> int:
    """Of two columns of names, such as "customer" and "name", the likelier is taken. Numbers are not guessed at."""
    field = column.field
    keys = [heading_key(word) for word in (field.name, *(() if field.numeric else listed(field.synonyms)))]
    return keys.index(heading_key(column.heading)) if heading_key(column.heading) in keys else len(keys)


def report_unmatched(sheet: Sheet, header: int, table: Table, columns: Sequence[Column], findings: Findings) -> bool:
    """Warn of each column that is ignored, and say whether all the required ones are there."""
    number, cells = sheet.lines[header]
    used = {column.index for column in columns}
    absent = [name for name in table.columns if all(column.field.name != name for column in columns)]
    ignored = {index: shown(cell) for index, cell in enumerate(cells) if index not in used}
    for index, heading in ignored.items():
        if heading:
            cause = f"is not a column of {table.name}, and is ignored"
            findings.warnings.add(
                Problem(cause, sheet.name, number, heading[:80], None, _meant(heading, table, absent))
            )
        elif any(cell_at(line, index) is not None for _, line in sheet.lines[header + 1 :]):
            findings.warnings.add(Problem("has no heading, and is ignored", sheet.name, number, str(index + 1)))
    missing = [name for name in absent if table.columns[name].required]
    for name in missing:
        like = closest(name, filter(None, ignored.values()))
        cause = "this required column is missing" + (f"; is {like!r} meant for it?" if like else "")
        findings.give_up(table.name, Problem(cause, sheet.name, number, name))
    return not missing


def _meant(heading: str, table: Table, absent: Sequence[str]) -> str | None:
    known = {key: field.name for key, field in table.headings.items() if field.name in absent}
    return known.get(closest(heading[:_LONGEST], known, cutoff=0.7) or "")
