"""Watches whether a run whose events are over is still getting back to normal, and projects how long the rest takes."""

from math import inf

import numpy as np

from sim.core.tables import Floats
from sim.measures.twin import Reading
from sim.running.run import Run

PROGRESS = 1e-4  # of a day's flow at one node: less is none


class Refilling:
    """Shown the run and its twin from time to time. It has `stalled` once it has got nowhere for `patience` days."""

    def __init__(self, run: Run, values: Floats, patience: int) -> None:
        self._run, self._values, self._patience = run, values, patience
        nodes = run.network.t.nodes
        self._flow = np.where(nodes["rate"] > 0, nodes["rate"], np.maximum(run.layout.safety, 1.0))
        self._least_gap, self._most_goods, self._progress_day = inf, -inf, run.day
        self._seen: list[tuple[int, Floats]] = []
        self.missing = np.zeros(len(nodes))

    @property
    def stalled(self) -> bool:
        return bool(self._seen) and self._seen[-1][0] - self._progress_day >= self._patience

    def look(self, twin: Reading) -> None:
        """It gets somewhere if it comes closer to its twin, or has more goods than ever, as where both are refilled."""
        run, rows = self._run, self._run.network.t.rows
        goods = run.network.positions()
        behind = goods - twin.positions
        self.missing = np.where(-behind > PROGRESS * self._flow, -behind, 0.0)
        goods[rows["node"]] -= rows["backlog"]
        behind[rows["node"]] -= rows["backlog"] - twin.backlog
        gap, total = float((abs(behind) / self._flow).sum()), float((goods / self._flow).sum())
        if gap < self._least_gap - PROGRESS or total > self._most_goods + PROGRESS:
            self._progress_day = run.day
        self._least_gap, self._most_goods = min(gap, self._least_gap), max(total, self._most_goods)
        self._seen.append((run.day, goods))

    def days_left(self) -> Floats:
        """By node, until what is missing is back, at the pace of the later half of the looks. With no pace, for ever.

        A node that waits for others to be served first is given the time that all together take. One that has been at
        its level meanwhile lacks only what noise happens to have taken, and needs no time.
        """
        later, target = self._seen[(len(self._seen) - 1) // 2 :], self._run.network.t.nodes["target"]
        (then, before), (now, goods) = later[0], later[-1]
        short = (self.missing > 0) & (np.max([each for _, each in later], axis=0) < target - PROGRESS * self._flow)
        if self.stalled or now == then:
            return np.where(short, inf, 0.0)
        lacking = (target - goods) * short
        pace, weights = (goods - before) / (now - then) * short, np.where(self._values > 0, self._values, 1.0)
        together = (lacking * weights).sum() / total if (total := (pace * weights).sum()) > 0 else inf
        steady = pace > PROGRESS * self._flow
        return np.where(steady, lacking / np.where(steady, pace, 1.0), np.where(short, together, 0.0))
