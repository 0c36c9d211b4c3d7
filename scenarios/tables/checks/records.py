"""From checked rows to the records of a case."""

from collections.abc import Callable
from typing import Any, TypeVar

from scenarios.case import Case
from scenarios.case.calendar import Calendar
from scenarios.case.records import (
    BaselineFlow,
    Demand,
    Duty,
    Hub,
    Lane,
    Line,
    Offer,
    Plant,
    Product,
    StockRule,
    Supplier,
    Vehicle,
    Zone,
)
from scenarios.case.settings import Settings
from scenarios.tables.checks.names import Names
from scenarios.tables.columns.schema import Table
from scenarios.tables.fields import TABLES
from scenarios.tables.files.findings import Row, Rows

Built = TypeVar("Built")


def build_network(name: str, rows: Rows, names: Names, calendar: Calendar, settings: Settings) -> Case:
    """The case without its risks, ratings and scenarios."""

    def named(kind: str, record: Callable[..., Built]) -> dict[str, Built]:
        table = TABLES[f"{kind}s"]
        given = {row.values[kind]: record(**attributes(row, table)) for row in rows[table.name] if _whole(row, table)}
        listed = sorted(given if kind == "vehicle" else names.of[kind].values())
        return {name: given[name] if name in given else record(name=name) for name in listed}

    def paired(table_name: str, record: Callable[..., Built]) -> dict[tuple[str, str], Built]:
        table = TABLES[table_name]
        first, second = table.key
        whole = {(row.values[first], row.values[second]): row for row in rows[table_name] if _whole(row, table)}
        return {key: record(**attributes(whole[key], table)) for key in sorted(whole)}

    def product(**given: Any) -> Product:
        rated = bool(given.get("holding_rate") or settings.holding_rate)
        return Product(**given, held_free=given.get("holding_cost") == 0 and rated)

    lanes = (lane for lane in _records(rows, "lanes", Lane) if lane != _bare(lane))
    duties = {(row.origin, row.destination, row.product): row for row in _records(rows, "duties", Duty)}
    flows = _records(rows, "baseline", BaselineFlow)
    bills = sorted(
        _records(rows, "bom", lambda product, material, quantity, plant="": ((product, material, plant), quantity))
    )
    return Case(
        name=name,
        products=named("product", product),
        zones=named("zone", Zone),
        plants=named("plant", Plant),
        hubs=named("hub", Hub),
        suppliers=named("supplier", _supplier),
        vehicles=named("vehicle", Vehicle),
        demand=paired("demand", Demand),
        production=paired("production", Line),
        offers=paired("offers", Offer),
        bom={key[:2]: quantity for key, quantity in bills if not key[2]},
        plant_bom={key: quantity for key, quantity in bills if key[2]},
        lanes={lane.key: lane for lane in sorted(lanes, key=lambda lane: lane.key)},
        duties=dict(sorted(duties.items())),
        stock=paired("stock", StockRule),
        baseline=tuple(sorted(flows, key=lambda flow: (flow.origin, flow.destination, flow.product, flow.mode))),
        calendar=calendar,
        settings=settings,
    )


def attributes(row: Row, table: Table) -> dict[str, Any]:
    """A row as keyword arguments for its record. A range with one end blank ends there at its most likely value."""
    values = row.values
    given = {field.attribute or field.name: values[field.name] for field in table.fields if field.name in values}
    if values.get("seasonal"):
        given["seasonal"] = values["seasonal"]
    if any(column.endswith(("_low", "_high")) for column in values):
        given["ranges"] = {
            name: (values.get(f"{name}_low", likely), values.get(f"{name}_high", likely))
            for name, likely in given.items()
            if f"{name}_low" in values or f"{name}_high" in values
        }
    return given


def _records(rows: Rows, table_name: str, record: Callable[..., Built]) -> list[Built]:
    table = TABLES[table_name]
    return [record(**attributes(row, table)) for row in rows[table_name] if _whole(row, table)]


def _bare(lane: Lane) -> Lane:
    """A row that says nothing of its lane."""
    return Lane(lane.origin, lane.destination, product=lane.product, mode=lane.mode)


def _whole(row: Row, table: Table) -> bool:
    return not any(table.columns[column].required for column in row.faulty)


def _supplier(**given: Any) -> Supplier:
    return Supplier(**given, role_given="role" in given, score_given="score" in given)
