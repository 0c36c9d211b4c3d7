"""The linear program of a schedule. Its variables are departures from a normal day, so x = 0 is nearly right."""

from math import inf

import numpy as np

from optimizer.response.schedule.accounts import Accounts, Rows
from optimizer.response.schedule.buckets import Buckets
from optimizer.response.schedule.problem import NodeTable, Problem, WayTable
from optimizer.response.schedule.stakes import BELOW, PIECES, Costs, Stakes, price_limits, price_stocks, price_ways
from optimizer.solver.loops import loops
from optimizer.solver.piecewise import Piecewise, solve_piecewise
from optimizer.solver.piecewise.tables import Lines
from scenarios.plan.schedule import Units

AVERAGE_COST = 1e3  # of a node's unit, as the solver sees it


class Program:
    def __init__(self, problem: Problem, buckets: Buckets) -> None:
        self._problem, self._buckets, self._accounts = problem, buckets, Accounts(problem, buckets)

    @property
    def rows(self) -> int:
        return len(self._accounts.rows.account)

    def solve(self, stakes: Stakes) -> Units:
        """By way and day, the departure from the normal rate."""
        problem, buckets, accounts = self._problem, self._buckets, self._accounts
        ways, nodes, rows, matrix = problem.ways, problem.nodes, accounts.rows, accounts.matrix()
        widths, slopes = np.zeros((2, len(matrix.start) - 1, PIECES))
        stocks, own = slice(len(buckets.way), -self.rows), slice(-self.rows, None)
        price_ways(stakes, ways, nodes, buckets, Costs(widths, slopes))
        price_stocks(stakes, nodes, rows, Costs(widths[stocks], slopes[stocks]))
        price_limits(
            stakes, problem.headroom, problem.unused_cost, accounts.clock, rows, Costs(widths[own], slopes[own])
        )
        slopes *= AVERAGE_COST / problem.money
        sides, change = np.empty(self.rows), np.zeros((len(ways.head), problem.days))
        _set_sides(ways, nodes, problem.headroom, rows, buckets, matrix, sides)
        _set_days(ways, nodes, buckets, solve_piecewise(Piecewise(matrix, sides, widths, slopes, BELOW)), change)
        return change


@loops
def _set_sides(
    ways: WayTable, nodes: NodeTable, headroom: Units, rows: Rows, buckets: Buckets, matrix: Lines, sides: Units
) -> None:
    """What each stock and position would lose in each row if nothing departed from normal, and each limit's headroom.

    What closed ways fail to send comes on top.
    """
    for row in range(len(sides)):
        account, begin, end = rows.account[row], rows.begin[row], rows.end[row]
        if account < len(nodes.unit):
            before = nodes.off_level[account, begin - 1] / nodes.unit[account] if begin else 0.0
            sides[row] = before - nodes.off_level[account, end - 1] / nodes.unit[account]
        elif account < len(rows.node):
            sides[row] = 0.0 if begin else -nodes.off_position[rows.node[account]] / nodes.unit[rows.node[account]]
        else:
            limit = account - len(rows.node)
            room = headroom[limit, begin] * (end - begin) / (rows.limit_unit[limit] or 1.0)
            sides[row] = room if room < inf else 0.0
    for bucket in range(len(buckets.way)):
        way = buckets.way[bucket]
        if buckets.start[bucket] < ways.first_day[way]:
            for entry in range(matrix.start[bucket], matrix.start[bucket + 1]):
                sides[matrix.place[entry]] += matrix.amount[entry] * (ways.normal[way] / nodes.unit[ways.head[way]])


@loops
def _set_days(ways: WayTable, nodes: NodeTable, buckets: Buckets, x: Units, change: Units) -> None:
    for bucket in range(len(buckets.way)):
        way = buckets.way[bucket]
        unit = nodes.unit[ways.head[way]]
        rate = -ways.normal[way] / unit if buckets.start[bucket] < ways.first_day[way] else x[bucket]
        if abs(rate) > 1e-9:
            for day in range(buckets.start[bucket], buckets.stop[bucket]):
                change[way, day] = rate * unit
