"""The linear program of a schedule. Its variables are departures from a normal day, so x = 0 is nearly right."""

from math import inf

import numpy as np
from scipy import sparse

from optimizer.response.schedule.accounts import Accounts
from optimizer.response.schedule.buckets import Buckets
from optimizer.response.schedule.stakes import DOUBT, OFF_LEVEL, Stakes
from optimizer.solver.piecewise import Piecewise, solve_piecewise
from scenarios.plan.schedule import Numbers, Units

LEFT_OVER, MISSING = 0.5, 0.1  # of a unit's value, for being above or below the level at the end
WAITING = 0.2  # of a sale's margin, for keeping it waiting throughout a schedule, so that patience is used last
EARLY_DAYS = 7  # of a component's flow, by which its position may be above normal almost for free
AVERAGE_COST = 1e3  # of a node's unit, as the solver sees it
PIECES, BELOW = 5, 3  # of a variable's cost, and those of them below zero
LESS, MORE = BELOW - 1, BELOW


class Program:
    def __init__(self, stakes: Stakes, buckets: Buckets) -> None:
        self._stakes, self._problem, self._buckets = stakes, stakes.problem, buckets
        self._rows = Accounts(stakes.problem, buckets)

    @property
    def rows(self) -> int:
        return len(self._rows.account)

    def solve(self) -> Units:
        """By way and day, the departure from the normal rate."""
        problem, (way, start, stop, _) = self._problem, self._buckets
        balances = np.flatnonzero(self._rows.account < len(self._rows.node))
        matrix, first_own = self._matrix(balances), len(way) + len(balances)
        widths, slopes = np.zeros((2, matrix.shape[1], PIECES))
        stopped = self._price_ways(widths[: len(way)], slopes[: len(way)])
        self._price_stocks(balances, widths[len(way) : first_own], slopes[len(way) : first_own])
        sides = self._stock_sides() + self._rows.entries @ stopped
        sides += self._price_limits(widths[first_own:], slopes[first_own:])
        x = solve_piecewise(Piecewise(matrix, sides, widths, slopes * (AVERAGE_COST / problem.money), BELOW))
        rates = x[: len(way)] - stopped
        rates *= problem.nodes.unit[problem.ways.head[way]] * (np.abs(rates) > 1e-9)
        change = np.zeros((len(problem.ways.head), problem.days))
        change[np.arange(problem.days) < problem.days - problem.offset[:, None]] = np.repeat(rates, stop - start)
        return change

    def _matrix(self, balances: Numbers) -> sparse.csc_array:
        """A column for each bucket, each balance and each row. What is left at the end of a row opens the next."""
        entries, carried = self._rows.entries, np.ones((len(balances), 2), dtype=bool)
        carried[:, 1] = ~self._rows.last[balances]
        counts = np.concatenate([1 + carried[:, 1], np.ones(self.rows, dtype=np.intp)])
        starts = np.concatenate([entries.indptr, entries.nnz + counts.cumsum()], dtype=np.int32)
        rows = np.concatenate([entries.indices, (balances[:, None] + [0, 1])[carried], np.arange(self.rows)])
        amounts = np.concatenate([entries.data, (carried * [-1.0, 1.0])[carried], np.ones(self.rows)])
        return sparse.csc_array((amounts, rows.astype(np.int32), starts), (self.rows, len(starts) - 1))

    def _price_ways(self, widths: Units, slopes: Units) -> Units:
        """Sending less, and more. Returns the normal rate of each bucket in which its way is closed."""
        problem, stakes, (way, start, stop, _) = self._problem, self._stakes, self._buckets
        ways, head = problem.ways, problem.ways.head[way]
        unit, is_open, is_loss = problem.nodes.unit[head], start >= ways.first_day[way], ways.is_loss[way]
        shift = problem.offset[way]
        weight = stakes.weight((start + stop) / 2 + shift) * (stop - start) * unit
        price, usual = stakes.sending(start) * ways.more[way], ways.normal[way] / unit
        if is_loss.any():
            price[is_loss] = stakes.loss_prices(head[is_loss], (start + shift)[is_loss], (stop + shift)[is_loss])
        never_lost = is_loss & np.isinf(problem.nodes.patience[head])
        more = is_open & ~never_lost & (price < inf) & stakes.pays()[way]
        widths[:, LESS], slopes[:, LESS] = usual * is_open, -ways.less[way] * weight
        widths[more, MORE], slopes[more, MORE] = inf, (price * weight)[more]
        return usual * ~is_open

    def _price_stocks(self, rows: Numbers, widths: Units, slopes: Units) -> None:
        """An account's balance is a sum of stretches above and below its level, each dearer than the one before."""
        problem, nodes, accounts = self._problem, self._problem.nodes, self._rows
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
            (-waiting, nodes.patience[node]),
            (-thin, nodes.buffer[node] * ~is_position),
            (-below, np.where(is_position, inf, (nodes.room - nodes.buffer)[node])),
            (above - 0.98 * off, EARLY_DAYS * nodes.inflow[node] * is_position),
            (above + nodes.holding[node] * days * (value > 0), inf),
        )
        unit = nodes.unit[node]
        for piece, (price, most) in enumerate(stretches):
            widths[:, piece], slopes[:, piece] = np.maximum(most, 0.0) / unit, price * unit

    def _stock_sides(self) -> Units:
        """What each stock and position would lose in each row if nothing departed from normal."""
        nodes, rows, sides = self._problem.nodes, self._rows, np.zeros(len(self._rows.account))
        stock = rows.account < len(nodes.unit)
        off = nodes.off_level[rows.account[stock], rows.end[stock] - 1] / nodes.unit[rows.account[stock]]
        sides[stock] = np.where(rows.first[stock], 0.0, np.roll(off, 1)) - off
        opening = rows.first & ~stock & (rows.account < len(rows.node))
        sides[opening] = -(nodes.off_position / nodes.unit)[nodes.by_position]
        return sides

    def _price_limits(self, widths: Units, slopes: Units) -> Units:
        """A limit's own variable is what is left unused of it. Returns their headroom, by row."""
        problem, stakes, accounts, sides = self._problem, self._stakes, self._rows, np.zeros(self.rows)
        rows = np.flatnonzero(accounts.account >= len(accounts.node))
        limit, begin, end = accounts.account[rows] - len(accounts.node), accounts.begin[rows], accounts.end[rows]
        unit, offset = accounts.limit_unit[limit], np.zeros(len(problem.headroom), dtype=np.intp)
        np.maximum.at(offset, problem.uses.account, problem.offset[problem.uses.way])
        room = problem.headroom[limit, begin] * (end - begin) / np.where(unit > 0, unit, 1.0)
        weight = stakes.sending(begin) * stakes.weight((begin + end) / 2 + offset[limit])
        sides[rows], widths[rows, LESS], widths[rows, MORE] = (
            np.where(room < inf, room, 0.0),
            np.where(room < inf, 0.0, inf),
            inf,
        )
        slopes[rows, MORE] = np.maximum(problem.unused_cost[limit] * unit * weight, 0.0) * (room < inf)
        return sides
