"""Daily figures that repeat year after year."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]


class Cycle:
    """`values` has a row for each thing, and a column for each day of the year. One that never changes has one column.

    Days count on from the year's first, without end in either direction. Rows and days broadcast against each other.
    """

    def __init__(self, values: Floats) -> None:
        self.values, self.days = values, values.shape[1]

    def at(self, rows: ArrayLike, days: ArrayLike) -> Floats:
        return self.values[np.asarray(rows), np.floor(days).astype(np.intp) % self.days]

    def run(self, rows: ArrayLike, first: int, days: int) -> Floats:
        """By row and day, for so many days from the `first`. It may be a view that cannot be written to."""
        own = self.values[np.asarray(rows, np.intp)]
        if self.days == 1:
            return np.broadcast_to(own, (len(own), days))
        return own.take((first + np.arange(days)) % self.days, axis=1)

    def total(self, rows: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
        """From `start` to before `end`, which may be parts of days."""
        if self.days == 1:
            return self.values[np.asarray(rows), 0] * np.subtract(end, start)
        return self._so_far(rows, end) - self._so_far(rows, start)

    def mean(self, rows: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
        return self.at(rows, start) if self.days == 1 else self.total(rows, start, end) / np.subtract(end, start)

    def _so_far(self, rows: ArrayLike, day: ArrayLike) -> Floats:
        years, within = np.divmod(np.floor(day).astype(np.intp), self.days)
        own, part = np.asarray(rows), np.subtract(day, np.floor(day))
        return years * self._sums[own, -1] + self._sums[own, within] + part * self.values[own, within]

    @cached_property
    def _sums(self) -> Floats:
        sums = np.zeros((len(self.values), self.days + 1))
        self.values.cumsum(axis=1, out=sums[:, 1:])
        return sums


def arrivals(sent: Floats, lags: Floats) -> Floats:
    """By row and day of the year, what comes of all that is `sent`. Of goods that take 2.25 days, a quarter take 3."""
    days, whole, arrived = sent.shape[1], np.floor(lags).astype(np.intp), np.zeros_like(sent)
    for late, share in enumerate((1 - lags % 1, lags % 1)):
        np.add.at(arrived, (np.arange(len(sent))[:, None], (np.arange(days) + whole + late) % days), sent * share)
    return arrived


def in_transit(sent: Floats, lags: Floats) -> Floats:
    """By row and day, what has been sent by dusk and has not come. Its mean is what Little's law says."""
    change = (sent - arrivals(sent, lags)).cumsum(axis=1)
    return (change - change.mean(axis=1, keepdims=True) + (sent * lags).mean(axis=1, keepdims=True)).clip(0)


def added(groups: NDArray[np.intp], lines: Floats, count: int) -> Floats:
    """The sum of the lines in each of so many groups."""
    members = np.ones(len(groups)), groups, np.arange(len(groups) + 1)
    return sparse.csc_array(members, shape=(count, len(groups))) @ lines
