"""A linear program that is given as arrays and solved once. Whoever builds it scales it."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.solver.program import Vector
from optimizer.solver.running import run
from scenarios.common.errors import TwinError

_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
_ATTEMPTS: tuple[tuple[float, dict[str, Any]], ...] = (
    (1e9, {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}),
    (1e6, {"primal_feasibility_tolerance": 1e-6}),
)


class Arrays(NamedTuple):
    """Minimise `costs` · x, with x between `lower` and `upper`, and `matrix` · x between the rows' bounds."""

    costs: Vector
    lower: Vector
    upper: Vector
    matrix: sparse.csc_array
    row_lower: Vector
    row_upper: Vector


class SolverError(TwinError):
    pass


def solve_arrays(lp: Arrays) -> Vector:
    """The best x. Meant for programs in which x = 0 is nearly right, so that presolving does not pay."""
    return np.array(_solved(lp)[0].col_value)


def row_prices(lp: Arrays) -> Vector:
    solution, unit = _solved(lp)
    return np.array(solution.row_dual) * unit


def _solved(lp: Arrays) -> tuple[highspy.HighsSolution, float]:
    """The solution, and the unit in which its costs are counted. A solve that fails is tried again with more care."""
    matrix = lp.matrix
    for largest_cost, options in _ATTEMPTS:
        highs, unit = highspy.Highs(), max(1.0, lp.costs.max(initial=0.0) / largest_cost)
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            highs.setOptionValue(name, value)
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0),
            *(lp.costs / unit, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(matrix.shape[1], dtype=np.int32)),
        )
        if (status := run(highs)) in _SOLVED:
            return highs.getSolution(), unit
    raise SolverError(
        f"the solver failed ({highs.modelStatusToString(status)}): "
        "check that the case's quantities and costs are not many orders of magnitude apart"
    )
