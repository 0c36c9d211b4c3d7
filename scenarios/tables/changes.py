"""The rows of `changes`. Their form is checked here, and `scenarios.tables.changing` applies them.

Tables and columns get their own names and numbers their plain form, however the file spells them.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from scenarios.case import Case
from scenarios.case.records import Change
from scenarios.tables.checks.names import usual_spellings
from scenarios.tables.columns.scales import CellError
from scenarios.tables.columns.schema import Field, Table, listed
from scenarios.tables.fields import RATING, SETTINGS, TABLES
from scenarios.tables.files.findings import Findings, Row
from scenarios.tables.files.sheets import shown
from scenarios.tables.reading.cells import Notation, read_cell
from scenarios.tables.spelling import heading_key, name_key

_TABLES = {
    heading_key(name).removesuffix("s"): table
    for table in TABLES.values()
    for name in (table.name, *listed(table.synonyms))
    if table.name != "changes"
}
_NEXT_PAIR = re.compile(r"&(?=[^&=]+=)")
_FACTOR = Field("factor", "", unit="ratio")


def where_pairs(where: str) -> list[tuple[str, str]]:
    """The (column, value) pairs of a `where`. A value may hold an &, as in supplier=P&G."""
    pairs = (part.partition("=") for part in _NEXT_PAIR.split(where)) if where else ()
    return [(column.strip(), value.strip()) for column, _, value in pairs]


def build_changes(rows: Sequence[Row], case: Case, findings: Findings) -> tuple[Change, ...]:
    rows = [row for row in rows if not row.faulty]
    names = usual_spellings(row.values["name"] for row in rows)
    changes = (_change(row, names[name_key(row.values["name"])], case, findings) for row in rows)
    return tuple(change for change in changes if change)


def _change(row: Row, name: str, case: Case, findings: Findings) -> Change | None:
    table = _TABLES.get(heading_key(row.values["table"]).removesuffix("s"))
    if table is None:
        findings.errors.add(row.problem("is not a table that can be changed", "table"), TABLES.keys() - {"changes"})
        return None
    table = changeable(table.name, case)
    field = table.headings.get(heading_key(row.values["column"]))
    if field is None or not field.stored:
        cause = "is not a setting" if table is SETTINGS else f"is not a column of {table.name}"
        findings.errors.add(row.problem(cause, "column"), (name for name, each in table.columns.items() if each.stored))
        return None
    try:
        value = _value(row.values["value"], field, Notation(period_days=case.settings.period_days))
    except CellError as error:
        findings.errors.add(row.problem(str(error), "value"), field.choices)
        return None
    return Change(name, table.name, field.name, value, _where(row, table, findings), row.number)


def changeable(name: str, case: Case) -> Table:
    """The table as a change sees it: the settings are columns, and so are the criteria of ratings."""
    table = SETTINGS if name == "settings" else TABLES[name]
    if table.name != "ratings" or not case.ratings:
        return table
    return replace(table, fields=(*table.fields, *(replace(RATING, name=each.name) for each in case.ratings.criteria)))


def _value(text: str, field: Field, notation: Notation) -> str:
    sign = text[0] if text[0] in "*+" else ""
    if not field.numeric:
        if sign and text[1:].strip()[:1].isdigit():
            raise CellError(f"{field.name} holds no number, so nothing can be multiplied or added")
        read_cell(text, field, notation)
        return text
    if sign == "+" and "%" in text and field.unit not in ("share", "ratio"):
        raise CellError("a percentage cannot be added; for 20% more, write *1.2")
    kind = {"": field, "*": _FACTOR, "+": replace(field, least=-Field.most, most=Field.most, positive=False)}[sign]
    number = read_cell(text.removeprefix(sign).strip(), kind, notation)
    if number is None:
        raise CellError("is not a number; write a new value, or *1.2 to multiply, or +5 to add")
    return sign + ("unlimited" if number == inf else shown(number))


def _where(row: Row, table: Table, findings: Findings) -> str:
    where, pairs = row.values.get("where", ""), []
    if where and table is SETTINGS:
        findings.errors.add(row.problem("must be blank for a setting", "where"))
    elif where and "=" not in _NEXT_PAIR.split(where)[0]:
        findings.errors.add(row.problem("write column=value, and join several with &", "where"))
    else:
        for column, value in where_pairs(where):
            if column.endswith(("<", ">", "!")) or value.startswith("="):
                findings.errors.add(row.problem("rows are chosen by column=value alone", "where"))
            elif field := table.headings.get(heading_key(column)):
                pairs.append(f"{field.name}={value}")
            else:
                findings.errors.add(row.problem(f"is not a column of {table.name}", "where", column), table.columns)
    return "&".join(pairs)
