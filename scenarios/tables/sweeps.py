"""One column at several values, as `--vary TABLE.COLUMN=V1,V2,...` asks."""

import re
from dataclasses import dataclass, replace
from math import isfinite

from scenarios.case import Case
from scenarios.case.records import Change
from scenarios.common.errors import InputError, Problem
from scenarios.tables.changes import build_changes, changeable
from scenarios.tables.changing import VARY, changed, changed_cases
from scenarios.tables.files.findings import Findings, Row
from scenarios.tables.files.sheets import shown
from scenarios.tables.spelling import tidy

MOST_VALUES = 200
_FORM = re.compile(r"(?P<table>[^.=\[]+)\.(?P<column>[^=\[]+)(?:\[(?P<where>.*)\] ?)?=(?P<values>.*)")
_HOW = "write it as TABLE.COLUMN=V1,V2,..., such as demand.quantity=*0.8,*1.2 or settings.fuel_price=1,2"


@dataclass(frozen=True)
class Sweep:
    """`label` says what varies, and each of the `changes` gives it one value."""

    label: str
    changes: tuple[Change, ...]
    numeric: bool
    whole: bool

    @property
    def sign(self) -> str:
        """* where the values are factors, + where they are added, and else nothing."""
        return self.changes[0].value[0] if self.numeric and self.changes[0].value[0] in "*+" else ""

    @property
    def positions(self) -> tuple[float, ...] | None:
        """The values as places on one axis, if they are finite numbers that are all set, multiplied or added."""
        try:
            numbers = tuple(float(change.value.removeprefix(self.sign)) for change in self.changes)
        except ValueError:
            return None
        alike = all((change.value[0] if change.value[0] in "*+" else "") == self.sign for change in self.changes)
        return numbers if self.numeric and alike and all(map(isfinite, numbers)) else None

    def values(self) -> list[float | str]:
        """New values as numbers, and the others as they are written."""
        texts = [change.value for change in self.changes]
        return [float(text) if self.numeric and text[0] not in "*+u" else text for text in texts]

    def cases(self, case: Case) -> list[Case]:
        return changed_cases(case, ([change] for change in self.changes))

    def case_at(self, case: Case, position: float) -> Case:
        return changed(case, [replace(self.changes[0], value=f"{self.sign}{position!r}")])


def read_sweep(text: str, case: Case) -> Sweep:
    """`hubs.capacity[hub=Reno]=100,200` changes some rows alone, like a `where` in the table `changes`."""
    form = _FORM.fullmatch(tidy(text))
    values = [value.strip() for value in form["values"].split(",")] if form else []
    if not form or not all(values):
        raise InputError([Problem(_HOW, VARY, value=text)])
    if any(re.fullmatch(r"0\d\d", value) for value in values[1:]):
        raise InputError([Problem("commas part the values, so write 1,000 as 1000", VARY, value=text)])
    if len(values) > MOST_VALUES:
        raise InputError([Problem(f"has more than the limit of {MOST_VALUES} values", VARY)])
    place = {"name": VARY, **{part: form[part].strip() for part in ("table", "column", "where") if form[part]}}
    findings = Findings()
    changes = build_changes([Row(VARY, None, {**place, "value": value}) for value in values], case, findings)
    if errors := findings.errors.all():
        raise InputError(dict.fromkeys(replace(problem, column=None) for problem in errors))
    first = changes[0]
    label = f"{first.table}.{first.column}{f'[{first.where}]' if first.where else ''}"
    named = (replace(change, name=f"{label}={shown(change.value)}") for change in changes)
    field = changeable(first.table, case).columns[first.column]
    return Sweep(label, tuple(dict.fromkeys(named)), field.numeric, field.kind == "whole")
