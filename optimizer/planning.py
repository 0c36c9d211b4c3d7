"""A case and its scenarios in, an audited plan out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from types import MappingProxyType

from optimizer.assembly import adopt, best_of
from optimizer.clock import Clock
from optimizer.limits import Limits
from optimizer.problem import PlanningProblem, forbidden
from optimizer.search import Search
from scenarios.calibration import Calibration
from scenarios.case import Case
from scenarios.disruptions import Scenario
from scenarios.errors import InputError, NoPlanError
from scenarios.plan import Goal, Plan
from scenarios.runner import SERIAL, Runner
from scenarios.tables.size_limits import check_model_size


def make_plan(
    case: Case,
    scenarios: Sequence[Scenario],
    goal: Goal,
    limits: Limits,
    *,
    calibration: Calibration | None = None,
    fixed: Mapping[str, bool] = MappingProxyType({}),
    starts: Sequence[Plan] = (),
    runner: Runner = SERIAL,
) -> Plan:
    """The best plan found for a crisp case and its scenarios, the undisrupted one first.

    `fixed` forces facilities open or closed. `starts` lend their routes and rates, and the answer is never worse than
    a start that is feasible for this goal. Ctrl-C gives the best plan so far, marked `cut_short`, and is raised again
    only if there is none. Raises `NoPlanError` if no plan meets the floors, or none is found in time.
    """
    check_model_size(case, len(scenarios))
    problem = PlanningProblem(case, tuple(scenarios), goal, calibration, dict(fixed))
    if faults := list(_faults(problem)):
        raise InputError("; ".join(faults))
    clock = Clock(limits.time_limit)
    with clock.catching_interrupts():
        search = Search(problem, limits, clock, runner)
        search.run(starts)
        plan = best_of(problem, [search.best, *(adopt(problem, start) for start in starts)])
    if plan is not None:
        bound = min(max(search.design.bound, 0.0), plan.figures.cost)
        return replace(plan, bound=bound, cut_short=clock.cut_short)
    if clock.interrupted:
        raise KeyboardInterrupt
    if search.design.status != "infeasible" and (clock.cut_short or not problem.floors):
        raise NoPlanError("no plan was found within the time limit, which does not mean that there is none")
    raise _unreachable(problem, limits, runner)


def _faults(problem: PlanningProblem) -> Iterator[str]:
    case, scenarios, ruled_out = problem.case, problem.scenarios, forbidden(problem.case, problem.goal)
    if not scenarios or scenarios[0].severity:
        yield "the first scenario must be the undisrupted one"
    if not abs((total := sum(scenario.probability for scenario in scenarios)) - 1) < 1e-6:
        yield f"the scenarios' probabilities add up to {total:g}, not 1"
    for name, is_open in problem.fixed.items():
        if name not in case.facilities:
            yield f"the case has no supplier, plant or hub {name!r}"
        elif is_open and name in ruled_out:
            yield f"{name!r} cannot be part of a {problem.goal.structure} plan"
    for name, floor in problem.floors.items():
        if not -inf < floor < inf:
            yield f"the floor on {name} must be a number, not {floor}"


def _unreachable(problem: PlanningProblem, limits: Limits, runner: Runner) -> NoPlanError:
    """Plan for each floor's objective alone, to say how far it can go."""
    best = {}
    for name in problem.floors:
        goal = Goal(structure=problem.goal.structure, objective=name)  # type: ignore[arg-type]
        plan = make_plan(
            problem.case,
            problem.scenarios,
            goal,
            replace(limits, quick=True),
            calibration=problem.calibration,
            fixed=problem.fixed,
            runner=runner,
        )
        best[name] = getattr(plan.figures, name)
    asked = " and ".join(f"{name} {floor:.10g}" for name, floor in problem.floors.items())
    reached = " and ".join(f"{name} {value:.10g}" for name, value in best.items())
    alone = ", each with no floor on the other" if len(best) > 1 else ""
    return NoPlanError(f"no plan reaches {asked}: the best that can be reached is {reached}{alone}", best)
