"""What it costs to depart from a normal day.

Each node has a worth: what one more unit there costs on a normal day. Sending more on a way costs its premium over that
worth, and losing a sale costs its price less that worth. No departure is a gain, so the plan's flows are kept until a
disruption gives cause, also where the plan pays for a dearer source on purpose.
"""

from math import inf

import numpy as np
from scipy import sparse

from optimizer.response.schedule.ways import Mask, Ways
from optimizer.solver.arrays import Arrays, row_prices
from scenarios.case.network import ArcKey
from scenarios.plan.schedule import Units
from scenarios.plan.stock import holding_costs, unit_values

RANK = 100.0  # what comes before something else is priced at this many times the dearest of that
# Prices that break ties, as shares of a unit's value.
CHANGE, NEW_WAY, LEAST_MARGIN = 2e-6, 5e-3, 1e-2
DOWNSTREAM = 1.03  # stock is a little more useful with each step towards the zones
TIGHT = 1e-6
WHOLE_TRIPS = 0.5  # of its share in a trip: what a unit more or less on a tour wastes, as trips then leave part empty


class Prices:
    """`more` and `less` are for a unit on each way, and `unused` for a unit of a limit that a normal day fills.

    `value` is above 0 and rises towards the zones. It scales what is charged for stock that is not at its level.
    A zone's node has the price of a `lost_sale`, and the `margin` that is lost with it.
    `others` are the ways that a normal day does not use, by node and the cheapest first.
    """

    def __init__(self, ways: Ways) -> None:
        self._ways, self._usual = ways, ways.normal > 0
        spend = float(ways.cost @ ways.normal) or self._spend_on_losses() or 1.0
        least = LEAST_MARGIN * spend / max(1, int(np.count_nonzero(ways.inflow))) / ways.unit[ways.head]
        self.value = np.maximum(self._worth(ways.cost + least, DOWNSTREAM), spend * CHANGE / ways.unit)
        self.money = float(np.mean(self.value * ways.unit))
        costs, self.unused = self._with_scarcity(self._with_scores())
        worth, value = self._worth(costs), self.value[ways.head] * ways.usable
        premium = costs + ways.inputs.by_way(worth, ways.count) - worth[ways.head] * ways.usable
        self.more = np.maximum(premium, np.where(self._usual, CHANGE, NEW_WAY) * value)
        self.less = CHANGE * value * np.where(premium > TIGHT * value, 3, 1)
        self.more += WHOLE_TRIPS * ways.trip_share
        self.less += WHOLE_TRIPS * ways.trip_share
        self.lost_sale, self.margin = np.zeros(len(worth)), np.zeros(len(worth))
        rows = ways.case.demand.values()
        self.lost_sale[ways.row_nodes] = [inf if row.lost_sale_cost is None else row.lost_sale_cost for row in rows]
        self.margin[ways.row_nodes] = self.more[ways.is_loss] = self._margins(worth[ways.row_nodes])
        others = np.lexsort((self.more / ways.usable, ways.head))
        self.others = others[~(self._usual | ways.is_loss)[others]]
        values = unit_values(ways.case, dict(zip(ways.nodes, self._worth(ways.cost).tolist(), strict=True)))
        self.holding = np.array(list(holding_costs(ways.case, values).values()))

    def _spend_on_losses(self) -> float:
        return float(self._ways.sales @ [row.lost_sale_cost or 0.0 for row in self._ways.case.demand.values()])

    def _worth(self, costs: Units, markup: float = 1.0) -> Units:
        """The cheapest way to each node among those in use, and where nothing flows, among all."""
        ways = self._ways
        counted = ~ways.is_loss & (self._usual | (ways.inflow[ways.head] == 0))
        supplied = np.bincount(ways.head[counted], minlength=len(ways.nodes)) > 0
        worth = np.where(supplied, inf, 0.0)
        for _ in ways.nodes:  # each sweep settles at least one more
            before, each = worth.copy(), (costs + markup * ways.inputs.by_way(worth, ways.count)) / ways.usable
            np.minimum.at(worth, ways.head[counted], each[counted])
            if np.array_equal(before, worth):
                break
        return np.where(worth < inf, worth, 0.0)

    def _forgone_scores(self) -> Units:
        """How far a unit on each way falls short of the best supplier's score."""
        ways, suppliers = self._ways, self._ways.case.suppliers
        best, short = max((site.score for site in suppliers.values()), default=0.0), np.zeros(ways.count)
        for way, key in enumerate(ways.keys):
            if isinstance(key, ArcKey) and key.kind == "buy":
                short[way] = (best - suppliers[key.origin].score) * ways.usable[way]
        return short

    def _with_scores(self) -> Units:
        """Under the objective of sustainability, a better score comes before cost."""
        ways = self._ways
        if ways.plan.goal.objective != "sustainability" or not (short := self._forgone_scores()).any():
            return ways.cost
        dearest = float(np.max(self.value * ways.unit))
        return ways.cost + RANK * dearest / ways.unit[ways.head] * short / short.max()

    def _with_scarcity(self, costs: Units) -> tuple[Units, Units]:
        """Add the shadow prices of the limits that a normal day fills, and of a floor on sustainability."""
        ways, unused = self._ways, np.zeros(len(self._ways.limits))
        most = np.array([limit.regular + limit.extra for limit in ways.limits])
        tight: Mask = (ways.normal_use > 0) & (ways.normal_use >= most * (1 - TIGHT))
        uses = sparse.csr_array((ways.uses.amount, (ways.uses.account, ways.uses.way)), (len(most), ways.count))
        rows = uses[np.flatnonzero(tight)]
        if ways.plan.goal.min_sustainability is not None and (short := self._forgone_scores()) @ ways.normal > 0:
            rows = sparse.vstack([rows, sparse.csr_array(short[None, :])], format="csr")
        if not rows.shape[0]:
            return costs, unused
        prices = self._shadow_prices(costs, rows)
        unused[tight] = prices[: np.count_nonzero(tight)]
        return costs + prices @ rows, unused

    def _shadow_prices(self, costs: Units, limits: sparse.csr_array) -> Units:
        """Each limit is eased a little, so that one which is just enough has no price."""
        ways, usual = self._ways, np.flatnonzero(self._usual)
        shape, every = (len(ways.nodes), ways.count), np.arange(ways.count)
        balance = sparse.csr_array((ways.usable, (ways.head, every)), shape)
        balance = balance - sparse.csr_array((ways.inputs.amount, (ways.inputs.account, ways.inputs.way)), shape)
        used, unit = limits @ ways.normal, ways.unit[ways.head[usual]]
        rows = sparse.diags_array(1 / np.concatenate([ways.unit, used])) @ sparse.vstack([balance, limits], "csr")
        sides, eased = balance @ ways.normal / ways.unit, np.full(len(used), 1 + 1e-4)
        lp = Arrays(
            *(costs[usual] * unit / self.money, np.zeros(len(usual)), np.full(len(usual), inf)),
            sparse.csc_array(rows[:, usual] @ sparse.diags_array(unit)),
            *(np.concatenate([sides, -inf * eased]), np.concatenate([sides, eased])),
        )
        return np.maximum(-row_prices(lp)[len(sides) :], 0.0) * self.money / used

    def _margins(self, worth: Units) -> Units:
        """Demand with no price comes before all else. What a goal or a fill rate promises comes before cost."""
        ways, goal = self._ways, self._ways.plan.goal
        value, unpriced = self.value[ways.row_nodes], np.isinf(prices := self.lost_sale[ways.row_nodes])
        margins = np.maximum(np.where(unpriced, 0.0, prices) - worth, LEAST_MARGIN * value)
        dearest = max(np.max(margins + worth, initial=0.0), np.max(value, initial=0.0))
        promised = np.array([goal.serves_first or row.min_fill_rate > 0 for row in ways.case.demand.values()])
        if promised.any():
            margins, dearest = np.where(promised, RANK * (margins + dearest), margins), 2 * RANK * dearest
        return margins + RANK * dearest * unpriced
