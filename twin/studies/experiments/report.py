"""The report of the paper's experiments."""

from scenarios.plan import OBJECTIVES
from twin.report.blocks import Chart, Outline, Section
from twin.report.charts.radar import radar_chart
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import SCALE_NOTE, SCALE_WORDS
from twin.studies.experiments.charts import supplier_use_chart, trade_off_chart
from twin.studies.experiments.study import Experiments


@house_style()
def outline(result: Experiments, shelf: Shelf) -> Outline:
    radars = [_radars(result, objective) for objective in OBJECTIVES]
    lead = "The three structures under each objective and size of disruption: the paper’s Table 8 and Figures 6 to 8."
    sections = [
        Section("suppliers", "Supplier use", "", [supplier_use_chart(result)]),
        Section("trade-off", "Trade-offs", "", [trade_off_chart(result)]),
        Section("structures", "Structures", f"{lead} {SCALE_NOTE}", [shelf.take("structures"), *radars]),
    ]
    return Outline("The paper’s experiments", [], sections)


def _radars(result: Experiments, objective: str) -> Chart | None:
    panels: dict[str, dict] = {}
    for row in result.structures:
        if row.objective == objective:
            panels.setdefault(SCALE_WORDS[row.scale], {})[row.structure] = row.figures.costs
    return radar_chart(result.case, f"radar_{objective}", f"Cost groups with {objective} first", panels)
