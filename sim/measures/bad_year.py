"""What the worst 5% of years lose to disruptions, from windows that are simulated one at a time.

Windows follow each other, each like a weighted episode, and a year starts on any day of one. It bears the part of each
window's loss that falls on its own days, and those parts are added up by convolution. So windows are taken to be
independent, although each one's loss is that of a network with a past. An episode's part in the error of the result is
how much the bad years would change if it were a little likelier.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.margins import lost_margins
from scenarios.common.estimate import Mean
from scenarios.plan.bad_years import BAD_SHARE, YEAR_DAYS, aversion_weight
from sim.measures.runs import Runs

Array = NDArray[np.float64]
LOSS_PARTS = 12  # into which an episode's loss is cut, to say when it falls
_POINTS = 2**13
_REACH = 4  # times the most that the mildest bad year can lose: how far the grid goes either way
_STARTS = 8  # of the year, within a window
_MOST_BLOCKS = 16  # of windows that are taken to bear alike on a year


def bad_year(runs: Runs, case: Case) -> Mean:
    """The profit that they lose on average, beyond an undisrupted year. With no selling prices, that is their cost."""
    losses = runs.values("event_loss")
    if not (struck := losses != 0).any():
        return runs.sample.mean(losses)
    days = np.array([row.loss_days for row in runs.episodes if row.event_loss])
    window, weights = _window(case), runs.sample.weights[struck]
    grid = _Grid(YEAR_DAYS / window * float((weights * abs(losses[struck])).sum()) / BAD_SHARE)
    starts = (np.arange(_STARTS) + 0.5) * window / _STARTS
    calm = [(1, np.zeros(len(weights)))]  # in a long window, a year may miss every loss
    years = [_Year(grid, list(_blocks(losses[struck], days, window, start)) or calm, weights) for start in starts]
    whole = np.mean([year.transform for year in years], axis=0)
    most, adds = _most_lost(case), np.zeros(len(losses))
    edge, mean = min(grid.quantile(whole, 1 - BAD_SHARE), most), float(np.mean([year.mean for year in years]))
    above = grid.excess(whole, mean, np.zeros(1), edge)[0]
    above -= grid.excess(whole, mean, np.zeros(1), most)[0] if most < grid.most else 0.0
    adds[struck] = np.mean([year.added(edge) for year in years], axis=0)
    return replace(runs.sample.mean(adds / BAD_SHARE), value=float(edge + above / BAD_SHARE))


def averse_cost(runs: Runs, case: Case, risk_aversion: float) -> Mean:
    """The cost of a period, with so much of the mean year's loss replaced by that of the bad years."""
    if not risk_aversion:
        return runs.mean("cost")
    beyond = bad_year(runs, case) - runs.mean("event_loss") * (YEAR_DAYS / _window(case))
    return runs.mean("cost") + beyond * aversion_weight(case, risk_aversion)


def _most_lost(case: Case) -> float:
    """No day is lost twice, so a year loses at most all its sales, unless customers wait or goods are destroyed."""
    rows = case.demand.values()
    if any(row.lost_sale_cost is None or row.backorder_cost or row.min_fill_rate for row in rows) or any(
        risk.stock == "lost" or risk.site in case.zones for risk in case.risks
    ):
        return inf
    below = (max(0.0, (row.selling_price or 0.0) - (row.lost_sale_cost or 0.0)) for row in rows)
    each = zip(rows, lost_margins(case).values(), below, strict=True)
    return (
        sum(row.quantity * ((margin or 0.0) + more) for row, margin, more in each)
        * YEAR_DAYS
        / case.settings.period_days
    )


def _window(case: Case) -> int:
    return max(1, round(case.settings.window_days))


def _blocks(losses: Array, days: Array, window: int, start: float) -> Iterator[tuple[int, Array]]:
    """So many windows, with what each episode would lose there within a year that begins on this day of window 0."""

    def share_until(day: float) -> Array:
        return ((day - days[:, :-1]) / np.diff(days).clip(1e-9)).clip(0, 1).mean(axis=1)

    numbers = np.arange(min(0, int((start - days.max()) // window)), ceil((start + YEAR_DAYS) / window))
    for block in np.array_split(numbers, min(len(numbers), _MOST_BLOCKS)):
        firsts = (start - window * block).tolist()
        shares = np.mean([share_until(first + YEAR_DAYS) - share_until(first) for first in firsts], axis=0)
        if shares.any():
            yield len(block), losses * shares


class _Grid:
    """Chances of amounts, as Fourier transforms, so that the product of two is that of their sum.

    No bad year starts above `most`, by Markov's inequality. So a larger amount needs no place on the grid: it counts
    through the mean alone.
    """

    def __init__(self, most: float) -> None:
        self.most, self._step = most, 2 * _REACH * most / _POINTS
        self._amounts = (np.arange(_POINTS) - _POINTS // 2) * self._step

    def bounded_below(self, amounts: Array) -> Array:
        return np.maximum(amounts, -self.most)

    def sum_of(self, amounts: Array, chances: Array) -> NDArray[np.complex128]:
        """Each is split between the two points beside it. Any chance that is left over is that of 0."""
        places, chances = amounts.clip(-self.most, self.most).ravel() / self._step, chances.ravel()
        below = np.floor(places).astype(int)
        mass = np.bincount(below % _POINTS, chances * (1 - places + below), _POINTS)
        mass += np.bincount((below + 1) % _POINTS, chances * (places - below), _POINTS)
        mass[0] += 1 - chances.sum()
        return np.fft.rfft(mass)

    def quantile(self, transform: NDArray[np.complex128], share: float) -> float:
        return float(self._amounts[np.argmax(self._at_most(transform) >= share)])

    def excess(self, transform: NDArray[np.complex128], mean: float, amounts: Array, edge: float) -> Array:
        """For each amount, by how much its sum with a random one, which has this mean, passes the edge on average."""
        short = np.append(0.0, self._at_most(transform).cumsum()[:-1]) * self._step
        amounts = self.bounded_below(amounts)
        return amounts + mean - edge + np.interp(edge - amounts, self._amounts, short)

    def _at_most(self, transform: NDArray[np.complex128]) -> Array:
        return np.fft.fftshift(np.fft.irfft(transform, _POINTS)).cumsum()


class _Year:
    """The sum of some blocks of windows, as its `transform` on a grid and its `mean`."""

    def __init__(self, grid: _Grid, blocks: list[tuple[int, Array]], weights: Array) -> None:
        self._grid, self._blocks = grid, blocks
        self._each = [grid.sum_of(losses, weights) for _, losses in blocks]
        self._means = [float((weights * grid.bounded_below(losses)).sum()) for _, losses in blocks]
        self._powers = [each**count for each, (count, _) in zip(self._each, blocks, strict=True)]
        self.transform = np.prod(self._powers, axis=0)
        self.mean = sum(count * mean for mean, (count, _) in zip(self._means, blocks, strict=True))

    def added(self, edge: float) -> Array:
        """By episode: how much further the year passes the edge with it than with a calm window, over all windows."""
        adds = np.zeros(len(self._blocks[0][1]))
        for place, (count, losses) in enumerate(self._blocks):
            rest = np.prod(
                [self._each[place] ** (count - 1), *self._powers[:place], *self._powers[place + 1 :]], axis=0
            )
            excess = self._grid.excess(rest, self.mean - self._means[place], np.append(losses, 0.0), edge)
            adds += count * (excess[:-1] - excess[-1])
        return adds
