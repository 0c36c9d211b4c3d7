"""Weighs drawn episodes back to their true chances, and gives means over them.

An episode's first weight is its chance under the risks over its chance of being drawn (Veach and Guibas 1995,
doi:10.1145/218380.218498). The weights are then raked until the sample has what is known of the risks (Deville and
Särndal 1992, doi:10.1080/01621459.1992.10475217). Only what those known figures leave unexplained widens an interval.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from scenarios.case import Case
from scenarios.common.estimate import Mean
from scenarios.risks.draws import Design, Draw, design_of
from scenarios.risks.known import known_figures

Array = NDArray[np.float64]
MOST_LEVERAGE = 0.95
LEAST_ROUGH = 1e-6  # a known figure is held only so closely
RAKINGS = 50
MOST_RAKED = 4.0  # times its first weight
NEIGHBOURS = 4  # on each side of a picked window


class Sample:
    """Episodes with their `weights`, which add up to 1. They depend on the draws alone, so they serve every plan.

    `surges` says whether any risk moves demand. `clustered` is as for a `Mean`.
    """

    clustered = False

    def __init__(self, draws: Sequence[Draw], design: Design | None = None) -> None:
        """With no `design`, all weigh the same."""
        self.draws, self.keys = tuple(draws), np.array([draw.key for draw in draws], dtype=np.int64)
        self.calm = np.array([not draw.hits for draw in draws])
        self.weights = np.full(len(draws), 1 / len(draws))
        self._design = design
        self.surges = design is not None and design.surges
        self._fit: _Raking | None = None
        if design is not None and not self.calm.all():
            self._fit = _Raking(design, [draw for draw in draws if draw.hits])
            calm = design.calm if self.calm.any() else 0.0
            self.weights[self.calm] = calm / max(1, self.calm.sum())
            self.weights[~self.calm] = (1 - calm) * self._fit.weights

    def __len__(self) -> int:
        return len(self.weights)

    def first(self, count: int) -> "Sample":
        return Sample(self.draws[:count], self._design)

    def mean(self, values: ArrayLike, twins: ArrayLike | None = None) -> Mean:
        """The expected value of something measured in each episode, or of each column of a table of such.

        `twins` is the same measure with no disruption. All twins are equally good, so that part needs no weights.
        """
        values = np.asarray(values, dtype=float)
        if twins is not None:
            twins = np.asarray(twins, dtype=float)
            return self._added(values - twins) + Mean(twins.mean(axis=0), _spread(twins) / len(self), self.keys)
        base = values[self.weights.argmax()]  # so that a constant stays exact
        return self._added(values - base) + base

    def _added(self, values: Array) -> Mean:
        errors = np.zeros_like(values)
        errors[self.calm] = _spread(values[self.calm])
        if self._fit is not None:
            errors[~self.calm] = self._fit.unexplained(values[~self.calm])
        return Mean(self.weights @ values, (errors.T * self.weights).T, self.keys, self.clustered)

    def mean_among(self, chosen: ArrayLike, values: ArrayLike, twins: ArrayLike | None = None) -> Mean:
        """The expected value in the episodes that are `chosen`, of which there must be one.

        `twins` serve only where the choice depends on the events alone.
        """
        chosen, values = np.asarray(chosen, dtype=bool), np.asarray(values, dtype=float)
        if twins is not None:
            return self.mean_among(chosen, values - np.asarray(twins, dtype=float)) + self.mean(twins, twins)
        base, rows = values[chosen.argmax()], chosen.reshape(-1, *[1] * (values.ndim - 1))
        return self.mean(np.where(rows, values - base, 0.0)) / self.mean(np.broadcast_to(rows, values.shape)) + base

    def spread(self, values: Array, twins: Array | None) -> tuple[Array, Array]:
        """The values that a window can bring, and their chances. Every twin stands for a calm window."""
        if twins is None or not self.calm.any():
            return values, self.weights
        calm = np.full(len(self), self.weights[self.calm].sum() / len(self))
        return np.concatenate([values[~self.calm], twins]), np.concatenate([self.weights[~self.calm], calm])


class Picked(Sample):
    """Windows out of a `Crowd` of `among`. Their weights need not add up to 1: the rest are taken to be calm."""

    def __init__(self, draws: Sequence[Draw], places: Array, lifts: Array, among: int) -> None:
        super().__init__(draws)
        self._places, self._lifts, self._among = places, lifts, among
        self.weights, self.surges = lifts / len(draws), True

    def first(self, count: int) -> "Picked":
        return Picked(self.draws[:count], self._places[:count], self._lifts[:count], self._among)

    def _added(self, values: Array) -> Mean:
        """Neighbours differ by chance alone, which gives the error of picking. That of the crowd comes on top."""
        parts, order = (values.T * self.weights).T, np.argsort(self._places)
        beside, picking = np.pad(order, NEIGHBOURS, mode="symmetric"), np.empty_like(parts)
        around = sum(parts[beside[shift:][: len(order)]] for shift in range(2 * NEIGHBOURS + 1)) / (2 * NEIGHBOURS + 1)
        picking[order] = (parts[order] - around) * np.sqrt(1 + 1 / (2 * NEIGHBOURS))
        crowd = (values.T * np.sqrt(self.weights / self._among)).T
        errors, keys = np.concatenate([picking, crowd]), np.append(self.keys, -self.keys)
        return Mean(parts.sum(axis=0), errors, keys, self.clustered)


def quantile(values: Array, chances: Array, shares: ArrayLike) -> Array:
    """The least values at or below which these shares of the chance lie."""
    order = np.argsort(values, kind="stable")
    places = np.searchsorted(np.cumsum(chances[order]) / chances.sum(), np.asarray(shares) - 1e-7)
    return values[order[np.minimum(places, len(values) - 1)]]


def sample_of(case: Case, seed: int, numbers: range) -> Sample:
    """`numbers` start at a multiple of `SERIES`. Samples that start at different ones share nothing."""
    return _drawn(design_of(case), seed, numbers)


@lru_cache(8)
def _drawn(design: Design, seed: int, numbers: range) -> Sample:
    return Sample([design.draw(seed, number) for number in numbers], design)


def even_sample(numbers: range) -> Sample:
    """For scripted events, where only the noise differs."""
    return Sample([Draw(number, (), ()) for number in numbers])


class _Raking:
    """The weights of the episodes in which something strikes. They add up to 1."""

    def __init__(self, design: Design, draws: Sequence[Draw]) -> None:
        first = np.array([1 / design.lift(draw) for draw in draws])
        first /= first.sum()
        known = known_figures(design, draws, first)
        table = np.column_stack([np.ones(len(draws)), *(figure.values for figure in known)])
        struck = max(1 - design.calm, design.expected.max() * (design.calm > 1 - 1e-9))
        means = np.array([1.0, *(figure.mean / struck for figure in known)])
        self._give = first / (first @ first)  # heavy episodes give way most, so that a rare one is left alone
        sizes = np.sqrt((first * self._give) @ table**2)
        self._table, means = table / sizes, means / sizes
        self._doubt = np.array([0.0, *(_doubt(figure.support) for figure in known)])
        weights = self._raked(first, means)
        self.weights = weights / weights.sum()
        self._solver = np.linalg.solve(self._curvature(self.weights), self._table.T * (self.weights * self._give))
        leverage = np.einsum("ij,ji->i", self._table, self._solver)
        self._rough = np.array([0.0, *(figure.rough + LEAST_ROUGH for figure in known)])
        self._unfitted = (1 - np.minimum(leverage, MOST_LEVERAGE)) ** -0.85

    def unexplained(self, values: Array) -> Array:
        """What the known figures miss of each value, scaled up for the part that it had in the fit."""
        if len(values) == 1:
            return values
        slopes = self._solver @ values
        rough = ((self._table - self.weights @ self._table) * self._rough) @ slopes
        return ((values - self._table @ slopes).T * self._unfitted).T + rough

    def _raked(self, first: Array, means: Array) -> Array:
        """Newton's method on the convex dual. A weight's factor follows a logistic curve, so it is bounded."""
        table, factors, middle = self._table, np.zeros(len(means)), -np.log(MOST_RAKED - 1)

        def dual(factors: Array) -> float:
            gain = MOST_RAKED * (first / self._give) @ np.logaddexp(0, self._give * (table @ factors) + middle)
            return float(gain - factors @ (means - self._doubt * factors / 2))

        for _ in range(RAKINGS):
            share = expit(self._give * (table @ factors) + middle).clip(1e-6, 1 - 1e-6)
            weights = MOST_RAKED * first * share
            slope = weights @ table - means + self._doubt * factors
            step = np.linalg.solve(self._curvature(weights * (1 - share)), slope)
            if step @ slope < 1e-22:
                break
            here = dual(factors)
            while step @ slope > 1e-12 and dual(factors - step) > here:
                step /= 2
            factors -= step
        return weights

    def _curvature(self, weights: Array) -> Array:
        return (self._table.T * (weights * self._give)) @ self._table + np.diag(self._doubt)


def _doubt(support: float) -> float:
    """How loosely a known figure is held: hardly at all with one episode to bear on it, and exactly with fifty."""
    return 4 * np.exp(-((support / 15) ** 2)) / max(1.0, support) ** 3 + 1e-11


def _spread(values: Array) -> Array:
    """Each value less their mean, scaled so that the squares add up without bias."""
    return (values - values.mean(axis=0)) * np.sqrt(len(values) / (len(values) - 1)) if len(values) > 1 else 0 * values
