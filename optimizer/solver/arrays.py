"""A linear program that is given as arrays and solved once. Whoever builds it scales it."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.solver.program import Vector
from optimizer.solver.running import run
from scenarios.common.errors import TwinError

_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
_DEVEX = 1


class Arrays(NamedTuple):
    """Minimise `costs` · x, with x between `lower` and `upper`, and `matrix` · x between the rows' bounds."""

    costs: Vector
    lower: Vector
    upper: Vector
    matrix: sparse.csc_array
    row_lower: Vector
    row_upper: Vector


def solve_arrays(lp: Arrays) -> Vector:
    """The best x. Meant for programs in which x = 0 is nearly right, so that presolving does not pay."""
    return np.array(_solved(lp).col_value)


def row_prices(lp: Arrays) -> Vector:
    return np.array(_solved(lp).row_dual)


def _solved(lp: Arrays) -> highspy.HighsSolution:
    matrix, highs = lp.matrix, highspy.Highs()
    options = {"output_flag": False, "threads": 1, "simplex_dual_edge_weight_strategy": _DEVEX}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0),
        *(lp.costs, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, np.zeros(matrix.shape[1], dtype=np.int32)),
    )
    for careful in (False, True):
        highs.setOptionValue("presolve", "on" if careful else "off")
        highs.setOptionValue("simplex_scale_strategy", 2 if careful else 0)
        if (status := run(highs)) in _SOLVED:
            return highs.getSolution()
        highs.clearSolver()
    raise TwinError(
        f"the solver failed ({highs.modelStatusToString(status)}): "
        "check that the case's quantities and costs are not many orders of magnitude apart"
    )
