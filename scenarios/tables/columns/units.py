"""The units and signs that people write beside a number or in a heading."""

import unicodedata
from fractions import Fraction

from scenarios.tables.columns.schema import Unit, listed


def _sizes(*units: tuple[str, str]) -> dict[str, Fraction]:
    return {word: Fraction(size) for size, words in units for word in listed(words)}


def _counted_in(sizes: dict[str, Fraction], unit: str) -> dict[str, Fraction]:
    return {word: size / sizes[unit] for word, size in sizes.items()}


DAYS = _sizes(
    ("1/1440", "min, mins, minute, minutes"),
    ("1/24", "h, hr, hrs, hour, hours"),
    ("1", "d, day, days"),
    ("7", "w, wk, wks, week, weeks"),
    ("30", "mo, month, months"),
    ("365", "y, yr, yrs, year, years"),
)
PERIODS = _sizes(
    ("1", "daily, day"),
    ("7", "weekly, week"),
    ("14", "fortnightly, fortnight"),
    ("30", "monthly, month"),
    ("365/4", "quarterly, quarter"),
    ("365", "yearly, annual, annually, year"),
)
_PERCENT = _sizes(("1/100", "%, percent, per cent, pct"))
_DEGREES = "°, º, deg, degrees"
SIZES: dict[Unit, dict[str, Fraction]] = {
    "days": DAYS,
    "hours": _counted_in(DAYS, "hour"),
    "minutes": _counted_in(DAYS, "minute"),
    "km": _sizes(
        ("1", "km, kms, kilometres, kilometers"), ("1.609344", "mi, mile, miles"), ("1/1000", "metres, meters")
    ),
    "km/h": _sizes(("1", "km/h, kmh, kph, km/hr"), ("1.609344", "mph")),
    "kg": _sizes(
        ("1", "kg, kgs, kilograms"),
        ("1/1000", "g, grams"),
        ("1000", "t, tonne, tonnes"),
        ("0.45359237", "lb, lbs, pounds"),
    ),
    "share": _PERCENT,
    "ratio": _PERCENT,
    "any": _PERCENT,
    "units": _sizes(("1", "unit, units, pc, pcs, pieces, ea")),
    "°N": _sizes(("1", f"{_DEGREES}, n, °n, ° n"), ("-1", "s, °s, ° s")),
    "°E": _sizes(("1", f"{_DEGREES}, e, °e, ° e"), ("-1", "w, °w, ° w")),
}

_SIGNS = {
    "€": "eur, euro, euros",
    "£": "gbp",
    "$": "usd, us$, dollars",
    "¥": "cny, rmb, jpy, ￥, 元, 円",
    "₹": "inr, rs",
}
_CODES = (
    "chf, cad, aud, nzd, sek, nok, dkk, pln, czk, huf, brl, mxn, zar, krw, sgd, hkd, try, aed, kr, zł, kč, r$, c$, a$"
)
_CURRENCIES = {word: sign for sign, words in _SIGNS.items() for word in listed(words)} | {
    code: code.upper() for code in listed(_CODES)
}


def currency(word: str) -> str | None:
    """The one sign for a currency's lower-case sign, code or name."""
    is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return _CURRENCIES.get(word) or (word if is_sign else None)
