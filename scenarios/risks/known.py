"""What is known exactly of the risks, as figures that each episode has: how often, how long and when they strike."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import exp, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from scenarios.risks.draws import Design, Draw, normal_quantile
from scenarios.risks.strikes import capped_mean

Array = NDArray[np.float64]
MOST_FIGURES, MOST_CELLS = 400, 2e7
EPISODES_A_FIGURE = 2.5
FEWEST_HITS = 1.5  # expected in the sample, for a strike's count to be held
HITS_A_CURVE = 7  # for each further figure of a strike's length or onset
CAPS = (0.9999, 0.5, 0.2, 0.8, 0.05, 0.95, 0.35, 0.65)  # quantiles of a leader's length, in the order of use
MOST_PAIRED = 30
ROUGH = 0.3  # a loss follows a length or an onset only roughly: it may bend where no episode fell


class Known(NamedTuple):
    """A figure's value in each episode, its true mean, and about how many episodes bear on it."""

    values: Array
    mean: float
    support: float
    rough: float = 0.0  # the share of its fitted effect that counts as unexplained


def known_figures(design: Design, draws: Sequence[Draw], weights: Array) -> list[Known]:
    """As many as a sample of this size can bear, the best supported first. All are 0 in a calm window."""
    most = int(min(MOST_FIGURES, MOST_CELLS / len(draws), len(draws) / EPISODES_A_FIGURE - 1))
    found = sorted(_Hits(design, draws, weights).figures(max(0, most)), key=lambda known: -known.support)
    return [known for known in found if known.values.any()][: max(0, most)]


class _Hits:
    def __init__(self, design: Design, draws: Sequence[Draw], weights: Array) -> None:
        self._design, self._size, self._weights = design, len(draws), weights
        table = np.array([(row, *hit) for row, draw in enumerate(draws) for hit in draw.hits])
        self._rows, self._strikes = table[:, :2].astype(int).T
        self._onsets, self._lengths = table[:, 2:].T
        shape = (self._size, len(design.strikes))
        self._counts = csc_array((np.ones(len(table)), (self._rows, self._strikes)), shape=shape)
        led = design.shares + design.pair_share * np.bincount(np.ravel(design.pairs).astype(int), minlength=shape[1])
        self._support = self._size * np.minimum(1.0, led + design.expected)

    def figures(self, most: int) -> Iterator[Known]:
        often = np.argsort(-self._support, kind="stable")[:most].tolist()
        if len(self._design.strikes) > 2:
            yield from self._pooled()
        for strike in often:
            if self._support[strike] >= FEWEST_HITS:
                yield Known(self._count(strike), self._design.expected[strike], self._support[strike])
                yield from self._curves(strike)
        for one, other in combinations_with_replacement(often[:MOST_PAIRED], 2):
            yield from self._pair(one, other)

    def _pooled(self) -> Iterator[Known]:
        """Over all strikes together, for those too many to be held one by one."""
        design, strikes = self._design, self._strikes
        sizes = np.array([strike.size(strike.start_days) for strike in design.strikes])
        shapes = np.array([strike.shape for strike in design.strikes])
        caps = np.exp(shapes * (3.7 + np.array(design.shifts)) - shapes**2 / 2)
        means = np.array([capped_mean(shape, cap) if shape else 1.0 for shape, cap in zip(shapes, caps, strict=True)])
        lengths = np.minimum(caps[strikes], np.exp(shapes[strikes] * self._lengths - shapes[strikes] ** 2 / 2))
        yield Known(self._total(np.ones(len(strikes))), design.expected.sum(), self._size)
        yield Known(self._total(sizes[strikes] * lengths), design.expected @ (sizes * means), self._size)

    def _curves(self, number: int) -> Iterator[Known]:
        """Lengths up to several caps, so that any broken line in the duration is held, and the onset."""
        strike, own = self._design.strikes[number], self._strikes == number
        weights = self._weights[self._rows[own]]  # episodes of little weight cannot be moved to hold a curve
        shape, support = strike.shape, weights.sum() ** 2 / (weights @ weights) if own.any() else 0.0
        for order, quantile in enumerate(CAPS[: int(support / HITS_A_CURVE)] if shape else (), 1):
            cap = exp(shape * (normal_quantile(quantile) + self._design.shifts[number]) - shape**2 / 2)
            lengths = np.minimum(cap, np.exp(shape * self._lengths - shape**2 / 2)) - capped_mean(shape, cap)
            yield Known(self._total(own * lengths), 0.0, support / (1 + order), ROUGH / sqrt(support))
        if strike.start_days > 1 and support >= 2 * HITS_A_CURVE:
            days = np.floor(self._onsets * strike.start_days) - (strike.start_days - 1) / 2
            yield Known(self._total(own * days), 0.0, support / 4, ROUGH / sqrt(support))

    def _pair(self, one: int, other: int) -> Iterator[Known]:
        design = self._design
        first, second = design.strikes[one], design.strikes[other]
        if first.family == second.family and not first.repeats:
            return
        (share, chance), (its_share, its_chance) = ((design.shares[k], design.expected[k]) for k in (one, other))
        together = chance * its_chance + share * its_chance + its_share * chance + design.pair_share
        support = min(self._size * together, *self._support[[one, other]] / 2)
        if support >= FEWEST_HITS:
            yield Known(self._count(one) * (self._count(other) - (one == other)), chance * its_chance, support)

    def _count(self, strike: int) -> Array:
        return self._counts[:, [strike]].toarray().ravel()

    def _total(self, by_hit: Array) -> Array:
        return np.bincount(self._rows, by_hit, self._size).astype(float)
