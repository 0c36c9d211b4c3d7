"""A simulation at a glance: one cost, one service level, and the largest risks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.risks.strikes import label_of
from sim.measures.shares import all_priced
from sim.measures.summary import RiskShare, Summary
from twin.common.brief import BAD_YEAR, Headline, Listing, Row
from twin.common.names import risk_name
from twin.common.text import number, per_period, percent, round_money

MOST_RISKS = 3
ROUGH = 0.25  # of a mean: half the width of an interval that is too wide to leave unsaid
NET = ": lost sales and extra costs, less what goes unspent. The figures above include them"


def cost_and_service(case: Case, measures: Summary, today: Summary | None = None) -> list[Headline]:
    """With the profit and the CO2 where they are known, and the bad year where anything can fail."""
    per, in_money = per_period(case), partial(known_money, case=case)

    def headline(
        label: str, name: str, shown: Callable[[Estimate], str], unit: str = "", note: str = ""
    ) -> list[Headline]:
        own, was = attrgetter(name)(measures), today and attrgetter(name)(today)
        notes = note, f"today {shown(was)}" if was else ""
        return [Headline(label, shown(own), unit, "; ".join(filter(None, notes)))] if own else []

    label = "Cost, lost sales included" if measures.costs.get("lost_sales", 0.0) > 0 else "Cost"
    bad = any(each and each.bad_year and each.bad_year.mean > 0 for each in (measures, today))
    could_be = _rough_range(measures.bad_year, case) if measures.bad_year else ""
    return [
        *headline(label, "cost", in_money, per),
        *headline("Profit", "profit", in_money, per),
        *headline("Demand met", "service.resilience", known_share),
        *headline(BAD_YEAR, "bad_year", in_money, note=could_be) * (bad and risks_in_money(case, measures)),
        *headline("CO2", "co2_kg", lambda kg: number(float(f"{kg.mean:.4g}")), f"kg {per}"),
    ]


def _rough_range(estimate: Estimate, case: Case) -> str:
    """Its interval, where the mean alone would mislead."""
    low, high = (round_money(end, case, estimate.half_width) for end in (estimate.low, estimate.high))
    return f"could be {low} to {high}" if estimate.half_width > ROUGH * estimate.mean else ""


def known_money(estimate: Estimate, case: Case) -> str:
    return round_money(estimate.mean, case, estimate.half_width)


def part_money(value: float, case: Case, measures: Summary) -> str:
    """A part of the cost, or a change in it, which is taken to be known no better than the whole."""
    return round_money(value, case, measures.cost.half_width)


def known_share(estimate: Estimate) -> str:
    """To a tenth of a point where no more is known, unless that would hide a loss."""
    rough = round(estimate.mean, 3)
    return percent(rough if estimate.half_width >= 1e-3 and rough < 1 else estimate.mean)


def risks_in_money(case: Case, measures: Summary) -> bool:
    """Not where units are lost that have no price, as money would then hide them."""
    return (all_priced(case) or measures.unpriced_units <= 1e-6) and any(risk.money > 0 for risk in measures.risks)


def risk_sizes(case: Case, measures: Summary) -> list[tuple[str, float]]:
    """Each named risk with the money that it loses per period, or else its units lost, the largest first.

    The sites that one cause strikes together make one risk.
    """
    money, causes = risks_in_money(case, measures), {(row.site, label_of(row)): row.cause for row in case.risks}
    groups: dict[object, list[RiskShare]] = defaultdict(list)
    for risk in measures.risks:
        if abs(risk.money) > 1e-7 * measures.cost.mean if money else abs(risk.re) > 1e-6:
            groups[causes.get((risk.site, risk.event)) or (risk.site, risk.event)].append(risk)
    sizes = [
        (_risk_name(case, risks, cause), sum(risk.money if money else risk.re for risk in risks))
        for cause, risks in groups.items()
    ]
    return sorted(sizes, key=lambda pair: -pair[1])


def risk_listing(case: Case, measures: Summary) -> Listing | None:
    money = risks_in_money(case, measures)
    largest = [pair for pair in risk_sizes(case, measures)[:MOST_RISKS] if pair[1] > 0]
    rows = [Row(name, part_money(size, case, measures) if money else number(size, 3)) for name, size in largest]
    lost = "Expected profit lost" if measures.profit else "Expected cost"
    unit = f"{lost} {per_period(case)}" if money else f"Units lost in {number(case.settings.window_days)} days"
    hint = f"Each one’s chance times its harm{NET * money}."
    return Listing("Largest risks", unit, rows, hint) if rows else None


def _risk_name(case: Case, risks: Sequence[RiskShare], cause: object) -> str:
    events = {risk.event for risk in risks}
    return risk_name(case, {risk.site for risk in risks}, events.pop() if len(events) == 1 else str(cause))
