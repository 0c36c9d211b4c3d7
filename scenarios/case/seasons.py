"""What differs from season to season in a case, and its mean day.

A row keeps its own values for some seasons in `Record.seasonal`. Planning and simulation read the case `on_average`, in
which each plain field is the mean over the year. Whatever needs no calendar then works on that mean day as it stands.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, inf
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.recipes import recipes_of
from scenarios.case.records import Demand, Record

SEASONAL = {
    "demand": ("quantity", "cv", "lost_sale_cost", "selling_price"),
    "production": ("capacity", "unit_cost", "lead_days"),
    "offers": ("capacity", "price", "lead_days"),
    "lanes": ("capacity", "unit_cost", "kg_cost", "unit_km_cost", "kg_km_cost", "transit_days"),
}
"""The columns that may differ by season."""
_AMPLE = 1000  # times all that the busiest season needs: a capacity that is unlimited for only part of the year
_DIGITS = 11  # values that agree so far are the same

Row = TypeVar("Row", bound=Record)


def in_each_season(case: Case, row: Row) -> list[Row]:
    """The row as it stands in each season, or nothing if it is the same all year."""
    seasons = case.calendar.seasons if row.seasonal else ()
    own: list[Any] = [row.seasonal.get(season.name, {}) for season in seasons]
    return [replace(row, seasonal={}, **values) for values in own]


def by_season(case: Case, row: Record, name: str) -> tuple[float, ...]:
    """A field's value in each season, or nothing if it has none of its own in any."""
    if not row.seasonal or not any(name in values for values in row.seasonal.values()):
        return ()
    return tuple(row.seasonal.get(season.name, {}).get(name, getattr(row, name)) for season in case.calendar.seasons)


def by_day(case: Case, values: Sequence[Sequence[float]], plain: Sequence[float]) -> NDArray[np.float64]:
    """By thing and day of the year, from each one's `values` by season, or where it has none, its `plain` value."""
    count = len(case.calendar.seasons) or 1
    table = np.array([own or [value] * count for own, value in zip(values, plain, strict=True)], float)
    return table.reshape(-1, count)[:, case.calendar.season_of]


def demand_by_day(case: Case, name: str = "quantity") -> NDArray[np.float64]:
    """A field of each row of demand on each day of the year, with 0 for a blank. Quantities are for a day."""
    rows = case.demand.values()
    table = by_day(case, [by_season(case, row, name) for row in rows], [getattr(row, name) or 0.0 for row in rows])
    return table / case.settings.period_days if name == "quantity" else table


def varies(case: Case) -> bool:
    """Whether the days of an averaged case differ. Seasons that differ in risks alone change no flow."""
    return case.derived(_varies)


def is_dated(case: Case) -> bool:
    """Whether it matters on which day of the year a window opens."""
    return varies(case) or any(risk.season for risk in case.risks)


def origin(case: Case) -> int:
    """The day from which the year is counted inside, so that no answer depends on the month that the table starts with.

    It is the first day of the season from which the year, read on, has the most demand soonest.
    """
    return case.derived(_origin)


def times_of_year(case: Case, count: int, season: str = "") -> tuple[int, ...]:
    """So many days, spread evenly over the year or over one season. Where all days are alike, day 0 stands for them."""
    if not varies(case):
        return (0,)
    days = days_from_origin(case, season)
    return tuple(dict.fromkeys(days[((np.arange(count) + 0.5) * len(days) / count).astype(int)].tolist()))


def days_from_origin(case: Case, season: str = "") -> NDArray[np.intp]:
    """Those of the year, or of one season, in their order from the `origin` on."""
    days = np.roll(np.arange(case.calendar.days), -origin(case))
    return days[case.calendar.days_of(season)[days]] if season else days


def on_average(case: Case) -> Case:
    """With the mean over the year in each plain field, and a value for every season in each field that varies."""
    if not case.calendar.seasons:
        return case
    factors = {season.name: season.demand_factor for season in case.calendar.seasons}
    peaks = {key: max(_all(case, _factored(row, factors), "quantity")) for key, row in case.demand.items()}
    by_product = dict.fromkeys(case.products, 0.0)
    for (_, product), units in peaks.items():
        by_product[product] = by_product.get(product, 0.0) + units
    ample = _AMPLE * sum(recipes_of(case).need(by_product).values())
    tables: dict[str, Any] = {
        table: {
            key: _averaged(case, _factored(row, factors), names, ample) for key, row in getattr(case, table).items()
        }
        for table, names in SEASONAL.items()
    }
    seasons = tuple(replace(season, demand_factor=1.0) for season in case.calendar.seasons)
    return replace(case, **tables, calendar=replace(case.calendar, seasons=seasons))


def _factored(row: Row, factors: dict[str, float]) -> Row:
    if not isinstance(row, Demand) or set(factors.values()) == {1}:
        return row
    own = {name: {"quantity": factor * row.quantity, **row.seasonal.get(name, {})} for name, factor in factors.items()}
    return replace(row, seasonal=own)


def _all(case: Case, row: Record, name: str) -> tuple[float, ...]:
    return by_season(case, row, name) or (getattr(row, name),)


def _averaged(case: Case, row: Row, names: Sequence[str], ample: float) -> Row:
    if not row.seasonal:
        return row
    seasons, means, varying = case.calendar.seasons, dict[str, Any](), {}
    for name in names:
        if not (given := by_season(case, row, name)):
            continue
        if len({f"{value or 0.0:.{_DIGITS}g}" for value in given}) == 1:
            means[name] = given[0]
            continue
        varying[name] = values = [ample if value == inf else value or 0.0 for value in given]
        means[name] = fsum(s.days * value for s, value in zip(seasons, values, strict=True)) / case.calendar.days
    own = {season.name: {name: each[place] for name, each in varying.items()} for place, season in enumerate(seasons)}
    return replace(row, **means, seasonal=own if varying else {})


def _varies(case: Case) -> bool:
    return any(row.seasonal for table in SEASONAL for row in getattr(case, table).values())


def _origin(case: Case) -> int:
    calendar = case.calendar
    if not calendar.seasons:
        return 0
    fields = (
        (row, name) for table, names in SEASONAL.items() for row in getattr(case, table).values() for name in names
    )
    figures = [demand_by_day(case).sum(axis=0)[list(calendar.starts)].round(6).tolist()]
    figures += filter(None, (by_season(case, row, name) for row, name in fields))
    figures += [calendar.days_of(risk.season)[list(calendar.starts)].tolist() for risk in case.risks if risk.season]
    marks = list(zip(*figures, (season.days for season in calendar.seasons), strict=True))
    return calendar.starts[max(range(len(marks)), key=lambda first: marks[first:] + marks[:first])]
