"""Lanes, risks, scenarios and changes in words, for what the tables know by a key such as `A->B:sea`."""

import re
from collections.abc import Collection

from scenarios.case import Case
from scenarios.case.records import Change
from scenarios.tables.changes import where_pairs
from scenarios.tables.checks.names import split_mode
from twin.common.text import in_order, names, number

_NUMBERED = re.compile(r"(?:(small|medium|large)|(.+)) #(\d+)")
_COLUMN_WORDS = {"cv": "variation", "co2": "CO2", "bom": "bill of materials", "min": "minimum", "max": "maximum"}


def lane_ends(case: Case, name: str) -> tuple[str, str, str] | None:
    """The origin, destination and mode of a lane's key. It is None for any other name."""
    origin, arrow, end = name.partition("->")
    if not arrow or name in case.sites or origin not in case.sites:
        return None
    destination, mode = split_mode(end, case.sites.__contains__)
    return (origin, destination, mode) if destination in case.sites else None


def place_name(case: Case, name: str) -> str:
    """A site as it is called, and a lane as "the sea lane from A to B"."""
    if ends := lane_ends(case, name):
        return f"the {f'{ends[2]} ' * bool(ends[2])}lane from {ends[0]} to {ends[1]}"
    return name


def with_lanes_in_words(case: Case, text: str) -> str:
    """A sentence or a cell, with `place_name` for each lane's key in it."""
    if "->" not in text or text in case.sites:
        return text
    worded = case.derived(_lane_keys).sub(lambda key: place_name(case, key["lane"]), text)
    return capitalised(worded) if worded.startswith("the ") and not text.startswith("the ") else worded


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def risk_name(case: Case, sites: Collection[str], event: str) -> str:
    """Such as "Fire at Dayton plant". An event that names a place of its own is not given a second "at"."""
    site = in_order(sites)[0]
    event = capitalised(event or ("demand surge" if site in case.zones else "outage"))
    places = names((place_name(case, each) for each in in_order(sites)), 3)
    if all(re.search(rf"(?<!\w){re.escape(each)}(?!\w)", event, re.I) for each in sites):
        return event
    if re.search(r"\s(at|in|on|of)\s", event):
        return f"{event} ({places})"
    return f"{event} {'at' if site in case.sites else 'on' if lane_ends(case, site) else 'of'} {places}"


def scenario_name(case: Case, name: str) -> str:
    """A name from the case stays. Those that were made up, such as "large #2", are spelt out."""
    if name == "undisrupted":
        return "No disruption"
    if not case.scenarios and (made := _NUMBERED.fullmatch(name)):
        name = f"{capitalised(made[1])} disruption {made[3]}" if made[1] else f"{made[2]} ({made[3]})"
    return with_lanes_in_words(case, name)


def varied_name(case: Case, change: Change) -> str:
    """What a change is to, such as "recovery days in suppliers, where role is backup"."""
    column = _in_words(change.column)
    if change.table == "settings":
        return column
    rows = [f"{_in_words(key)} is {place_name(case, value)}" for key, value in where_pairs(change.where)]
    return f"{column} in {_in_words(change.table)}" + f" where {' and '.join(rows)}" * bool(rows)


def value_name(value: str) -> str:
    """A change's value: "up 20%" for *1.2, "down 1" for +-1, and "set to closed"."""
    sign = value[0] if value[0] in "*+" else ""
    try:
        amount = float(value.removeprefix(sign))
    except ValueError:
        return f"set to {value}"
    if not sign:
        return f"set to {value}"
    if sign == "*" and not 0 < amount < 2:
        return f"times {number(amount, 6)}"
    if not (step := amount if sign == "+" else 100 * (amount - 1)):
        return "unchanged"
    return f"{'up' if step > 0 else 'down'} {number(round(abs(step), 9), 6)}{'%' * (sign == '*')}"


def change_name(case: Case, change: Change) -> str:
    """Such as "Quantity in demand up 20%"."""
    return capitalised(f"{varied_name(case, change)}{',' * bool(change.where)} {value_name(change.value)}")


def _in_words(key: str) -> str:
    return " ".join(_COLUMN_WORDS.get(word, word) for word in key.split("_"))


def _lane_keys(case: Case) -> re.Pattern[str]:
    """It takes in a "the lane" that stands before the key, so that this is not said twice."""

    def any_of(words: Collection[str]) -> str:
        return "|".join(map(re.escape, sorted(filter(None, words), key=len, reverse=True))) or "(?!)"

    sites, modes = any_of(case.sites), any_of({*(lane.mode for lane in case.lanes.values()), *case.vehicles})
    return re.compile(rf"(?:\b[Tt]he lane )?(?P<lane>(?:{sites})->(?:{sites})(?::(?:{modes}))?)")
