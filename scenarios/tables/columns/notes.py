"""A column's unit and the meaning of its blank, in words."""

from math import inf

from scenarios.tables.columns.schema import Field
from scenarios.tables.files.sheets import shown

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
