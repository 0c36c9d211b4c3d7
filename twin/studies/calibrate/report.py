"""The report of the main job: the calibrated plan, why it changed, and what to expect of it."""

from twin.common.text import count, magnitude
from twin.report.blocks import Headline, Outline, Points, Section
from twin.report.charts.costs import cost_chart
from twin.report.headlines import estimate_headline
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.calibrate.charts import rounds_chart
from twin.studies.calibrate.findings import calibration_findings
from twin.studies.calibrate.study import Calibrated
from twin.studies.plan.report import network_section
from twin.studies.score.report import supplier_section
from twin.studies.simulate.charts import promise_chart
from twin.studies.simulate.report import replay_section, service_section, simulation_headlines
from twin.studies.stress.report import stress_section


@house_style()
def outline(result: Calibrated, shelf: Shelf) -> Outline:
    sections = [
        network_section(result.case, result.after.plan, shelf),
        service_section(result.after, shelf.under("simulated_")),
        replay_section(result.after),
        *([stress_section(result.stress, shelf.under("stress_"))] if result.stress else []),
        _cost_section(result),
        _calibration_section(result, shelf),
        *([supplier_section(result.scores, shelf.under("scores_"))] if result.scores else []),
    ]
    return Outline("The plan, tested in simulation", _headlines(result), sections, calibration_findings(result))


def _headlines(result: Calibrated) -> list[Headline]:
    """A saving that may be chance is no headline."""
    headlines, saving = simulation_headlines(result.after, result.prediction, promises=False), result.saving
    if result.kept_first or saving.low <= 0 <= saving.high:
        return headlines
    label = "Saved by calibration" if saving.mean >= 0 else "Added by calibration"
    return [*headlines, estimate_headline(label, magnitude(saving), cost_unit(result.case))]


def _cost_section(result: Calibrated) -> Section:
    first = {} if result.kept_first else {"The first plan": result.before.measures.costs}
    costs = {"This plan": result.after.measures.costs, **first}
    return Section("cost", "Cost", "", [cost_chart(result.case, costs, "Each group’s average cost in the simulation.")])


def _calibration_section(result: Calibrated, shelf: Shelf) -> Section:
    plans = {"First plan": result.before, "After calibration": result.after}
    lead = (
        "The first plan believes that there is no stock and that every disruption lasts. Calibration teaches it what "
        f"the simulation showed. Both were judged on the same {count(len(result.after.episodes), 'fresh episode')}."
    )
    if result.kept_first:
        lead += " The plan stayed as it was; only its promise was corrected."
    parts = [
        Points(result.changes) if result.changes else None,
        promise_chart(plans),
        rounds_chart(result),
        shelf.take("learned"),
    ]
    return Section("calibration", "Calibration", lead, parts)
