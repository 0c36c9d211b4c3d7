"""Objectives in order: each is minimised among the optima of those before it.

A solver takes a contract of 0.0000005 for none, and could so buy the last five of ten million units without paying for
it. So the flows are solved again with the whole numbers rounded and fixed. If they then do worse, the number that let
the most through is decided both ways, up to eight deep.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isclose

import numpy as np

from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.program import Program, Vector
from optimizer.solver.scaling import cost_unit

TIE = 1e-9
"""Values this close, relatively, are equal."""
_MOST_SPLITS = 8  # in depth, where a solver's tolerance let goods through a whole number that is 0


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
    return _checked(program, order, effort, clock, start, _MOST_SPLITS)


def _checked(
    program: Program, order: Sequence[str], effort: Effort, clock: Clock, start: Vector | None, splits: int
) -> Outcome:
    """A solver takes 0.0000005 for 0, and so may buy a few units without paying for their contract.

    So the flows are solved again with the whole numbers fixed. If they then do worse, the number that let the most
    through is decided both ways.
    """
    if not (program.integer & (program.lower < program.upper)).any():
        return minimise_flows(program, order, clock)
    chosen = _choose_integers(program, order, effort, clock.share(0.8), start)
    whole = np.flatnonzero(program.integer)
    if chosen.x is None:
        return chosen
    exact = minimise_flows(program.fixing(whole, chosen.x[whole].round()), order, clock)
    found = chosen if exact.x is None else replace(chosen, x=exact.x, value=exact.value)
    if exact.status == "stopped" or not splits or not is_worse(program, order, exact.x, chosen.x):
        return found
    parts = [_checked(part, order, effort, clock, None, splits - 1) for part in _split_at_leak(program, chosen.x)]
    if not parts or any(part.x is None and part.status == "stopped" for part in parts):
        return found
    best, other = parts[::-1] if is_worse(program, order, parts[0].x, parts[1].x) else parts
    rival = other.x is not None and not is_worse(program, order[: order.index("cost")], other.x, best.x)
    return replace(best, bound=min(best.bound, other.bound)) if rival else best


def is_worse(program: Program, order: Sequence[str], x: Vector | None, other: Vector | None) -> bool:
    """In the first objective, up to cost, on which they differ."""
    if x is None or other is None:
        return x is None
    for name in (name for name in order if matters(program, name)):
        first, second = program.value(name, x), program.value(name, other)
        rounding = 1e-6 * cost_unit(program.objectives[name] * program.units, program.integer)
        if not isclose(first, second, rel_tol=TIE, abs_tol=rounding):
            return first > second
        if name == "cost":
            break
    return False


def _split_at_leak(program: Program, x: Vector) -> list[Program]:
    """The program below and above the whole number whose rounding breaks a row most, or nothing if none does."""
    rounded = np.where(program.integer, x.round(), x)
    levels, entries = program.matrix @ rounded, program.matrix.tocoo()
    broken = (np.maximum(levels - program.row_upper, 0) - np.maximum(program.row_lower - levels, 0)) / program.row_units
    step = -np.sign(broken[entries.row] * entries.data)  # that would mend the row
    moved = rounded[entries.col] + step
    free = program.integer[entries.col] & (program.lower[entries.col] <= moved) & (moved <= program.upper[entries.col])
    if not (leaks := np.abs(broken[entries.row]) * free).any():
        return []
    entry = leaks.argmax()
    column, lower, upper = entries.col[entry], program.lower.copy(), program.upper.copy()
    upper[column], lower[column] = sorted((rounded[column], moved[entry]))
    return [replace(program, upper=upper), replace(program, lower=lower)]


def minimise_flows(program: Program, order: Sequence[str], clock: Clock, afresh: bool = False) -> Outcome:
    """The LP's lexicographic optimum. Each stage fixes what has a price in the last, so no optimum is given away.

    Where the earlier stages say little of the cost, it is many times as quick to start each `afresh`.
    """
    solver = Solver(program, clock, relaxed=True)
    lower, upper = program.lower.copy(), program.upper.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    stages = [name for main in order for name in (main, faint(main)) if matters(program, name)]
    x, bound = None, -inf
    for name in stages:
        if x is not None:
            held, rows = solver.priced()
            tight = np.flatnonzero(rows)
            lower[held] = upper[held] = x[held]
            row_lower[tight] = row_upper[tight] = (program.matrix @ x)[tight]
            solver.set_bounds(lower, upper)
            solver.set_row_bounds(row_lower[tight], row_upper[tight], tight)
            if afresh:
                solver.start_afresh()
        solver.set_costs(program.objectives[name])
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
        solver.add_row(costs, upper=outcome.value + TIE * max(solver.cost_unit, abs(outcome.value)))
    assert found is not None
    return found


def matters(program: Program, name: str) -> bool:
    return name == "cost" or (name in program.objectives and bool(program.objectives[name].any()))
