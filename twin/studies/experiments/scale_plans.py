"""The plans behind the paper's experiments: for each objective, scale of disruption and structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.fronts.sweeps import as_floor, bettered, whole_plan
from optimizer.model.problem import forbidden
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scale, Scenario
from scenarios.common.runner import Runner
from scenarios.plan import OBJECTIVES, STRUCTURES, Goal, Objective, Plan

Cell = tuple[Objective, Scale]
Plans = dict[Cell, list[Plan]]

TRADED: tuple[Objective, ...] = ("cost", "sustainability")


@dataclass(frozen=True)
class Bench:
    case: Case
    scenarios: Mapping[Scale, tuple[Scenario, ...]]
    limits: Limits
    steps: int


def plan_all(bench: Bench, runner: Runner) -> tuple[Plans, Plans]:
    """Table 8 and the curves.

    A plan that starts from another is routed better. So the cheapest are made again at the end, or a curve's second
    point could undercut its first.
    """
    cells = [(objective, scale) for objective in OBJECTIVES for scale in bench.scenarios]
    tasks = [(cell, list[Plan]()) for cell in cells]
    table = dict(zip(cells, runner.map(_plan_structures, bench, tasks, "Structures"), strict=True))
    traded = [(objective, scale) for scale in bench.scenarios for objective in TRADED]
    ends = [(scale, table[objective, scale][0], table["resilience", scale][0]) for objective, scale in traded]
    curves = dict(zip(traded, runner.map(_curve, bench, ends, "Trade-offs"), strict=True))
    again = {cell: [*table[cell], *curves[cell][1:]] for cell in cells if cell[0] == "cost" and bench.case.vehicles}
    table.update(zip(again, runner.map(_plan_structures, bench, list(again.items()), "Cheapest plans"), strict=True))
    found = [(scale, plan) for (_, scale), row in (*table.items(), *curves.items()) for plan in row]
    return _consistent(bench.case, table, found), _consistent(bench.case, curves, found)


def _consistent(case: Case, plans: Plans, found: Sequence[tuple[Scale, Plan]]) -> Plans:
    """Each plan gives way to any of its scale that does its job better, so that no row contradicts another."""
    return {
        cell: [bettered(case, plan, (rival for scale, rival in found if scale == cell[1])) for plan in row]
        for cell, row in plans.items()
    }


def by_scale(scenarios: Sequence[Scenario]) -> dict[Scale, tuple[Scenario, ...]]:
    """For each scale, the scenarios as if every disruption were of that scale.

    Normal days keep their probability: at no weight, a backup could be kept warm on them for nothing.
    """
    normal, *disrupted = scenarios
    struck = sum(scenario.probability for scenario in disrupted)
    sets: dict[Scale, tuple[Scenario, ...]] = {"none": (replace(normal, probability=1.0),)}
    for scale in SCALES[1:]:
        own = [scenario for scenario in disrupted if scenario.scale == scale]
        if total := sum(scenario.probability for scenario in own):
            sets[scale] = (normal, *(replace(one, probability=one.probability * struck / total) for one in own))
    return sets


def _plan_structures(bench: Bench, task: tuple[Cell, list[Plan]]) -> list[Plan]:
    """In the order of `STRUCTURES`. MS-PI contains the other two, so it starts from their plans."""
    (objective, scale), known = task
    goals = [Goal(structure=structure, objective=objective) for structure in STRUCTURES]
    ruled_out = [frozenset(forbidden(bench.case, goal)) for goal in goals]
    plans: dict[frozenset[str], Plan] = {}  # with no hubs or no backups in the case, two structures are one
    for sites, goal in sorted(dict(zip(ruled_out, goals, strict=True)).items(), key=lambda item: -len(item[0])):
        starts = [plan for others, plan in plans.items() if others > sites]
        starts += [plan for plan in known if forbidden(bench.case, plan.goal) == sites]
        plans[sites] = whole_plan(bench.case, bench.scenarios[scale], goal, bench.limits, starts)
    return [replace(plans[sites], goal=goal) for sites, goal in zip(ruled_out, goals, strict=True)]


def _curve(bench: Bench, task: tuple[Scale, Plan, Plan]) -> list[Plan]:
    """Plans for rising floors, from the resilience of the plan with no floor to the most that can be had."""
    scale, free, most_resilient = task
    low, high = free.figures.resilience, most_resilient.figures.resilience
    floors = np.linspace(low, as_floor(high), bench.steps).tolist() if high - low > 1e-6 else [low]
    lowest, *goals = (replace(free.goal, min_resilience=floor) for floor in floors)
    plans = [replace(free, goal=lowest)]
    for goal in goals:
        plans.append(whole_plan(bench.case, bench.scenarios[scale], goal, bench.limits, [plans[-1], most_resilient]))
    return plans
