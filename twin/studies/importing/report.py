"""The report of an import."""

from twin.report.blocks import Outline, Section
from twin.report.tables import Shelf
from twin.studies.importing.study import Imported


def outline(result: Imported, shelf: Shelf) -> Outline:
    section = Section("left-out", "What the case does not hold as it was", "", [shelf.take("left_out")])
    return Outline(f"The {result.tool} model, imported", [], [section])
