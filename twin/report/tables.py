"""A result's DataFrames as tables for people: plain headings, units, and numbers that line up."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import floor, isfinite, isnan, log10
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from scenarios.case import Case
from twin.common.names import scenario_name, with_lanes_in_words
from twin.common.text import chance, number, percent
from twin.report.blocks import Cell, Column, Table
from twin.report.wording import BY_ROW, SCALE_NOTE, SHARE, heading, table_title

Show = Callable[[float], str]
Derive = Callable[[pd.DataFrame], list[Any]]

MOST_ROWS, MOST_APPENDED = 2500, 600
DUST = 1e-9
BLANK = Cell("–")
ALARMS = ("bottleneck", "loses_sales", "censored", "hidden")  # anything but a no stands out, and sorts first
GRADES = {"no": 0.0, "sometimes": 1.0, "yes": 2.0}
LOW_IS_BAD = re.compile(
    r"fill|resilience|demand_met|survival_days|^(profit|margin|revenue|saving|score|p5|p95|undisrupted)$|correlation"
)
CHANCES = ("probability", "weight", "called_chance", "short_chance")  # however small, they never read as 0%
CODES = ("group", "objective")  # columns that hold keys of ours, such as lost_sales
TIMES = ("survival_days", "recovery_days")
COUNTERS = ("day", "episode")  # numbers that name a row take no thousands mark


@dataclass(frozen=True)
class Shelf:
    """A result's tables. Sections take those that they show, and the rest go to the appendix."""

    case: Case
    frames: dict[str, pd.DataFrame]
    prefix: str = ""

    def under(self, prefix: str) -> "Shelf":
        """The tables of a result within this one, whose names begin with `prefix`."""
        return replace(self, prefix=prefix)

    def take(
        self,
        name: str,
        without: tuple[str, ...] = (),
        *,
        first: Sequence[str] = (),
        sums: Sequence[str] = (),
        bar: str = "",
        zeros: bool = True,
        most: int = MOST_ROWS,
        **more: Derive,
    ) -> Table | None:
        """A table, less the columns whose names begin as in `without`, with `first` first, and `more` added.

        The columns in `sums` get a total, and lose their rows and columns of `zeros` if asked. `bar` is also drawn.
        """
        frame = self.frames.pop(self.prefix + name, None)
        if frame is None:
            return None
        frame = frame[[key for key in dict.fromkeys([*first, *frame.columns]) if not str(key).startswith(without)]]
        if not zeros:
            filled = frame[[key for key in sums if key in frame]].abs() > DUST
            frame = frame[filled.any(axis="columns")].drop(columns=filled.columns[~filled.any()])
        return None if frame.empty else table(self.prefix + name, frame.assign(**more), self.case, sums, bar, most)

    def drop(self, *names: str) -> None:
        """Keeps out of the appendix what the page shows in another form."""
        for name in names:
            self.frames.pop(self.prefix + name, None)

    def rest(self) -> list[Table]:
        return [found for name in list(self.frames) if (found := self.take(name, most=MOST_APPENDED))]


def table(
    name: str, frame: pd.DataFrame, case: Case, sums: Sequence[str] = (), bar: str = "", most: int = MOST_ROWS
) -> Table:
    shown = frame.dropna(axis="columns", how="all").head(most)
    values = {str(key): column.tolist() for key, column in shown.items()}
    values = {key: column for key, column in values.items() if not column or any(value != "" for value in column)}
    values = {key: [_in_words(case, key, value) for value in column] for key, column in values.items()}
    measures = [heading(name, measure, case) for measure in values.get("measure", ())]
    if measures:
        values["measure"] = [f"{title}, {unit}" if unit not in ("", SHARE) else title for title, unit in measures]
    ends = _interval_ends(values)
    _drop_lone_intervals(values, ends)
    columns, cells, footer = [], [], list[Cell]()
    for key in (key for key in values if not any(key in pair for pair in ends.values())):
        title, unit = heading(name, key, case)
        numbers = [float(value) for value in values[key] if _is_number(value)]
        by_row = [percent if each == SHARE else number for _, each in measures]
        shows = by_row if unit == BY_ROW else [_format(key, unit, numbers)] * len(shown)
        columns.append(
            Column(title, "" if unit in (SHARE, BY_ROW) else unit, bool(numbers), bool(LOW_IS_BAD.search(key)))
        )
        cells.append(list(map(_estimate, shows, values[key], *(values[end] for end in ends.get(key, ())))))
        footer.append(_cell(shows[0], float(frame[key].sum())) if key in sums else Cell("" if footer else "Total"))
        if key in ALARMS:
            graded = ((cell, GRADES.get(cell.text)) for cell in cells[-1])
            cells[-1] = [replace(cell, order=grade, flagged=bool(grade)) for cell, grade in graded]
            columns[-1] = replace(columns[-1], numeric=True)
        if key == bar and (full := 1.0 if unit == SHARE else max(filter(isfinite, numbers), default=0.0)) > 0:
            cells[-1] = [
                replace(c, bar=min(1.0, max(0.0, c.order) / full)) if c.order is not None else c for c in cells[-1]
            ]
    title, note = table_title(name, case)
    if {"small", "medium", "large"} & set(values.get("scale", ())):
        note = f"{note} {SCALE_NOTE}".strip()
    if any(cell.interval for column in cells for cell in column):
        note = f"{note} Small figures are 95% intervals.".strip()
    return Table(
        name, title, note, columns, list(zip(*cells, strict=True)), len(frame), footer * (bool(sums) and len(frame) > 1)
    )


def _in_words(case: Case, key: str, value: Any) -> Any:
    """The CSV files keep the keys of lanes and scenarios, since those can be typed back in."""
    if not isinstance(value, str):
        return value
    if key in CODES:
        return value.replace("_", " ")
    return scenario_name(case, value) if key == "scenario" else with_lanes_in_words(case, value)


def _interval_ends(keys: Collection[str]) -> dict[str, tuple[str, str]]:
    """The columns `x_low` and `x_high` are shown within their `x` or `x_mean`."""
    stems = {key: "" if key == "mean" else f"{key.removesuffix('_mean')}_" for key in keys}
    return {key: (f"{x}low", f"{x}high") for key, x in stems.items() if f"{x}low" in keys and f"{x}high" in keys}


def _drop_lone_intervals(values: dict[str, list[Any]], ends: Mapping[str, tuple[str, str]]) -> None:
    """One episode gives no interval. Times to survive and recover come only from the episodes with a shortfall."""
    for key, pair in ends.items():
        counts = values.get("short" if key in TIMES and "short" in values else "episodes", ())
        for row in (row for row, episodes in enumerate(counts) if episodes == 1):
            for end in pair:
                values[end][row] = None


def _estimate(show: Show, value: Any, low: Any = None, high: Any = None) -> Cell:
    if low is None and high is None:
        return _cell(show, value)
    ends = _cell(show, low).text, _cell(show, high).text
    return _cell(show, value) if ends[0] == ends[1] else replace(_cell(show, value), interval=" to ".join(ends))


def _cell(show: Show, value: Any) -> Cell:
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, list | tuple | Mapping):
        return Cell(", ".join(map(str, value))) if value else BLANK
    if value is None or pd.isna(value) or value == "":
        return BLANK
    if not _is_number(value):
        return Cell(str(value))
    if not isfinite(value):
        return Cell(number(value), float(np.sign(value)) * 1e300)
    return Cell(show(value).replace("-", "−"), float(value))


def _is_number(value: Any) -> bool:
    if type(value) is float:
        return not isnan(value)
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(float(value))


def _format(key: str, unit: str, numbers: Sequence[float]) -> Show:
    if unit == SHARE:
        return _chance if key in CHANCES else percent
    places, mark = _decimals(numbers), "" if key in COUNTERS else ","
    return lambda value: f"{round(value, places) + 0.0:{mark}.{places}f}"


def _chance(share: float) -> str:
    return chance(share) if share < 0.001 else percent(share)


def _decimals(numbers: Sequence[float]) -> int:
    """One count for a column: three or four digits of its largest number, one of its smallest, and no idle zeros."""
    sizes = [abs(each) for each in numbers if isfinite(each) and abs(each) > 1e-6]
    if not sizes:
        return 0
    sizes = [size for size in sizes if size > 1e-4 * max(sizes)]
    digits = 4 if max(sizes) >= 100 else 3
    most = min(max(digits - 1 - floor(log10(max(sizes))), min(-floor(log10(min(sizes))), 2), 0), 6)
    return next(places for places in range(most + 1) if all(round(x, places) == round(x, most) for x in sizes))
