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
    ("30", "mo, mth, month, months"),
    ("365", "y, yr, yrs, year, years"),
)
PERIODS = _sizes(
    ("1", "daily, day, tag, jour"),
    ("7", "weekly, week, woche, semaine"),
    ("14", "fortnightly, fortnight"),
    ("30", "monthly, month, monat, mois"),
    ("365/4", "quarterly, quarter, qtr"),
    ("365", "yearly, annual, annually, year, annum, jahr, année, año"),
)
PERCENT = _sizes(("1/100", "%, percent, per cent, pct"))
_DEGREES = "°, º, deg, degrees"
SIZES: dict[Unit, dict[str, Fraction]] = {
    "days": DAYS,
    "hours": _counted_in(DAYS, "hour"),
    "minutes": _counted_in(DAYS, "minute"),
    "km": _sizes(
        ("1", "km, kms, kilometre, kilometer, kilometres, kilometers"),
        ("1.609344", "mi, mile, miles"),
        ("1/1000", "metres, meters"),
    ),
    "km/h": _sizes(("1", "km/h, kmh, kph, km/hr"), ("1.609344", "mph")),
    "kg": _sizes(
        ("1", "kg, kgs, kilo, kilos, kilogram, kilograms"),
        ("1/1000", "g, gram, grams"),
        ("1000", "t, mt, tonne, tonnes"),
        ("0.45359237", "lb, lbs, pound, pounds"),
        ("0.028349523125", "oz, ounce, ounces"),
    ),
    "share": PERCENT,
    "ratio": PERCENT,
    "any": PERCENT,
    "units": _sizes(("1", "unit, units, pc, pcs, piece, pieces, ea, item, items, stk, stück")),
    "°N": _sizes(("1", f"{_DEGREES}, n, °n, ° n"), ("-1", "s, °s, ° s")),
    "°E": _sizes(("1", f"{_DEGREES}, e, °e, ° e"), ("-1", "w, °w, ° w")),
}

ADJECTIVES = {
    word: period
    for period, words in {
        "hour": "hourly",
        "day": "daily, täglich",
        "week": "weekly, wöchentlich",
        "fortnight": "fortnightly",
        "month": "monthly, monatlich, mensuel, mensual, pcm",
        "quarter": "quarterly",
        "year": "yearly, annual, annually, annualised, annualized, pa, jährlich, annuel, anual",
    }.items()
    for word in listed(words)
}
PACKS = {
    word: pack
    for pack, words in {
        "pallet": "pallets, pal, plt",
        "case": "cases, cs",
        "box": "boxes, bx",
        "carton": "cartons, ctn",
        "bag": "bags",
        "drum": "drums",
        "dozen": "dozens, doz",
        "container": "containers",
        "teu": "teus",
        "truckload": "truckloads",
        "litre": "litres, liter, liters, l",
        "hl": "hectolitres",
        "m3": "m³, cbm",
    }.items()
    for word in (pack, *listed(words))
}
_DIMENSIONS = {
    word: name
    for name, words in {
        "time": DAYS | PERIODS,
        "period": ["period"],
        "kg": SIZES["kg"],
        "km": SIZES["km"],
        "speed": SIZES["km/h"],
        "item": SIZES["units"],
        "pack": PACKS,
        "trip": ["trip", "tour", "route"],
    }.items()
    for word in words
}

_SIGNS = {
    "€": "eur, euro, euros",
    "£": "gbp",
    "₹": "inr, rs",
    "$": "dollar, dollars",
    "¥": "￥",
    "USD": "us$",
    "CAD": "c$",
    "AUD": "a$",
    "BRL": "r$",
    "CNY": "rmb, yuan, 元",
    "JPY": "yen, 円",
    "PLN": "zł",
    "CZK": "kč",
    "KRW": "₩",
}
_CODES = (
    "usd, cny, jpy, chf, cad, aud, nzd, sek, nok, dkk, pln, czk, huf, ron, brl, mxn, zar, krw, sgd, hkd, twd, thb, "
    "vnd, idr, myr, try, aed, sar, ils, rub, kr"
)
_CURRENCIES = {word: sign for sign, words in _SIGNS.items() for word in listed(words)} | {
    code: code.upper() for code in listed(_CODES)
}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD TWD MXN", "¥": "CNY JPY", "KR": "SEK NOK DKK"}


def dimension(word: str) -> str:
    """What a unit measures, such as "time" or "kg", or "" if it is none."""
    return _DIMENSIONS.get(word, "")


def currency(word: str) -> str | None:
    """The one sign or code for a currency's lower-case sign, code or name. A ¤ marks any other word as one."""
    if word.startswith("¤") and word[1:]:
        return word[1:].upper()
    is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return _CURRENCIES.get(word) or (word if is_sign else None)


def may_be_one(first: str, second: str) -> bool:
    """Whether two currencies may be the same, as $ and CAD may, and USD and CAD may not."""
    return first == second or any(b in _SHARED_SIGNS.get(a, "").split() for a, b in ((first, second), (second, first)))
