import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.suppliers.pfcm import pfcm


def test_x12_of_pal_et_al(shared):
    points = pd.read_csv(shared / "data/pfcm/x12.csv", index_col=0).to_numpy()
    clusters = pfcm(points, 2, a=1, b=1)
    assert clusters.centres == pytest.approx(np.array([[-2.8386, 0.3648], [2.8386, 0.3648]]), abs=1e-4)
    assert clusters.typicality[:, 10:] == pytest.approx(np.array([[0.490, 0.072]] * 2), abs=1e-3)
    assert not clusters.collapsed


def test_a_weight_counts_as_repeated_points():
    points, weights = [0.0, 1.0, 1.5, 5.0, 6.0, 9.0], [1, 3, 1, 2, 1, 4]
    assert pfcm(points, weights=weights).centres == pytest.approx(pfcm(np.repeat(points, weights)).centres)


def test_fewer_distinct_points_than_clusters_are_their_own_centres():
    clusters = pfcm([[3, 3], [1, 1], [3, 3], [3, 3]])
    assert clusters.centres.tolist() == [[1, 1], [3, 3]]
    assert clusters.labels.tolist() == [1, 0, 1, 1]


def test_coincident_centres_are_detected_on_table_a4(cases):
    clusters = pfcm(pd.read_csv(cases / "paper-tables/table_a4.csv", index_col=0).to_numpy())
    assert clusters.collapsed
    assert len(np.unique(clusters.centres.round(4), axis=0)) == len(clusters.centres)


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=1, max_size=15), st.integers(0, 99))
def test_any_points_give_a_fuzzy_partition(points, seed):
    clusters = pfcm(points, seed=seed)
    assert clusters.membership.sum(axis=0) == pytest.approx(np.ones(len(points)))
    assert ((clusters.typicality >= 0) & (clusters.typicality <= 1)).all()
    assert (clusters.centres >= np.min(points, axis=0) - 1e-9).all()
    assert (clusters.centres <= np.max(points, axis=0) + 1e-9).all()
    assert pfcm(points[::-1], seed=seed).centres == pytest.approx(clusters.centres)
