"""The linear program of a schedule. Its variables are departures from a normal day, so x = 0 is nearly right."""

from math import inf

import numpy as np
from scipy import sparse

from optimizer.response.schedule.accounts import Accounts
from optimizer.response.schedule.buckets import Buckets
from optimizer.response.schedule.stakes import DOUBT, OFF_LEVEL, Stakes
from optimizer.solver.arrays import Arrays, solve_arrays
from scenarios.plan.schedule import Numbers, Units

LEFT_OVER, MISSING = 0.5, 0.1  # of a unit's value, for being above or below the level at the end
WAITING = 0.2  # of a sale's margin, for keeping it waiting throughout a schedule, so that patience is used last
EARLY_DAYS = 7  # of a component's flow, by which its position may be above normal almost for free
AVERAGE_COST = 1e3  # of a node's unit, as the solver sees it


class Program:
    def __init__(self, stakes: Stakes, buckets: Buckets) -> None:
        self._stakes, self._problem, self._buckets = stakes, stakes.problem, buckets
        self._rows = Accounts(stakes.problem, buckets)
        self._columns: list[tuple[Units, Units, Units, Numbers, Numbers, Units]] = []

    @property
    def rows(self) -> int:
        return len(self._rows.account)

    def solve(self) -> Units:
        """By way and day, the departure from the normal rate."""
        problem, (way, start, stop) = self._problem, self._buckets
        more, less = self._add_ways()
        self._add_stocks()
        row_lower, row_upper = self._add_limits(self._stock_sides())
        costs, lower, upper, counts, rows, amounts = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
        matrix = sparse.csc_array((amounts, rows.astype(np.int32), starts), (len(row_lower), len(costs)))
        x = solve_arrays(Arrays(costs * (AVERAGE_COST / problem.money), lower, upper, matrix, row_lower, row_upper))
        rates = np.zeros(len(way))
        rates[more] = x[: len(more)]
        rates[less] -= x[len(more) : len(more) + len(less)]
        rates *= problem.nodes.unit[problem.ways.head[way]] * (np.abs(rates) > 1e-9)
        change = np.zeros((len(problem.ways.head), problem.days))
        change[np.arange(problem.days) < problem.days - problem.offset[:, None]] = np.repeat(rates, stop - start)
        return change

    def _add_ways(self) -> tuple[Numbers, Numbers]:
        """Columns for sending more, and less. Returns the buckets of each."""
        problem, stakes, (way, start, stop) = self._problem, self._stakes, self._buckets
        ways, head, entries = problem.ways, problem.ways.head[way], self._rows.entries
        unit, is_open, is_loss = problem.nodes.unit[head], start >= ways.first_day[way], ways.is_loss[way]
        shift = problem.offset[way]
        weight = stakes.weight((start + stop) / 2 + shift) * (stop - start) * unit
        price, usual = stakes.sending(start) * ways.more[way], ways.normal[way] / unit
        if is_loss.any():
            price[is_loss] = stakes.loss_prices(head[is_loss], (start + shift)[is_loss], (stop + shift)[is_loss])
        never_lost = is_loss & np.isinf(problem.nodes.patience[head])
        more, less = np.flatnonzero(is_open & ~never_lost & (price < inf) & stakes.pays()[way]), np.flatnonzero(usual)
        self._add_block((price * weight)[more], np.zeros(len(more)), np.full(len(more), inf), entries[:, more])
        self._add_block((ways.less[way] * weight)[less], (usual * ~is_open)[less], usual[less], -entries[:, less])
        return more, less

    def _add_stocks(self) -> None:
        """An account's balance is a sum of stretches above and below its level, each dearer than the one before."""
        problem, nodes, accounts = self._problem, self._problem.nodes, self._rows
        rows = np.flatnonzero(accounts.account < len(accounts.node))
        node, end, length = (
            accounts.node[accounts.account[rows]],
            accounts.end[rows],
            (accounts.end - accounts.begin)[rows],
        )
        last, is_position = accounts.last[rows], accounts.account[rows] >= len(nodes.unit)
        days = (length + np.where(last, 1, np.roll(length, -1))) / 2
        value = nodes.value[node] * (is_position | ~nodes.by_position[node])
        zones = nodes.margin > 0
        missing = DOUBT / 2 / max(DOUBT / 2 / MISSING, (nodes.value[zones] / nodes.margin[zones]).max(initial=0.0))
        off = OFF_LEVEL * value * days / problem.days
        above, below = off + LEFT_OVER * value * last, off + missing * value * last
        doubt = np.where(end + nodes.clock[node] > problem.doubtful_sales_from, DOUBT**3, 1.0)
        thin = below + off + nodes.thin_cost[node] * days * doubt
        patience = WAITING * np.minimum(nodes.margin[node], 2 * value) * days / problem.days * doubt
        waiting = thin + off + patience + nodes.backorder_cost[node] * days + DOUBT / 2 * nodes.margin[node] * last
        stretches = (
            (1, above - 0.98 * off, EARLY_DAYS * nodes.inflow[node] * is_position),
            (1, above + nodes.holding[node] * days * (value > 0), np.full(len(rows), inf)),
            (-1, below, np.where(is_position, inf, (nodes.room - nodes.buffer)[node])),
            (-1, thin, nodes.buffer[node] * ~is_position),
            (-1, waiting, nodes.patience[node]),
        )
        for sign, price, most in stretches:
            kept, unit = most > 0, nodes.unit[node]
            self._add_balances(rows[kept], sign, (price * unit)[kept], (most / unit)[kept])

    def _add_balances(self, rows: Numbers, sign: int, costs: Units, upper: Units) -> None:
        """What is left at the end of a row is there at the start of the next."""
        carried = np.stack([np.ones(len(rows), dtype=bool), ~self._rows.last[rows]], axis=1)
        places, amounts = (rows[:, None] + [0, 1])[carried], np.tile([-1.0 * sign, sign], (len(rows), 1))[carried]
        self._columns.append((costs, 0 * costs, upper, carried.sum(axis=1), places, amounts))

    def _add_block(self, costs: Units, lower: Units, upper: Units, block: sparse.csc_array) -> None:
        self._columns.append((costs, lower, upper, np.diff(block.indptr), block.indices, block.data))

    def _stock_sides(self) -> Units:
        """What each stock and position would lose in each row if nothing departed from normal."""
        nodes, rows, sides = self._problem.nodes, self._rows, np.zeros(len(self._rows.account))
        stock = rows.account < len(nodes.unit)
        off = nodes.off_level[rows.account[stock], rows.end[stock] - 1] / nodes.unit[rows.account[stock]]
        sides[stock] = np.where(rows.first[stock], 0.0, np.roll(off, 1)) - off
        opening = rows.first & ~stock & (rows.account < len(rows.node))
        sides[opening] = -(nodes.off_position / nodes.unit)[nodes.by_position]
        return sides

    def _add_limits(self, sides: Units) -> tuple[Units, Units]:
        """Returns the bounds of all rows. What is left unused of a limit that has a price gets a column."""
        problem, stakes, accounts, lower, upper = self._problem, self._stakes, self._rows, sides, sides.copy()
        rows = np.flatnonzero(accounts.account >= len(accounts.node))
        limit, begin, end = accounts.account[rows] - len(accounts.node), accounts.begin[rows], accounts.end[rows]
        unit, offset = accounts.limit_unit[limit], np.zeros(len(problem.headroom), dtype=np.intp)
        np.maximum.at(offset, problem.uses.account, problem.offset[problem.uses.way])
        upper[rows] = problem.headroom[limit, begin] * (end - begin) / np.where(unit > 0, unit, 1.0)
        weight = stakes.sending(begin) * stakes.weight((begin + end) / 2 + offset[limit])
        price = problem.unused_cost[limit] * unit * weight
        priced = (price > 0) & (upper[rows] < inf)
        lower[rows], ones = np.where(priced, upper[rows], -inf), np.ones(np.count_nonzero(priced))
        self._columns.append((price[priced], 0 * ones, inf * ones, ones.astype(np.intp), rows[priced], ones))
        return lower, upper
