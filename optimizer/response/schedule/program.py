"""The linear program of a schedule. Its variables are departures from a normal day, so x = 0 is nearly right.

It keeps three kinds of account: each node's stock, the position of slow components, and each limit. An account is
checked on every day on which one of its ways changes rate. In between it moves in a straight line, so goods never seem
to arrive before they do: long buckets can make a schedule dearer than it need be, but not impossible.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.response.schedule.stakes import DOUBT, OFF_LEVEL, Stakes
from optimizer.response.schedule.ways import Mask
from optimizer.solver.arrays import Arrays, solve_arrays
from scenarios.plan.schedule import Numbers, Units

LEFT_OVER = 0.5  # of a unit's value, for being above the level at the end
THIN = 0.02  # of a sale's margin, for each day that a unit is missing from the buffer against noise
AVERAGE_COST = 1e3  # of a node's unit, as the solver sees it


class Solution(NamedTuple):
    """`change[way, day]` is the departure from the normal rate. `cost` is in the program's own terms."""

    change: Units
    cost: float


class _Terms(NamedTuple):
    """A unit sent on `way` adds `amount` to `account` after `lag` days."""

    way: Numbers
    account: Numbers
    amount: Units
    lag: Numbers


class Program:
    """`begins[way, day]` marks the buckets."""

    def __init__(self, stakes: Stakes, begins: Mask) -> None:
        self._stakes, self._problem = stakes, (problem := stakes.problem)
        nodes = problem.region.nodes
        way, day = np.nonzero(begins)
        inner = way[1:] == way[:-1]
        self._way, self._start, self._stop = way[:-1][inner], day[:-1][inner], day[1:][inner]
        self._tracked = np.flatnonzero(problem.by_position)
        self._node = np.concatenate([np.arange(len(nodes)), self._tracked])  # of each stock and position
        self._unit = problem.ways.unit[nodes]
        self._columns: list[tuple[Units, Units, Units, Numbers, Numbers, Units]] = []
        self._lay_out_rows(self._terms())

    @property
    def size(self) -> int:
        return len(self._account)

    def solve(self) -> Solution:
        more, less = self._add_ways()
        self._add_stocks()
        row_lower, row_upper = self._sides()
        costs, lower, upper, counts, rows, amounts = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
        matrix = sparse.csc_array((amounts, rows.astype(np.int32), starts), (self.size, len(costs)))
        costs *= AVERAGE_COST / self._problem.prices.money
        x = solve_arrays(Arrays(costs, lower, upper, matrix, row_lower, row_upper))
        x[np.abs(x) < 1e-9] = 0.0
        rates = np.zeros(len(self._way))
        rates[more] = x[: len(more)]
        rates[less] -= x[len(more) : len(more) + len(less)]
        rates *= self._unit[self._problem.head[self._way]]
        change = np.repeat(rates, self._stop - self._start).reshape(-1, self._problem.days)
        return Solution(change, float(costs @ x))

    def _terms(self) -> _Terms:
        """Each amount is in units of its account, for a unit of the way's node."""
        problem, unit, count = self._problem, self._unit, len(self._unit)
        head, inputs, (_, uses, _) = problem.head, problem.inputs, problem.limits
        usable, every = problem.ways.usable[problem.region.ways], np.arange(len(head))
        whole, late = problem.lag.astype(np.intp), problem.lag % 1
        taken = -inputs.amount * unit[head[inputs.way]] / unit[inputs.account]
        position = np.full(count, -1)
        position[self._tracked] = count + np.arange(len(self._tracked))
        weights = uses.amount * unit[head[uses.way]]
        self._limit_unit = np.zeros(len(problem.limits[0]))
        np.maximum.at(self._limit_unit, uses.account, weights)
        parts = [
            (every, head, usable * (1 - late), whole),
            (every, head, usable * late, whole + 1),
            (inputs.way, inputs.account, taken, 0 * inputs.way),
            (every, position[head], usable, 0 * every),
            (inputs.way, position[inputs.account], taken, 0 * inputs.way),
            (uses.way, len(self._node) + uses.account, weights / self._limit_unit[uses.account], 0 * uses.way),
        ]
        way, account, amount, lag = (np.concatenate(part) for part in zip(*parts, strict=True))
        kept = (account >= 0) & (amount != 0)
        return _Terms(way[kept], account[kept], amount[kept], lag[kept])

    def _lay_out_rows(self, terms: _Terms) -> None:
        """A row is an account from one of its checks to the next. `_entries` is what each bucket's rate adds to it."""
        problem, count = self._problem, len(self._unit)
        days, watched, headroom = problem.days, problem.days_watched, problem.limits[2]
        first = np.searchsorted(self._way, np.arange(len(problem.head) + 1))
        term, bucket = _ranges(first[terms.way], first[terms.way + 1])
        account, start, stop = (
            terms.account[term],
            self._start[bucket] + terms.lag[term],
            self._stop[bucket] + terms.lag[term],
        )
        checked = np.zeros((len(self._node) + len(headroom), watched + 1), dtype=bool)
        checked[account, start] = checked[account, stop] = True
        checked[:count, 2:watched] |= np.diff(problem.off_level, 2) > 1e-7 * self._unit[:, None]
        checked[:count, 1] |= problem.off_level[:, 0] < -problem.stocks.room[problem.region.nodes] - 1e-7 * self._unit
        checked[:count, 1] |= problem.off_level[:, 1] > problem.off_level[:, 0] + 1e-7 * self._unit
        checked[len(self._node) :, 1:days] |= headroom[:, 1:] != headroom[:, :-1]
        checked[:count, watched], checked[:, 0] = True, False
        self._account, self._end = np.nonzero(checked)
        self._first = np.concatenate([[True], self._account[1:] != self._account[:-1]])
        self._last = np.roll(self._first, -1)
        self._begin = np.where(self._first, 0, np.roll(self._end, 1))
        row_at = checked.cumsum(dtype=np.int32).reshape(checked.shape)  # the row in which each day falls
        pair, row = _ranges(row_at[account, start], row_at[account, stop])
        amounts = terms.amount[term[pair]] * (self._end - self._begin)[row]
        self._entries = sparse.csc_array((amounts, (row, bucket[pair])), (self.size, len(self._way)))

    def _add_ways(self) -> tuple[Numbers, Numbers]:
        """Columns for sending more, and less. Returns the buckets of each."""
        problem, way, start = self._problem, self._way, self._start
        prices, ways, unit = problem.prices, problem.region.ways[way], self._unit[problem.head[way]]
        is_open, is_loss, usual = start >= problem.first_days[way], problem.is_loss[way], problem.normal[way] / unit
        weight = self._stakes.weight((start + self._stop) / 2 + problem.offset[way]) * (self._stop - start) * unit
        price = self._stakes.sending(start) * prices.more[ways]
        if is_loss.any():
            price[is_loss] = self._stakes.loss_prices(ways[is_loss], start[is_loss], self._stop[is_loss])
        patient = is_loss & np.isinf(problem.stocks.patience[problem.ways.head[ways]])
        more, less = np.flatnonzero(is_open & ~patient & self._stakes.pays()[way]), np.flatnonzero(usual)
        self._add_block(price[more] * weight[more], 0 * usual[more], np.full(len(more), inf), self._entries[:, more])
        giving_up = (prices.less[ways] * weight)[less]
        self._add_block(giving_up, (usual * ~is_open)[less], usual[less], -self._entries[:, less])
        return more, less

    def _add_stocks(self) -> None:
        """An account's balance is a sum of stretches above and below its level, each dearer than the one before."""
        problem, stocks, prices = self._problem, self._problem.stocks, self._problem.prices
        rows = np.flatnonzero(self._account < len(self._node))
        account, last = self._account[rows], self._last[rows]
        own = self._node[account]
        node, unit = problem.region.nodes[own], self._unit[own]
        length = (self._end - self._begin)[rows]
        days = (length + np.where(last, 1, np.roll(length, -1))) / 2
        is_position = account >= len(self._unit)
        steered = is_position | ~problem.by_position[own]
        off = OFF_LEVEL * prices.value[node] / problem.days * days * steered
        left_over = LEFT_OVER * prices.value[node] * last * steered
        margin = np.zeros(len(problem.ways.nodes))
        margin[problem.ways.row_nodes] = prices.margin
        sure = self._end[rows] <= problem.doubtful_sales_from
        buffer, room = stocks.buffer[node], np.where(is_position, inf, stocks.room[node])
        thin = 2 * off + THIN * margin[node] * days * (
            sure if self._stakes.short is None else sure & ~self._stakes.short[node]
        )
        waiting = 3 * off + stocks.backorder_cost[node] * days + DOUBT * margin[node] * last
        stretches = (
            (1, off / 2 + left_over, np.where(is_position, 7 * problem.ways.inflow[node], 0.0)),
            (1, off + prices.holding[node] * days * steered + left_over, np.full(len(rows), inf)),
            (-1, off, room - buffer),
            (-1, thin, buffer),
            (-1, np.maximum(waiting, thin * (buffer > 0)), stocks.patience[node]),
        )
        for sign, price, most in stretches:
            kept = most > 0
            self._add_balances(rows[kept], sign, (price * unit)[kept], (most / unit)[kept])

    def _add_balances(self, rows: Numbers, sign: int, costs: Units, upper: Units) -> None:
        """What is left at the end of a row is there at the start of the next."""
        carried = np.stack([np.ones(len(rows), dtype=bool), ~self._last[rows]], axis=1)
        places, amounts = (rows[:, None] + [0, 1])[carried], np.tile([-1.0 * sign, sign], (len(rows), 1))[carried]
        self._columns.append((costs, 0 * costs, upper, carried.sum(axis=1), places, amounts))

    def _add_block(self, costs: Units, lower: Units, upper: Units, block: sparse.csc_array) -> None:
        self._columns.append((costs, lower, upper, np.diff(block.indptr), block.indices, block.data))

    def _sides(self) -> tuple[Units, Units]:
        """Also adds a column for what is left unused of each limit that has a price."""
        problem, count, account = self._problem, len(self._unit), self._account
        (limits, _, headroom), upper = problem.limits, np.zeros(self.size)
        stock, limit = np.flatnonzero(account < count), np.flatnonzero(account >= len(self._node))
        off = problem.off_level[account[stock], self._end[stock] - 1] / self._unit[account[stock]]
        upper[stock] = np.where(self._first[stock], 0.0, np.roll(off, 1)) - off
        opening = self._first & (account >= count) & (account < len(self._node))
        upper[opening] = (
            -problem.projection.off_position[problem.region.nodes[self._tracked]] / self._unit[self._tracked]
        )
        lower, own = upper.copy(), account[limit] - len(self._node)
        upper[limit] = headroom[own, self._begin[limit]] * (self._end - self._begin)[limit] / self._limit_unit[own]
        price = problem.prices.unused[limits[own]] * self._limit_unit[own]
        priced = (price > 0) & (upper[limit] < inf)
        lower[limit] = np.where(priced, upper[limit], -inf)
        rows, ones = limit[priced], np.ones(np.count_nonzero(priced))
        costs = (
            price[priced]
            * self._stakes.sending(self._begin[rows])
            * self._stakes.weight(self._end[rows] + problem.offset.max())
        )
        self._columns.append((costs, 0 * ones, inf * ones, ones.astype(np.intp), rows, ones))
        return lower, upper


def _ranges(starts: Numbers, stops: Numbers) -> tuple[Numbers, Numbers]:
    """Every number in each of these ranges, after the range that it is in."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - counts.cumsum() + counts)[owner]
