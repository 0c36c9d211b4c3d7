"""Numbers and lists as they read in a sentence."""

import re
from collections.abc import Callable, Iterable
from math import floor, isfinite, log10

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.common.wording import figure

MOST_NAMES = 12
SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "$": "$", "€": "€", "£": "£"}


def number(value: float, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands marked and no trailing zeros: 15,789, 900.5, 0.25."""
    if not isfinite(value):
        return "unlimited" if value > 0 else "unknown"
    if abs(value) < 1e-6:
        return "0"
    return figure(value, digits)


def money(value: float, case: Case) -> str:
    return _in_currency(number(value), case)


def round_money(value: float, case: Case, doubt: float = 0.0) -> str:
    """Money as people say it: $23.4M, $310,000, £907.60. It has no more digits than are known within ± `doubt`."""
    size = abs(value)
    if not 1e-6 < size < float("inf"):
        return money(value, case)
    known = floor(log10(size)) - floor(log10(doubt)) + 1 if doubt > 0 else 4
    digits = max(2, min(known, 4 if 100 <= size < 1e4 and doubt <= 0 else 3))
    value = float(f"{value:.{digits}g}")
    unit, letter = next((pair for pair in ((1e9, "B"), (1e6, "M")) if abs(value) >= pair[0]), (1, ""))
    places = max(0, digits - 1 - floor(log10(abs(value) / unit)))
    return _in_currency(f"{value / unit:,.{places}f}{letter}" if letter else number(value), case)


def _in_currency(amount: str, case: Case) -> str:
    if symbol := SYMBOLS.get(case.settings.currency):
        amount += "0" * bool(re.search(r"\.\d$", amount))
        return f"-{symbol}{amount[1:]}" if amount.startswith("-") else symbol + amount
    return f"{amount} {case.settings.currency}".strip()


def percent(share: float) -> str:
    """A share to a hundredth of a point. One that falls short of the whole never reads as 100%."""
    points = round(100 * share, 2)
    if points == 100 and share < 1 - 1e-9:
        points = 99.99
    return f"{points + 0.0:g}%"


def chance(share: float) -> str:
    """With two digits or more, however small, so that what can happen never reads as 0%."""
    if 0 < share < 1e-4:
        return f"1 in {float(f'{1 / share:.2g}'):,.0f}"
    return f"{number(100 * share, 2)}%" if share < 0.01 else percent(round(share, 3) if share < 0.999 else share)


def per_period(case: Case) -> str:
    days = case.settings.period_days
    return {1.0: "a day", 7.0: "a week", 365.0: "a year", 365.25: "a year", 366.0: "a year"}.get(
        days, f"per {number(days)} days"
    )


def interval(estimate: Estimate, show: Callable[[float], str] = number, unit: str = "") -> str:
    """A mean and its interval, such as "900 units (850 to 950)". An exact figure stands alone."""
    mean, low, high = show(estimate.mean), show(estimate.low), show(estimate.high)
    text = f"{mean} {unit}".strip()
    return text if low == high else f"{text} ({low} to {high})"


def money_interval(estimate: Estimate, case: Case) -> str:
    if case.settings.currency in SYMBOLS:
        return interval(estimate, lambda value: money(value, case), per_period(case))
    return interval(estimate, unit=f"{case.settings.currency} {per_period(case)}".strip())


def magnitude(difference: Estimate) -> Estimate:
    """A difference with its mean made positive, for a sentence that says "more" or "less"."""
    return difference if difference.mean >= 0 else Estimate(-difference.mean, -difference.high, -difference.low)


def count(amount: float, noun: str) -> str:
    return f"{number(amount, 3)} {noun}{'' if number(amount, 3) == '1' else 's'}"


def runs_of(episodes: int) -> str:
    """Episodes, for a reader who does not know the word."""
    return count(episodes, "simulated run")


def in_order(items: Iterable[str]) -> list[str]:
    """Sorted as people count: W3 before W22."""
    return sorted(items, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def names(items: Iterable[str], most: int = MOST_NAMES) -> str:
    """A list such as "A, B and C". A long one ends in "and 5 more"."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
