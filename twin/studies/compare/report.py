"""The report of a comparison of structures or of saved plans."""

from dataclasses import replace
from itertools import combinations

from twin.report.blocks import Finding, Outline, Points, Section
from twin.report.charts.costs import cost_chart
from twin.report.charts.radar import radar_chart
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.studies.compare.charts import curves_chart, difference_chart, sweep_chart
from twin.studies.compare.differences import pair_sentence
from twin.studies.compare.split import MEANINGS
from twin.studies.compare.study import Comparison
from twin.studies.plan.brief import contracts
from twin.studies.simulate.charts import promise_chart

STRUCTURE_WORDS = {"MS-PI": "backups and hubs", "MS-CO": "backups but no hubs", "PS-PI": "hubs but no backups"}
SPLIT_LEAD = (
    "Stock sharing is switched off first, then shared transport, then the hubs, so those three add up to the "
    "difference from MS-CO. Switching off backups gives PS-PI. A saving below zero is a cost."
)


@house_style()
def outline(result: Comparison, shelf: Shelf) -> Outline:
    case, runs = result.case, result.structures
    findings = [
        Finding("Where does the order change?", result.changes_of_order(), listed=True),
        Finding("Which is best?", result.verdicts(), listed=True),
        Finding("What goes unserved?", result.unserved(), listed=True),
        Finding("What makes the difference?", result.reasons(), listed=True),
    ]
    pairs = Points([pair_sentence(result.differences, *pair, case) for pair in combinations(runs, 2)])
    parts = shelf.take("split", what_it_is=lambda frame: [MEANINGS[part] for part in frame["part"]])
    along = [sweep_chart(result), shelf.take("crossings"), shelf.take("sweep", without=("planned_re", "planned_s"))]
    planned = {name: run.plan.figures.costs for name, run in runs.items()}
    realised = {name: run.measures.costs for name, run in runs.items()}
    side_by_side = [promise_chart(runs), curves_chart(runs), shelf.take("structures")]
    costs = [
        cost_chart(case, realised, "Each group’s average cost in the simulation."),
        radar_chart(case, "radar", "The paper’s eight cost groups", {"Promised": planned, "Delivered": realised}),
    ]
    decisions = Points([f"{name}: {' '.join(contracts(run.plan, case))}" for name, run in runs.items()])
    sections = [
        Section("sweep", "Value by value", "The sections after this one are about the case as it is.", along),
        Section("split", "Part by part", SPLIT_LEAD, [parts]),
        Section("contracts", "What each plan contracts", "", [decisions]),
        Section("plans", "Side by side", "Every plan met the same disruptions and the same demand.", side_by_side),
        Section(
            "differences",
            "Differences",
            "",
            [pairs if pairs.sentences else None, difference_chart(result), shelf.take("differences")],
        ),
        Section("cost", "Cost", "", costs),
    ]
    opening = replace(result.opening(), note=_note(result))
    return Outline("Plans compared", (), sections, [each for each in findings if each.sentences], opening)


def _note(result: Comparison) -> str:
    kinds = " ".join(f"{name} has {words}." for name, words in STRUCTURE_WORDS.items() if name in result.structures)
    if result.varied:
        return f"{kinds} Those named as best have no clear difference between them."
    return f"{kinds} Extra cost is against the first row, with its 95% interval beneath.".strip()
