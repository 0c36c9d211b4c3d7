"""The report of a Pareto front."""

from dataclasses import replace

from twin.common.text import number, percent
from twin.report.blocks import Headline, Outline, Section
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.pareto.charts import front_chart
from twin.studies.pareto.study import ParetoFront
from twin.studies.plan.report import network_section


@house_style()
def outline(result: ParetoFront, shelf: Shelf) -> Outline:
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
