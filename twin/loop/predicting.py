"""What a plan's episodes predict, and the calibrated plan that says the same."""

from dataclasses import replace
from math import inf

from optimizer.audit import audit
from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from sim.measures.runs import Runs


def predicted(runs: Runs) -> dict[str, Estimate]:
    """Expected cost, RE and resilience."""
    most = {"cost": inf, "re": inf, "resilience": 1.0}
    return {name: _within(runs.mean(name).estimate(), highest) for name, highest in most.items()}


def anchored(case: Case, plan: Plan, cost: float, re: float) -> Plan:
    """A calibrated plan with the offsets at which its model gives this cost and RE. Its flows do not move."""
    assert plan.calibration is not None
    calibration = replace(plan.calibration, re_offset=0.0, cost_offset=0.0)
    modelled = audit(case, replace(plan, calibration=calibration)).figures
    calibration = replace(calibration, re_offset=re - modelled.re, cost_offset=cost - modelled.cost)
    return audit(case, replace(plan, calibration=calibration))


def _within(value: Estimate, highest: float) -> Estimate:
    return Estimate(*(min(highest, max(0.0, end)) for end in (value.mean, value.low, value.high)))
