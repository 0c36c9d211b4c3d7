"""A simulation at a glance: one cost, one service level, and the largest risks."""

from collections.abc import Sequence

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from sim.measures.shares import all_priced
from sim.measures.summary import RiskShare, Summary
from twin.common.brief import Headline, Listing, Row
from twin.common.text import number, per_period, percent, round_money

MOST_RISKS = 3


def cost_and_service(case: Case, measures: Summary, today: Summary | None = None) -> list[Headline]:
    def shown(figures: Summary) -> tuple[str, str]:
        return known_money(figures.cost, case), percent(figures.service.resilience.mean)

    cost, service = shown(measures)
    was = [f"today {text}" for text in shown(today)] if today else ["", ""]
    label = "Cost, lost sales included" if measures.costs.get("lost_sales", 0.0) > 0 else "Cost"
    return [Headline(label, cost, per_period(case), was[0]), Headline("Demand met", service, "", was[1])]


def known_money(estimate: Estimate, case: Case) -> str:
    return round_money(estimate.mean, case, estimate.half_width)


def risks_in_money(case: Case, measures: Summary) -> bool:
    """Not where units are lost that have no price, as money would then hide them."""
    return (all_priced(case) or measures.unpriced_units <= 1e-6) and any(risk.cost > 0 for risk in measures.risks)


def risk_sizes(case: Case, measures: Summary) -> list[tuple[str, float]]:
    """Each named risk with its expected extra cost per period, or else its units lost, the largest first."""
    money, dust = risks_in_money(case, measures), 1e-9 * measures.cost.mean
    sizes = [(risk_name(risk, case), risk.cost if money else risk.re) for risk in measures.risks]
    return sorted((pair for pair in sizes if abs(pair[1]) > (dust if money else 1e-6)), key=lambda pair: -pair[1])


def risk_listing(case: Case, measures: Summary) -> Listing | None:
    money = risks_in_money(case, measures)
    largest = [pair for pair in risk_sizes(case, measures)[:MOST_RISKS] if pair[1] > 0]
    rows: Sequence[Row] = [Row(name, round_money(size, case) if money else number(size, 3)) for name, size in largest]
    unit = f"Expected cost {per_period(case)}" if money else f"Units lost in {number(case.settings.window_days)} days"
    hint = "Each one’s chance times its harm." + " The cost above includes them." * money
    return Listing("Largest risks", unit, rows, hint) if rows else None


def risk_name(risk: RiskShare, case: Case) -> str:
    """Such as "Fire at Dayton plant"."""
    event = risk.event or ("demand surge" if risk.site in case.zones else "outage")
    link = "at" if risk.site in case.sites else "on" if "->" in risk.site else "of"
    return f"{event[0].upper()}{event[1:]} {link} {risk.site}"
