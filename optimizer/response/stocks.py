"""How far each node's stock may fall below its normal level, and where it is heading if normal days go on."""

import numpy as np

from optimizer.model.block import turns
from optimizer.response.network import PlanNetwork
from optimizer.response.outlook import Outlook
from optimizer.response.prices import Prices
from optimizer.response.refilling import refill_premiums
from scenarios.case.graph import Floats, Numbers
from scenarios.common.cycle import Cycle, added, in_transit
from scenarios.plan.schedule import Situation

SAFETY_FACTOR = 2.0  # standard deviations of demand over the lead time and the `DRIFT_DAYS`
DRIFT_DAYS = 30  # while supply is short, orders cannot correct for noise, and it adds up
THIN = 0.02  # of a sale's margin, for each day that a unit is missing from what guards against noise
HALF_EMPTY = 0.5  # of a haul's cost, for each day that a unit is missing from what lasts until the next trip


class Stocks:
    """By node. `level` is on hand at dusk on a normal day, less the backlog. It may fall by `room`, then by `patience`.

    The last `buffer` of the room guards against noise, or is the `cycle` stock that lasts until the next timetabled
    trip, so a day without a unit of it has a `thin_cost`. So has a day of using patience, which guards likewise.
    `sales` and `level` are by day of the year. The room and the patience are the least of the year, and on each day the
    stock may fall by its `season_room` more. A zone that is served `to_order` holds nothing, and its customer orders
    only now and then. A unit that is missing costs its `premium` more than usual to refill.
    """

    def __init__(self, net: PlanNetwork, prices: Prices) -> None:
        self._net, routine, count, rows = net, net.routine, len(net.nodes), net.case.demand.values()
        on_the_way, usual = net.inflow(net.normal * net.days), np.flatnonzero(net.usual)
        sent, sales = (
            net.normal_by_day.values[usual] * net.usable[usual, None],
            np.zeros_like(net.position_by_day.values),
        )
        level = net.position_by_day.values - added(
            net.head[usual], in_transit(sent, net.days_by_day.values[usual]), count
        )
        level[np.abs(level) < 1e-9 * (net.unit + on_the_way + np.abs(level).max(axis=1))[:, None]] = 0.0
        sales[net.row_nodes] = routine.yearly.sales if routine.yearly else routine.sales[:, None]
        self.level, self.sales, waits = Cycle(level), Cycle(sales), np.zeros((count, 1))
        waits[net.row_nodes, 0] = [
            rate and np.floor(row.wait_days + 1e-9) for row, rate in zip(rows, routine.sales, strict=True)
        ]
        endless, room = waits[:, 0] == np.inf, level.clip(0)
        patience = (np.where(endless[:, None], 0.0, waits) * sales + level.clip(max=0)).clip(0)
        self.room, self.patience = room.min(axis=1), np.where(endless, np.inf, patience.min(axis=1))
        self.premium = refill_premiums(net, prices, self.room)
        self.to_order = np.zeros(count, bool)
        self.to_order[net.row_nodes] = (self.room[net.row_nodes] == 0) & np.array([row.order_days > 1 for row in rows])
        more = room + patience - (self.room + patience.min(axis=1))[:, None]
        self.season_room, self.backorder_cost = Cycle(more * (more > 1e-9 * net.unit[:, None])), np.zeros(count)
        self.backorder_cost[net.row_nodes] = [row.backorder_cost for row in rows]
        days = np.divide(on_the_way, net.supply, out=np.zeros(count), where=net.supply > 0)
        noise = SAFETY_FACTOR * self._spread() * np.sqrt(days + DRIFT_DAYS) if routine.noisy else np.zeros(count)
        waiting = net.normal * [routine.waits.get(arc.key, 0.0) for arc in net.arcs]
        self.cycle = net.inflow(waiting)
        margin = np.minimum(prices.margin, 2 * prices.value)
        margin[~net.is_zone] = (prices.value * (margin / prices.value)[net.row_nodes].min(initial=2))[~net.is_zone]
        total = THIN * margin * noise + HALF_EMPTY * net.inflow(waiting * net.cost)
        self.buffer = np.minimum(self.room, noise + self.cycle)
        self.thin_cost = np.divide(total, noise + self.cycle, out=np.zeros(count), where=noise + self.cycle > 0)

    def runs_out(self, date: int, day: int) -> int:
        """The first day from this one on, counted from `date`, by which all that was built ahead has run out."""
        if not (yearly := self._net.routine.yearly):
            return day
        ahead = np.roll(yearly.run_outs[yearly.run_outs.any(axis=1)], -(date + day), axis=1)
        return day + int(ahead.argmax(axis=1).max(initial=-1)) + 1

    def _spread(self) -> Floats:
        """The standard deviation of a day's demand on each node."""
        net, own = self._net, np.zeros(len(self._net.nodes))
        own[net.row_nodes] = (net.routine.sales * [row.daily_cv for row in net.case.demand.values()]) ** 2
        inputs = net.inputs.where(net.usual[net.inputs.arc])
        heads, variance = net.head[inputs.arc], own
        shares = (inputs.amount * net.normal[inputs.arc] / net.supply[heads]) ** 2
        for _ in net.nodes:  # each sweep settles one more tier
            before, variance = variance, own + np.bincount(inputs.account, shares * variance[heads], len(own))
            if np.allclose(before, variance, atol=0):
                break
        return np.sqrt(variance)


class Projection:
    """Where stock goes if every arc carries what it does on a normal day, whatever has failed.

    `goods` are each node's stock and pipeline, less its backlog. With those that are `held_up`, they are `off_position`
    from normal. Those come with their node, the day on which they are due and the day on which they are expected to get
    through. `pipelines` is how far each node's stock at dusk, less its backlog, is from its level, by day until all
    that is on its way has come.
    """

    def __init__(self, net: PlanNetwork, stocks: Stocks, situation: Situation, outlook: Outlook) -> None:
        self.net, self.stocks, self._outlook = net, stocks, outlook
        now = situation.stock.copy()
        now[net.row_nodes] -= situation.backlog
        self.held_up = [(n, due, max(due, outlook.reopens(gate)), units) for gate, n, due, units in situation.stuck]
        lags, every = np.ceil(net.days_by_day.values.max(axis=1)).astype(np.intp) * net.usual, np.arange(len(now))
        days = max(situation.due.shape[1], lags.max(initial=0) + 1, *(free + 1 for _, _, free, _ in self.held_up))
        change = np.zeros((len(now), days + 1))
        arc = np.repeat(np.arange(len(lags)), lags)
        ago = turns(arc) + 1
        sent, ahead = (
            net.normal_by_day.at(arc, outlook.date - ago) * net.usable[arc],
            net.days_by_day.at(arc, outlook.date - ago) - ago,
        )
        for day, share in ((np.floor(ahead), 1 - ahead % 1), (np.floor(ahead) + 1, ahead % 1)):  # what is normally due
            np.add.at(change, (net.head[arc], day.clip(0).astype(np.intp)), -sent * share * (day >= 0))
        change[:, : situation.due.shape[1]] += situation.due
        change[:, 0] += now - stocks.level.at(every, outlook.date - 1)
        self.goods = now + situation.due.sum(axis=1)
        self.off_position = self.goods - net.position_by_day.at(every, outlook.date - 1)
        for node, _, free, units in self.held_up:
            change[node, free] += units
            self.off_position[node] += units
        self.pipelines = change.cumsum(axis=1, out=change)
        self.pipelines[stocks.to_order] = self.off_position[stocks.to_order, None]  # an order on its way is no gap

    def surge(self, nodes: Numbers, days: int) -> Floats:
        """The demand above normal at these nodes, by day."""
        extra, surging = np.zeros((len(nodes), days)), self._outlook.surging
        for line, node in enumerate(nodes.tolist() if surging else ()):
            if (site := self.net.nodes[node].site) in surging:
                extra[line] = self.stocks.sales.run([node], self._outlook.date, days)[0] * self._outlook.severity(
                    site, days
                )
        return extra

    def off_level(self, nodes: Numbers, days: int) -> Floats:
        """As `pipelines`, for these nodes and so many days, and with the surges."""
        off = self.pipelines[nodes].take(np.arange(days), axis=1, mode="clip")
        return off - self.surge(nodes, days).cumsum(axis=1) if self._outlook.surging else off
