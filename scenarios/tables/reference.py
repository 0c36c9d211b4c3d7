"""The table of fields in words, for the template's notes and the manual."""

import sys
from math import inf
from pathlib import Path

from scenarios.tables.fields import EVENTS, SETTINGS, TABLES
from scenarios.tables.schema import Field, Table, listed
from scenarios.tables.sheets import shown

MARK = "<!-- The rest is generated: python -m scenarios.tables.reference docs/tables.md -->"
_UNITS = {"share": "share, 0 to 1", "ratio": "", "°N": "degrees north", "°E": "degrees east"}


def unit_text(field: Field) -> str:
    if field.kind == "choice":
        return " or ".join(field.choices)
    if field.kind != "number":
        return {"yes/no": "yes or no", "whole": "whole number"}.get(field.kind, field.kind)
    return (_UNITS.get(field.unit, field.unit) or "number") + (" per period" if field.per_period else "")


def blank_text(field: Field) -> str:
    """What it means to leave a field blank."""
    if field.required:
        return "required"
    if field.blank or field.default == inf:
        return field.blank or "unlimited"
    if field.kind == "yes/no":
        return "yes" if field.default else "no"
    return shown(field.default) or "none"


def markdown_reference() -> str:
    """Every table, the events file and the settings, as sections of the manual."""
    sections = [_section(table) for table in (*TABLES.values(), EVENTS) if table.name != "settings"]
    rows = [f"| `{f.name}` | {unit_text(f)} | {blank_text(f)} | {f.meaning} |" for f in SETTINGS.fields]
    settings = f"### settings\n\n{TABLES['settings'].meaning} The columns are **`setting`** and **`value`**.\n"
    return "\n".join([*sections, settings, "| setting | unit | default | meaning |", "|---|---|---|---|", *rows]) + "\n"


def _section(table: Table) -> str:
    others = f" Also read as: {', '.join(listed(table.synonyms))}." if table.synonyms else ""
    lines = [f"### {table.name}", "", table.meaning + (" Required." if table.required else "") + others, ""]
    lines += ["| column | unit | if blank | meaning | also read as |", "|---|---|---|---|---|"]
    for field in table.fields:
        name = (f"**`{field.name}`**" if field.required else f"`{field.name}`") + (" ~" if field.fuzzy else "")
        cells = name, unit_text(field), blank_text(field), field.meaning, ", ".join(listed(field.synonyms))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def with_reference(page: str) -> str:
    """A page of the manual, with all that follows its `MARK` made anew."""
    return f"{page[: page.index(MARK)]}{MARK}\n\n{markdown_reference()}"


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    manual.write_text(with_reference(manual.read_text("utf-8")), "utf-8")
