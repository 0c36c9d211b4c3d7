"""Plans and simulates several cases with one seed, so that all meet the same disruptions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.common.codec import digest
from scenarios.common.errors import NoPlanError
from scenarios.plan import Goal, Plan
from twin.running.study import Outcome, PlanRequest, Study, held_to
from twin.studies.calibrate.study import ROUNDS, calibrate
from twin.studies.simulate.study import Simulation, simulate


@dataclass(frozen=True)
class Method:
    """How every case is treated. `kept` are the facilities of a plan whose contracts are held."""

    goal: Goal
    limits: Limits
    episodes: int | None = None
    calibrated: bool = False
    rounds: int = ROUNDS
    kept: frozenset[str] | None = None


@dataclass(frozen=True)
class Job:
    case: Case
    request: PlanRequest


def try_cases(study: Study, cases: Sequence[Case], method: Method) -> list[Simulation | NoPlanError]:
    """A simulation of each case's own plan, or why it has none. Cases that are alike are tried once."""
    keys = [digest(replace(case, changes=())) for case in cases]
    studies = {key: replace(study, case=cases[keys.index(key)]) for key in dict.fromkeys(keys)}
    if method.calibrated:
        tried = [_calibrated(each, method) for each in studies.values()]
    else:
        jobs = [
            Job(each.case, PlanRequest(method.goal, method.limits, fixed=_held(each.planning_case, method)))
            for each in studies.values()
        ]
        plans = plan_side_by_side(study, jobs)
        tried = [simulated(each, plan, method) for each, plan in zip(studies.values(), plans, strict=True)]
    by_key = dict(zip(studies, tried, strict=True))
    return [by_key[key] for key in keys]


def plan_side_by_side(study: Study, jobs: Sequence[Job]) -> list[Plan | NoPlanError]:
    plans: list[Plan | NoPlanError] = []
    for outcome in study.runner.map(_plan, study.seed, jobs, "Planning"):
        if outcome.plan and outcome.plan.cut_short == "interrupted":
            raise KeyboardInterrupt
        try:
            plans.append(outcome.or_raise())
        except NoPlanError as error:
            plans.append(error)
    return plans


def simulated(study: Study, plan: Plan | NoPlanError, method: Method) -> Simulation | NoPlanError:
    if isinstance(plan, NoPlanError):
        return plan
    if method.kept is not None:  # the search's bound holds for that design alone
        plan = replace(plan, bound=0.0)
    return simulate(study, plan, episodes=method.episodes, traces=False)


def _plan(seed: int, job: Job) -> Outcome:
    return Study(job.case, seed).attempt(job.request)


def _held(case: Case, method: Method) -> Mapping[str, bool]:
    """A site's status wins, so that a what-if can close a site that is kept, or open another."""
    if method.kept is None:
        return {}
    return {name: held for name, held in held_to(case, method.kept).items() if not case.facilities[name].status}


def _calibrated(study: Study, method: Method) -> Simulation | NoPlanError:
    """The loop may change any contract, so those that are held become statuses."""
    case, held = study.case, _held(study.planning_case, method)
    statuses = {
        kind: {
            name: replace(site, status="open" if held[name] else "closed") if name in held else site
            for name, site in getattr(case, kind).items()
        }
        for kind in ("suppliers", "plants", "hubs")
    }
    bound = replace(study, case=replace(case, **statuses)) if held else study  # type: ignore[arg-type]
    try:
        run = calibrate(bound, method.goal, method.limits, rounds=method.rounds, episodes=method.episodes).after
    except NoPlanError as error:
        return error
    return replace(run, case=case)
