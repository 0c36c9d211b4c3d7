"""How far each node's stock may fall below its normal level, and where it is heading if normal days go on."""

from math import floor

import numpy as np

from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.ways import Ways
from scenarios.plan.schedule import Numbers, Situation, Units

SAFETY_FACTOR = 2.0  # standard deviations of demand over the lead time


class Stocks:
    """`level` is on hand at dusk on a normal day, less the backlog. It may fall by `room` and then by `patience`.

    The last `buffer` of the room is what guards against noise. `lead_days` is the way from each node to its zones.
    """

    def __init__(self, ways: Ways, noisy: bool) -> None:
        self._ways, count, rows = ways, len(ways.nodes), ways.case.demand.values()
        arriving = ways.normal * ways.usable
        on_the_way = np.bincount(ways.head, arriving * ways.days, count)
        self.level = ways.position - on_the_way
        self.level[np.abs(self.level) < 1e-9 * (ways.unit + on_the_way)] = 0.0
        self.room = np.maximum(self.level, 0.0)
        self.patience, self.backorder_cost = np.zeros(count), np.zeros(count)
        waits = [rate and np.floor(row.wait_days) * rate for row, rate in zip(rows, ways.sales, strict=True)]
        self.patience[ways.row_nodes] = np.maximum(waits + np.minimum(self.level[ways.row_nodes], 0.0), 0.0)
        self.backorder_cost[ways.row_nodes] = [row.backorder_cost for row in rows]
        self.outflow = ways.inputs.by_account(ways.normal, count)
        self.outflow[ways.row_nodes] += ways.sales
        days = np.divide(on_the_way, ways.inflow, out=np.zeros(count), where=ways.inflow > 0)
        spread = np.zeros(count)
        spread[ways.row_nodes] = ways.sales * [row.cv * noisy for row in rows]
        self.buffer = np.minimum(self.room, SAFETY_FACTOR * spread * np.sqrt(days + 1))
        self.lead_days = self._lead_days()

    def _lead_days(self) -> Numbers:
        """Along each node's busiest way out, or where nothing flows, along the way to the busiest node."""
        ways, inputs = self._ways, self._ways.inputs
        heads = ways.head[inputs.way]
        order = np.lexsort((ways.inflow[heads] / ways.unit[heads], ways.normal[inputs.way] * inputs.amount))
        order = order[(ways.normal[inputs.way] > 0)[order] | (ways.inflow[heads] > 0)[order]]
        chosen = dict(zip(inputs.account[order].tolist(), inputs.way[order].tolist(), strict=True))
        lead: dict[int, int] = {}
        for start in range(len(ways.nodes)):
            path, node = {}, start
            while node in chosen and node not in lead and node not in path:
                path[node], node = floor(ways.days[chosen[node]]), int(ways.head[chosen[node]])
            days = lead.setdefault(node, 0)
            for each, step in reversed(path.items()):
                days = lead[each] = days + step
        return np.array([lead[node] for node in range(len(ways.nodes))], dtype=np.intp)


class Projection:
    """Where stock goes if every way carries what it does on a normal day, whatever has failed.

    `off_position` is how far each node's stock and pipeline together are from normal. `held_up` goods come with
    their node, the day on which they are due and the day on which they are expected to get through.
    """

    def __init__(self, ways: Ways, stocks: Stocks, situation: Situation, outlook: Outlook) -> None:
        self._ways, self._stocks, self._due = ways, stocks, situation.due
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

    def surge(self, nodes: Numbers, severity: dict[str, Units], days: int) -> Units:
        """The demand above normal at these nodes, by day."""
        ways, extra = self._ways, np.zeros((len(nodes), days))
        for line, node in enumerate(nodes.tolist() if self._surges else ()):
            if (site := ways.nodes[node].site) in self._surges:
                extra[line] = self._stocks.outflow[node] * severity[site][:days]
        return extra

    def off_level(self, nodes: Numbers, days: int) -> Units:
        """How far these nodes' stock at dusk, less their backlog, is from its level. Surges are left out."""
        ways, line = self._ways, np.full(len(self._ways.nodes), -1)
        line[nodes] = np.arange(len(nodes))
        usual = np.flatnonzero((ways.normal > 0) & (line[ways.head] >= 0))
        rate, whole = ways.normal[usual] * ways.usable[usual], np.minimum(ways.days[usual].astype(np.intp), days)
        late, starts = ways.days[usual] % 1, line[ways.head[usual]] * (days + 2) + whole
        steps = np.bincount([*starts, *starts + 1], [*rate * (1 - late), *rate * late], len(nodes) * (days + 2))
        change = steps.reshape(len(nodes), days + 2)[:, :days].cumsum(axis=1) - self._stocks.outflow[nodes, None]
        change[:, : self._due.shape[1]] += self._due[nodes, :days]
        for node, day, units in self._stuck:
            if line[node] >= 0 and day < days:
                change[line[node], day] += units
        return (self._now - self._stocks.level)[nodes, None] + change.cumsum(axis=1)
