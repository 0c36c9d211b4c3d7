"""A linear program with one matrix and starting basis, solved with many costs and bounds. Its maker scales it."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.solver.program import Indices, Vector
from optimizer.solver.running import accepted, check_numbers, failure, run

_BASIC, _AT_BOUND = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kLower
# Few steps are needed from a good start, so weighing them carefully would cost more than it saves.
_WARM: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 0}
_MOST_STEPS = 10  # for each row
_CAREFUL: dict[str, Any] = {"primal_feasibility_tolerance": 1e-6}
_LARGEST_COSTS = 1e9, 1e6  # as the solver sees them, in the first attempt and in the second


class Arrays(NamedTuple):
    """Minimise `costs` · x, with x between `lower` and `upper`, and the matrix times x between the rows' bounds."""

    costs: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector


class Loaded:
    """Every solve starts from one basis, so its answer does not depend on what was solved before.

    In that basis each row has its column in `basic`, or where that is -1 its own slack. With `presolve`, the program is
    made smaller first, and the basis is of no use.
    """

    def __init__(self, matrix: sparse.csc_array, basic: Indices | None = None, *, presolve: bool = False) -> None:
        check_numbers(np.abs(matrix.data))
        self._matrix, (rows, columns) = matrix, matrix.shape
        self._highs, self._unit, self._presolve = highspy.Highs(), 1.0, presolve
        basic = np.full(rows, -1) if basic is None else basic
        statuses, self._basis = np.full(columns, _AT_BOUND), highspy.HighsBasis()
        statuses[basic[basic >= 0]] = _BASIC
        self._basis.col_status = statuses.tolist()
        self._basis.row_status = [_AT_BOUND if filled else _BASIC for filled in (basic >= 0).tolist()]
        self._basis.valid, self._basis.alien = True, False

    def solve(self, lp: Arrays, *, further: bool = False) -> Vector:
        """The best x. With `further`, it goes on from the last solve, which must be the first half of the same job.

        A solve that stalls or ends in numerical trouble is tried again from scratch, with more care.
        """
        check_numbers(np.abs(lp.costs) / max(1.0, lp.costs.max(initial=0.0)), lp.lower, -lp.upper)
        check_numbers(lp.row_lower, -lp.row_upper)
        if not len(lp.costs):
            return np.zeros(0)
        for warm, largest_cost in zip((True, False), _LARGEST_COSTS, strict=True):
            self._unit = max(1.0, lp.costs.max() / largest_cost)
            scaled = lp._replace(costs=lp.costs / self._unit)
            if warm and further:
                self._change(scaled)
            else:
                self._load(scaled, warm=warm)
            if (status := run(self._highs)) == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value)
        raise failure(self._highs, status)

    def row_prices(self) -> Vector:
        """Of the last solve."""
        return np.array(self._highs.getSolution().row_dual) * self._unit

    def _load(self, lp: Arrays, *, warm: bool) -> None:
        """Passing the whole model takes less time than changing every cost and bound of one that is loaded."""
        highs, matrix, (rows, columns) = self._highs, self._matrix, self._matrix.shape
        options = _WARM | {"simplex_iteration_limit": _MOST_STEPS * (rows + 100)} if warm else _CAREFUL
        options = options | {"presolve": "on"} if self._presolve and warm else options
        highs.resetOptions()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            highs.setOptionValue(name, value)
        shape = columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0
        accepted(highs.passModel(*shape, *lp, matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, np.int32)))
        if warm and not self._presolve:
            accepted(highs.setBasis(self._basis))

    def _change(self, lp: Arrays) -> None:
        rows, columns = (np.arange(count, dtype=np.int32) for count in self._matrix.shape)
        accepted(self._highs.changeColsCost(len(columns), columns, lp.costs))
        accepted(self._highs.changeColsBounds(len(columns), columns, lp.lower, lp.upper))
        accepted(self._highs.changeRowsBounds(len(rows), rows, lp.row_lower, lp.row_upper))
