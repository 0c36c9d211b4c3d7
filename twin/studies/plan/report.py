"""The report of a plan, and the sections that show a plan in other reports."""

from collections import defaultdict
from math import nan

import pandas as pd

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from twin.common.text import count, number, per_period, percent
from twin.report.blocks import Headline, Outline, Section, Table
from twin.report.charts.costs import cost_chart
from twin.report.charts.network import network_chart
from twin.report.maps.layout import layout
from twin.report.maps.network import network_map
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.report.wording import cost_unit, loss_unit
from twin.studies.plan.study import PlanResult


@house_style()
def outline(result: PlanResult, shelf: Shelf) -> Outline:
    case, plan = result.case, result.plan
    figures = plan.figures
    headlines = [
        Headline(
            "Promised cost",
            number(figures.cost),
            cost_unit(case),
            f"Average of {count(len(plan.scenarios), 'scenario')}",
        ),
        Headline("Promised resilience", percent(figures.resilience), "of demand met"),
        Headline("Promised loss (RE)", number(figures.re), loss_unit(case)),
        Headline(
            "Sustainability",
            number(figures.sustainability),
            f"units {per_period(case)}",
            "Material bought × supplier score",
        ),
    ]
    caption = "Each bar is one group’s cost, averaged over the scenarios by their probabilities."
    promise = Section(
        "promise",
        "Cost and service",
        "These figures are the planning model’s promise. Run twin simulate to see what the plan delivers.",
        [
            cost_chart(case, {"Planned": figures.costs}, caption),
            shelf.take("scenarios", without=("lost_units", "co2_kg")),
        ],
    )
    return Outline("The plan", headlines, [network_section(case, plan, shelf), promise])


def _contracts(case: Case, plan: Plan, shelf: Shelf) -> Table | None:
    carried = [throughput(case, part.flows) for part in plan.scenarios]

    def most(site: str, states: list[dict[str, float]]) -> float:
        return nan if site in case.suppliers else max(state[site] for state in states)

    return shelf.take(
        "contracts",
        normal_volume=lambda rows: [most(site, carried[:1]) for site in rows["site"]],
        peak_volume=lambda rows: [most(site, carried) for site in rows["site"]],
    )


def _purchases(case: Case, plan: Plan) -> Table | None:
    bought: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0] * len(plan.scenarios))
    for state, part in enumerate(plan.scenarios):
        for order in part.flows.orders:
            bought[order.supplier, order.material][state] += order.quantity
    rows = [(*offer, amounts[0], max(amounts)) for offer, amounts in sorted(bought.items()) if max(amounts) > 0]
    frame = pd.DataFrame(rows, columns=["supplier", "material", "normal_volume", "peak_volume"])
    return table("purchases", frame, case) if rows else None


def network_section(case: Case, plan: Plan, shelf: Shelf) -> Section:
    places = layout(case, plan.normal)
    return Section(
        "network",
        "The network",
        "Contracts, open sites and reserved capacity are fixed in advance. Flows adapt to each scenario.",
        [
            network_map(case, plan, places),
            network_chart(case, plan, places),
            _contracts(case, plan, shelf),
            _purchases(case, plan),
            shelf.take("extra_capacity"),
        ],
    )
