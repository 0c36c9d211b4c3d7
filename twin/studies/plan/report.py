"""The report of a plan, and the sections that show a plan in other reports."""

from collections import defaultdict
from collections.abc import Iterable
from math import nan

import pandas as pd

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from twin.common.sites import used_sites
from twin.common.text import count, number
from twin.report.blocks import Outline, Section, Table
from twin.report.charts.costs import cost_chart
from twin.report.charts.network import network_chart
from twin.report.maps.layout import layout
from twin.report.maps.network import network_map
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.results.plan_file import RULE
from twin.studies.plan.carbon import left_out
from twin.studies.plan.findings import plan_findings
from twin.studies.plan.serving import PARTS
from twin.studies.plan.stock import SPLIT
from twin.studies.plan.study import PlanResult
from twin.studies.plan.year_report import year_section


@house_style()
def outline(result: PlanResult, shelf: Shelf) -> Outline:
    case, plan = result.case, result.plan
    over = (
        "with what disruptions add on average" if plan.at_risk else "averaged over the scenarios by their probabilities"
    )
    caption = f"Each bar is one group’s cost, {over}."
    sections = [
        network_section(case, plan, shelf),
        year_section(case, plan, shelf),
        stock_section(shelf),
        Section(
            "cost",
            "Cost",
            " ".join(left_out(plan, case)),
            [cost_chart(case, {"Planned": plan.figures.costs}, caption), *cost_tables(shelf)],
        ),
        Section("promise", "For researchers", _method(case, plan), [shelf.take("scenarios", ("lost_units", "co2_kg"))]),
    ]
    return Outline("The plan", [], sections, plan_findings(plan, case))


def _method(case: Case, plan: Plan) -> str:
    figures, model = plan.figures, "timed model’s" if plan.at_risk else "paper’s model’s"
    apart = " The scenarios below are as the paper’s model sees them, with no stock or repairs, so they lose more."
    return (
        f"These are the {model} figures for the structure {plan.goal.structure}. Its RE, the units lost in "
        f"the {count(case.settings.window_days, 'day')} after a disruption, is {number(figures.re)}; resilience is the "
        f"share of demand that is met. Its sustainability score is {number(figures.sustainability)}."
        f"{apart * (plan.at_risk is not None and len(plan.scenarios) > 1)}"
    )


def stock_section(shelf: Shelf) -> Section:
    """The table `stock` is shown as two: what is held over the year, and how it is ordered in each season."""
    frame, held, rules = shelf.frames.pop("stock", None), None, None
    if frame is not None and not frame.empty:
        yearly = frame[frame["season"].isna()].drop(columns="season") if "season" in frame else frame
        idle = [key for key in SPLIT if not yearly[key].fillna(0).any()]
        held = table("stock", yearly.drop(columns=[*RULE, *idle]), shelf.case, sums=("value",), bar="days")
        ordered = frame.dropna(subset="review_days").filter(["site", "product", "season", "units", *RULE])
        rules = None if ordered.empty else table("order_rules", ordered, shelf.case)
    return Section("stock", "Stock and capacity", "", [held, rules, shelf.take("capacity", bar="use")])


def cost_tables(shelf: Shelf) -> list[Table | None]:
    sums = ("cost", "today_cost", "delivered", *PARTS)
    return [
        shelf.take("costs", ("group", "planned_cost"), sums=sums, zeros=False),
        *(shelf.take(name, sums=sums, bar="unit_cost", zeros=False) for name in ("cost_to_serve", "unit_costs")),
    ]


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


def network_section(
    case: Case, plan: Plan, shelf: Shelf, called: Iterable[str] = (), notes: Iterable[tuple[str, str]] = ()
) -> Section:
    """`called` are sites that a simulation used, and `notes` are sentences for the map, each with its site."""
    by_site = defaultdict[str, list[str]](list)
    for site, sentence in notes:
        by_site[site].append(sentence)
    places = layout(case, [part.flows for part in plan.scenarios], used_sites(case, plan, called))
    return Section(
        "network",
        "Network",
        "Contracts, open sites and reserved capacity are fixed in advance. Flows adapt to each scenario.",
        [
            network_map(case, plan, places, by_site),
            network_chart(case, plan, places),
            _contracts(case, plan, shelf),
            _purchases(case, plan),
            shelf.take("extra_capacity"),
        ],
    )
