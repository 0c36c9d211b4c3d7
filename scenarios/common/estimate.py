"""A mean with its 95% interval."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    mean: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


def estimate(values: ArrayLike, level: float = 0.95) -> Estimate:
    """The interval for the mean of one or more values. One value alone gives an interval of no width."""
    sample = np.asarray(values, dtype=float)
    mean = float(sample.mean())
    second, third = (float(((sample - mean) ** power).mean()) for power in (2, 3))
    return from_moments(sample.size, mean, second, third, level)


def from_moments(count: int, mean: float, second: float, third: float, level: float = 0.95) -> Estimate:
    """Student's interval, from a sample's central moments, with its far side moved out for skew.

    Losses are mostly small and now and then large, and a sample that misses the large ones has both a low mean and a
    small spread. The correction is the first Cornish-Fisher term, skew × (2t² + 1) / (6√n) standard errors.
    """
    if count < 2 or second <= (1e-12 * mean) ** 2:
        return Estimate(mean, mean, mean)
    t, error = float(stdtrit(count - 1, (1 + level) / 2)), sqrt(second / (count - 1))
    shift = third / second / sqrt(second) * (2 * t * t + 1) / (6 * sqrt(count))
    return Estimate(mean, mean - (t - min(shift, 0.0)) * error, mean + (t + max(shift, 0.0)) * error)
