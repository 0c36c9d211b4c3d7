"""The reports of the paper's studies of the planning model: scenarios, the front, sensitivity and experiments."""

from dataclasses import replace

from scenarios.plan import OBJECTIVES
from twin.report.blocks import Chart, Headline, Outline, Section
from twin.report.charts.experiments import supplier_use_chart, trade_off_chart
from twin.report.charts.front import front_chart
from twin.report.charts.grid import grid_charts
from twin.report.charts.radar import radar_chart
from twin.report.charts.reduction import fidelity_chart, severity_chart
from twin.report.sections.plan import network_section
from twin.report.sections.simulation import estimate_headline
from twin.report.tables import Shelf
from twin.report.wording import SCALE_NOTE, SCALE_WORDS, cost_unit
from twin.studies.experiments import Experiments
from twin.studies.pareto import ParetoFront
from twin.studies.scenario_set import ScenarioSet
from twin.studies.sensitivity import Sensitivity
from twin.text import number, percent


def scenario_outline(result: ScenarioSet, shelf: Shelf) -> Outline:
    unit = cost_unit(result.case)
    calm = sum(scenario.probability for scenario in result.scenarios if not scenario.severity)
    headlines = [
        Headline("Scenarios", str(len(result.scenarios))),
        Headline("Chance of a disruption", percent(1 - calm), "in these scenarios"),
    ]
    if loss := result.loss:
        headlines += [
            Headline("Cost promised", number(loss.promised), unit, "On these scenarios"),
            estimate_headline(
                "Cost on a fresh sample", loss.fresh, unit, beside=f"On {loss.samples:,} draws of the risks"
            ),
        ]
    sections = [
        Section("scenarios", "The scenarios", "", [severity_chart(result), shelf.take("scenarios")]),
        Section("kept", "What they keep", "", [fidelity_chart(result), shelf.take("scales")]),
    ]
    return Outline("Planning scenarios", headlines, sections)


def front_outline(result: ParetoFront, shelf: Shelf) -> Outline:
    unit, compromise = cost_unit(result.case), result.points[result.compromise]
    plans = {
        "Cheapest": result.points[0],
        "Suggested compromise": compromise,
        "Most resilient": max(result.points, key=lambda plan: plan.figures.resilience),
        "Most sustainable": max(result.points, key=lambda plan: plan.figures.sustainability),
    }
    headlines = [
        Headline(
            label,
            number(plan.figures.cost),
            unit,
            f"Resilience: {percent(plan.figures.resilience)}\nSustainability: {number(plan.figures.sustainability)}",
        )
        for label, plan in plans.items()
    ]
    lead = "These figures are the planning model’s promises. Simulate a plan before you choose it."
    sections = [
        Section("front", "The choices", lead, [front_chart(result), shelf.take("points"), shelf.take("payoff")]),
        replace(network_section(result.case, compromise, shelf), title="The compromise’s network"),
    ]
    return Outline("Cost, resilience and sustainability", headlines, sections)


def sensitivity_outline(result: Sensitivity, shelf: Shelf) -> Outline:
    solved = [row for row in result.rows if row.cost is not None]
    costs = [row.cost for row in solved if row.cost is not None]
    headlines = [
        Headline("Lowest cost", number(min(costs, default=0)), cost_unit(result.case)),
        Headline("Highest cost", number(max(costs, default=0)), cost_unit(result.case)),
        Headline("Sets of contracts", str(len({row.facilities for row in solved})), f"in {len(solved)} plans"),
    ]
    lead = (
        "Pessimism moves uncertain costs towards their high end. Confidence narrows uncertain demand, defects and "
        "severities to their most likely values, so the two models meet at 1."
    )
    section = Section("grid", "The grid", lead, grid_charts(result))
    return Outline("Sensitivity to uncertain inputs", headlines if solved else [], [section])


def experiments_outline(result: Experiments, shelf: Shelf) -> Outline:
    radars = [_radars(result, objective) for objective in OBJECTIVES]
    lead = "The three structures under each objective and size of disruption: the paper’s Table 8 and Figures 6 to 8."
    sections = [
        Section("suppliers", "Supplier use", "", [supplier_use_chart(result)]),
        Section("trade-off", "Trade-offs", "", [trade_off_chart(result)]),
        Section("structures", "Structures", f"{lead} {SCALE_NOTE}", [shelf.take("structures"), *radars]),
    ]
    return Outline("The paper’s experiments", [], sections)


def _radars(result: Experiments, objective: str) -> Chart | None:
    panels: dict[str, dict] = {}
    for row in result.structures:
        if row.objective == objective:
            panels.setdefault(SCALE_WORDS[row.scale], {})[row.structure] = row.figures.costs
    return radar_chart(result.case, f"radar_{objective}", f"Cost groups with {objective} first", panels)
