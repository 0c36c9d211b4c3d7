"""Planning many times over, for fronts, sensitivity grids and experiments."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.limits import Limits
from optimizer.planning import make_plan
from scenarios.case import Case
from scenarios.disruptions import Scenario
from scenarios.errors import NoPlanError
from scenarios.plan import Goal, Plan


def for_sweep(limits: Limits) -> Limits:
    """Each of many plans gets the least work, unless a time limit grants it more."""
    return replace(limits, quick=limits.quick or limits.time_limit is None)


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
