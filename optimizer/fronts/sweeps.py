"""Planning many times over, for fronts, sensitivity grids and experiments."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from optimizer.design.assembly import adopt, best_of, is_better
from optimizer.design.shortages import with_shortages_explained
from optimizer.model.problem import PlanningProblem
from optimizer.planning import make_plan
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.common.errors import NoPlanError
from scenarios.plan import Goal, Plan

ROUNDING = 1e-9
SEARCH_NOISE = 1e-3  # of the cost: a gain too small to tell from luck, where a plan is that far from its bound


def for_sweep(limits: Limits) -> Limits:
    """Each of many plans gets the least work, unless a time limit grants it more."""
    return replace(limits, quick=limits.quick or limits.time_limit is None)


def as_floor(reached: float) -> float:
    """A floor just below a figure, which rounding may have raised. A resilience of 1 stays whole."""
    return 1.0 if abs(reached - 1) < ROUNDING else reached - ROUNDING * abs(reached)


def whole_plan(
    case: Case, scenarios: Sequence[Scenario], goal: Goal, limits: Limits, starts: Sequence[Plan] = ()
) -> Plan:
    """As `make_plan`, but Ctrl-C ends the sweep and not just this plan."""
    plan = make_plan(case, scenarios, goal, limits, starts=starts)
    if plan.cut_short == "interrupted":
        raise KeyboardInterrupt
    return plan


def plan_if_any(
    case: Case, scenarios: Sequence[Scenario], goal: Goal, limits: Limits, starts: Sequence[Plan] = ()
) -> Plan | None:
    """None where no plan that meets the floors was found."""
    try:
        return whole_plan(case, scenarios, goal, limits, starts)
    except NoPlanError:
        return None


def bettered(case: Case, plan: Plan, rivals: Iterable[Plan]) -> Plan:
    """The plan, or a rival for the same scenarios that meets its goal and does better at it by luck of the search."""
    problem, best = PlanningProblem(case, tuple(part.scenario for part in plan.scenarios), plan.goal), plan
    for rival in rivals:
        if is_better(problem, rival, best):
            best = best_of(problem, [best, adopt(problem, rival)]) or best
    return replace(
        with_shortages_explained(problem, best), bound=min(plan.bound, best.figures.cost), cut_short=plan.cut_short
    )


def plans_along_prices(
    cases: Mapping[float, Case], scenarios: Sequence[Scenario], goal: Goal, limits: Limits
) -> dict[float, Plan]:
    """The best plan for each case, where only prices differ and each is linear in the key. Empty if there is none.

    The least cost is then concave in the key, so it lies on or above the chord between two solved cases. A case in
    between is solved only if no known plan comes within the gap of that chord. Every plan is priced in every case, so
    where all prices rise with the key, so does the cost.
    """
    problems = {key: PlanningProblem(cases[key], tuple(scenarios), goal) for key in sorted(cases)}
    best: dict[float, Plan] = {}
    solved: dict[float, Plan] = {}
    for key in dict.fromkeys((max(problems), *problems)):
        if len(solved) > 1 and _on_the_chord(key, best, solved, limits.gap):
            continue
        plan = plan_if_any(cases[key], scenarios, goal, limits, [best[key]] if key in best else [])
        if plan is None:
            return {}
        solved[key] = plan
        for other, problem in problems.items():
            if found := best_of(problem, [best.get(other), plan if other == key else adopt(problem, plan)]):
                best[other] = found
    bounds = {key: plan.bound for key, plan in solved.items()}
    return {key: replace(plan, bound=min(_chord(key, bounds), plan.figures.cost)) for key, plan in best.items()}


def _on_the_chord(key: float, best: Mapping[float, Plan], solved: Mapping[float, Plan], gap: float) -> bool:
    chord = _chord(key, {end: best[end].figures.cost for end in solved})
    noise = min(SEARCH_NOISE, *(plan.gap for plan in solved.values()))
    return key in best and best[key].figures.cost <= chord * (1 + max(gap, noise, ROUNDING))


def _chord(key: float, values: Mapping[float, float]) -> float:
    keys = sorted(values)
    return float(np.interp(key, keys, [values[end] for end in keys]))
