"""The studies that check, score, reduce and plan. `twin.api.options` lists the keyword arguments that they share."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

from optimizer.model.problem import forbidden
from scenarios.common.errors import InputError
from scenarios.plan import Goal
from scenarios.plan.calibration import Calibration
from twin.api.cases import CaseSource, load_case
from twin.api.job import Job, PlanSource, saved_plan
from twin.api.options import GOAL_OPTIONS, Options, PlanOptions
from twin.common.text import names
from twin.loop.learning import for_other_plans
from twin.loop.planning import paper_plan, plan_by
from twin.results.plan_reading import open_plan, plan_for
from twin.running.study import PlanRequest, Study
from twin.studies.check import study as checking
from twin.studies.experiments import study as paper_experiments
from twin.studies.front.study import Front, front
from twin.studies.pareto import study as fronts
from twin.studies.plan.study import PlanResult
from twin.studies.scenario_set import study as scenario_set
from twin.studies.score import study as scores
from twin.studies.sensitivity import study as attitudes

THE_PAPERS = "this study is a step of the paper's method"


def check(case: CaseSource, **options: Unpack[Options]) -> checking.Check:
    """What was understood of a case, and its warnings. Raises `InputError` with every error."""
    return Job(case, options, plans=False).do(checking.check)


def score(case: CaseSource, **options: Unpack[Options]) -> scores.Scores:
    """Cluster the suppliers on their `ratings`, and give each a role and a score."""
    return Job(case, options, plans=False).do(scores.score)


def scenarios(
    case: CaseSource, *, samples: int | None = None, **options: Unpack[PlanOptions]
) -> scenario_set.ScenarioSet:
    """The planning scenarios, and what reducing them loses on `samples` fresh ones."""
    job = Job(case, options, samples=samples)
    job.on_paper(THE_PAPERS)
    return job.do(lambda study: scenario_set.scenario_set(study, job.goal, job.limits, **job.given("samples")))


def plan(
    case: CaseSource,
    *,
    calibration: PlanSource | None = None,
    keep: PlanSource | None = None,
    baseline: bool = False,
    survive: float | None = None,
    **options: Unpack[PlanOptions],
) -> PlanResult:
    """One plan. `calibration` lends a calibrated plan's learned values, and `keep` a plan's contracts and open sites.

    With `baseline`, it prices today's network, as the case's table of that name describes it. With `survive`,
    it is the cheapest plan, stock included, that loses no sale when any one site closes for so many days.
    Raises `NoPlanError` if a floor cannot be reached. After Ctrl-C, returns the best plan so far.
    """
    job = Job(case, options, calibration=calibration, keep=keep, baseline=baseline, survive=survive)
    if baseline:
        job.refuse((*GOAL_OPTIONS, "keep", "survive"), "today's network is given")
        job.goal = Goal(today=True)
    if survive is not None:
        job.refuse(("calibration", "keep"), "a plan to survive is made afresh")
    if calibration is not None:
        job.on_paper("the values of --calibration are for the paper's model")

    def work(study: Study) -> PlanResult:
        bound = study if keep is None else study.keeping(kept(keep, job, study))
        if calibration is None:
            made = plan_by(job.model, bound, job.goal, job.limits)
        else:
            made = paper_plan(bound, PlanRequest(job.goal, job.limits, _learned(calibration, study)))
        if keep is not None:  # the search's bound holds for that design alone
            made = replace(made, bound=0.0)
        on_paper = made.at_risk is None and survive is None
        cautions = scenario_set.reduction_warnings(study.simulation_case, study.likely_scenarios) if on_paper else ()
        return PlanResult(case=study.case, seed=study.seed, plan=made, cautions=tuple(cautions))

    return job.do(work)


def load_plan(path: str | Path, case: CaseSource) -> PlanResult:
    """A saved plan, checked against the case and priced on it."""
    loaded = load_case(case)
    return PlanResult(case=loaded, seed=0, plan=plan_for(open_plan(Path(path)), loaded))


def pareto(
    case: CaseSource, *, grid: int | None = None, episodes: int | None = None, **options: Unpack[PlanOptions]
) -> Front | fronts.ParetoFront:
    """Mean cost against the bad year and against CO2, with `grid` levels of each, and every plan simulated.

    With the paper's model, it is that one's front of cost, sustainability and resilience.
    """
    job = Job(case, options, grid=grid, episodes=episodes)
    if job.model == "timed":
        return job.simulate(lambda study: front(study, job.goal, job.limits, **job.given("grid", "episodes")))
    job.refuse(["episodes"], "the paper's front is not simulated")
    return job.do(lambda study: fronts.pareto(study, job.goal, job.limits, **job.given("grid")))


def sensitivity(case: CaseSource, **options: Unpack[PlanOptions]) -> attitudes.Sensitivity:
    """A plan for each pessimism (λ), confidence (δ) and approximation: the paper's Tables 5 and 6."""
    job = Job(case, options)
    job.on_paper(THE_PAPERS)
    return job.do(lambda study: attitudes.sensitivity(study, job.goal, job.limits))


def experiments(case: CaseSource, **options: Unpack[PlanOptions]) -> paper_experiments.Experiments:
    """The paper's Tables 7 and 8 and Figures 5 to 8, on any case."""
    job = Job(case, options)
    job.on_paper(THE_PAPERS)
    job.refuse(GOAL_OPTIONS, "the experiments try every structure and objective")
    return job.do(lambda study: paper_experiments.experiments(study, job.limits))


def _learned(source: PlanSource, study: Study) -> Calibration:
    saved = saved_plan(source, study.case)
    learned = saved.plan.calibration
    if learned is None:
        raise InputError(f"{saved.source}: this plan has no learned values; `twin run` and `twin calibrate` save them")
    return for_other_plans(learned)


def kept(source: PlanSource, job: Job, study: Study) -> frozenset[str]:
    """A plan's facilities, if the job may use them all."""
    saved, case = saved_plan(source, study.case), study.planning_case
    design = frozenset(saved.plan.facilities)
    if unusable := sorted(design - set(case.facilities) | design & forbidden(case, job.goal)):
        raise InputError(
            f"{saved.source}: {names(unusable)} cannot be kept: not in this case, or not in {job.goal.structure}"
        )
    return design
