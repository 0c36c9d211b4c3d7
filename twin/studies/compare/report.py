"""The report of a comparison of structures or of saved plans."""

from twin.common.text import percent
from twin.report.blocks import Outline, Points, Section
from twin.report.charts.costs import cost_chart
from twin.report.charts.radar import radar_chart
from twin.report.headlines import estimate_headline
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.compare.charts import curves_chart, difference_chart
from twin.studies.compare.study import Comparison
from twin.studies.plan.study import contracts
from twin.studies.simulate.charts import promise_chart

STRUCTURE_WORDS = {"MS-PI": "backups and hubs", "MS-CO": "backups, no hubs", "PS-PI": "hubs, no backups"}


@house_style()
def outline(result: Comparison, shelf: Shelf) -> Outline:
    case, runs = result.case, result.structures
    headlines = [
        estimate_headline(
            f"{name}: {STRUCTURE_WORDS[name]}" if name == run.plan.goal.structure else name,
            run.measures.cost,
            cost_unit(case),
            beside=f"Demand met: {percent(run.measures.service.resilience.mean)}",
        )
        for name, run in runs.items()
    ]
    planned = {name: run.plan.figures.costs for name, run in runs.items()}
    realised = {name: run.measures.costs for name, run in runs.items()}
    side_by_side = [promise_chart(runs), curves_chart(runs), shelf.take("structures")]
    costs = [
        cost_chart(case, realised, "Each group’s average cost in the simulation."),
        radar_chart(case, "radar", "The paper’s eight cost groups", {"Promised": planned, "Delivered": realised}),
    ]
    decisions = Points([f"{name}: {' '.join(contracts(run.plan, case))}" for name, run in runs.items()])
    sections = [
        Section("contracts", "What each plan contracts", "", [decisions]),
        Section("plans", "Side by side", "Every plan met the same disruptions and the same demand.", side_by_side),
        Section("differences", "Differences", "", [difference_chart(result), shelf.take("differences")]),
        Section("cost", "Cost", "", costs),
    ]
    return Outline("Plans compared", headlines, sections)
