"""The questions that a board asks of a plan, each answered in a few sentences."""

from collections.abc import Mapping

from scenarios.common.estimate import Estimate
from scenarios.plan import COST_GROUPS
from twin.common.text import count, money, names, number, per_period, percent
from twin.report.blocks import Finding
from twin.studies.plan.study import contracts
from twin.studies.simulate.sentences import below_their_floor, chance, days, largest_risks, money_and_waits
from twin.studies.simulate.study import Simulation

Expected = Mapping[str, Estimate]  # cost, re and resilience

TAIL_EPISODES = 20  # with fewer, "one in 20" was never seen
MOST_NAMED = 3
RANGES = "ranges are 95% intervals."
INPUTS = "No range allows for errors in the case’s own costs and probabilities."


def averages(run: Simulation) -> Expected:
    return {"cost": run.measures.cost, "re": run.measures.service.re, "resilience": run.measures.service.resilience}


def simulation_findings(run: Simulation) -> list[Finding]:
    response = ["Nobody responds to a disruption in these episodes."] * (run.response == "hold")
    sure = f"These figures come from {count(len(run.episodes), 'simulated episode')}, and {RANGES}"
    return [
        Finding("The plan", contracts(run.plan, run.case), listed=True),
        Finding("What it costs", cost_sentences(run, averages(run))),
        Finding("Service to expect", [*response, *service_sentences(run, averages(run))]),
        Finding("Against its promise", [promise_sentence("The plan", run)]),
        Finding("How sure we are", [sure, INPUTS]),
    ]


def promise_sentence(subject: str, run: Simulation) -> str:
    case, promised, delivered = run.case, run.plan.figures, run.measures
    return (
        f"{subject} promised {money(promised.cost, case)} {per_period(case)} and {percent(promised.resilience)} of "
        f"demand met; it delivered {money(delivered.cost.mean, case)} and {percent(delivered.service.resilience.mean)}."
    )


def cost_sentences(run: Simulation, expected: Expected) -> list[str]:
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
        sentences.append(f"One window in 20 costs {money(dear, case)} {per_period(case)} or more.")
    return sentences


def service_sentences(run: Simulation, expected: Expected) -> list[str]:
    service, window = run.measures.service, count(run.case.settings.window_days, "day")
    if max(service.re.mean, expected["re"].mean) < 1e-6:
        return [f"All demand was met over {window}, in every episode.", *money_and_waits(run.measures, run.case)]
    sentences = [
        f"On average {percent(expected['resilience'].mean)} of demand is met over {window}, and "
        f"{number(expected['re'].mean)} units are lost."
    ]
    sentences += run.everyday
    if not run.everyday and (anyway := service.re.mean - service.re_disruption.mean) > 0.02 * service.re.mean:
        sentences.append(f"With no disruption at all, {number(anyway)} would be.")
    sentences += [*money_and_waits(run.measures, run.case), *largest_risks(run.measures, run.case)]
    sentences += below_their_floor(run.measures)
    if service.recovery_days:
        sentences.append(
            f"Disruptions cause a shortfall in {chance(service.short_chance)} of windows; service "
            f"then takes {'at least ' * bool(service.not_recovered)}{days(service.recovery_days.mean)} days on average "
            "to recover."
        )
    worst = max(run.episodes, key=lambda episode: episode.re)
    if worst.re > 1.005 * service.re.mean:
        often = chance(run.runs.chance(lambda episode: episode.re >= worst.re * (1 - 1e-9)))
        sentences.append(
            f"The worst episode met {percent(max(0.0, worst.resilience))}; it stands for {often} of windows."
        )
    return sentences
