"""Where a plan may choose the level of stock, and within what limits."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.network import Node, network_of


class StockChoice(NamedTuple):
    """Days are of a normal day's flow through the node. Where the limits cross, the maximum holds."""

    min_days: float
    max_days: float
    max_units: float

    def limits(self, daily_flow: float) -> tuple[float, float]:
        """The least and the most units."""
        most = min(self.max_units, inf if self.max_days == inf else self.max_days * daily_flow)
        return min(most, self.min_days * daily_flow), most


def stock_choices(case: Case, holding_costs: Mapping[Node, float]) -> dict[Node, StockChoice]:
    """A row of `stock` with a maximum allows a choice. So does `max_stock_days` at a plant or hub, if it costs."""
    everywhere, choices = case.settings.max_stock_days, {}
    for node in network_of(case).nodes:
        rule = None if node.raw else case.stock.get((node.site, node.item))
        days, units = (rule.max_days, rule.max_units) if rule else (None, None)
        generally = everywhere is not None and node.site not in case.zones and holding_costs[node] > 0
        if generally or days is not None or units is not None:
            most_days = min(inf if limit is None else limit for limit in (days, everywhere))
            choices[node] = StockChoice(rule.min_days if rule else 0.0, most_days, inf if units is None else units)
    return choices
