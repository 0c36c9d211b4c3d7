"""Upper bounds on a program's columns that cut off no optimum. With them, any prices at all give a finite bound."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.solver.program import Vector

_PASSES = 50  # each reaches a tier further up a bill of materials
_ROOM = 1 + 1e-9  # for rounding


def ceilings(
    matrix: sparse.csr_array,
    row_lower: Vector,
    row_upper: Vector,
    lower: Vector,
    upper: Vector,
    wanted: NDArray[np.bool_],
) -> Vector:
    """The columns' upper bounds, lowered in two ways. Their lower bounds must be finite.

    A column cannot pass the room that a row has with all its other columns at their easiest. And unless it is `wanted`
    for itself, as by a negative cost, it need not pass what the rows that it eases could ever lack.
    """
    below, above = row_upper < np.inf, row_lower > -np.inf
    rows = sparse.coo_array(sparse.vstack([matrix[below], -matrix[above]]))
    sides = np.append(row_upper[below], -row_lower[above]) - rows @ lower
    fills, eases = rows.data > 0, rows.data < 0
    (filled, filling, fill), (eased, easing, ease) = (
        (rows.row[own], rows.col[own], np.abs(rows.data[own])) for own in (fills, eases)
    )
    spans = upper - lower
    for _ in range(_PASSES):
        room = np.maximum(sides + np.bincount(eased, ease * spans[easing], len(sides)), 0.0)
        lack = np.bincount(filled, fill * spans[filling], len(sides)) - sides
        most, useful = np.full(len(spans), np.inf), np.where(wanted, np.inf, 0.0)
        np.minimum.at(most, filling, room[filled] / fill)
        np.maximum.at(useful, easing, lack[eased] / ease)
        before, spans = spans, np.minimum(spans, _ROOM * np.minimum(most, useful))
        if not (spans < 0.9 * before).any():
            break
    return lower + spans
