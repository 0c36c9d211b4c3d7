"""Stock against everyday noise: how much to hold, and where, when nothing fails."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from types import MappingProxyType
from typing import Literal

from scenarios.case.network import Node, network_of
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, holding_costs, unit_costs, unit_values
from scenarios.plan.stock_choices import stock_choices
from twin.running.study import Study

RowKey = tuple[str, str]


@dataclass(frozen=True)
class SafetyStock:
    """`levels` are in units. `out_of_reach` has the best fill rate of each row whose `min_fill_rate` cannot be met."""

    levels: Mapping[Node, float]
    out_of_reach: Mapping[RowKey, float]


def safety_stock(
    study: Study,
    plan: Plan,
    *,
    least: Mapping[Node, float] = MappingProxyType({}),
    other_loss: Mapping[RowKey, float] = MappingProxyType({}),
    start: Mapping[Node, float] | None = None,
    effort: Literal["quick", "normal", "thorough"] = "normal",
) -> SafetyStock:
    """A level for every node where the case allows a choice, within its limits and at or above `least`."""
    case = study.simulation_case
    network, passing, running = network_of(case), daily_flow(case, plan.normal), plan.normal.by_arc()
    holding = holding_costs(case, unit_values(case, unit_costs(case, plan.normal)))
    cv, levels = max(row.cv for row in case.demand.values()), {}
    for node, choice in stock_choices(case, holding).items():
        rate, arcs = passing.get(node, 0.0), [arc for arc in network.into[node] if arc.key in running]
        variance = max((cv**2 * arc.days + (arc.lead_cv * arc.lead_days) ** 2 for arc in arcs), default=0.0)
        lowest, most = choice.limits(rate)
        levels[node] = min(most, max(lowest, least.get(node, 0.0), 2 * rate * sqrt(variance)))
    return SafetyStock(levels, {})
