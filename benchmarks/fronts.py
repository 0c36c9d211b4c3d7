"""Pareto fronts: the sweep against the paper's Algorithm 1, and the complete front of a published knapsack.

python -m benchmarks.fronts [grid] [tuned] [3kp40]
"""

import sys
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.solvers.highs import Highs

from optimizer.fronts.augmecon import pareto_front
from optimizer.fronts.augmecon.grid import Values, efficient
from optimizer.fronts.augmecon.loaded import LEAN_SEARCH
from optimizer.fronts.pareto import FrontProblem, design_front
from optimizer.solver.limits import Limits
from scenarios.examples import example_path
from scenarios.plan import Goal
from scenarios.tables.loading import load_case
from twin.running.study import Study

KNAPSACKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "mavrotas"
GRID = 10
NU = 1e-4
SAME = 1e-4  # of an objective's range: points this close are one


def knapsack(folder: Path) -> tuple[pyo.ConcreteModel, dict]:
    """Maximise each row of c·x with a·x ≤ b, x binary."""
    a, b, c = (pd.read_csv(folder / f"{name}.csv", index_col=0).to_numpy().tolist() for name in "abc")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(a[0])), domain=pyo.Binary)

    def times_x(row: list[float]) -> pyo.Expression:
        return pyo.quicksum(value * model.x[item] for item, value in enumerate(row))

    model.fits = pyo.Constraint(range(len(a)), rule=lambda _, row: times_x(a[row]) <= b[row][0])
    return model, {f"profit {number}": (times_x(row), "max") for number, row in enumerate(c, 1)}


def published_front(folder: Path) -> set[Values]:
    return set(map(tuple, pd.read_csv(folder / "pareto_sols.csv", index_col=0).to_numpy().tolist()))


def algorithm_1(problem: FrontProblem, points: int, options: Mapping[str, float]) -> list[Values]:
    """The paper's loop: a payoff table, then every cell, each on a model built anew. Values are minimised."""
    payoff = np.array([_payoff_row(problem, first, options) for first in range(3)])
    best, worst = payoff.min(axis=0), payoff.max(axis=0)
    found = []
    for limits in product(*(np.linspace(worst[k], best[k], points).tolist() for k in (1, 2))):
        model, objectives = _built(problem)
        model.surplus = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
        for k, limit in zip((1, 2), limits, strict=True):
            model.held.add(objectives[k] + model.surplus[k] == limit + 1e-9 * abs(limit))
        reward = sum(model.surplus[k] / ((worst[k] - best[k]) or 1.0) for k in (1, 2))
        if _solve(model, objectives[0] - NU * reward, options):
            found.append(tuple(map(pyo.value, objectives)))
    return [found[position] for position in efficient(found, tuple(SAME * (worst - best)))]


def unmatched(points: Sequence[Values], others: Sequence[Values]) -> int:
    """How many of the points have no equal among the others."""
    slack = SAME * np.ptp([*points, *others], axis=0) + 1e-9
    return sum(not (np.abs(np.array(others) - point) <= slack).all(axis=1).any() for point in points)


def _built(problem: FrontProblem) -> tuple[pyo.ConcreteModel, list]:
    model = problem.model()
    return model, [model.cost, -model.sustainability, -model.resilience]


def _payoff_row(problem: FrontProblem, first: int, options: Mapping[str, float]) -> Values:
    model, objectives = _built(problem)
    for k in (first, *(other for other in range(3) if other != first)):
        _solve(model, objectives[k] * (1e4 if k == 2 else 1), options)  # resilience's terms are below the tolerances
        value = pyo.value(objectives[k])
        model.held.add(objectives[k] <= value + 1e-9 * abs(value))
    return tuple(map(pyo.value, objectives))


def _solve(model: pyo.ConcreteModel, objective: pyo.Expression, options: Mapping[str, float]) -> bool:
    model.del_component("objective")
    model.objective = pyo.Objective(expr=objective)
    results = Highs().solve(
        model,
        rel_gap=0.0,
        abs_gap=0.0,
        threads=1,
        solver_options=dict(options),
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.solution_status != SolutionStatus.optimal:
        return False
    results.solution_loader.load_vars()
    return True


def grid(options: Mapping[str, float], target: str) -> None:
    study = Study(load_case(example_path("paper")))
    problem = FrontProblem(study.planning_case, study.scenarios, Goal(), Limits(gap=0))
    start = process_time()
    front = design_front(problem, GRID)
    middle = process_time()
    baseline = algorithm_1(problem, GRID, options)
    ours, theirs = middle - start, process_time() - middle
    points = [point.values for point in front.points]
    print(f"paper, {GRID} x {GRID} grid on the design model, gap 0, CPU time")
    print(f"  sweep        {ours:6.1f} s, {front.cells} cells solved, {len(points)} points")
    print(f"  Algorithm 1  {theirs:6.1f} s, {GRID**2} cells solved, {len(baseline)} points")
    print(f"  {theirs / ours:.1f} times as fast ({target})")
    print(f"  points only in the sweep: {unmatched(points, baseline)} (target 0)")
    print(f"  points only in Algorithm 1: {unmatched(baseline, points)} (target 0)")


def complete_front(name: str) -> None:
    start = process_time()
    front, _ = pareto_front(*knapsack(KNAPSACKS / name), step=1)
    found, known = {point.values for point in front.points}, published_front(KNAPSACKS / name)
    print(f"{name}: {len(found & known)} of the {len(known)} published points (target: all)")
    print(f"  {len(found - known)} other points (target 0), {front.cells} cells solved, {process_time() - start:.0f} s")


def main(parts: Sequence[str] = ()) -> None:
    runs = {
        "grid": lambda: grid({}, "target: at least 5"),
        "tuned": lambda: grid(LEAN_SEARCH, "with the sweep's solver options given to Algorithm 1 too; no target"),
        "3kp40": lambda: complete_front("3kp40"),
    }
    if unknown := set(parts) - set(runs):
        sys.exit(f"no such part: {', '.join(sorted(unknown))}; the parts are {', '.join(runs)}")
    for part in parts or runs:
        runs[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
