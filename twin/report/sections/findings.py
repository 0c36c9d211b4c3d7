"""The questions that a board asks of a plan, each answered in a few sentences."""

from collections.abc import Mapping

from scenarios.common.estimate import Estimate
from scenarios.plan import COST_GROUPS
from twin.report.blocks import Finding
from twin.report.sections.changes import plan_changes
from twin.simulating.sentences import days
from twin.studies.calibrate import Calibrated
from twin.studies.plan import contracts
from twin.studies.simulate import Simulation
from twin.studies.stress import StressTest
from twin.text import count, interval, magnitude, money, money_interval, names, number, per_period, percent

Expected = Mapping[str, Estimate]  # cost, re and resilience

TAIL_EPISODES = 20  # with fewer, "one in 20" was never seen
MOST_NAMED = 3
RANGES = "ranges are 95% intervals."
INPUTS = "No range allows for errors in the case’s own costs and probabilities."


def averages(run: Simulation) -> Expected:
    return {"cost": run.measures.cost, "re": run.measures.service.re, "resilience": run.measures.service.resilience}


def calibration_findings(result: Calibrated) -> list[Finding]:
    after, expected = result.after, result.prediction
    return [
        Finding("What to contract", contracts(result.plan, result.case), listed=True),
        Finding("What it costs", _cost(after, expected)),
        Finding("Service to expect", _service(after, expected)),
        *([Finding("Weakest sites", _weakest(result.stress))] if result.stress else []),
        Finding("What calibration changed", _calibration(result)),
        Finding("How sure we are", _confidence(result)),
    ]


def simulation_findings(run: Simulation) -> list[Finding]:
    response = ["Nobody responds to a disruption in these episodes."] * (run.response == "hold")
    sure = f"These figures come from {count(len(run.episodes), 'simulated episode')}, and {RANGES}"
    return [
        Finding("The plan", contracts(run.plan, run.case), listed=True),
        Finding("What it costs", _cost(run, averages(run))),
        Finding("Service to expect", [*response, *_service(run, averages(run))]),
        Finding("Against its promise", [_promise("The plan", run)]),
        Finding("How sure we are", [sure, INPUTS]),
    ]


def _promise(subject: str, run: Simulation) -> str:
    case, promised, delivered = run.case, run.plan.figures, run.measures
    return (
        f"{subject} promised {money(promised.cost, case)} {per_period(case)} and {percent(promised.resilience)} of "
        f"demand met; it delivered {money(delivered.cost.mean, case)} and {percent(delivered.service.resilience.mean)}."
    )


def _cost(run: Simulation, expected: Expected) -> list[str]:
    case, measures = run.case, run.measures
    total, dear = measures.cost.mean, measures.tails["cost"].p95
    lost = ", lost sales included" if measures.costs.get("lost_sales", 0.0) > 0 else ""
    sentences = [f"Expect {money(expected['cost'].mean, case)} {per_period(case)} on average{lost}."]
    if measures.unpriced_units > 1e-6:
        sentences.append("Lost demand that has no lost_sale_cost is not in this figure.")
    groups = sorted(((cost, group) for group, cost in measures.costs.items() if cost > 0.005 * total), reverse=True)
    if total > 0 and len(groups) > 1:
        parts = (f"{COST_GROUPS[group]} ({cost / total:.0%})" for cost, group in groups[:MOST_NAMED])
        sentences.append(f"The largest parts are {names(parts)}.")
    if len(run.episodes) >= TAIL_EPISODES and dear > 1.005 * total:
        sentences.append(f"One episode in 20 costs {money(dear, case)} {per_period(case)} or more.")
    return sentences


def _service(run: Simulation, expected: Expected) -> list[str]:
    service, window = run.measures.service, count(run.case.settings.window_days, "day")
    if max(service.re.mean, expected["re"].mean) < 1e-6:
        return [f"All demand was met over {window}, in every episode."]
    sentences = [
        f"On average {percent(expected['resilience'].mean)} of demand is met over {window}, and "
        f"{number(expected['re'].mean)} units are lost."
    ]
    if (anyway := service.re.mean - service.re_disruption.mean) > 0.02 * service.re.mean:
        sentences.append(f"With no disruption at all, {number(anyway)} would be.")
    if service.recovery_days:
        sentences.append(
            f"Disruptions caused a shortfall in {service.short:,} of {count(len(run.episodes), 'episode')}; service "
            f"then took {'at least ' * bool(service.not_recovered)}{days(service.recovery_days.mean)} days on average "
            "to recover."
        )
    worst = max(run.episodes, key=lambda episode: episode.re)
    if worst.re > 1.005 * service.re.mean:
        sentences.append(f"The worst episode met {percent(worst.resilience)}.")
    return sentences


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
    first = _promise("The first plan", result.before)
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
