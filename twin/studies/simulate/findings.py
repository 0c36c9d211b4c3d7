"""What a board asks next of a simulated plan, each answered in a few sentences."""

from collections.abc import Iterator

from scenarios.plan import COST_GROUPS
from twin.common.names import risk_name
from twin.common.story import Story
from twin.common.text import chance, count, interval, money, names, number, per_period, percent, round_money, runs_of
from twin.report.blocks import Finding
from twin.studies.plan.carbon import left_out
from twin.studies.plan.findings import plan_findings
from twin.studies.simulate.brief import known_money, known_share
from twin.studies.simulate.sentences import days
from twin.studies.simulate.study import Simulation

TAIL_EPISODES = 20  # with fewer, "one in 20" was never seen
MOST_NAMED = 3


def simulation_findings(run: Simulation) -> list[Finding]:
    return [
        *plan_findings(run.plan, run.case),
        Finding("Where the money goes", _cost_sentences(run)),
        Finding("Service", _service_sentences(run)),
        *_worst_run(run),
    ]


def _worst_run(run: Simulation) -> list[Finding]:
    """In short. The replay tells it in full."""
    if run.worst is None or not (story := Story(run.case, run.worst)).has_events:
        return []
    drawn = run.events is None
    opening = [f"{story.causes()}.", *story.date()]
    if drawn:
        runs = count(len(run.episodes), "run")
        opening.append(f"It is the worst of {runs}, in which rare events are drawn more often than they happen.")
    lines = [opening, story.outcome(), story.ending()]
    title = "The worst run" if drawn or len(run.episodes) > 1 else "What happens"
    return [Finding(title, [" ".join(line) for line in lines if line], listed=True, section="replay")]


def site_notes(run: Simulation) -> Iterator[tuple[str, str]]:
    """Sentences for the map, by site: what a zone loses on average, and what a site's risks do."""
    case, window = run.case, count(run.case.settings.window_days, "day")
    for zone, service in run.measures.zones.items():
        worth = f", worth {round_money(service.lost_value.mean, case)}" * (service.lost_value.mean > 1e-6)
        lost = count(max(0.0, service.re.mean), "unit")
        yield (
            zone,
            f"On average it loses {lost} in {window}{worth}: {known_share(service.resilience)} of demand is met.",
        )
    for risk in run.measures.risks if run.events is None else ():
        name, lost = risk_name(case, {risk.site}, risk.event), count(max(0.0, risk.re), "unit")
        cost = f", and costs {round_money(risk.money, case)} {per_period(case)}" * (risk.money > 1e-6)
        yield risk.site, f"{name}: on average it loses {lost} in {window}{cost}."


def promise_sentence(subject: str, run: Simulation) -> str:
    case, promised, delivered = run.case, run.plan.figures, run.measures
    return (
        f"{subject} promised {round_money(promised.cost, case)} {per_period(case)} and {percent(promised.resilience)} "
        f"of demand met; it delivered {known_money(delivered.cost, case)} and "
        f"{known_share(delivered.service.resilience)}."
    )


def how_sure(run: Simulation) -> list[str]:
    case, measures = run.case, run.measures
    cost = interval(measures.cost, lambda value: money(value, case), per_period(case))
    return [
        f"Over {runs_of(len(run.episodes))}, the cost is {cost}, and "
        f"{interval(measures.service.resilience, percent)} of demand is met.",
        "A range in brackets is a 95% interval. It allows for chance in the simulation, and not for errors in the "
        "case’s own costs and probabilities.",
    ]


def _cost_sentences(run: Simulation) -> list[str]:
    case, measures = run.case, run.measures
    total, dear = measures.cost.mean, measures.tails["cost"].p95
    groups = sorted(((cost, group) for group, cost in measures.costs.items() if cost > 0.005 * total), reverse=True)
    parts = [f"{COST_GROUPS[group]} ({cost / total:.0%})" for cost, group in groups[:MOST_NAMED] if total > 0]
    sentences = [f"The largest part{'s are' if len(parts) > 1 else ' is'} {names(parts)}."] * bool(parts)
    if measures.unpriced_units > 1e-6:
        sentences.append("Lost demand that has no lost_sale_cost costs only what serving it would have.")
    if run.events is None and len(run.episodes) >= TAIL_EPISODES and dear > 1.005 * total:
        window = case.settings.window_days
        above = round_money((dear - total) * window / case.settings.period_days, case)
        sentences.append(f"One stretch of {count(window, 'day')} in 20 costs at least {above} more than the average.")
    if measures.revenue and measures.profit and measures.revenue.mean > 0:
        sentences.append(
            f"Sales bring in {known_money(measures.revenue, case)} {per_period(case)}, and leave a profit of "
            f"{known_money(measures.profit, case)}: a margin of {measures.profit.mean / measures.revenue.mean:.1%}."
        )
    if measures.bad_year and measures.bad_year.mean > 0:
        amount = interval(measures.bad_year, lambda value: round_money(value, case))
        sentences.append(f"In the worst 5% of years, disruptions take {amount} on average.")
        if run.runs.mean(lambda row: row.event_loss * row.has_past).value > run.runs.mean("event_loss").value / 2:
            sentences.append("They often strike before stock is back, so losses come in runs and that may be too low.")
    return [*(sentences or ["The plan costs nothing."]), *left_out(run.plan, case)]


def _scripted_losses(run: Simulation) -> list[str]:
    service, window = run.measures.service, count(run.case.settings.window_days, "day")
    sentences = [
        f"The events lose {count(service.re_disruption.mean, 'unit')}{' on average' * bool(run.episodes[1:])}."
    ]
    if (anyway := service.re.mean - service.re_disruption.mean) > 1e-6 * service.demand:
        sentences.append(f"Apart from those, {count(anyway, 'unit')} would be lost in {window} with no disruption.")
    return sentences


def _service_sentences(run: Simulation) -> list[str]:
    case, measures, service = run.case, run.measures, run.measures.service
    window = count(case.settings.window_days, "day")
    waits = [f"Customers wait for {count(service.late_units.mean, 'unit')} in {window}."]
    waits *= service.late_units.mean > 1e-6 * service.demand
    if service.re.mean < 1e-6:
        return ["No sale was lost in any run.", *waits]
    if run.events is not None:
        return [*_scripted_losses(run), *waits]
    sentences = [f"On average {number(service.re.mean)} units are lost in {window}."]
    if (sales := measures.costs.get("lost_sales", 0.0)) > 0:
        sentences.append(f"Lost sales make up {round_money(sales, case)} {per_period(case)} of the cost.")
    if not run.everyday and (anyway := service.re.mean - service.re_disruption.mean) > 0.02 * service.re.mean:
        sentences.append(f"Of the units, {number(anyway, 3)} would be lost with no disruption at all.")
    if (after := service.re.mean - measures.re_window.mean) > 0.005 * service.re.mean:
        sentences.append(f"The loss counts {count(after, 'unit')} after those days, from events that start in them.")
    if service.recovery_days:
        sentences.append(
            f"The chance that a disruption causes a shortfall in {window} is {chance(service.short_chance)}; service "
            f"then takes {'at least ' * bool(service.not_recovered)}{days(service.recovery_days.mean)} days on average "
            "to recover."
        )
    return [*sentences, *waits]
