"""The last fit: on the chosen plan, without moving it, and on episodes that had no part in choosing it."""

from dataclasses import replace
from math import ceil

from optimizer.audit import audit
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from sim.measures.runs import Runs
from twin.loop.budget import Budget
from twin.loop.learning import MOST_OBSERVED, learn, scaled
from twin.loop.observing import Observer
from twin.loop.predicting import anchored, predicted
from twin.loop.screening import needs_screening, screened_loss
from twin.running.episodes import FITTING, run_sample
from twin.running.study import PlanRequest, Study

PRECISION, NEGLIGIBLE = 0.03, 5e-5  # of RE, and of the demand


def last_fit(study: Study, plan: Plan, limits: Limits, budget: Budget) -> tuple[Plan, dict[str, Estimate]]:
    """The plan with its calibration and its predictions as figures, and those predictions with their intervals."""
    runs, prediction = _predicted(study, plan, budget)
    observer = Observer(study.simulation_case, plan)
    plan = replace(plan, calibration=learn(observer, observer.observe(runs.episodes[:MOST_OBSERVED])))
    plan = _no_higher_than(study.planning_case, plan, prediction["re"].mean)
    plan = anchored(study.planning_case, plan, prediction["cost"].mean, prediction["re"].mean)
    return replace(plan, bound=_bound(study, plan, limits)), prediction


def _predicted(study: Study, plan: Plan, budget: Budget) -> tuple[Runs, dict[str, Estimate]]:
    runs = run_sample(study, plan, budget.search_episodes, FITTING, label="Last fit")
    if needs_screening(study.simulation_case):
        everyday = runs.mean("re") - runs.mean("re_disruption")
        return runs, predicted(runs, everyday + screened_loss(study, plan, budget.screened_episodes))
    while len(runs) < budget.prediction_episodes and (excess := _too_wide(runs)) > 1:
        wanted = min(budget.prediction_episodes, ceil(len(runs) * min(4.0, 1.2 * excess**2)))
        runs = run_sample(study, plan, wanted, FITTING, done=runs, label="Last fit")
    return runs, predicted(runs)


def _too_wide(runs: Runs) -> float:
    """The interval of RE over the one that is aimed at."""
    re = runs.mean("re").estimate()
    return re.half_width / max(PRECISION * re.mean, NEGLIGIBLE * runs.mean("demand").value, 1e-300)


def _no_higher_than(case: Case, plan: Plan, re: float) -> Plan:
    """Shrink learned losses that overstate RE. A negative constant would promise mild scenarios a negative loss."""
    assert plan.calibration is not None
    least, most = (audit(case, replace(plan, calibration=scaled(plan.calibration, k))).figures.re for k in (0.0, 1.0))
    if most <= max(re, least):
        return plan
    return replace(plan, calibration=scaled(plan.calibration, max(0.0, re - least) / (most - least)))


def _bound(study: Study, plan: Plan, limits: Limits) -> float:
    """A bound on the calibrated model's cost over all designs. The floors are left out, so it holds with them too."""
    goal = replace(plan.goal, objective="cost", min_resilience=None, min_sustainability=None, survive_days=None)
    request = PlanRequest(goal, replace(limits, quick=True), plan.calibration, starts=(plan,))
    return min(plan.figures.cost, study.plans([request], "Bounding")[0].or_raise().bound)
