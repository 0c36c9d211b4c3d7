"""What a board asks next of a calibrated plan, and what a researcher does."""

from twin.common.text import count, interval, magnitude, money_interval
from twin.report.blocks import Finding
from twin.studies.calibrate.study import Calibrated
from twin.studies.simulate.brief import known_share
from twin.studies.simulate.findings import how_sure, promise_sentence, simulation_findings
from twin.studies.stress.sentences import weakest_sites


def calibration_findings(result: Calibrated) -> list[Finding]:
    weakest = [Finding("Weakest sites", weakest_sites(result.stress), section="weakest")] if result.stress else []
    return [*simulation_findings(result.after), *weakest]


def confidence(result: Calibrated) -> list[str]:
    figures, meaning = how_sure(result.after)
    if (saving := result.baseline_saving) is None:
        return [figures, meaning]
    change = f"{money_interval(magnitude(saving), result.case)} {'less' if saving.mean >= 0 else 'more'}"
    return [figures, f"Under the same disruptions it costs {change} than today’s network.", meaning]


def calibration_story(result: Calibrated) -> list[str]:
    """What the first plan promised, what changed, and the forecast that the plan file holds."""
    case, saving, expected = result.case, result.saving, result.prediction
    first = promise_sentence("The first plan", result.before)
    forecast = (
        f"The forecast in plan.json comes from separate episodes, so it differs by chance from this page’s figures: "
        f"{money_interval(expected['cost'], case)} and {interval(expected['re'], unit='units')} lost."
    )
    if result.kept_first:
        others = len(result.rounds) - 1
        tried = f"of {count(others, 'other plan')} simulated, none was clearly better"
        return [first, f"It stays: {tried if others else 'there was no other to try'}.", forecast]
    met = known_share(result.after.measures.service.resilience)
    change = f"{money_interval(magnitude(saving), case)} {'less' if saving.mean >= 0 else 'more'}"
    doubt = ", which may be chance" if saving.low <= 0 <= saving.high else ""
    return [
        first,
        f"On the same episodes the calibrated plan met {met} of demand and cost {change} than the first{doubt}.",
        *result.changes,
        forecast,
    ]
