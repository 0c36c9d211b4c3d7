"""One cell, read as the value of its field."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from fractions import Fraction
from math import inf, isfinite
from numbers import Real

from scenarios.common.wording import figure
from scenarios.tables.columns.schema import Field, listed
from scenarios.tables.columns.units import PERIODS, SIZES, currency
from scenarios.tables.files.numerals import Numeral, split_numeral
from scenarios.tables.files.sheets import Broken, Formatted, error_cell, shown
from scenarios.tables.size_limits import MAX_NAME_LENGTH, MAX_NUMBER
from scenarios.tables.spelling import heading_key

_PLAIN = re.compile(r"-?(?:[0-9]{1,20}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?|0\.[0-9]{3})")
_ERROR = re.compile(
    r"#(?:N/A|NV|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|WERT|BEZUG|ZAHL|VALEUR|¡[A-Z/0]+)!|NAME\?|##+)|Err:\d{3}"
)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
_MISSING = {"na", "n/a", "n.a.", "null", "nan", "none"}
_DASHES = {"-", "–", "—", "--"}
_UNLIMITED = {"unlimited", "inf", "infinity", "infinite", "∞", "no limit", "for ever", "forever"}
_NEVER = {"never", "never repaired", "permanent"}
_YES_NO = dict.fromkeys(listed("yes, y, true, t, 1, 1.0, x, ✓, ja, oui, sí, si, wahr, vrai"), True) | dict.fromkeys(
    listed("no, n, false, f, 0, 0.0, nein, non, falsch, faux"), False
)


class CellError(ValueError):
    """Why a cell cannot be read."""


@dataclass(frozen=True)
class Notation:
    """What is known of how a column's numbers are written.

    `size` is the unit in its heading, `decimal_mark` is asked only about a number such as 1,250, and `usual_point`
    settles 1.250 where that has no answer. `saw_currency` is told of each currency sign.
    """

    size: Fraction | None = None
    decimal_mark: Callable[[], str | None] = lambda: None
    usual_point: bool = True
    saw_currency: Callable[[str], object] = lambda sign: None


def read_cell(cell: object, field: Field, notation: Notation) -> object:
    """The value of a cell that is not blank. None means that it says it is."""
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        cell = error_cell(cell)
    if isinstance(cell, Broken):
        raise CellError(cell.cause)
    if field.numeric:
        return _number(cell, field, notation)
    if field.kind == "date":
        return cell  # the whole column tells whether days or months come first
    if field.kind == "yes/no":
        return _yes_or_no(shown(cell).lower())
    if field.kind == "choice":
        return _choice(shown(cell), field)
    return _text(cell, field)


def _text(cell: object, field: Field) -> str:
    text = shown(cell)
    if _UNPRINTABLE.search(text):
        raise CellError("holds a character that was lost or cannot be printed; type it again")
    if field.kind == "name" and isinstance(cell, date | time | timedelta):
        raise CellError("is a date or time, not a name; format the column as text and type the name again")
    if field.kind == "name" and len(text) > MAX_NAME_LENGTH:
        raise CellError(f"is longer than the limit of {MAX_NAME_LENGTH} characters")
    return text


def _yes_or_no(word: str) -> bool:
    if word not in _YES_NO:
        raise CellError("must be yes or no")
    return _YES_NO[word]


def _choice(text: str, field: Field) -> str | None:
    for choice, synonyms in field.choices.items():
        if heading_key(text) in map(heading_key, (choice, *listed(synonyms))):
            return choice
    if text.lower() in _MISSING | _DASHES:
        return None
    raise CellError(f"must be one of: {', '.join(field.choices)}")


def _number(cell: object, field: Field, notation: Notation) -> float | None:
    if isinstance(cell, str):
        value = float(cell) if notation.size is None and _PLAIN.fullmatch(cell) else _written(cell, field, notation)
    elif isinstance(cell, Formatted):
        return _formatted(cell, field, notation)
    elif isinstance(cell, timedelta) and field.unit in ("days", "hours", "minutes"):
        value = cell / timedelta(days=1) * float(SIZES[field.unit]["day"])
    elif isinstance(cell, date | time | timedelta):
        raise CellError("is a date or time, not a number; format the cell as a number and type it again")
    elif isinstance(cell, Real) and not isinstance(cell, bool):
        value = _scaled(str(cell), notation.size) if notation.size and isfinite(_as_float(cell)) else _as_float(cell)
    else:
        raise CellError("is not a number")
    if value is not None and (cause := _outside(value, field)):
        raise CellError(cause)
    return None if value is None else value + 0.0  # the sum turns −0 into 0


def _formatted(cell: Formatted, field: Field, notation: Notation) -> float | None:
    if cell.unit == "%":
        _size_of("%", field)
        return _number(cell.value, field, replace(notation, size=None))
    return _number(cell.value, field, replace(notation, size=SIZES.get(field.unit, {}).get(cell.unit, notation.size)))


def _written(text: str, field: Field, notation: Notation) -> float | None:
    numeral = split_numeral(text)
    if numeral is None:
        return _word(text.lower(), field)
    size = _unit(numeral, field, notation) or notation.size
    values = {mark: _scaled(reading, size) for mark, reading in numeral.readings.items()}
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if mark := notation.decimal_mark() or ("." if notation.usual_point and "." in text else None):
        return values[mark]
    small, large = sorted(values.values(), key=abs)
    if _outside(large, field) or (field.unit == "share" and large > 1):
        return small
    if field.kind == "whole" and not small.is_integer():
        return large
    fraction, whole = sorted((float(reading) for reading in numeral.readings.values()), key=abs)
    raise CellError(
        f"is ambiguous: the {'comma' if ',' in text else 'point'} may be a thousands separator or a decimal mark, and "
        f"no other number in the table tells which. Write {whole:.0f} or {fraction:.4f}"
    )


def _word(word: str, field: Field) -> float | None:
    if field.name == "period_days" and (days := PERIODS.get(re.sub(r"^(?:per|a|one) ", "", word))):
        return float(days)
    if word in _UNLIMITED or (word in _NEVER and not field.endless):
        return inf
    if word in _MISSING and not (word == "none" and field.unlimited and field.unit != "days"):
        return None
    if word == "none" or word.strip("$€£¥ ") in _DASHES:
        if field.unit in ("°N", "°E") or (field.default == 0 and not field.required):
            return None
        raise CellError("is ambiguous: it may mean 0 or no value. Write 0, or leave the cell blank")
    if word.startswith("="):
        raise CellError("is a formula that has not been calculated; write its value")
    if field.unit in ("°N", "°E"):
        raise CellError("is not a number; write it in decimal degrees, such as 48.137")
    raise CellError("is not a number")


def _unit(numeral: Numeral, field: Field, notation: Notation) -> Fraction | None:
    """The size of the unit written beside a number, if there is one."""
    sizes = []
    for affix in numeral.affixes:
        if sign := currency(affix):
            if field.unit not in ("money", "any"):
                raise CellError("has a currency sign, but this column does not hold money")
            notation.saw_currency(sign)
        else:
            sizes.append(_size_of(affix, field))
    if len(sizes) > 1:
        raise CellError("has two units")
    return sizes[0] if sizes else None


def _size_of(unit: str, field: Field) -> Fraction:
    known = SIZES.get(field.unit, {})
    if unit in known:
        return known[unit]
    if unit == "%":
        raise CellError("is a percentage, but this column does not hold a share")
    hint = f"; write it in {field.unit}" if field.unit in ("days", "hours", "minutes", "km", "km/h", "kg") else ""
    raise CellError(f"is not a number: {unit!r} is not a unit of this column{hint}")


def _scaled(reading: str, size: Fraction | None) -> float:
    """Exact arithmetic, so that 7% is the same number as 0.07."""
    return _as_float(Fraction(reading) * (size or 1))


def _as_float(number: Real | Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        raise CellError(f"is beyond the limit of {figure(MAX_NUMBER)}") from None


def _outside(value: float, field: Field) -> str | None:
    """Why a number is not in its field's domain."""
    if value == inf:
        return None if field.unlimited else "cannot be unlimited"
    if value != value:
        return "is not a number"
    if not field.least <= value <= field.most and field.unit in ("°N", "°E"):
        hint = "; are latitude and longitude swapped?" if abs(value) <= 180 else ""
        return f"must be from {figure(field.least)} to {figure(field.most)}{hint}"
    if field.positive and value <= 0:
        return "must be above 0"
    if value < field.least:
        return f"must be at least {figure(field.least)}" if field.least else "cannot be negative"
    if value > field.most:
        if field.unit in ("share", "ratio") and value <= 100:
            return f"must be at most {figure(field.most)}; {percent_hint(value)}"
        return f"is above the limit of {figure(field.most)}" + (
            "; leave it blank for no limit" if field.default == inf else ""
        )
    if field.kind == "whole" and not value.is_integer():
        return "must be a whole number"
    return None


def percent_hint(value: float) -> str:
    return f"for a percentage, write {value:g}% or {value / 100:g}"
