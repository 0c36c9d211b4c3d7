"""Plain words for the names in a result's tables, from `assets/wording.toml`."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from scenarios.case import Case
from twin.common.text import SYMBOLS, count, number, per_period

SHARE = "%"  # the unit of a column that is shown as percentages
BY_ROW = "*"  # and of one whose unit is that of each row's measure
SCALE_NOTE = "Small, medium and large count the sites struck at once, not the harm done."
SCALE_WORDS = {
    "all": "All episodes",
    "none": "No disruption",
    "small": "Small disruptions",
    "medium": "Medium disruptions",
    "large": "Large disruptions",
}


def cost_unit(case: Case) -> str:
    currency, period = _currency(case), per_period(case)
    return f"{currency} {period}" if currency else period.replace("a ", "per ")


def loss_unit(case: Case) -> str:
    return f"units in {count(case.settings.window_days, 'day')}"


def value_unit(case: Case) -> str:
    return f"{_currency(case) or 'money'} in {count(case.settings.window_days, 'day')}"


def plain_name(key: str) -> str:
    words = key.replace("_", " ")
    return words[:1].upper() + words[1:]


def heading(table: str, key: str, case: Case) -> tuple[str, str]:
    """A column's title and unit."""
    columns, key = _wording()["columns"], key.removesuffix("_mean")
    title, unit = _entry(columns, f"{table}.{key}") or columns.get(key) or (plain_name(key), "")
    return title, _filled(unit, case)


def table_title(name: str, case: Case) -> tuple[str, str]:
    """A table's title, and a note on how to read it."""
    title, note = _entry(_wording()["tables"], name) or (plain_name(name), "")
    return title, _filled(note, case)


def terms_in(text: str, case: Case) -> dict[str, str]:
    """The terms of art that a text uses, each with its meaning."""
    terms = _wording()["terms"].items()
    return {term: _filled(meaning, case) for term, (pattern, meaning) in terms if re.search(pattern, text)}


def _currency(case: Case) -> str:
    return SYMBOLS.get(case.settings.currency, case.settings.currency)


def _entry(entries: dict[str, list[str]], name: str) -> list[str] | None:
    """A table of a result within another, such as `stress_sites`, reads as it does alone if it has no entry."""
    return entries.get(name) or entries.get(re.sub(r"^(simulated|stress|scores)_", "", name))


def _filled(text: str, case: Case) -> str:
    window = number(case.settings.window_days)
    units = {"cost": cost_unit(case), "loss": loss_unit(case), "value": value_unit(case)}
    return text.format(**units, per=per_period(case), window=window, money=_currency(case))


@cache
def _wording() -> dict[str, Any]:
    return tomllib.loads(files("twin.report").joinpath("assets/wording.toml").read_text("utf-8"))
