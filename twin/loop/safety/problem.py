"""What is to be chosen, within what limits and at what prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scenarios.case.network import Node
from scenarios.plan.stock import daily_flow, holding_costs, unit_costs, unit_values
from scenarios.plan.stock_choices import stock_choices
from sim.core.tables import Floats, Numbers
from sim.episode import Simulator
from twin.loop.safety.spread import Mask, Spread

RowKey = tuple[str, str]

UNPRICED_LOSS = 0.001  # the share of demand with no lost_sale_cost that noise may take
FREE_STOCK = 0.001  # of the cheapest holding cost: what free stock is charged, so that no more is held than helps
AMPLE = 30  # swings: more stock than this changes nothing


@dataclass(frozen=True)
class Problem:
    """Arrays are by node of the network, or by row of demand. Money and units are for a day."""

    simulator: Simulator
    seed: int
    least: Mapping[Node, float]
    other_loss: Mapping[RowKey, float]

    @cached_property
    def spread(self) -> Spread:
        return Spread(self.simulator.layout)

    @cached_property
    def limits(self) -> dict[Node, tuple[float, float]]:
        """The least and the most units, where there is a choice. Where the two cross, the maximum holds."""
        case = self.simulator.case
        passing, limits = daily_flow(case, self.simulator.plan.normal), {}
        for node, choice in stock_choices(case, self._holding_costs).items():
            lowest, most = choice.limits(passing.get(node, 0.0))
            limits[node] = min(most, max(lowest, self.least.get(node, 0.0))), most
        return limits

    @cached_property
    def lowest(self) -> Floats:
        """Where there is no choice, the plan's own level."""
        layout = self.simulator.layout
        lowest = layout.safety.copy()
        lowest[[layout.network.index[node] for node in self.limits]] = [low for low, _ in self.limits.values()]
        return lowest

    @cached_property
    def highest(self) -> Floats:
        """Stock where nothing flows is no help against noise."""
        most = self.simulator.layout.by_node({node: most for node, (_, most) in self.limits.items()})
        return np.maximum(self.lowest, np.minimum(most, AMPLE * (self.spread.whole + self.spread.lump)))

    @cached_property
    def free(self) -> Mask:
        return self.highest > self.lowest

    @cached_property
    def holding(self) -> Floats:
        costs = self.simulator.layout.by_node(self._holding_costs)
        paid = costs[(costs > 0) & (self.spread.rate > 0)]
        sale = self.lost_sale_costs.max(initial=0.0)
        return np.where(costs > 0, costs, FREE_STOCK * (paid.min() if len(paid) else FREE_STOCK * (sale or 1.0)))

    @cached_property
    def lost_sale_costs(self) -> Floats:
        return np.array([row.lost_sale_cost or 0.0 for row in self.simulator.case.demand.values()])

    @cached_property
    def backorder_costs(self) -> Floats:
        return np.array([row.backorder_cost for row in self.simulator.case.demand.values()], float)

    @cached_property
    def ceiling(self) -> Floats:
        """The fill rate that is left to each row by disruptions, and by what the plan does not mean to serve."""
        others = np.array([self.other_loss.get(key, 0.0) for key in self.simulator.case.demand])
        return self.simulator.layout.rows["share"] - others

    @cached_property
    def room(self) -> Floats:
        """The share of each row that noise may take under its `min_fill_rate`."""
        rows = self.simulator.case.demand.values()
        wanted = np.array([row.min_fill_rate if row.quantity else 0.0 for row in rows])
        return np.where(wanted > 0, self.ceiling - wanted, np.inf)

    @cached_property
    def allowed(self) -> Floats:
        """As `room`, but demand with no price, and a fill rate that is lost already, are served nearly in full."""
        unpriced = np.array([row.lost_sale_cost is None for row in self.simulator.case.demand.values()])
        room = np.where(self.room > 0, self.room, UNPRICED_LOSS)
        return np.where(self.spread.sales > 0, np.minimum(room, np.where(unpriced, UNPRICED_LOSS, np.inf)), np.inf)

    @cached_property
    def tail(self) -> Floats:
        """About how many more units at a node cut its shortages to 1/e."""
        spread = self.spread
        return 0.25 * (spread.own + spread.whole) / 2 + spread.lump

    def last_stocks(self, among: Mask) -> sparse.csr_array:
        """By node and row: the units that a sale takes from the first of these nodes on each way upstream."""
        found = sparse.csr_array(sparse.diags_array(among.astype(float)) @ self.spread.passed_up(among))
        found.eliminate_zeros()
        return found

    @cached_property
    def stand_ins(self) -> Numbers:
        """For each node, one upstream whose stock serves it as fast, serves others too and costs no more, else -1."""
        sources, last = self.spread.instant_sources(), self.last_stocks(self.free).sum(axis=1) > 0
        as_good = (sources >= 0) & self.free[sources] & (self.holding[sources] <= self.holding * (1 + 1e-9))
        return np.where(as_good & ~last, sources, -1)

    def shares_lost(self, lost: Floats, demand: Floats) -> Floats:
        """What noise takes of each row, beyond the share that the plan turns away."""
        shares = np.divide(lost, demand, out=np.zeros(lost.shape), where=demand > 0)
        return np.maximum(0.0, shares - (1 - self.spread.rows["share"]))

    @cached_property
    def _holding_costs(self) -> dict[Node, float]:
        case = self.simulator.case
        return holding_costs(case, unit_values(case, unit_costs(case, self.simulator.plan.normal)))
