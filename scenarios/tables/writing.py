"""A case as tables again: frames, CSV files or a workbook. Reading them gives the same case."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.case import Case
from scenarios.case.calendar import Season
from scenarios.case.disruptions import Scenario
from scenarios.case.records import Demand, Ratings, Record
from scenarios.case.seasons import SEASONAL
from scenarios.common.errors import InputError
from scenarios.tables.checks.blanks import spell_out
from scenarios.tables.columns.schema import Table
from scenarios.tables.fields import SETTINGS, TABLES
from scenarios.tables.reading.ratings import criterion_in
from scenarios.tables.saving.csv_writing import csv_bytes
from scenarios.tables.saving.template import case_workbook, notes_text
from scenarios.tables.saving.whole_files import write_file, write_folder

Cells = dict[str, Any]


def case_tables(case: Case) -> dict[str, pd.DataFrame]:
    """The tables that have rows, each with all its columns. Defaults are blank, unless that would look like a slip."""
    return {name: _frame(TABLES[name], rows) for name, rows in case_rows(case).items() if rows}


def write_case(case: Case | None, path: str | Path) -> Path:
    """Write a case, or with None an empty template, to a new folder or a new .xlsx workbook."""
    path = Path(path)
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{path}: a case is written as a folder, or as a workbook whose name ends in .xlsx")
    as_workbook = path.suffix.lower() == ".xlsx"
    if _taken(path, folder=not as_workbook):
        raise InputError(f"{path} already exists, and is left as it is; choose a new name")
    given = {} if case is None else case_tables(case)
    frames = {name: given[name] if name in given else _frame(table, []) for name, table in TABLES.items()}
    if as_workbook:
        write_file(path, case_workbook(frames))
    else:
        files = {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}
        write_folder(path, files | {"README.txt": notes_text().encode()})
    return path


def _taken(path: Path, folder: bool) -> bool:
    """Whether something is there. An empty folder may be filled."""
    try:
        return any(path.iterdir()) if folder and path.is_dir() else path.exists() or path.is_symlink()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def case_rows(case: Case) -> dict[str, list[Cells]]:
    """Every table's rows, each without the cells that are at their default."""
    rows: dict[str, list[Cells]] = {name: [] for name in TABLES}
    case = replace(case, demand={key: _as_typed(row) for key, row in case.demand.items()})
    for name in (
        "products",
        "zones",
        "demand",
        "plants",
        "production",
        "hubs",
        "offers",
        "vehicles",
        "lanes",
        "duties",
    ):
        rows[name] = [_cells(record, TABLES[name]) for record in getattr(case, name).values()]
    rows["seasons"] = [
        _season_cells(case, *pair) for pair in zip(case.calendar.seasons, case.calendar.starts, strict=True)
    ]
    for name, records in (("stock", case.stock.values()), ("baseline", case.baseline), ("changes", case.changes)):
        rows[name] = [_cells(record, TABLES[name]) for record in records]
    for cells, product in zip(rows["products"], case.products.values(), strict=True):
        cells |= {"holding_cost": 0.0} if product.held_free else {}
    for supplier in case.suppliers.values():
        role = supplier.role if supplier.role_given or supplier.role != "primary" else None
        score = supplier.score if supplier.score_given or supplier.score != 1 else None
        rows["suppliers"].append(_cells(supplier, TABLES["suppliers"]) | {"role": role, "score": score})
    rows["bom"] = [{"product": key[0], "material": key[1], "quantity": need} for key, need in case.bom.items()]
    rows["bom"] += [
        dict(zip(("product", "material", "plant", "quantity"), (*key, need), strict=True))
        for key, need in case.plant_bom.items()
    ]
    for risk in case.risks:
        converted = {} if risk.per_year is None else {"probability": None}
        rows["risks"].append(_cells(risk, TABLES["risks"]) | converted)
    if case.ratings:
        rows["ratings"], rows["criteria"] = _rating_rows(case.ratings)
    rows["scenarios"] = [row for scenario in case.scenarios for row in _scenario_rows(scenario)]
    changed = _cells(case.settings, SETTINGS)
    rows["settings"] = [{"setting": name, "value": value} for name, value in changed.items()]
    spell_out(rows, case.warnings)
    for name in SEASONAL:
        pairs = zip(rows[name], getattr(case, name).values(), strict=True)
        rows[name] = [
            each for plain, record in pairs for each in (plain, *_season_rows(case, plain, record, TABLES[name]))
        ]
    return rows


def _as_typed(row: Demand) -> Demand:
    """Without a `lost_sale_cost` that is the selling price throughout, so that it follows a change of that price."""
    every: list[Any] = [vars(row), row.ranges, *row.seasonal.values()]
    if row.selling_price is None or any(own.get("lost_sale_cost") != own.get("selling_price") for own in every):
        return row
    ranges, *seasons = ({name: value for name, value in own.items() if name != "lost_sale_cost"} for own in every[1:])
    return replace(row, lost_sale_cost=None, ranges=ranges, seasonal=dict(zip(row.seasonal, seasons, strict=True)))


def _cells(record: object, table: Table) -> Cells:
    cells: Cells = {}
    ranges = getattr(record, "ranges", {})
    for field in (field for field in table.fields if field.stored):
        value = getattr(record, field.attribute or field.name)
        if field.name in ranges:
            cells[f"{field.name}_low"], cells[f"{field.name}_high"] = ranges[field.name]
        if field.required or field.name in ranges or value != field.default:
            cells[field.name] = ("yes" if value else "no") if field.kind == "yes/no" else value
    return cells


def _season_cells(case: Case, season: Season, day: int) -> Cells:
    start, factor = case.calendar.date_of(day), season.demand_factor
    return {
        "season": season.name,
        "days": season.days,
        "start": start and str(start),
        "demand_factor": None if factor == 1 else factor,
    }


def _season_rows(case: Case, plain: Cells, record: Record, table: Table) -> Iterable[Cells]:
    """Amounts are for the whole season."""
    for season in (season for season in case.calendar.seasons if season.name in record.seasonal):
        periods, own = season.days / case.settings.period_days, record.seasonal[season.name]
        values = {
            name: float(f"{value * periods:.15g}") if table.columns[name].per_period else value
            for name, value in own.items()
        }
        yield {key: plain[key] for key in table.key if key in plain} | {"season": season.name} | values


def _rating_rows(ratings: Ratings) -> tuple[list[Cells], list[Cells]]:
    names = [criterion.name for criterion in ratings.criteria]
    return (
        [{"supplier": supplier, **dict(zip(names, row, strict=True))} for supplier, row in ratings.values.items()],
        [
            {"criterion": each.name, "kind": each.kind, "better": "lower" if each.lower_is_better else "higher"}
            for each in ratings.criteria
            if each != criterion_in(each.name)  # else its heading says it all
        ],
    )


def _scenario_rows(scenario: Scenario) -> Iterable[Cells]:
    shared = {"scenario": scenario.name, "probability": scenario.probability}
    if not scenario.severity:
        yield shared
    for site, severity in scenario.severity.items():
        ends = dict(zip(("severity_low", "severity_high"), scenario.ranges.get(site, ()), strict=False))
        yield shared | {"site": site, "severity": severity, "duration_days": scenario.duration_days.get(site)} | ends


def _frame(table: Table, rows: list[Cells]) -> pd.DataFrame:
    used = dict.fromkeys(column for row in rows for column in row)
    columns = [
        name
        for field in table.fields
        for name in (field.name, f"{field.name}_low", f"{field.name}_high")
        if name in used or (name == field.name and (field.stored or not rows))
    ]
    columns += [column for column in used if column not in columns]
    numeric = [name for name in columns if name not in table.columns or table.columns[name].numeric]
    frame = pd.DataFrame([[row.get(column) for column in columns] for row in rows], columns=columns, dtype=object)
    return frame.astype(dict.fromkeys(numeric, float))
