"""Lagrangian bounds on a box of sites, at prices that a first-order method finds.

With every row priced, the program falls apart: each column of the core goes to its cheaper end, and a site opens if its
lanes gain more than it costs. That is a bound at any prices, so nothing here has to converge for it to be true. At the
best prices it is the bound of the LP with a row for every lane, which the simplex method takes a minute to reach for
100 sites and 1,000 zones, as it pivots once on each lane within a zone's reach.

The prices come from the primal-dual hybrid gradient method, with Pock and Chambolle's diagonal steps, and with the
restarts and Halpern's anchoring of Lu and Yang. HiGHS has it too, but it cannot be given these units and stalls 2%
short. Each stretch of steps runs on the lanes that carry goods or nearly pay.
"""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
from scipy import sparse

from optimizer.siting.layout import Box, Layout
from optimizer.solver.program import Indices, Vector, dot
from optimizer.solver.scaling import column_units

_STEPS = 100  # between restarts
_NEARLY = 0.1  # of its typical price: a lane that loses less than this takes part
_TYPICAL = 0.3  # of its upper bound: how far a column of the core may be expected to move
_BALANCES = 1e-3, 1e3
_ROUNDING = 1e-12  # of the sizes of a bound's terms


@dataclass(frozen=True, eq=False)
class Point:
    """Where the method stands. `core` holds the core's columns, and `flows` those of the `lanes` that took part.

    `balance` is the size of the steps in prices against those in flows.
    """

    core: Vector
    lanes: Indices
    flows: Vector
    prices: Vector
    balance: float = 1.0


@dataclass(frozen=True, eq=False)
class Proof:
    """No set in the box is below `bound`. Moving a site from its cheaper end adds the size of its `reduced` cost."""

    bound: float
    reduced: Vector


class Ascent:
    """`spreads` are how far the price of each lane's target may be expected to move. `work` is as in `FlowSolver`."""

    def __init__(self, layout: Layout, costs: Vector, spreads: Vector) -> None:
        self._layout, self._costs, self.work = layout, costs, 0.0
        given = np.full(len(layout.row_lower), np.nan)
        given[layout.target] = spreads
        given[layout.counts] = np.bincount(layout.kind, np.abs(costs[layout.sites])) / np.bincount(layout.kind)
        flows = sparse.csr_array(layout.matrix[:, np.setdiff1d(np.arange(len(costs)), layout.sites)].T)
        self._row_sizes = np.maximum(column_units(flows, given, np.zeros(len(given), bool)), _ROUNDING)
        self._sizes = layout.upper - layout.lower
        self._sizes[np.setdiff1d(layout.core, layout.sites)] *= _TYPICAL

    def proof(self, box: Box, prices: Vector) -> Proof:
        layout = self._layout
        lower, upper, row_lower, row_upper = self._bounds(box)
        reduced = self._costs[layout.core] - layout.core_matrix.T @ prices
        gains = np.minimum(layout.lane_values(self._costs, prices), 0.0)
        reduced[layout.core_sites] += np.bincount(layout.site, gains, len(layout.sites))
        sides = np.where(prices > 0, row_lower, np.where(prices < 0, row_upper, 0.0))
        terms = np.append(prices * sides, reduced * np.where(reduced < 0, upper, lower))
        return Proof(float(terms.sum() - _ROUNDING * np.abs(terms).sum()), reduced[layout.core_sites])

    def advance(self, box: Box, point: Point) -> tuple[Point, float]:
        """The point after one stretch, and the cost of its flows, which need not quite keep the rows."""
        layout, core, rows = self._layout, len(point.core), len(point.prices)
        values, flows = layout.lane_values(self._costs, point.prices), np.zeros(len(layout.columns))
        flows[layout.places(point.lanes)[0]] = point.flows
        price = self._row_sizes[layout.target]
        wanted = (np.add.reduceat(flows, layout.starts[:-1]) > 0) | (values < _NEARLY * price * layout.size)
        lanes = np.flatnonzero(wanted & (box.upper[layout.site] > 0))
        places, lane_of = layout.places(lanes)
        columns, matrix = np.append(layout.core, layout.columns[places]), self._matrix(lanes, places, lane_of)
        lower, upper, row_lower, row_upper = self._bounds(box)
        lower, upper = np.pad(lower, (0, len(places))), np.append(upper, layout.upper[columns[core:]])
        row_lower, row_upper = np.append(row_lower, np.full(len(lanes), -inf)), np.pad(row_upper, (0, len(lanes)))
        sizes, row_sizes = self._sizes[columns] * (lower < upper), np.append(self._row_sizes, price[lanes])
        weights = abs(matrix)
        steps = sizes / np.maximum(weights.T @ row_sizes, _ROUNDING) / point.balance
        row_steps = row_sizes / np.maximum(weights @ sizes, 1e-3 * (weights @ upper) + _ROUNDING) * point.balance

        first = np.clip(np.append(point.core, flows[places]), lower, upper)
        first_prices = np.append(point.prices, np.minimum(values[lanes], 0.0) / layout.size[lanes])
        x, prices, costs, turned = first, first_prices, self._costs[columns], matrix.T.tocsr()
        least, most = row_lower * row_steps, row_upper * row_steps
        for step in range(_STEPS):
            moved = np.minimum(np.maximum(x - steps * (costs - turned @ prices), lower), upper)
            beyond = 2 * moved - x
            pushed = row_steps * (matrix @ beyond) - prices
            repriced = np.minimum(np.maximum(pushed, least), most) - pushed
            anchor = 1 / (step + 2)
            x = beyond + anchor * (first - beyond)
            prices = (1 - anchor) * (2 * repriced - prices) + anchor * first_prices
        self.work += _STEPS * (matrix.nnz / 4 + 2_000) + 4 * len(layout.site)

        apart = dot((moved - first) ** 2, 1 / np.maximum(steps, _ROUNDING**2))
        prices_apart = dot((repriced - first_prices) ** 2, 1 / row_steps)
        change = np.clip(sqrt(sqrt(prices_apart / apart)), 0.5, 2.0) if apart else 1.0
        balance = float(np.clip(point.balance * change, *_BALANCES))
        return Point(moved[:core], lanes, moved[core:], repriced[:rows].copy(), balance), dot(costs, moved)

    def _matrix(self, lanes: Indices, places: Indices, lane_of: Indices) -> sparse.csr_array:
        """The core's columns and then these lanes', in the core's rows and then the lanes' own."""
        layout, each = self._layout, np.arange(len(lanes))
        rows = np.append(lane_of, each)
        columns = np.append(len(layout.core) + np.arange(len(places)), layout.core_sites[layout.site[lanes]])
        shape = len(lanes), len(layout.core) + len(places)
        gates = sparse.csr_array((np.append(layout.takes[places], -layout.size[lanes]), (rows, columns)), shape)
        above = sparse.hstack([layout.core_matrix, layout.lane_matrix[:, places]], format="csc").tocsr()
        return sparse.csr_array(sparse.vstack([above, gates], format="csr"))

    def _bounds(self, box: Box) -> tuple[Vector, Vector, Vector, Vector]:
        """Of the core's columns, and of the rows."""
        layout, count = self._layout, len(self._layout.sites)
        lower, upper = layout.lower[layout.core], layout.upper[layout.core]
        row_lower, row_upper = layout.row_lower.copy(), layout.row_upper.copy()
        lower[layout.core_sites], upper[layout.core_sites] = box.lower[:count], box.upper[:count]
        row_lower[layout.counts], row_upper[layout.counts] = box.lower[count:], box.upper[count:]
        return lower, upper, row_lower, row_upper
