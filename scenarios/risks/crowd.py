"""Very many windows drawn at once by their true chances, as arrays, from which a few can be picked to simulate."""

from collections import defaultdict
from math import inf

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.risks.strikes import Strike, lognormal_shape, strikes_of

Array = NDArray[np.float64]
Numbers = NDArray[np.intp]


class Crowd:
    """They depend on the case's `risks`, the seed and the `series` alone."""

    def __init__(self, case: Case, seed: int, series: int, size: int) -> None:
        self.size, self._window = size, case.settings.window_days
        self._random = random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(series,)))
        self._hits: list[tuple[Strike, Numbers, Array, Array]] = []
        left: dict[str, Numbers] = {}  # by family, the windows in which none of it has struck, in random order
        for strike in strikes_of(case):
            if strike.repeats:
                windows = random.integers(size, size=random.poisson(strike.expected * size))
            else:
                waiting = left[strike.family] if strike.family in left else random.permutation(size)
                windows, left[strike.family] = np.split(waiting, [int(strike.expected * size + random.random())])
            self._hits.append((strike, windows, random.random(len(windows)), random.standard_normal(len(windows))))
        self._first = np.full(size, inf)
        self._spells: dict[str, list[tuple[Numbers, Array, Array, float]]] = defaultdict(list)
        for strike, windows, onsets, lengths in self._hits:
            np.minimum.at(self._first, windows, starts := np.floor(onsets * strike.start_days))
            for row in strike.rows:
                shape = lognormal_shape(row.duration_cv)
                ends = starts + row.duration_days * np.exp(shape * lengths - shape * shape / 2) + row.ramp_days / 2
                self._spells[row.site].append((windows, starts, np.where(ends < inf, ends, self._window), row.severity))

    def severity(self, site: str, days: Array) -> tuple[Numbers, NDArray[np.float32]]:
        """The windows in which a site is struck, and in each its severity on these days after the first onset."""
        spells = self._spells.get(site, [])
        struck = np.unique(np.concatenate([np.zeros(0, dtype=np.intp), *(spell[0] for spell in spells)]))
        found = np.zeros((len(struck), len(days)), dtype=np.float32)
        for windows, starts, ends, severity in spells:
            clock, places = self._first[windows, None] + days, np.searchsorted(struck, windows)
            found[places] = np.maximum(found[places], severity * ((starts[:, None] <= clock) & (clock < ends[:, None])))
        return struck, found

    def days_down(self, site: str) -> Array:
        """In each window, the days of closure that a site's events are worth."""
        days = np.zeros(self.size)
        for windows, starts, ends, severity in self._spells.get(site, ()):
            np.add.at(days, windows, severity * np.maximum(0.0, ends - starts))
        return days

    def pick(self, sizes: Array, count: int) -> tuple[Numbers, Array]:
        """Windows spread evenly over the order of their `sizes`, each as likely as it is large, with their weights.

        A sum of weights × values is then the mean over all windows, in which those of no size count as 0.
        """
        order = np.argsort(sizes, kind="stable")
        edges = np.cumsum(sizes[order])
        picked = order[np.searchsorted(edges, (np.arange(count) + self._random.random(count)) / count * edges[-1])]
        return picked, edges[-1] / (count * self.size * sizes[picked])

    def events(self, windows: Numbers) -> list[tuple[Event, ...]]:
        """Of each of these windows, earliest first."""
        found: dict[int, list[Event]] = {window: [] for window in windows.tolist()}
        wanted = np.isin(np.arange(self.size), windows)
        for strike, struck, onsets, lengths in self._hits:
            for hit in np.flatnonzero(wanted[struck]).tolist():
                found[int(struck[hit])] += [strike.event(row, onsets[hit], lengths[hit]) for row in strike.rows]
        return [tuple(sorted(found[window], key=lambda e: (e.start_day, e.site))) for window in windows.tolist()]
