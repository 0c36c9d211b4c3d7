"""The report of a check of the case."""

from twin.report.blocks import Outline, Section
from twin.report.maps.layout import layout
from twin.report.maps.network import site_map
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.studies.check.study import Check


@house_style()
def outline(result: Check, shelf: Shelf) -> Outline:
    places = layout(result.case)
    lead = "A site in the wrong place has a wrong lat or lon, or the two swapped." if places.aspect else ""
    section = Section("sites", "The sites", lead, [site_map(result.case, places), shelf.take("counts")])
    return Outline("The case, as understood", [], [section])
