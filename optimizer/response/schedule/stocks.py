"""How far each node's stock may fall below its normal level, and where it is heading if normal days go on."""

import numpy as np

from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.ways import Ways
from optimizer.solver.loops import loops
from scenarios.plan.schedule import Numbers, Routine, Situation, Units

MOST_TIERS = 200
SAFETY_FACTOR = 2.0  # standard deviations of demand over the lead time
THIN = 0.02  # of a sale's margin, for each day that a unit is missing from what guards against noise
HALF_EMPTY = 0.5  # of a haul's cost, for each day that a unit is missing from what lasts until the next trip


class Stocks:
    """`level` is on hand at dusk on a normal day, less the backlog. It may fall by `room` and then by `patience`.

    The last `buffer` of the room guards against noise, or is the `cycle` stock that lasts until the next timetabled
    trip, so a day without a unit of it has a `thin_cost`. `days_up` is the slowest way to each node from its sources.
    `arriving` is by usual way.
    """

    def __init__(self, ways: Ways, prices: Prices, routine: Routine) -> None:
        self._ways, count, rows = ways, len(ways.nodes), ways.case.demand.values()
        self._usual = ways.usual_inputs
        self.arriving = (ways.normal * ways.usable)[ways.usual]
        on_the_way = self._by_node(ways.days)
        self.level = ways.position - on_the_way
        self.level[np.abs(self.level) < 1e-9 * (ways.unit + on_the_way)] = 0.0
        self.room = np.maximum(self.level, 0.0)
        self.patience, self.backorder_cost = np.zeros(count), np.zeros(count)
        waits = [rate and np.floor(row.wait_days + 1e-9) * rate for row, rate in zip(rows, ways.sales, strict=True)]
        self.patience[ways.row_nodes] = np.maximum(waits + np.minimum(self.level[ways.row_nodes], 0.0), 0.0)
        self.backorder_cost[ways.row_nodes] = [row.backorder_cost for row in rows]
        self.outflow = ways.inputs.by_account(ways.normal, count)
        self.outflow[ways.row_nodes] += ways.sales
        days = np.divide(on_the_way, ways.inflow, out=np.zeros(count), where=ways.inflow > 0)
        noise = SAFETY_FACTOR * self._spread() * np.sqrt(days + 1) if routine.noisy else np.zeros(count)
        self.cycle = cycle = self._by_node(ways.trip_days)
        margin = np.minimum(prices.margin, 2 * prices.value)
        margin[~ways.is_zone] = (prices.value * (margin / prices.value)[ways.row_nodes].min(initial=2))[~ways.is_zone]
        total = THIN * margin * noise + HALF_EMPTY * self._by_node(ways.trip_days * ways.cost)
        self.buffer = np.minimum(self.room, noise + cycle)
        self.thin_cost = np.divide(total, noise + cycle, out=np.zeros(count), where=self.buffer > 0)
        self.days_up = self._days_up()

    def _by_node(self, each: Units) -> Units:
        """The sum over a normal day's units."""
        ways = self._ways
        return np.bincount(ways.head, ways.normal * ways.usable * each, len(ways.nodes)).astype(float)

    def _spread(self) -> Units:
        """The standard deviation of a day's demand on each node."""
        ways, inputs, own = self._ways, self._usual, np.zeros(len(self._ways.nodes))
        own[ways.row_nodes] = (ways.sales * [row.cv for row in ways.case.demand.values()]) ** 2
        heads, variance = ways.head[inputs.way], own
        shares = (inputs.amount * ways.normal[inputs.way] / ways.inflow[heads]) ** 2
        for _ in ways.nodes:  # each sweep settles one more tier
            before, variance = variance, own + np.bincount(inputs.account, shares * variance[heads], len(own))
            if np.allclose(before, variance, atol=0):
                break
        return np.sqrt(variance)

    def _days_up(self) -> Units:
        ways, inputs, days = self._ways, self._usual, np.zeros(len(self._ways.nodes))
        for _ in range(min(len(days), MOST_TIERS)):
            before, upstream = days.copy(), np.zeros(ways.count)
            np.maximum.at(upstream, inputs.way, days[inputs.account])
            np.maximum.at(days, ways.head, (upstream + np.ceil(ways.days)) * (ways.normal > 0))
            if np.array_equal(before, days):
                break
        return days


class Projection:
    """Where stock goes if every way carries what it does on a normal day, whatever has failed.

    `off_position` is how far each node's stock and pipeline together are from normal. `held_up` goods come with
    their node, the day on which they are due and the day on which they are expected to get through.
    """

    def __init__(self, ways: Ways, stocks: Stocks, situation: Situation, outlook: Outlook) -> None:
        self._ways, self._stocks, self._outlook = ways, stocks, outlook
        self._due = np.ascontiguousarray(situation.due, float)
        self._now = situation.stock.copy()
        self._now[ways.row_nodes] -= situation.backlog
        reopens = {gate: outlook.reopens(gate) for gate in {each.gate for each in situation.stuck}}
        self.held_up = [(node, days, max(days, reopens[gate]), units) for gate, node, days, units in situation.stuck]
        self._stuck = [(node, free, units) for node, _, free, units in self.held_up]
        self.off_position = self._now + situation.due.sum(axis=1) - ways.position
        for node, _, units in self._stuck:
            self.off_position[node] += units
        self._surges = {outage.site for outage in situation.outages if outage.site in ways.case.zones}
        self.days = max([situation.due.shape[1], *(days + 1 for _, days, _ in self._stuck)])

    def surge(self, nodes: Numbers, days: int) -> Units:
        """The demand above normal at these nodes, by day."""
        ways, extra = self._ways, np.zeros((len(nodes), days))
        for line, node in enumerate(nodes.tolist() if self._surges else ()):
            if (site := ways.nodes[node].site) in self._surges:
                extra[line] = self._stocks.outflow[node] * self._outlook.severity(site, days)
        return extra

    def off_level(self, nodes: Numbers, days: int) -> Units:
        """How far these nodes' stock at dusk, less their backlog, is from its level. Surges are left out."""
        ways, line, off = self._ways, np.full(len(self._ways.nodes), -1), np.zeros((len(nodes), days))
        line[nodes] = np.arange(len(nodes))
        _start_arrivals(line[ways.head[ways.usual]], ways.days[ways.usual], self._stocks.arriving, off)
        _add_up(nodes, self._now - self._stocks.level, self._stocks.outflow, self._due, off)
        for node, day, units in self._stuck:
            if line[node] >= 0:
                off[line[node], day:] += units
        return off


@loops
def _start_arrivals(lines: Numbers, lags: Units, rates: Units, steps: Units) -> None:
    """By line and day, the rates that begin to arrive if they are sent from today on."""
    for way in range(len(lines)):
        whole, late = int(lags[way]), lags[way] % 1
        if lines[way] >= 0 and whole < steps.shape[1]:
            steps[lines[way], whole] += rates[way] * (1 - late)
        if lines[way] >= 0 and whole + 1 < steps.shape[1]:
            steps[lines[way], whole + 1] += rates[way] * late


@loops
def _add_up(nodes: Numbers, now: Units, outflow: Units, due: Units, off: Units) -> None:
    """Turns steps in the rate of arrival into stock."""
    for line in range(len(nodes)):
        node, rate, change = nodes[line], 0.0, 0.0
        for day in range(off.shape[1]):
            rate += off[line, day]
            change += rate - outflow[node] + (due[node, day] if day < due.shape[1] else 0.0)
            off[line, day] = now[node] + change
