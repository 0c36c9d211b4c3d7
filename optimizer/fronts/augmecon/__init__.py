"""The augmented ε-constraint method (Mavrotas 2009; paper, Algorithm 1) for any linear Pyomo model.

With every objective turned into one to minimise, and r an objective's range in the payoff table, each cell solves

    min f₁ + ν r₁ Σₖ fₖ / rₖ   subject to fₖ ≤ εₖ for each k > 1,   ν = 10⁻⁴

A cell's optimum also answers each tighter cell that it lies in, and every cell tighter than an infeasible one is
infeasible. A cell that ran out of time settles no other. For objectives with whole values, `step=1` in place of a grid
finds the complete front.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import pyomo.environ as pyo

from optimizer.fronts.augmecon.grid import Answer, Grid, Values, efficient, walk
from optimizer.fronts.augmecon.loaded import LoadedModel
from optimizer.solver.limits import Limits
from scenarios.common.errors import InputError, NoPlanError

Sense = Literal["min", "max"]
MOST_GRID_POINTS = 1000
EXACT = Limits(gap=0.0)


@dataclass(frozen=True)
class Front:
    """A `payoff` row for each objective, and the efficient `points`, best in the first objective first.

    `cells` counts the grid cells that were solved. A front is `complete` if no solve was cut short.
    """

    payoff: tuple[Answer, ...]
    points: tuple[Answer, ...]
    cells: int
    complete: bool


def pareto_front(
    model: pyo.ConcreteModel,
    objectives: Mapping[str, tuple[Any, Sense]],
    *,
    grid: int = 10,
    step: float | None = None,
    limits: Limits = EXACT,
) -> tuple[Front, list[Any]]:
    """The front, and the Pyomo variables that each point's `solution` gives values for.

    The first objective is optimised, and each other is limited at `grid` levels. Where all objectives take only
    multiples of some `step`, giving it in place of a grid finds every efficient point.
    """
    signs = [-1.0 if sense == "max" else 1.0 for _, sense in objectives.values()]
    minimised = {name: sign * objectives[name][0] for name, sign in zip(objectives, signs, strict=True)}
    loaded = LoadedModel(model, minimised, limits)
    front = sweep(
        [loaded.in_order(first) for first in range(len(objectives))],
        lambda cells, weights: (loaded.within(cell, weights) for cell in cells),
        grid,
        step,
    )

    def signed(answer: Answer) -> Answer:
        return replace(answer, values=tuple(sign * value for sign, value in zip(signs, answer.values, strict=True)))

    front = replace(front, payoff=tuple(map(signed, front.payoff)), points=tuple(map(signed, front.points)))
    return front, loaded.variables


def sweep(
    payoff: Sequence[Answer],
    solve: Callable[[list[Values], Values], Iterable[Answer]],
    points: int,
    step: float | None = None,
) -> Front:
    """The front of minimised objectives, from their payoff table. `solve` takes cells' limits, and the weights."""
    check_grid(points)
    if not all(row.values for row in payoff):
        if all(row.proven for row in payoff):
            raise NoPlanError("the model is infeasible, or an objective has no bound")
        raise NoPlanError("no solution was found within the time limit, which does not mean that there is none")
    grid = Grid.of([row.values for row in payoff], points, step)
    answers = walk(grid, lambda cells: solve(cells, grid.weights))
    found = [answer for answer in (*payoff, *answers) if answer.values]
    best = efficient([answer.values for answer in found], grid.noise)
    complete = all(answer.proven for answer in (*payoff, *answers))
    return Front(tuple(payoff), tuple(found[position] for position in best), len(answers), complete)


def check_grid(points: int) -> None:
    if not 2 <= points <= MOST_GRID_POINTS:
        raise InputError(f"the grid needs from 2 to {MOST_GRID_POINTS:,} points an objective, not {points}")
