"""Objectives in order: each is minimised among the optima of those before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.program import Program, Vector

TIE = 1e-9
"""Values this close, relatively, are equal."""
_PRICED = 1e-7  # a dual above this is not rounding


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The work for one mixed-integer solve. Without `ties`, later objectives do not revisit whole-number choices."""

    gap: float = 0.0
    nodes: int = 2**31 - 1
    ties: bool = False
    lean: bool = False
    seed: int = 0


def faint(objective: str) -> str:
    """The name of an objective's twin over the scenarios with little or no weight."""
    return f"faint {objective}"


def minimise_in_order(
    program: Program, order: Sequence[str], effort: Effort, clock: Clock, start: Vector | None = None
) -> Outcome:
    """Choose the whole numbers, then the flows. The outcome's value and bound are those of `cost`."""
    if not (program.integer & (program.lower < program.upper)).any():
        return minimise_flows(program, order, clock)
    chosen = _choose_integers(program, order, effort, clock.share(0.8), start)
    whole = np.flatnonzero(program.integer)
    if chosen.x is None:
        return chosen
    exact = minimise_flows(program.fixing(whole, chosen.x[whole].round()), order, clock)
    return chosen if exact.x is None else replace(chosen, x=exact.x, value=exact.value)


def minimise_flows(program: Program, order: Sequence[str], clock: Clock) -> Outcome:
    """The LP's lexicographic optimum. Each stage fixes what has a price in the last, so no optimum is given away."""
    solver = Solver(program, clock, relaxed=True)
    lower, upper = program.lower.copy(), program.upper.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    stages = [name for main in order for name in (main, faint(main)) if matters(program, name)]
    x, bound = None, -inf
    for name in stages:
        if x is not None:
            reduced, prices = solver.duals()
            held, tight = np.abs(reduced) > _PRICED, np.flatnonzero(np.abs(prices) > _PRICED)
            lower[held] = upper[held] = x[held]
            row_lower[tight] = row_upper[tight] = (program.matrix @ x)[tight]
            solver.set_bounds(lower, upper)
            solver.set_row_bounds(row_lower[tight], row_upper[tight], tight)
        solver.set_costs(program.objectives[name] * _scale(program.objectives[name]))
        outcome = solver.solve()
        if outcome.x is None:
            if x is None:
                return outcome
            break
        x = outcome.x
        if name == "cost":
            bound = program.value(name, x)
    assert x is not None
    return Outcome("optimal", x, program.value("cost", x), bound)


def _choose_integers(
    program: Program, order: Sequence[str], effort: Effort, clock: Clock, start: Vector | None
) -> Outcome:
    solver = Solver(program, clock, seed=effort.seed)
    if effort.lean:
        solver.branch_only()
    stages = [name for name in order if matters(program, name)]
    found: Outcome | None = None
    for name in stages if effort.ties else stages[: stages.index("cost") + 1]:
        costs = program.objectives[name]
        solver.set_costs(costs)
        gap = effort.gap if name == "cost" else min(effort.gap, 1e-6)
        outcome = solver.solve(gap=gap, nodes=effort.nodes, start=start)
        if outcome.x is None:
            return outcome if found is None else found
        start = outcome.x
        found = replace(found or Outcome(outcome.status, None, inf, -inf), x=start, value=program.value("cost", start))
        if name == "cost":
            found = replace(found, status=outcome.status, bound=outcome.bound + program.offsets[name])
        solver.add_row(costs, upper=outcome.value + TIE * max(1.0, abs(outcome.value)))
    assert found is not None
    return found


def matters(program: Program, name: str) -> bool:
    return name == "cost" or (name in program.objectives and bool(program.objectives[name].any()))


def _scale(costs: Vector) -> float:
    """Brings an objective of tiny coefficients up to where the solver's tolerances can see them."""
    largest = float(np.abs(costs).max(initial=0.0))
    return 1 / largest if 0 < largest < 1 else 1.0
