"""Applies changes to a case, as a user would edit its tables. The edited tables are read and checked again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from math import inf
from typing import Any

from scenarios.case import Case
from scenarios.case.records import Change
from scenarios.case.seasons import SEASONAL
from scenarios.common.errors import InputError, Problem
from scenarios.suppliers.scoring import scored_suppliers
from scenarios.tables.changes import changeable, where_pairs
from scenarios.tables.columns.schema import Field, Table
from scenarios.tables.files.sheets import shown
from scenarios.tables.loading import case_from_tables
from scenarios.tables.reading.cells import CellError, Notation, read_cell
from scenarios.tables.spelling import closest, name_key
from scenarios.tables.writing import Cells, case_rows

Tables = dict[str, list[Cells]]

VARY = "--vary"
_OTHER_FORM = {  # a row gives one of each pair
    ("risks", "probability"): "per_year",
    ("risks", "per_year"): "probability",
    ("stock", "days"): "units",
    ("stock", "units"): "days",
}
_RATES = ("unit_cost", "kg_cost", "unit_km_cost", "kg_km_cost")


def alternatives_in(case: Case) -> dict[str, Case]:
    """Each alternative in the table `changes`, by name."""
    named = defaultdict[str, list[Change]](list)
    for change in case.changes:
        named[change.name].append(change)
    return dict(zip(named, changed_cases(case, named.values()), strict=True))


def changed_cases(case: Case, alternatives: Iterable[Sequence[Change]]) -> list[Case]:
    """Raises one `InputError` for all the changes that cannot be made."""
    cases, problems = [], list[Problem]()
    for changes in alternatives:
        try:
            cases.append(changed(case, changes))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return cases


def changed(case: Case, changes: Sequence[Change]) -> Case:
    """The case with one alternative's changes made, and with those warnings alone that they give rise to.

    Each `where` picks its rows in the unchanged case. Changes to one cell then follow each other in order.
    """
    tables = case_rows(replace(case, changes=()))
    tables["settings"] = [{row["setting"]: row["value"] for row in tables["settings"]}]
    picked, problems = [], list[Problem]()
    for change in changes:
        try:
            picked.append(_Edit(case, change, tables))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    notes = [note for edit in picked for note in edit.make(changes)]
    tables["settings"] = [{"setting": name, "value": value} for name, value in tables["settings"][0].items()]
    try:
        edited = case_from_tables({name: rows for name, rows in tables.items() if rows}, case.name)
    except InputError as error:
        raise InputError(dict.fromkeys(_blamed(problem, changes) for problem in error.problems)) from None
    known = {warning.cause for warning in case.warnings}
    notes += [
        replace(warning, row=None) for warning in edited.warnings if warning.cause not in known and not warning.routine
    ]
    return replace(edited, warnings=tuple(dict.fromkeys(notes)))


class _Edit:
    """One change, and the rows that it picks."""

    def __init__(self, case: Case, change: Change, tables: Tables) -> None:
        self.case, self.change, self.table = case, change, changeable(change.table, case)
        self.scored = scored_suppliers(case) if change.table == "suppliers" else {}
        self.rows, pairs = tables[change.table], where_pairs(change.where)
        if change.table == "products":
            self.rows += _only_bought(case, self.rows, pairs)
        if not self.rows:
            raise InputError([_at(change, f"matches no row: the case has no {change.table}", "table", change.table)])
        for column, text in pairs:
            self._narrow(self.table.columns[column], text)

    def make(self, together: Sequence[Change]) -> Iterator[Problem]:
        """Edits the rows, and warns of those that it had to leave."""
        change, own = self.change, {each.column for each in together if each.table == self.change.table}
        if left := sum(not self._edit(row, own) for row in self.rows):
            share = "is blank" if left == len(self.rows) else f"is blank in {left:,} of {len(self.rows):,} rows"
            yield Problem(f"{change.table}.{change.column} {share}, so {change.value} leaves it blank there")

    def _narrow(self, field: Field, text: str) -> None:
        held = [self._held(row, field) for row in self.rows]
        try:
            wanted = read_cell(text, field, Notation()) if text else field.default
        except CellError:
            wanted = text
        self.rows = [row for row, value in zip(self.rows, held, strict=True) if _key(value) == _key(wanted)]
        if not self.rows:
            problem = _at(self.change, f"matches no row of {self.change.table}", "where", self.change.where)
            hint = closest(text, {value for value in held if isinstance(value, str)})
            raise InputError([replace(problem, suggestion=hint and f"{field.name}={hint}")])

    def _held(self, row: Cells, field: Field) -> Any:
        """What a cell stands for, be it blank."""
        if (value := row.get(field.name)) is not None:
            return value == "yes" if field.kind == "yes/no" and isinstance(value, str) else value
        if self.scored and field.name in ("role", "score"):
            return getattr(self.scored.get(row["supplier"]), field.name, None)
        if field.name == "holding_cost" and (row.get("holding_rate") or self.case.settings.holding_rate):
            return None
        return field.default

    def _edit(self, row: Cells, own: set[str]) -> bool:
        """False where there is no number to multiply or add to. `own` are the columns that the alternative names."""
        text, field = self.change.value, self.table.columns[self.change.column]
        sign, other = text[0] if field.numeric and text[0] in "*+" else "", _OTHER_FORM.get(_place(self.table, field))
        dated = (
            self.table.name in SEASONAL and row.get("season") and "season" not in dict(where_pairs(self.change.where))
        )
        if dated and row.get(field.name) is None:  # it follows the plain row
            return True
        if not field.numeric:
            row[field.name] = text
            return True
        if sign == "*" and other and row.get(field.name) is None:
            field = self.table.columns[other]
        old, amount = self._held(row, field), inf if text.endswith("unlimited") else float(text.removeprefix(sign))
        if dated and field.per_period and sign != "*":  # the change is for a period, and the cell for a whole season
            amount *= self.case.calendar.named(row["season"])[0].days / self.case.settings.period_days
        if old is None and sign == "+" and self.table.name == "lanes" and field.name in _RATES:
            old = 0.0 if any(row.get(rate) is not None for rate in _RATES) else None
        if old is None and sign:
            return False
        new = _worked(old, sign, amount)
        if sign and field.kind == "whole" and new < inf:
            new = float(Decimal(new).to_integral_value(ROUND_HALF_UP))
        if new != old:
            row[field.name] = "unlimited" if new == inf else new
            self._move_range(row, field, own, old, new, sign, amount)
        if other and not sign:
            row.pop(other, None)
        return True

    def _move_range(
        self, row: Cells, field: Field, own: set[str], old: float | None, new: float, sign: str, amount: float
    ) -> None:
        """A fuzzy range grows in proportion to its value, or moves with it where an amount is added."""
        for end in (f"{field.name}_low", f"{field.name}_high"):
            if row.get(end) is not None and end not in own and old is not None:
                if not sign:
                    sign, amount = ("*", new / old) if old else ("+", new)
                most = inf if field.name == "severity" and row["site"] in self.case.zones else field.most
                moved = min(max(_worked(row[end], sign, amount), field.least), most)
                row[end] = min(moved, new) if end.endswith("low") else max(moved, new)


def _worked(old: Any, sign: str, amount: float) -> float:
    """In decimals, so that 3 × 1.1 is the 3.3 that a user would type."""
    if not sign:
        return amount
    if old in (inf, "unlimited"):
        return 0.0 if sign == "*" and not amount else inf
    first, second = Decimal(repr(float(old))), Decimal(repr(amount))
    return float(first * second if sign == "*" else first + second)


def _place(table: Table, field: Field) -> tuple[str, str]:
    return table.name, field.name


def _key(value: Any) -> Any:
    return name_key(value).replace("→", "->").replace(" -> ", "->") or None if isinstance(value, str) else value


def _only_bought(case: Case, rows: list[Cells], pairs: list[tuple[str, str]]) -> list[Cells]:
    """A row for a material that the change names, if it has none."""
    named = {name_key(text) for column, text in pairs if column == "product"}
    named -= {name_key(row["product"]) for row in rows}
    return [{"product": name} for name in case.items if name_key(name) in named]


def _at(change: Change, cause: str, column: str, value: str) -> Problem:
    if change.row is None:
        return Problem(cause, VARY, value=value if column == "where" else change.name)
    return Problem(cause, "changes", change.row, column, value)


def _blamed(problem: Problem, changes: Sequence[Change]) -> Problem:
    """A fault in the edited tables, at the change that most likely made it."""
    change = max(changes, key=lambda each: (each.table == problem.table, each.column == problem.column))
    place = ".".join(part for part in (problem.table, problem.column) if part and part != "value")
    fault = f"after it, {place or 'the case'}{f' ({shown(problem.value)})' if problem.value else ''}: {problem.cause}"
    return replace(_at(change, fault, "value", change.value), suggestion=problem.suggestion)
