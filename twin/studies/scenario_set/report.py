"""The report of the planning scenarios."""

from twin.common.text import number, percent
from twin.report.blocks import Headline, Outline, Section
from twin.report.headlines import estimate_headline
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.scenario_set.charts import fidelity_chart, severity_chart
from twin.studies.scenario_set.study import ScenarioSet


@house_style()
def outline(result: ScenarioSet, shelf: Shelf) -> Outline:
    unit = cost_unit(result.case)
    calm = sum(scenario.probability for scenario in result.scenarios if not scenario.severity)
    headlines = [
        Headline("Scenarios", str(len(result.scenarios))),
        Headline("Chance of a disruption", percent(1 - calm), "in these scenarios"),
    ]
    if loss := result.loss:
        headlines += [
            Headline("Cost promised", number(loss.promised), unit, "On these scenarios"),
            estimate_headline(
                "Cost on a fresh sample", loss.fresh, unit, beside=f"On {loss.samples:,} draws of the risks"
            ),
        ]
    sections = [
        Section("scenarios", "The scenarios", "", [severity_chart(result), shelf.take("scenarios")]),
        Section("kept", "What they keep", "", [fidelity_chart(result), shelf.take("scales")]),
    ]
    return Outline("Planning scenarios", headlines, sections)
