"""The questions that a board asks of a calibrated plan, each answered in a few sentences."""

from twin.common.text import count, interval, magnitude, money_interval, names, number, percent
from twin.report.blocks import Finding
from twin.studies.calibrate.changes import plan_changes
from twin.studies.calibrate.study import Calibrated
from twin.studies.plan.study import contracts
from twin.studies.simulate.findings import (
    INPUTS,
    MOST_NAMED,
    RANGES,
    cost_sentences,
    promise_sentence,
    service_sentences,
)
from twin.studies.stress.study import StressTest


def calibration_findings(result: Calibrated) -> list[Finding]:
    after, expected = result.after, result.prediction
    return [
        Finding("What to contract", contracts(result.plan, result.case), listed=True),
        Finding("What it costs", cost_sentences(after, expected)),
        Finding("Service to expect", service_sentences(after, expected)),
        *([Finding("Weakest sites", _weakest(result.stress))] if result.stress else []),
        Finding("What calibration changed", _calibration(result)),
        Finding("How sure we are", _confidence(result)),
    ]


def _weakest(test: StressTest) -> list[str]:
    hurt, shut = [site for site in test.sites if site.re > 1e-6], f"Shut for {count(test.days, 'day')}"
    if not hurt:
        return [f"{shut}, no single site would lose any sales."]
    others = (f"{site.site} ({number(site.re)})" for site in hurt[1:MOST_NAMED])
    sentences = [f"{shut}, {hurt[0].site} would lose {number(hurt[0].re)} units."]
    if len(hurt) > 1:
        sentences.append(f"Next {'come' if len(hurt) > 2 else 'comes'} {names(others)}.")
    if hidden := [site.site for site in test.sites if site.hidden]:
        sentences.append(f"Little is spent on {names(hidden, 5)}, so that risk is easy to overlook.")
    return sentences


def _calibration(result: Calibrated) -> list[str]:
    case, saving = result.case, result.saving
    first = promise_sentence("The first plan", result.before)
    if result.kept_first:
        others = len(result.rounds) - 1
        tried = f"of {count(others, 'other plan')} simulated, none was clearly better"
        return [first, f"It stays: {tried if others else 'there was no other to try'}."]
    met = percent(result.after.measures.service.resilience.mean)
    change = f"{money_interval(magnitude(saving), case)} {'less' if saving.mean >= 0 else 'more'}"
    doubt = ", which may be chance" if saving.low <= 0 <= saving.high else ""
    return [
        first,
        *plan_changes(case, result.before.plan, result.plan),
        f"On the same episodes it met {met} of demand and cost {change}{doubt}.",
    ]


def _confidence(result: Calibrated) -> list[str]:
    measures = result.after.measures
    return [
        f"The averages above are a forecast from simulation, and {RANGES}",
        f"Checked on {count(len(result.after.episodes), 'fresh episode')}, which the charts below show, the plan cost "
        f"{money_interval(measures.cost, result.case)} and lost {interval(measures.service.re, unit='units')}.",
        INPUTS,
    ]
