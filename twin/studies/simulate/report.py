"""The report of a simulation, and the sections that show a simulation elsewhere."""

from scenarios.common.estimate import Estimate
from twin.common.text import count, number, percent
from twin.report.blocks import Headline, Outline, Section
from twin.report.charts.costs import cost_chart
from twin.report.headlines import estimate_headline
from twin.report.maps.replay import replay_map
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit, loss_unit
from twin.studies.plan.report import network_section
from twin.studies.simulate.charts import lever_chart, loss_chart, risk_chart, zone_chart
from twin.studies.simulate.findings import Expected, averages, simulation_findings
from twin.studies.simulate.recovery_chart import recovery_chart
from twin.studies.simulate.sentences import chance
from twin.studies.simulate.study import Simulation

DRAWN = "disruptions drawn from the case. Rare and long ones are drawn more often, and weighted back to their chances"


@house_style()
def outline(result: Simulation, shelf: Shelf) -> Outline:
    sections = [
        service_section(result, shelf),
        replay_section(result),
        network_section(result.case, result.plan, shelf),
        cost_section(result, shelf),
    ]
    drawn = result.events is None
    findings = simulation_findings(result) if drawn else []
    headlines = simulation_headlines(result, averages(result), promises=drawn)
    return Outline("The plan under disruption", headlines, sections, findings)


def simulation_headlines(result: Simulation, expected: Expected, *, promises: bool) -> list[Headline]:
    case, planned, service = result.case, result.plan.figures, result.measures.service

    def promised(text: str) -> str:
        return f"Promised: {text}" if promises else ""

    headlines = [
        estimate_headline("Cost", expected["cost"], cost_unit(case), beside=promised(number(planned.cost))),
        estimate_headline(
            "Resilience", expected["resilience"], "of demand met", percent, promised(percent(planned.resilience))
        ),
        estimate_headline("Loss (RE)", expected["re"], loss_unit(case), beside=promised(number(planned.re))),
    ]
    if service.recovery_days:
        unit = "days or more" if service.not_recovered else "days"
        beside = f"In the {chance(service.short_chance)} of windows with a shortfall"
        mean = service.recovery_days.mean
        days = service.recovery_days if service.short > 1 else Estimate(mean, mean, mean)
        headlines.append(estimate_headline("Time to recover", days, unit, lambda value: number(value, 3), beside))
    return headlines


def service_section(result: Simulation, shelf: Shelf) -> Section:
    source = "the scripted events" if result.events is not None else DRAWN
    scales = shelf.take("scales", without=("demand", "re_disruption", "not_recovered", "late_units", "short_chance"))
    response = {"replan": "Flows were planned again after each change.", "hold": "Nobody responded."}
    return Section(
        "service",
        "Service to expect",
        f"The plan was run day by day through {count(len(result.episodes), 'episode')}, with {source}. "
        + response.get(result.response, ""),
        [
            recovery_chart(result),
            loss_chart(result),
            risk_chart(result),
            zone_chart(result),
            lever_chart(result),
            scales,
        ],
    )


def replay_section(result: Simulation) -> Section:
    traces = {"The worst": result.worst} if result.worst else {}
    if result.typical and not (result.worst and result.worst.episode.number == result.typical.episode.number):
        among = "a shortfall" if result.typical.episode.survival_days is not None else "a disruption"
        traces[f"The median of those with {among}"] = result.typical
    replay = replay_map(result.case, result.plan, traces) if traces else None
    return Section("replay", "Replay", "Watch sites fail, levers arrive and service return.", [replay])


def cost_section(result: Simulation, shelf: Shelf) -> Section:
    costs = {"Delivered": result.measures.costs, "Promised": result.plan.figures.costs}
    caption = "Each group’s average cost in the simulation, and in the plan, averaged over its scenarios."
    return Section("cost", "Cost", "", [cost_chart(result.case, costs, caption)])
