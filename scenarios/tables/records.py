"""From checked rows to the records of a case."""

from collections.abc import Callable
from typing import Any, TypeVar

from scenarios.case import Case, Demand, Hub, Lane, Line, Offer, Plant, Product, Supplier, Vehicle, Zone
from scenarios.case.settings import Settings
from scenarios.tables.fields import TABLES
from scenarios.tables.findings import Row, Rows
from scenarios.tables.names import Names
from scenarios.tables.schema import Table

Built = TypeVar("Built")


def build_network(name: str, rows: Rows, names: Names, settings: Settings) -> Case:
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

    return Case(
        name=name,
        products=named("product", Product),
        zones=named("zone", Zone),
        plants=named("plant", Plant),
        hubs=named("hub", Hub),
        suppliers=named("supplier", _supplier),
        vehicles=named("vehicle", Vehicle),
        demand=paired("demand", Demand),
        production=paired("production", Line),
        offers=paired("offers", Offer),
        bom=paired("bom", lambda quantity, **_: quantity),
        lanes={key: lane for key, lane in paired("lanes", Lane).items() if lane != Lane(*key)},
        settings=settings,
    )


def attributes(row: Row, table: Table) -> dict[str, Any]:
    """A row as keyword arguments for its record. A range with one end blank ends there at its most likely value."""
    values = row.values
    given = {field.attribute or field.name: values[field.name] for field in table.fields if field.name in values}
    if len(given) < len(values):
        given["ranges"] = {
            name: (values.get(f"{name}_low", likely), values.get(f"{name}_high", likely))
            for name, likely in given.items()
            if f"{name}_low" in values or f"{name}_high" in values
        }
    return given


def _whole(row: Row, table: Table) -> bool:
    return not any(table.columns[column].required for column in row.faulty)


def _supplier(**given: Any) -> Supplier:
    return Supplier(**given, role_given="role" in given, score_given="score" in given)
