"""Possibilistic fuzzy c-means (Pal, Pal, Keller and Bezdek 2005; paper, Eqs. 1 to 4), with m = η = 2.

All restarts run at once: an array's axes are restart, cluster, and then point or coordinate.

With d the distance from a point x to a centre v, a = 2 and b = 5:

    membership   u = 1 / Σₖ (d² / dₖ²), over the clusters k
    typicality   t = 1 / (1 + b d² / γ)
    centre       v = Σ (a u² + b t²) x / Σ (a u² + b t²), over the points
    width        γ = Σ u² d² / Σ u², from the best of 24 seeded runs of fuzzy c-means

Duplicate points are one, with their joint weight. With no more distinct points than clusters, each is its own cluster.
Where two centres coincide, those of fuzzy c-means are kept, and if they coincide too there is one cluster fewer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

RESTARTS = 24
MAX_ITERATIONS = 1000
TOLERANCE = 1e-8  # the move of a centre that counts as none, with the points scaled to unit spread
COINCIDENT = 0.1  # two centres this much closer than fuzzy c-means had them are one
SAME_PLACE = 1e-3  # the gap below which fuzzy c-means itself has found fewer clusters than it was asked for
TINY = 1e-30


@dataclass(frozen=True)
class Clusters:
    """Centres in order of their norm. `membership` (u) and `typicality` (t) have a row a cluster, a column a point.

    `collapsed` says that two centres fell on one point. The fuzzy c-means centres are then kept, or where those
    coincide too, there are fewer clusters.
    """

    centres: Array
    membership: Array
    typicality: Array
    collapsed: bool = False

    @property
    def labels(self) -> NDArray[np.intp]:
        """Each point's cluster: the one with the nearest centre."""
        return self.membership.argmax(axis=0)


def pfcm(
    points: ArrayLike, clusters: int = 3, *, weights: ArrayLike | None = None, a: float = 2, b: float = 5, seed: int = 0
) -> Clusters:
    """Cluster the rows of `points`; `a` weighs membership and `b` typicality.

    A point of weight 2 counts as two. With no more distinct points than `clusters`, each is its own cluster.
    """
    rows = np.asarray(points, dtype=float)
    rows = rows.reshape(len(rows), -1)
    distinct, position = np.unique(rows, axis=0, return_inverse=True)
    mass = np.bincount(position.ravel(), None if weights is None else np.asarray(weights, dtype=float)).astype(float)
    if len(distinct) <= clusters:
        own = np.eye(len(distinct))[:, position.ravel()]
        return _in_order(distinct, own, own, collapsed=False)

    middle, spread = distinct.mean(axis=0), np.ptp(distinct, axis=0).max()
    x, mass = (distinct - middle) / spread, mass / mass.sum()
    fuzzy = _fuzzy_c_means(x, mass, clusters, np.random.default_rng(seed))
    if _gaps(fuzzy[0])[np.triu_indices(clusters, 1)].min(initial=1) < SAME_PLACE:
        return replace(pfcm(rows, clusters - 1, weights=weights, a=a, b=b, seed=seed), collapsed=True)
    distance = _squared_distances(x, fuzzy)
    pull = mass * _membership(distance) ** 2
    gamma = (pull * distance).sum(axis=2, keepdims=True) / pull.sum(axis=2, keepdims=True)

    centres = _converge(x, fuzzy, lambda d: mass * (a * _membership(d) ** 2 + b * _typicality(d, gamma, b) ** 2))
    collapsed = bool((_gaps(centres[0]) < COINCIDENT * _gaps(fuzzy[0])).any())
    centres = fuzzy if collapsed else centres
    distance = _squared_distances(x, centres)[:, :, position.ravel()]
    return _in_order(
        centres[0] * spread + middle, _membership(distance)[0], _typicality(distance, gamma, b)[0], collapsed
    )


def _fuzzy_c_means(x: Array, mass: Array, clusters: int, rng: np.random.Generator) -> Array:
    """The centres of the restart with the least objective, Σ u² d²."""
    starts = np.stack([rng.choice(len(x), clusters, replace=False) for _ in range(RESTARTS)])
    centres = _converge(x, x[starts], lambda distance: mass * _membership(distance) ** 2)
    distance = _squared_distances(x, centres)
    objective = (mass * _membership(distance) ** 2 * distance).sum(axis=(1, 2))
    return centres[[objective.argmin()]]


def _converge(x: Array, centres: Array, pull: Callable[[Array], Array]) -> Array:
    """Move each centre to the mean of the points, weighted by their pull on it (Eq. 4), until none moves."""
    for _ in range(MAX_ITERATIONS):
        weight = pull(_squared_distances(x, centres))
        previous, centres = centres, weight @ x / weight.sum(axis=2, keepdims=True)
        if np.abs(centres - previous).max() < TOLERANCE:
            break
    return centres


def _squared_distances(x: Array, centres: Array) -> Array:
    return ((x - centres[:, :, None, :]) ** 2).sum(axis=3) + TINY


def _membership(distance: Array) -> Array:
    """u = 1 / Σₖ (d² / dₖ²)."""
    closeness = 1 / distance
    return closeness / closeness.sum(axis=1, keepdims=True)


def _typicality(distance: Array, gamma: Array, b: float) -> Array:
    """t = 1 / (1 + b d² / γ)."""
    return gamma / (gamma + b * distance)


def _gaps(centres: Array) -> Array:
    return np.linalg.norm(centres[:, None] - centres[None], axis=2)


def _in_order(centres: Array, membership: Array, typicality: Array, collapsed: bool) -> Clusters:
    order = np.lexsort((*centres.T[::-1].round(6), np.linalg.norm(centres, axis=1).round(6)))
    return Clusters(centres[order], membership[order], typicality[order], collapsed)
