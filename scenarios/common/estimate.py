"""A mean with its 95% interval."""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

CLUSTERS = 8


@dataclass(frozen=True)
class Estimate:
    mean: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


@dataclass(frozen=True, eq=False)
class Mean:
    """An estimated mean, with each episode's part in its error. `keys` tell which episodes two means share.

    Sums, differences and ratios of means are means too, so `(one - other).estimate()` is a paired difference.
    `value` may be a row of means, with a column of `errors` each. Where they are `clustered`, the episodes whose keys
    leave the same remainder by `CLUSTERS` may err together.
    """

    value: Any
    errors: NDArray[np.float64]
    keys: NDArray[np.int64]
    clustered: bool = False

    @property
    def error(self) -> float:
        """The standard error."""
        return float(np.linalg.norm(self._independent_errors()))

    def estimate(self, level: float = 0.95) -> Estimate:
        """Student's interval, with its far side moved out for skew.

        Losses are mostly small and now and then large, and a sample that misses the large ones has both a low mean and
        a small spread. The correction is the first Cornish-Fisher term, skew × (2t² + 1) / (6√n) standard errors. Where
        a few episodes make most of the error, the degrees of freedom are as few (Satterthwaite).
        """
        mean, error = float(self.value), self.error
        if len(self.errors) < 2 or error <= 1e-13 * abs(mean):
            return Estimate(mean, mean, mean)
        parts = self._independent_errors() / error
        freedom = min(len(parts) - 1, 3 / float((parts**4).sum()))
        t = float(stdtrit(freedom, (1 + level) / 2))
        shift = float((parts**3).sum()) * (2 * t * t + 1) / 6
        return Estimate(mean, mean - (t - min(shift, 0.0)) * error, mean + (t + max(shift, 0.0)) * error)

    def __getitem__(self, column: int) -> "Mean":
        return Mean(self.value[column], self.errors[:, column], self.keys, self.clustered)

    def __add__(self, other: "Mean | float") -> "Mean":
        if not isinstance(other, Mean):
            return replace(self, value=self.value + other)
        own, its, keys = self._paired(other)
        return Mean(self.value + other.value, own + its, keys, self.clustered or other.clustered)

    def __sub__(self, other: "Mean | float") -> "Mean":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Mean":
        return replace(self, value=self.value * factor, errors=self.errors * factor)

    def __truediv__(self, other: "Mean") -> "Mean":
        own, its, keys = self._paired(other)
        ratio = self.value / other.value
        return Mean(ratio, (own - ratio * its) / other.value, keys, self.clustered or other.clustered)

    def _independent_errors(self) -> NDArray[np.float64]:
        """The clusters' sums, where those are further apart than their episodes' errors can explain."""
        if not self.clustered:
            return self.errors
        sums = np.bincount(self.keys % CLUSTERS, self.errors, CLUSTERS) * sqrt(CLUSTERS / (CLUSTERS - 1))
        return sums.astype(float) if sums @ sums > self.errors @ self.errors else self.errors

    def _paired(self, other: "Mean") -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int64]]:
        if self.keys is other.keys or np.array_equal(self.keys, other.keys):
            return self.errors, other.errors, self.keys
        keys = np.union1d(self.keys, other.keys)
        own, its = np.zeros((2, len(keys), *self.errors.shape[1:]))
        own[np.searchsorted(keys, self.keys)], its[np.searchsorted(keys, other.keys)] = self.errors, other.errors
        return own, its, keys


def estimate(values: ArrayLike, level: float = 0.95) -> Estimate:
    """The interval for the mean of values that weigh the same. One value alone gives an interval of no width."""
    sample = np.asarray(values, dtype=float)
    errors = (sample - sample.mean()) / sqrt(max(1, sample.size * (sample.size - 1)))
    return Mean(sample.mean(), errors, np.arange(sample.size)).estimate(level)
