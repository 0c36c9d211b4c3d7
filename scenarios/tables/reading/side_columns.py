"""Columns that hold no value of their own, but give each row's currency, unit or period."""

from collections.abc import Sequence

from scenarios.tables.columns.measures import measure_in
from scenarios.tables.columns.schema import listed
from scenarios.tables.columns.units import PERIODS, currency, dimension
from scenarios.tables.files.sheets import Sheet, cell_at, shown
from scenarios.tables.reading.headings import Column
from scenarios.tables.spelling import heading_key

_KINDS = {
    heading_key(heading): kind
    for kind, headings in {
        "currency": "currency, currency code, currency key, curr, ccy, cur, crcy, waers, währung, devise, moneda, "
        "price currency, cost currency, rate currency, document currency",
        "unit": "unit, uom, um, unit of measure, base unit, base uom, order unit, sales unit, quantity unit, meins",
        "weight": "weight unit, weight uom, unit of weight, gewei",
        "per": "per, price unit, price per, price uom, rate unit, rate uom, rate basis, basis, peinh",
        "period": "period, time unit, time basis",
    }.items()
    for heading in listed(headings)
}


def side_columns(sheet: Sheet, header: int, columns: Sequence[Column]) -> dict[str, int]:
    """The place of each such column by its kind, if all its cells are of that kind and a column needs it."""
    used, sides = {column.index for column in columns}, dict[str, int]()
    for index, heading in enumerate(sheet.lines[header][1]):
        if index not in used and (kind := _KINDS.get(heading_key(shown(heading)))):
            words = {shown(cell_at(cells, index)).casefold() for _, cells in sheet.lines[header + 1 :]}
            known = [_is(kind, word) for word in words - {"", shown(heading).casefold()}]
            if known and all(known) and any(_concerns(kind, column, columns) for column in columns):
                sides.setdefault(kind, index)
    return sides


def notes_beside(
    body: Sequence[Sequence[object]], column: Column, columns: Sequence[Column], sides: dict[str, int] | None
) -> list[str] | None:
    """What these columns say of each cell of another."""
    mine = {kind: index for kind, index in (sides or {}).items() if _concerns(kind, column, columns)}
    priced = column.field.unit == "money"

    def words(kind: str, cell: object) -> str:
        text = shown(cell).casefold()
        if kind == "currency":
            return text if currency(text) or not text else f"¤{text}"
        divides = kind in ("per", "period") or (kind == "unit" and priced)
        return f"per {text}" if text and divides else text

    return [" ".join(words(k, cell_at(cells, i)) for k, i in mine.items()).strip() for cells in body] if mine else None


def _is(kind: str, word: str) -> bool:
    if kind == "currency":
        return bool(currency(word)) or word.isalpha()
    if kind == "period":
        return word.removeprefix("per ") in PERIODS
    measure = measure_in(word)
    return word.isdecimal() if kind == "per" and measure.other else not measure.other and dimension(word) != "time"


def _concerns(kind: str, column: Column, columns: Sequence[Column]) -> bool:
    """A row's unit is that of its rate in lanes, and elsewhere that of its quantities, unless a heading has its own."""
    field, said = column.field, measure_in(column.note)
    if kind == "currency":
        return field.unit == "money"
    if said.per or (said.unit and kind != "period"):
        return False
    if kind == "unit":
        freight = any(other.field.freight for other in columns)
        return field.name == "unit_cost" if freight else field.unit == "units"
    return {"weight": field.unit == "kg", "per": field.name in ("price", "unit_cost"), "period": field.per_period}[kind]
