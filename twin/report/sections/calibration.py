"""The report of the main job: the calibrated plan, why it changed, and what to expect of it."""

from scenarios.estimate import Estimate
from twin.report.blocks import Headline, Outline, Section
from twin.report.charts.costs import cost_chart
from twin.report.charts.outcomes import promise_chart
from twin.report.charts.rounds import rounds_chart
from twin.report.sections.plan import network_section
from twin.report.sections.simulation import estimate_headline, replay_section, service_section, simulation_headlines
from twin.report.sections.stress import stress_section
from twin.report.sections.suppliers import supplier_section
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.calibrate import Calibrated
from twin.text import count


def calibration_outline(result: Calibrated, shelf: Shelf) -> Outline:
    sections = [
        network_section(result.case, result.after.plan, shelf),
        service_section(result.after, shelf.under("simulated_")),
        replay_section(result.after),
        *([stress_section(result.stress, shelf.under("stress_"))] if result.stress else []),
        _calibration_section(result, shelf),
        *([supplier_section(result.scores, shelf.under("scores_"))] if result.scores else []),
    ]
    return Outline("The plan, tested in simulation", _headlines(result), sections)


def _headlines(result: Calibrated) -> list[Headline]:
    headlines = simulation_headlines(result.after, promises=False)
    if result.kept_first:
        return headlines
    saving = result.saving
    label = "Saved by calibration" if saving.mean >= 0 else "Added by calibration"
    change = saving if saving.mean >= 0 else Estimate(-saving.mean, -saving.high, -saving.low)
    return [*headlines, estimate_headline(label, change, cost_unit(result.case), beside="Against the first plan")]


def _calibration_section(result: Calibrated, shelf: Shelf) -> Section:
    plans = {"First plan": result.before, "After calibration": result.after}
    costs = {name: run.measures.costs for name, run in plans.items()}
    lead = (
        "The first plan believes that there is no stock and that every disruption lasts. Calibration teaches it what "
        f"the simulation showed. Both were judged on the same {count(len(result.after.episodes), 'fresh episode')}."
    )
    parts = [
        promise_chart(plans),
        rounds_chart(result),
        cost_chart(result.case, costs, "Each group’s average cost in the simulation."),
        shelf.take("learned"),
    ]
    return Section("calibration", "What calibration changed", lead, parts)
