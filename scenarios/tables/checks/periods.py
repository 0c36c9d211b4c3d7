"""Figures for a stated period, and holding cost as a share of value."""

from dataclasses import replace
from math import inf

from scenarios.case.settings import Settings
from scenarios.common.wording import figure
from scenarios.tables.columns.scales import PLAIN
from scenarios.tables.fields import TABLES
from scenarios.tables.files.findings import Findings, Row, Rows


def check_periods(rows: Rows, findings: Findings) -> None:
    """With no `period_days`, a capacity beside weekly demand may be for a day or a week, and is not guessed at."""
    if "period_days" in findings.settings_given | findings.unreadable:
        return
    converted: dict[tuple[str, str], Row] = {}
    unstated: dict[tuple[str, str], Row] = {}
    for name, table in TABLES.items():
        for column in (field.name for field in table.fields if field.per_period):
            for row in (row for row in rows[name] if 0 < row.values.get(column, 0) < inf):
                if (days := row.scales.get(column, PLAIN).days) is None:
                    unstated.setdefault((name, column), row)
                elif days != 1 and table.columns[column].unit == "units":
                    converted.setdefault((name, column), row)
    if converted and unstated:
        ((_, column), row), (name, other) = next(iter(converted.items())), next(iter(unstated))
        days = figure(float(row.scales[column].days or 0))
        cause = (
            f"is for {days} days, but period_days is 1 and the {other} in {name} names no period; set period_days to "
            f"{days} if that is for the same time, or to 1 if it is for a day"
        )
        findings.errors.add(replace(row.problem(cause, column), value=None))


def settle_holding(products: list[Row], settings: Settings, findings: Findings) -> Settings:
    """An item's yearly share goes with its `value`. Without values, the first share holds for all items with none."""
    rated = [row for row in products if "holding_rate" in row.values]
    if rated:
        cause = "is read as the cost of holding for a year, as a share of the item's value"
        findings.note(rated[0].problem(cause, "holding_rate"))
    unvalued = [
        row for row in rated if row.values["holding_rate"] and not {"value", "holding_cost"} & row.values.keys()
    ]
    if not unvalued or settings.holding_rate:
        return settings
    cause = "with no value beside it, this becomes the holding_rate of all items that have none, on their normal cost"
    findings.warnings.add(unvalued[0].problem(cause, "holding_rate"))
    shared = unvalued[0].values["holding_rate"]
    for row in unvalued:
        if row.values["holding_rate"] == shared:
            del row.values["holding_rate"]
    return replace(settings, holding_rate=shared)
