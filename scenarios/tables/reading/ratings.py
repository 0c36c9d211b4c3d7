"""The ratings table, whose columns are the user's own criteria."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.case.records import Criterion, CriterionKind, Ratings
from scenarios.common.errors import Problem
from scenarios.tables.columns.schema import listed
from scenarios.tables.fields import RATING, TABLES
from scenarios.tables.files.findings import Findings, Row
from scenarios.tables.files.numerals import split_numeral
from scenarios.tables.files.sheets import Sheet, cell_at, shown
from scenarios.tables.reading.headings import Column, find_header, match_columns, report_unmatched
from scenarios.tables.reading.rows import read_columns
from scenarios.tables.spelling import heading_key, name_key, narrow, tidy

_KINDS: dict[str, CriterionKind] = {
    "general": "general",
    "sustainable": "sustainable",
    "sustainability": "sustainable",
    "resilient": "resilient",
    "resilience": "resilient",
}
_DIRECTIONS = {
    heading_key(word): choice == "lower"
    for choice, synonyms in TABLES["criteria"].columns["better"].choices.items()
    for word in (choice, f"{choice} better", *listed(synonyms))
    if word != "min"  # in brackets, that may be minutes
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PREFIX = "rating of "  # keeps a criterion apart from the supplier's own column
_NOT_CRITERIA = {"id", "no", "nr", "row", "index", "unnamed0", "notes", "note", "comment", "comments", "year"}


def read_ratings(sheet: Sheet, findings: Findings) -> list[Row]:
    """Rows with the supplier and a value for each column of numbers."""
    if not sheet.lines:
        return []
    table = TABLES["ratings"]
    header = find_header(sheet, table)
    columns = match_columns(sheet, header, table, findings)
    number, headings = sheet.lines[header]
    seen: set[str] = set()
    for index, cell in enumerate(headings):
        heading = shown(cell)
        if heading_key(heading) in _NOT_CRITERIA or not heading or any(column.index == index for column in columns):
            continue
        if any(_is_number(cell_at(cells, index)) for _, cells in sheet.lines[header + 1 :]):
            if (key := name_key(criterion_in(heading).name)) in seen:
                findings.errors.add(Problem("this criterion has two columns", sheet.name, number, heading))
            seen.add(key)
            columns.append(Column(index, heading, replace(RATING, name=_PREFIX + heading)))
    if not report_unmatched(sheet, header, table, columns, findings):
        return []
    rows = read_columns(sheet, header, columns, findings)
    if rows and not seen:
        findings.give_up("ratings", Problem("has no column of numbers to rate suppliers by", sheet.name, number))
    return rows


def build_ratings(rows: Sequence[Row], described: Sequence[Row], findings: Findings) -> Ratings | None:
    """The ratings, their criteria marked by their headings and by the rows of the criteria table."""
    columns = [column for column in rows[0].headings if column.startswith(_PREFIX)] if rows else []
    criteria = _described([criterion_in(column.removeprefix(_PREFIX)) for column in columns], described, findings)
    for row in rows:
        for column, criterion in zip(columns, criteria, strict=True):
            if column in row.values or column in row.faulty:
                continue
            if criterion.lower_is_better:
                findings.errors.add(row.problem("a value is required: a blank would count as the best", column))
            else:
                findings.warnings.add(row.problem("is blank, and counts as 0", column))
    values = {
        row.values["supplier"]: tuple(row.values.get(column, 0.0) for column in columns)
        for row in rows
        if "supplier" in row.values
    }
    return Ratings(criteria, dict(sorted(values.items()))) if values else None


def _is_number(cell: object) -> bool:
    if isinstance(cell, str):
        numeral = split_numeral(cell)
        return numeral is not None and not any(affix.isalpha() for affix in numeral.affixes)
    return cell is not None and not isinstance(cell, bool)


def criterion_in(heading: str) -> Criterion:
    """A heading such as "price (lower is better, general)". Other words in brackets stay in the name."""
    marks: list[str] = []

    def unmarked(brackets: re.Match[str]) -> str:
        words = re.split("[,;]", brackets[1])
        others = [word.strip() for word in words if heading_key(word) not in _KINDS | _DIRECTIONS]
        marks.extend(map(heading_key, words))
        return brackets[0] if len(others) == len(words) else f"({', '.join(others)})" if others else ""

    name = tidy(_BRACKETS.sub(unmarked, narrow(heading))) or heading
    own_kind = re.sub(r"(?:index|score|rating)?\d*$", "", heading_key(name))
    kind = next((_KINDS[word] for word in (*marks, own_kind) if word in _KINDS), None)
    lower = any(_DIRECTIONS.get(mark) for mark in marks) or "lowerisbetter" in heading_key(name)
    return Criterion(name, kind, lower)


def _described(criteria: list[Criterion], rows: Sequence[Row], findings: Findings) -> tuple[Criterion, ...]:
    by_key = {name_key(criterion.name): place for place, criterion in enumerate(criteria)}
    for row in rows:
        place = by_key.get(name_key(row.values.get("criterion", "")))
        if place is not None:
            old = criteria[place]
            lower = row.values["better"] == "lower" if "better" in row.values else old.lower_is_better
            criteria[place] = Criterion(old.name, row.values.get("kind", old.kind), lower)
        elif "criterion" in row.values and "ratings" not in findings.unreadable:
            findings.errors.add(row.problem("is not a column of ratings", "criterion"), (c.name for c in criteria))
    return tuple(criteria)
