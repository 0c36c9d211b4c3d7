"""The arrays that the simplex method works in. It allocates none itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Places = NDArray[np.uint32]  # unsigned, which spares the compiled code a test of each index
Numbers = NDArray[np.int32]

FEWEST_UPDATES, MOST_UPDATES = 24, 120  # changes of basis between two factorisations, which cost more with more rows
RISE, FALL = 0, 1
FILL = 4  # times the matrix's entries, for which the factors have room


class Lines(NamedTuple):
    """A sparse matrix, by columns or by rows."""

    start: Places
    place: Places
    amount: Floats


class Sparse(NamedTuple):
    """A vector with a bit for each place that may not be zero. `places` has room to list them."""

    amount: Floats
    bits: NDArray[np.uint64]
    places: Places


class Elimination(NamedTuple):
    """The entries of a basis, chained by row and by column. Lines are numbered rows first, then columns.

    Each line has its `first` entry, the count of those still `alive`, and the `step` that eliminated it, or -1.
    `line` and `following` are by entry, for its row and then its column.
    """

    line: Numbers
    following: Numbers
    amount: Floats
    first: Numbers
    alive: Numbers
    step: Numbers
    singles: Numbers
    left: Numbers


class Factors(NamedTuple):
    """A basis as (L + D) D⁻¹ (D + U), with its rows and columns in the order of their pivots.

    `triangles` holds L and U by columns, then U and L by rows. `inverse` is D⁻¹.
    """

    triangles: Lines
    inverse: Floats
    place_of_row: Places
    row_at: Places


class Updates(NamedTuple):
    """For each change of basis since the last factorisation: the place, and the column that came in, in terms of the
    basis before it. `dense[place, change]` holds these columns too."""

    place: Places
    columns: Lines
    dense: Floats


class Variables(NamedTuple):
    """All variables' corners in one list of `points`, each with the `slopes` to its right. `at` points into it.

    A variable of the basis has a `slot` there, and should lie between `low` and `high`. Any other lies at its
    point, and its `gaps` say how far its price (its column times the rows' prices) may rise and fall before it moves.
    """

    points: Floats
    slopes: Floats
    at: Places
    value: Floats
    low: Floats
    high: Floats
    weight: Floats
    gaps: Floats
    slot: Places
    basis: Places
    suspects: Places  # of lying out of bounds
    suspected: NDArray[np.bool_]


class Row(NamedTuple):
    """The `rate` at which each variable's price moves. Those with one are `marked` and `listed`; some are `near`."""

    rate: Floats
    marked: NDArray[np.bool_]
    listed: Places
    near: Places


class Work(NamedTuple):
    variables: Variables
    elimination: Elimination
    factors: Factors
    updates: Updates
    vector: Sparse  # by place in the basis
    movable: Lines  # by rows, the variables that are neither fixed nor in the basis
    movable_end: Places  # of each row, which has room for all its entries
    row: Row
    row_prices: Floats
    direction: Sparse  # in which the rows' prices move


def work_for(rows: int, columns: int, entries: int, pieces: int) -> Work:
    room, corners = FILL * entries, columns * (pieces + 2)
    updates = min(MOST_UPDATES, FEWEST_UPDATES + rows // 16)
    (points, slopes), (value, low, high, weight) = np.empty((2, corners)), np.zeros((4, columns))
    gaps, at, slot, basis = np.empty((columns, 2)), _places(columns), _places(columns), _places(rows)
    suspects, suspected = _places(columns + 1), np.zeros(columns, bool)
    line, following = np.empty((2, room, 2), np.int32)
    first, alive, step, singles, left = np.empty((5, 2 * rows), np.int32)
    return Work(
        Variables(points, slopes, at, value, low, high, weight, gaps, slot, basis, suspects, suspected),
        Elimination(line, following, np.empty(room), first, alive, step, singles, left),
        Factors(lines_for(4 * rows + 1, 2 * room), np.empty(rows), _places(rows), _places(rows)),
        Updates(_places(updates), lines_for(updates, updates * rows), np.zeros((rows, updates))),
        _sparse(rows),
        lines_for(rows, entries),
        _places(rows),
        Row(np.zeros(columns), np.zeros(columns, bool), _places(columns + 1), _places(columns + 1)),
        np.zeros(rows),
        _sparse(rows),
    )


def _places(count: int) -> Places:
    return np.empty(count, np.uint32)


def lines_for(count: int, entries: int) -> Lines:
    return Lines(np.zeros(count + 1, np.uint32), _places(entries), np.empty(entries))


def _sparse(size: int) -> Sparse:
    return Sparse(np.zeros(size), np.zeros(size // 64 + 1, np.uint64), _places(size))
