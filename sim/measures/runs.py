"""A plan's episodes with their weights: the one place where their means are taken."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scenarios.common.estimate import Mean
from scenarios.plan import COST_GROUPS
from scenarios.risks.sample import Sample
from sim.core.records import Episode

Measure = str | Callable[[Episode], float]
"""A field of `Episode`, `resilience`, a cost group, or any figure of an episode."""


class Runs:
    """`one.mean("cost") - other.mean("cost")` is a paired difference, also where a what-if has changed the risks."""

    def __init__(self, sample: Sample, episodes: Sequence[Episode]) -> None:
        weights = sample.weights.tolist()
        self.sample = copy(sample)
        self.sample.clustered = any(row.from_long_run for row in episodes)
        self.episodes = tuple(replace(row, weight=weight) for row, weight in zip(episodes, weights, strict=True))

    def __len__(self) -> int:
        return len(self.episodes)

    def first(self, count: int) -> "Runs":
        """The first so many, weighted as if no more had been run."""
        return self if count >= len(self) else Runs(self.sample.first(count), self.episodes[:count])

    def mean(self, measure: Measure, among: Sequence[bool] | None = None) -> Mean:
        """The expected value, over all episodes or `among` those with events of some kind."""
        if measure == "resilience":
            demand = self.spoken_of(self.values("demand"), among)
            return (demand - self.mean("re", among)) / demand if demand.value > 0 else demand * 0.0 + 1.0
        values, twins = self.values(measure), self.twins(measure)
        return self.sample.mean(values, twins) if among is None else self.sample.mean_among(among, values, twins)

    def spoken_of(self, demand: NDArray[np.float64], among: Sequence[bool] | None = None) -> Mean:
        """The demand that a share of it is taken over, from each episode's in its window. That may have columns.

        In the long run it is a window's. But episodes of some kind speak of all the days on which they lose sales.
        """
        sample, twins = self.sample, None if self.sample.surges else demand
        stretched = (demand.T * self.values("mean_windows" if among is None else "windows")).T
        return sample.mean(stretched, twins) if among is None else sample.mean_among(among, stretched, twins)

    def values(self, measure: Measure) -> NDArray[np.float64]:
        if callable(measure):
            return np.array([measure(row) for row in self.episodes], dtype=float)
        return self.values(lambda row: row.costs[measure] if measure in COST_GROUPS else getattr(row, measure))

    def twins(self, measure: Measure) -> NDArray[np.float64] | None:
        """The measure in each episode's undisrupted twin, where that is known."""
        if measure == "re":
            return self.values("re") - self.values("re_disruption")
        if measure == "demand":
            return None if self.sample.surges else self.values("demand")
        if callable(measure) or measure not in self.episodes[0].undisrupted:
            return None
        return self.values(lambda row: row.undisrupted[measure])

    def spread(self, measure: Measure) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The values that a window can bring, and their chances."""
        return self.sample.spread(self.values(measure), self.twins(measure))
