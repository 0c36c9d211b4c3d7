"""The grid of the ε-constraint method, and the walk that solves only the cells with something new to give.

Here every objective is minimised. The first is optimised, and a cell puts a limit (ε) on each of the others.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

Values = tuple[float, ...]
Cell = tuple[int, ...]

ROUNDING = 1e-6  # of an objective's range: a difference that is only the solver's
AUGMENTATION = 1e-4  # ν, as a share of the first objective's range
OPEN_ENDED = 10**9


@dataclass(frozen=True)
class Axis:
    """The limits on one objective: `best` + level × `step`. The `top` level sets no limit.

    With three or more objectives, efficient points can lie beyond the payoff table's worst value. An open top
    finds them, where the paper's Algorithm 1 stops at that value.
    """

    best: float
    step: float
    top: int
    noise: float

    def limit(self, level: int) -> float:
        return inf if level >= self.top else self.best + level * self.step + self.noise / 1000

    def level(self, value: float) -> int:
        """The tightest level that the value meets."""
        excess = value - self.best - self.noise
        if excess <= 0:
            return 0
        return min(self.top, ceil(excess / self.step)) if self.step else self.top


@dataclass(frozen=True)
class Grid:
    """`weights` give the augmented objective. `noise` is each objective's rounding."""

    axes: tuple[Axis, ...]
    weights: Values
    noise: Values

    @classmethod
    def of(cls, payoff: Sequence[Values], points: int, step: float | None = None) -> "Grid":
        """`points` levels over each objective's range, or as many as it takes at a given `step`."""
        table = np.array(payoff)
        best, spans = table.min(axis=0), np.ptp(table, axis=0)
        sizes = np.where(table.any(axis=0), np.abs(table).max(axis=0), 1.0)
        noise = np.maximum(ROUNDING * spans, ROUNDING / 10 * sizes)
        axes = [
            Axis(low, step, OPEN_ENDED, dust)
            if step
            else (Axis(low, span / (points - 1), points - 1, dust) if span > dust else Axis(low, 0.0, 1, dust))
            for low, span, dust in zip(best.tolist(), spans.tolist(), noise.tolist(), strict=True)
        ]
        spans = np.where(spans > noise, spans, sizes)
        # The whole of the added term must stay below one step of the first objective, or it could skip a point.
        share = min(AUGMENTATION * spans[0], 0.1 * (step or inf) / len(spans))
        return cls(tuple(axes[1:]), (1.0, *(share / spans[1:]).tolist()), tuple(noise.tolist()))

    def limits(self, cell: Cell) -> Values:
        return tuple(axis.limit(level) for axis, level in zip(self.axes, cell, strict=True))

    def cell_of(self, values: Values) -> Cell:
        """The tightest cell that a point lies in."""
        return tuple(axis.level(value) for axis, value in zip(self.axes, values[1:], strict=True))


@dataclass(frozen=True)
class Answer:
    """What a solve found. With no `values`, the cell is infeasible only if that was `proven`."""

    values: Values = ()
    proven: bool = True
    solution: tuple[float, ...] = ()


def walk(grid: Grid, solve: Callable[[list[Values]], Iterable[Answer]]) -> list[Answer]:
    """Answer every cell, loosest first, and return the answers of those that had to be solved.

    A cell's optimum is also that of every tighter cell that it lies in, so the walk jumps past those (the bypass).
    Every cell tighter than an infeasible one is infeasible (the early exit). Cells on one diagonal say nothing about
    each other, and `solve` gets them together.
    """
    settled = _Settled(len(grid.axes))
    waiting = {tuple(axis.top for axis in grid.axes)}
    answers: list[Answer] = []
    while waiting:
        height = max(map(sum, waiting))
        diagonal = sorted(cell for cell in waiting if sum(cell) == height)
        waiting.difference_update(diagonal)
        reaches = {cell: settled.reach(cell) for cell in diagonal}
        new = [cell for cell in diagonal if reaches[cell] is None]
        for cell, answer in zip(new, solve([grid.limits(cell) for cell in new]) if new else (), strict=True):
            reaches[cell] = settled.add(cell, _reach(grid, cell, answer))
            answers.append(answer)
        for cell, reach in reaches.items():
            for axis, level in enumerate(reach or ()):
                if level > 0:
                    waiting.add((*cell[:axis], level - 1, *cell[axis + 1 :]))
    return answers


def efficient(points: Sequence[Values], noise: Values) -> list[int]:
    """The positions of the points that no other dominates, in order of their values. Of equal points, the first."""
    table, slack = np.array(points).reshape(len(points), len(noise)), np.array(noise)
    kept: list[int] = []
    for position, point in enumerate(table):
        if not (table[kept] <= point + slack).all(axis=1).any():
            kept = [other for other in kept if not (point <= table[other] + slack).all()] + [position]
    return sorted(kept, key=lambda position: points[position])


def _reach(grid: Grid, cell: Cell, answer: Answer) -> Cell:
    """The tightest cell that the answer settles too. A solve that was cut short empty-handed settles no other."""
    if answer.values:
        return tuple(map(min, grid.cell_of(answer.values), cell))
    return (0,) * len(cell) if answer.proven else cell


class _Settled:
    """Boxes of cells with a known answer: each runs from a solved cell down to its reach."""

    def __init__(self, axes: int) -> None:
        self._cells = self._reaches = np.empty((0, axes), dtype=int)

    def add(self, cell: Cell, reach: Cell) -> Cell:
        self._cells, self._reaches = np.vstack([self._cells, cell]), np.vstack([self._reaches, reach])
        return reach

    def reach(self, cell: Cell) -> Cell | None:
        holds = ((self._reaches <= cell) & (self._cells >= cell)).all(axis=1)
        return tuple(self._reaches[holds.argmax()].tolist()) if holds.any() else None
