"""Judges levels of stock by undisrupted episodes, always the same ones, which serve nothing else."""

from dataclasses import dataclass

import numpy as np

from scenarios.common.runner import Runner
from sim.core.tables import Floats
from sim.stock_trials import try_stock
from twin.loop.safety.problem import Problem
from twin.loop.safety.work import Work

Values = tuple[float, ...]
BATCH = 5  # episodes in a task


@dataclass(frozen=True, eq=False)
class Trial:
    """Means for a day over so many `days`. `on_hand` is by node, and the rest by row of demand.

    `loss` is the share that noise takes, beyond what the plan turns away. Losses come in lumps: over n days, the
    variance of that share is `lumps` × `loss` / n.
    """

    days: int
    loss: Floats
    lumps: Floats
    backlog: Floats
    on_hand: Floats

    def row_costs(self, problem: Problem, prices: Floats) -> Floats:
        """With these prices for lost sales."""
        return prices * self.loss * problem.spread.rows["mean"] + problem.backorder_costs * self.backlog

    def cost(self, problem: Problem, prices: Floats) -> float:
        return float((problem.holding * self.on_hand).sum() + self.row_costs(problem, prices).sum())


@dataclass(frozen=True)
class Judge:
    problem: Problem
    work: Work
    runner: Runner

    def trial(self, levels: Floats, label: str) -> Trial:
        return self._trial(levels, self.work.episodes, self.work.episode_days, label)

    def glance(self, levels: Floats, label: str) -> Trial:
        """With a tenth of the days."""
        return self._trial(levels, BATCH, self.work.episode_days * self.work.episodes // (10 * BATCH), label)

    def _trial(self, levels: Floats, episodes: int, days: int, label: str) -> Trial:
        held, rows = tuple(levels.tolist()), self.problem.spread.rows
        tasks = [_Batch(held, first, days) for first in range(0, episodes, BATCH)]
        answers = list(self.runner.map(_run, self.problem, tasks, label))
        demand, lost = np.vstack([each.demand for each in answers]), np.vstack([each.lost for each in answers])
        lost, mean = np.maximum(lost - (1 - rows["share"]) * demand, 0.0), demand.mean(axis=0)
        loss = np.divide(lost.mean(axis=0), mean, out=np.zeros(len(mean)), where=mean > 0)
        variance, scale = days * (lost - loss * demand).var(axis=0, ddof=1), loss * mean**2
        return Trial(
            days=days * episodes,
            loss=loss,
            lumps=np.divide(variance, scale, out=np.zeros(len(loss)), where=scale > 0),
            backlog=np.mean([each.backlog for each in answers], axis=0),
            on_hand=np.mean([each.on_hand for each in answers], axis=0),
        )


@dataclass(frozen=True)
class _Batch:
    levels: Values
    first: int
    days: int


@dataclass(frozen=True)
class _Means:
    demand: tuple[Values, ...]
    lost: tuple[Values, ...]
    backlog: Values
    on_hand: Values


def _run(problem: Problem, batch: _Batch) -> _Means:
    """No other study gives an episode a number below zero."""
    numbers = [-1 - number for number in range(batch.first, batch.first + BATCH)]
    found = try_stock(problem.simulator, np.array(batch.levels), problem.seed, numbers, batch.days)
    return _Means(
        demand=tuple(map(tuple, found.demand.tolist())),
        lost=tuple(map(tuple, found.lost.tolist())),
        backlog=tuple(found.backlog.mean(axis=0).tolist()),
        on_hand=tuple(found.on_hand.mean(axis=0).tolist()),
    )
