"""The table of fields in words, for the template's notes and the manual."""

import sys
from pathlib import Path

from scenarios.tables.columns.notes import blank_text, unit_text
from scenarios.tables.columns.schema import Table, listed
from scenarios.tables.fields import EVENTS, SETTINGS, TABLES

MARK = "<!-- The rest is generated: python -m scenarios.tables.saving.reference docs/reference/tables.md -->"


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
