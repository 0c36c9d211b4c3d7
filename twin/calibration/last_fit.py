"""The last fit: on the chosen plan, without moving it, and on episodes that had no part in choosing it."""

from dataclasses import replace

from optimizer.limits import Limits
from scenarios.estimate import Estimate
from scenarios.plan import Plan
from twin.calibration.learning import MOST_OBSERVED, learn
from twin.calibration.observing import Observer
from twin.calibration.predicting import Predictor, anchored
from twin.studies.simulate import run_episodes
from twin.study import PlanRequest, Study

FITTING_EPISODES = 2 * 10**9  # the first episode's number


def last_fit(study: Study, plan: Plan, limits: Limits, episodes: int) -> tuple[Plan, dict[str, Estimate]]:
    """The plan with its calibration and its predictions as figures, and those predictions with their intervals."""
    sample = run_episodes(study, plan, range(FITTING_EPISODES, FITTING_EPISODES + episodes), label="Last fit")
    observer = Observer(study.simulation_case, plan)
    prediction = Predictor(study.simulation_case, plan).figures(sample)
    plan = replace(plan, calibration=learn(observer, observer.observe(sample[:MOST_OBSERVED])))
    plan = anchored(study.planning_case, plan, prediction["cost"].mean, prediction["re"].mean)
    return replace(plan, bound=_bound(study, plan, limits)), prediction


def _bound(study: Study, plan: Plan, limits: Limits) -> float:
    """A bound on the calibrated model's cost over all designs. The floors are left out, so it holds with them too."""
    goal = replace(plan.goal, objective="cost", min_resilience=None, min_sustainability=None)
    request = PlanRequest(goal, replace(limits, quick=True), plan.calibration, starts=(plan,))
    return min(plan.figures.cost, study.plans([request], "Bounding")[0].or_raise().bound)
