"""Blank cells that look forgotten, since their column is filled elsewhere and a blank changes the answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import Any

from scenarios.common.errors import Problem
from scenarios.tables.files.findings import Findings, Rows

Cells = dict[str, Any]


@dataclass(frozen=True)
class _Watched:
    """`means` is what a blank is read as. It matters only in rows that have a value above 0 in `beside`, if named."""

    table: str
    column: str
    means: float
    effect: str
    beside: str = ""

    @property
    def cause(self) -> str:
        word = "never" if self.means == inf else "0"
        return f"is blank where other rows have a value, so {self.effect}; if that is meant, write {word}"

    def gaps(self, rows: list[Cells]) -> list[int]:
        """The places of the blank rows, if any other row has a value that a blank could not stand for."""
        if all(row.get(self.column, self.means) == self.means for row in rows):
            return []
        return [i for i, row in enumerate(rows) if self.column not in row and (not self.beside or row.get(self.beside))]


_WATCHED = (
    _Watched("offers", "price", 0.0, "this material costs nothing"),
    _Watched("production", "unit_cost", 0.0, "making this costs nothing"),
    _Watched("production", "extra_cost", 0.0, "this extra capacity costs nothing", beside="extra_capacity"),
    _Watched("risks", "duration_days", inf, "this is never repaired", beside="severity"),
)


def check_blanks(rows: Rows, findings: Findings) -> None:
    for watched in _WATCHED:
        sound = [row for row in rows[watched.table] if not row.faulty]
        if gaps := [sound[place] for place in watched.gaps([row.values for row in sound])]:
            others = [str(row.number) for row in gaps[1:6]] + [f"{len(gaps) - 6:,} more"] * (len(gaps) > 6)
            more = f". The same goes for row{'s' * (len(others) > 1)} {', '.join(others)}" if others else ""
            findings.warnings.add(gaps[0].problem(watched.cause + more, watched.column))


def spell_out(tables: dict[str, list[Cells]], warnings: Iterable[Problem]) -> None:
    """Fill the blanks that would look forgotten in a saved case, unless they did so when it was read."""
    causes = [warning.cause for warning in warnings]
    for watched in _WATCHED:
        if not any(cause.startswith(watched.cause) for cause in causes):
            for place in watched.gaps(tables[watched.table]):
                tables[watched.table][place][watched.column] = watched.means
