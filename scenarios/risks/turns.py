"""Takes turns in given shares, so evenly that any first so many turns are a stratified sample."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

CHUNK = 1024


class Turns:
    """Each taker has a clock that rings every 1 / share, first after `offset` of that. Each ring is a turn."""

    def __init__(self, shares: NDArray[np.float64], offsets: NDArray[np.float64]) -> None:
        self._shares, self._offsets = shares / shares.sum(), offsets
        self._chunk = lru_cache(4)(self._work_out)

    def __getitem__(self, place: int) -> tuple[int, int]:
        """Whose turn it is, and how many turns that taker has had before."""
        return self._chunk(place // CHUNK)[place % CHUNK]

    def _work_out(self, chunk: int) -> list[tuple[int, int]]:
        """By time t the clocks have rung t times in all, give or take one each."""
        start, slack = chunk * CHUNK, len(self._shares) + 1
        before, after = (self._rings(time) for time in (start - slack, start + CHUNK + slack))
        takers = np.repeat(np.arange(len(before)), after - before)
        turns = np.concatenate([np.arange(low, high) for low, high in zip(before, after, strict=True)])
        order = np.argsort((turns + self._offsets[takers]) / self._shares[takers], kind="stable")
        order = order[start - before.sum() :][:CHUNK]
        return list(zip(takers[order].tolist(), turns[order].tolist(), strict=True))

    def _rings(self, time: float) -> NDArray[np.int64]:
        return np.maximum(0, np.ceil(time * self._shares - self._offsets)).astype(np.int64)
