"""The best flows for a set of sites, by the simplex method, with only the few lanes that matter loaded.

Where each site is wholly open or shut, the core implies the lanes' rows, so they are left out. The rows' prices value
every lane that is not loaded, and the LP's value less all that those could gain is a bound. So a poor set is given up
after one round, and a good one gets the lanes that it lacks.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from optimizer.siting.layout import Box, Layout, Mask
from optimizer.solver.program import Indices, Vector
from optimizer.solver.running import accepted, failure, run

_MODEL = highspy.HighsModelStatus
_INFEASIBLE = (_MODEL.kInfeasible, _MODEL.kUnboundedOrInfeasible)
# Devex pricing needs no weights worked out when the lanes change.
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}
_ADDED = 3  # lanes into each target, in one round
_IDLE = 6  # solves for which a lane stays loaded without use
_ROUNDING = 1e-9
_STEPS_A_SOLVE = 100  # what starting a solve takes, in simplex steps


class Round(NamedTuple):
    """`value` is infinite if the loaded lanes cannot keep the rows. No lanes at all can bring it below `bound`."""

    value: float
    bound: float
    prices: Vector


class FlowSolver:
    """`work` is about in proportion to the time taken, and in the same unit as that of `Ascent`."""

    def __init__(self, layout: Layout, costs: Vector) -> None:
        self._layout, self._costs, self.work = layout, costs, 0.0
        self._lanes, self._idle = np.zeros(0, np.intp), np.zeros(0, np.intp)
        self._highs = highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        matrix = layout.core_matrix
        shape = matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0
        columns = (each[layout.core] for each in (costs, layout.lower, layout.upper))
        entries = layout.row_lower, layout.row_upper, matrix.indptr, matrix.indices, matrix.data
        accepted(highs.passModel(*shape, *columns, *entries, np.zeros(matrix.shape[1], np.int32)))

    def rounds(self, box: Box, ranks: Vector) -> Iterator[Round]:
        """Each with more lanes, until none is wanted. The first has those of the lowest `ranks`.

        In a box that leaves sites open in part, the value is that of a weak relaxation.
        """
        layout, highs, count = self._layout, self._highs, len(self._layout.sites)
        self._drop_idle()
        accepted(highs.changeColsBounds(count, layout.core_sites, box.lower[:count], box.upper[:count]))
        accepted(highs.changeRowsBounds(len(layout.counts), layout.counts, box.lower[count:], box.upper[count:]))
        missing = (box.upper[layout.site] > 0) & (ranks < inf)
        wanted = layout.best_lanes(np.flatnonzero(missing), ranks, _ADDED)
        while True:
            self._load(np.setdiff1d(wanted, self._lanes))
            missing[self._lanes] = False
            if self._run():
                value, prices = highs.getObjectiveValue(), np.array(highs.getSolution().row_dual)
                gains = np.where(missing, np.minimum(layout.lane_values(self._costs, prices), 0.0), 0.0)
                worth = gains < -_ROUNDING * max(1.0, abs(value)) / len(layout.row_lower)
                wanted = layout.best_lanes(np.flatnonzero(worth), gains, _ADDED)
                self._idle = np.where(self._used(), 0, self._idle + 1)
                yield Round(value, value + gains.sum(), prices)
            else:
                wanted, self._idle[:] = layout.best_lanes(np.flatnonzero(self._mending(missing)), ranks, _ADDED), 0
                yield Round(inf, -inf if wanted.size else inf, np.zeros(len(layout.row_lower)))
            if not wanted.size:
                return

    def carrying(self) -> Indices:
        """The columns that are above 0 in the last round."""
        layout = self._layout
        columns = np.append(layout.core, layout.columns[layout.places(self._lanes)[0]])
        return columns[np.array(self._highs.getSolution().col_value) > 0]

    def _load(self, lanes: Indices) -> None:
        layout, places = self._layout, self._layout.places(lanes)[0]
        block, columns = layout.lane_matrix[:, places], layout.columns[places]
        ends = np.zeros(len(places)), layout.upper[columns]
        entries = block.nnz, block.indptr[:-1], block.indices, block.data
        accepted(self._highs.addCols(len(places), self._costs[columns], *ends, *entries))
        self._lanes, self._idle = np.append(self._lanes, lanes), np.append(self._idle, np.zeros_like(lanes))

    def _run(self) -> bool:
        """Whether the loaded lanes can keep the rows. Numerical trouble is tried again from a cold start."""
        highs = self._highs
        for _ in range(2):
            status = run(highs)
            steps = max(0, highs.getInfo().simplex_iteration_count) + _STEPS_A_SOLVE
            self.work += steps * (highs.getNumRow() + highs.getNumCol() / 10) + 2 * len(self._layout.site)
            if status == _MODEL.kOptimal or status in _INFEASIBLE:
                return status not in _INFEASIBLE
            highs.clearSolver()
        raise failure(highs, status)

    def _mending(self, missing: Mask) -> Mask:
        """The missing lanes that break the solver's proof of infeasibility. With none, it holds for all lanes."""
        _, proven, ray = self._highs.getDualRay()
        if not proven:
            return missing
        return missing & (self._layout.lane_values(0 * self._costs, ray / np.abs(ray).max()) < 0)

    def _used(self) -> Mask:
        """Whether each loaded lane carries goods or is in the basis."""
        first, (status, basic) = len(self._layout.core), self._highs.getBasicVariables()
        accepted(status)
        used = np.array(self._highs.getSolution().col_value)[first:] > 0
        used[basic[basic >= first] - first] = True
        return np.bincount(self._layout.places(self._lanes)[1], used, len(self._lanes)) > 0

    def _drop_idle(self) -> None:
        """Many at a time, since each change makes the solver factorise again."""
        if (idle := self._idle > _IDLE).sum() > len(idle) // 5:
            columns = len(self._layout.core) + np.flatnonzero(idle[self._layout.places(self._lanes)[1]])
            accepted(self._highs.deleteCols(len(columns), columns.astype(np.int32)))
            self._lanes, self._idle = self._lanes[~idle], self._idle[~idle]
