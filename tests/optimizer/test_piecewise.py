"""The compiled simplex method, against HiGHS and by hand."""

import numpy as np
import pytest
from scipy import sparse

from optimizer.solver.arrays import SolverError
from optimizer.solver.piecewise import Piecewise, by_highs, by_simplex, is_best, solve_piecewise
from optimizer.solver.piecewise.tables import Lines
from tests.optimizer.piecewise_cost import cost

INF = np.inf


def program(matrix, sides, widths, slopes, own=None):
    """With two pieces below zero. The rows' own variables are fixed, unless they have widths of their `own`."""
    rows = len(sides)
    matrix = sparse.csc_array(sparse.hstack([sparse.csc_array(np.array(matrix, float)), sparse.eye_array(rows)]))
    widths = np.vstack([widths, np.zeros((rows, 4)) if own is None else own])
    columns = Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    return Piecewise(columns, np.array(sides, float), widths, np.vstack([slopes, np.zeros((rows, 4))]), 2)


def random_program(seed):
    """Whole numbers make many ties. Each row can be met, at a price."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 150), random.integers(1, 300)
    matrix = random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 3 / rows)
    widths = np.vstack([random.integers(0, 4, (columns, 4)), np.tile([INF, 1, 0, INF], (rows, 1))])
    slopes = np.vstack([np.sort(random.integers(-5, 9, (columns, 4))), np.tile([-30, -9, 0, 20], (rows, 1))])
    own = np.where(random.random((rows, 1)) < 0.3, [0, 0, INF, 0], 0.0)
    return program(np.hstack([matrix, np.eye(rows)]), random.integers(-20, 20, rows), widths, slopes, own)


def test_it_finds_the_least_cost_that_highs_does():
    for seed in range(60):
        lp = random_program(seed)
        x = by_simplex(lp)
        start, place, amount = lp.matrix
        assert np.bincount(place, amount * np.repeat(x, np.diff(start))) == pytest.approx(lp.sides, abs=1e-6)
        assert cost(lp, x) == pytest.approx(cost(lp, by_highs(lp)), abs=1e-5)


TWO_SOURCES = program([[1, 1]], [10], [[0, 0, 4, INF], [0, 0, 3, 0]], [[0, 0, 1, 5], [0, 0, 2, 0]])


def test_the_cheapest_pieces_are_used_first():
    assert by_simplex(TWO_SOURCES) == pytest.approx([7, 3, 0])


@pytest.mark.parametrize(
    ("x", "price", "best"), [([7, 3, 0], 5, True), ([8, 2, 0], 5, False), ([6, 3, 0], 5, False), ([7, 3, 0], 4, False)]
)
def test_only_the_best_answer_passes_the_proof(x, price, best):
    assert is_best(TWO_SOURCES, np.array(x, float), np.array([price], float)) == best


def test_highs_takes_over_where_a_cost_falls_without_end():
    lp = program([[1]], [3], [[0, 0, INF, 0]], [[0, 0, -1, 0]], [[0, 0, INF, 0]])
    assert by_simplex(lp) is None
    assert solve_piecewise(lp) == pytest.approx([3, 0])


def test_a_program_with_no_solution_is_an_error():
    with pytest.raises(SolverError):
        solve_piecewise(program([[1]], [3], [[0, 0, 2, 0]], [[0, 0, 1, 0]]))
