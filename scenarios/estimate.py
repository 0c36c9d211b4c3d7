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
    """Student's interval for the mean of one or more values. One value alone gives an interval of no width."""
    sample = np.asarray(values, dtype=float)
    mean = float(sample.mean())
    if sample.size < 2:
        return Estimate(mean, mean, mean)
    half = float(stdtrit(sample.size - 1, (1 + level) / 2) * sample.std(ddof=1)) / sqrt(sample.size)
    return Estimate(mean, mean - half, mean + half)
