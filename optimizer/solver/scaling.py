"""Units in which a solver's absolute tolerances mean the same for any size of case.

HiGHS takes 1e-7 for nothing, whether that is grams or shiploads. So each column is counted in a unit near its size, and
rows and objectives are divided to match. Units are powers of two, which lose no digit, and are 1 for ordinary sizes.
"""

from math import log2

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
_ORDINARY_QUANTITY, _SCALED_QUANTITY = (1.0, 1e6), 1e5
_ORDINARY_COST, _DEAREST = (1e-2, 1e5), 1e12
_RESIDUE = 1e-13  # what is left of terms that cancel says nothing of size. A unit taken from it gives a wrong optimum


def quantity_unit(size: float) -> float:
    """The unit for quantities that may reach this size."""
    least, most = _ORDINARY_QUANTITY
    return 1.0 if size <= 0 or least <= size <= most else _power_of_two(size / _SCALED_QUANTITY)


def cost_unit(costs: Vector, integer: NDArray[np.bool_]) -> float:
    """The unit for an objective, or for a row that limits one, from its typical cost of a flow."""
    sizes = np.abs(costs)
    if not (largest := float(sizes.max(initial=0.0))):
        return 1.0
    flows = sizes[(sizes > 0) & ~integer]
    typical, (least, most) = float(np.median(flows)) if flows.size else largest, _ORDINARY_COST
    unit = 1.0 if least <= typical <= most else typical if typical < least else 100 * typical / most
    return _power_of_two(max(unit, largest / _DEAREST))


def column_units(matrix: sparse.csr_array, given: Vector, integer: NDArray[np.bool_]) -> Vector:
    """A column with no unit given (NaN) takes the finest that suits a row which it shares with one that has a unit."""
    units, entries = np.where(integer, 1.0, given), matrix.tocoo()
    while (unknown := np.isnan(units)).any():
        sizes = _row_sizes(matrix, np.where(unknown | integer, 0.0, units))[entries.row]
        telling = unknown[entries.col] & (sizes > 0) & (np.abs(entries.data) > _RESIDUE)
        if not telling.any():
            break
        found = np.full(len(units), np.inf)
        np.minimum.at(found, entries.col[telling], sizes[telling] / np.abs(entries.data[telling]))
        units = np.where(found < np.inf, np.exp2(np.round(np.log2(found))), units)
    return np.nan_to_num(units, nan=1.0)


def row_units(matrix: sparse.csr_array, units: Vector, integer: NDArray[np.bool_]) -> Vector:
    """Each row's largest coefficient on a flow becomes about 1."""
    sizes = _row_sizes(matrix, np.where(integer, 0.0, units))
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))


def _row_sizes(matrix: sparse.csr_array, units: Vector) -> Vector:
    sizes, rows = np.zeros(matrix.shape[0]), np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    np.maximum.at(sizes, rows, np.abs(matrix.data) * (np.abs(matrix.data) > _RESIDUE) * units[matrix.indices])
    return sizes


def _power_of_two(value: float) -> float:
    return 2.0 ** round(log2(value))
