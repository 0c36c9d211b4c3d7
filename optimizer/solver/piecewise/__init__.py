"""Linear programs whose variables have piecewise linear costs, and which are solved by the thousand.

A compiled simplex method takes each variable whole, where HiGHS needs a column for each piece. Its answer counts only
with a proof that it is the best. Without one, HiGHS solves the program.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.solver.arrays import Arrays, solve_arrays
from optimizer.solver.loops import loops
from optimizer.solver.piecewise.tables import Floats, Lines, work_for

PROVEN = 1e-6  # the most by which a row, a bound or a price may be off
ROUNDING = 1e-12  # of the terms of a sum


class Piecewise(NamedTuple):
    """Minimise the cost of x, with `matrix` · x = `sides`. It is by columns, and the last are an identity matrix.

    A variable's pieces have `widths` and rising `slopes`, by variable and piece. The first so many lie `below` zero.
    """

    matrix: Lines
    sides: Floats
    widths: Floats
    slopes: Floats
    below: int


def solve_piecewise(lp: Piecewise) -> Floats:
    x = by_simplex(lp)
    return by_highs(lp) if x is None else x


def by_simplex(lp: Piecewise) -> Floats | None:
    from optimizer.solver.piecewise.simplex import run  # Numba takes a while to import

    work = work_for(len(lp.sides), len(lp.widths), len(lp.matrix.place), lp.widths.shape[1])
    steps, _ = run(*lp, work)
    x = work.variables.value
    return x.copy() if steps >= 0 and is_best(lp, x, work.row_prices) else None


def by_highs(lp: Piecewise) -> Floats:
    variable, piece = np.nonzero(lp.widths > 0)
    sign, widths = np.where(piece < lp.below, -1.0, 1.0), lp.widths[variable, piece]
    start, place, amount = lp.matrix
    shape = len(lp.sides), len(lp.widths)
    matrix = sparse.csc_array((amount, place.astype(np.int32), start.astype(np.int32)), shape)[:, variable]
    matrix.data *= np.repeat(sign, np.diff(matrix.indptr))
    x = solve_arrays(Arrays(sign * lp.slopes[variable, piece], np.zeros(len(sign)), widths, matrix, lp.sides, lp.sides))
    return np.bincount(variable, sign * x, len(lp.widths)).astype(float)


def is_best(lp: Piecewise, x: Floats, row_prices: Floats) -> bool:
    """Whether x keeps to the rows, and each variable is where it costs least at these prices."""
    slack, off = (PROVEN + ROUNDING * np.abs(each).max(initial=0.0) for each in (row_prices, x))
    left = lp.sides.copy()
    return _costs_least(lp, x, row_prices, slack, off, left) and bool((np.abs(left) <= off).all())


@loops
def _costs_least(lp: Piecewise, x: Floats, row_prices: Floats, slack: float, off: float, left: Floats) -> bool:
    """It also takes `matrix` · x from what is `left` of the sides."""
    for variable in range(len(x)):
        price = least = most = 0.0
        for entry in range(lp.matrix.start[variable], lp.matrix.start[variable + 1]):
            price += row_prices[lp.matrix.place[entry]] * lp.matrix.amount[entry]
            left[lp.matrix.place[entry]] -= x[variable] * lp.matrix.amount[entry]
        for piece in range(lp.widths.shape[1]):
            gain, width = lp.slopes[variable, piece] - price, lp.widths[variable, piece]
            low, high = (-width, 0.0) if piece < lp.below else (0.0, width)
            least, most = least + (high if gain < -slack else low), most + (high if gain <= slack else low)
        if not least - off <= x[variable] <= most + off:
            return False
    return True
