"""Linear programs whose variables have piecewise linear costs, and which are solved by the thousand.

A compiled simplex method takes each variable whole, where HiGHS needs a column for each piece. Its answer counts only
with a proof that it is the best. Without one, HiGHS solves the program.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.solver.arrays import Arrays, solve_arrays
from optimizer.solver.piecewise.tables import Floats, Lines, work_for

PROVEN = 1e-6  # the most by which a row, a bound or a price may be off
ROUNDING = 1e-12  # of the terms of a sum


class Piecewise(NamedTuple):
    """Minimise the cost of x, with `matrix` · x = `sides`. The last columns are an identity matrix.

    A variable's pieces have `widths` and rising `slopes`, by variable and piece. The first so many lie `below` zero.
    """

    matrix: sparse.csc_array
    sides: Floats
    widths: Floats
    slopes: Floats
    below: int


def solve_piecewise(lp: Piecewise) -> Floats:
    x = by_simplex(lp)
    return by_highs(lp) if x is None else x


def by_simplex(lp: Piecewise) -> Floats | None:
    from optimizer.solver.piecewise.simplex import run  # Numba takes a while to import

    matrix = lp.matrix
    work = work_for(len(lp.sides), len(lp.widths), matrix.nnz, lp.widths.shape[1])
    columns = Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    steps, _ = run(columns, lp.sides, lp.widths, lp.slopes, lp.below, work)
    x = work.variables.value
    return x.copy() if steps >= 0 and is_best(lp, x, work.row_prices) else None


def by_highs(lp: Piecewise) -> Floats:
    variable, piece = np.nonzero(lp.widths > 0)
    sign, widths = np.where(piece < lp.below, -1.0, 1.0), lp.widths[variable, piece]
    matrix = lp.matrix[:, variable]
    matrix.data *= np.repeat(sign, np.diff(matrix.indptr))
    x = solve_arrays(Arrays(sign * lp.slopes[variable, piece], np.zeros(len(sign)), widths, matrix, lp.sides, lp.sides))
    return np.bincount(variable, sign * x, len(lp.widths)).astype(float)


def is_best(lp: Piecewise, x: Floats, row_prices: Floats) -> bool:
    """Whether x keeps to the rows, and each variable is where it costs least at these prices."""
    matrix, widths = lp.matrix, lp.widths.T.copy()
    gains = lp.slopes.T.copy() - row_prices @ matrix
    slack = PROVEN + ROUNDING * np.abs(row_prices).max(initial=0.0)
    ends = [
        np.where(used[lp.below :], widths[lp.below :], 0.0).sum(axis=0)
        - np.where(used[: lp.below], 0.0, widths[: lp.below]).sum(axis=0)
        for used in (gains < -slack, gains <= slack)
    ]
    off = PROVEN + ROUNDING * np.abs(x).max(initial=0.0)
    return bool(((x >= ends[0] - off) & (x <= ends[1] + off)).all() and (np.abs(matrix @ x - lp.sides) <= off).all())
