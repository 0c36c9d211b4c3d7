"""Each structure's plan for a case, simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from optimizer.design.assembly import adopt, is_better
from optimizer.model.problem import PlanningProblem
from scenarios.case import Case
from scenarios.common.errors import NoPlanError
from scenarios.plan import STRUCTURES, Plan
from twin.running.study import Study
from twin.studies.explore.running import Method
from twin.studies.simulate.study import Simulation


@dataclass(frozen=True)
class Tried:
    """`failures` says why a structure has no plan."""

    runs: dict[str, Simulation]
    failures: dict[str, NoPlanError]


@dataclass(frozen=True)
class _Planned:
    plans: dict[str, Plan]
    failures: dict[str, tuple[str, dict[str, float]]]


def try_structures(study: Study, cases: Sequence[Case], method: Method) -> list[Tried]:
    """Several cases are planned side by side, and one alone has its scenarios routed side by side."""
    studies = [study if case is study.case else replace(study, case=case) for case in cases]
    if len(cases) == 1:
        planned = [_first_plans(studies[0], method)]
    else:
        planned = list(study.runner.map(_plan_case, (study.seed, method), cases, "Planning"))
    return [_tried(each, plans, method) for each, plans in zip(studies, planned, strict=True)]


def _tried(study: Study, planned: _Planned, method: Method) -> Tried:
    """MS-PI comes first, as in `twin calibrate`, and the loop tries its plan in the others as far as they allow."""
    runs: dict[str, Simulation] = {}
    failures = {name: NoPlanError(*cause) for name, cause in planned.failures.items()}
    for name, plan in planned.plans.items():
        try:
            runs[name] = method.judged(study, plan, [runs["MS-PI"].plan] if "MS-PI" in runs else [])
        except NoPlanError as error:
            failures[name] = error
    return Tried(runs, failures)


def _plan_case(shared: tuple[int, Method], case: Case) -> _Planned:
    return _first_plans(Study(case, shared[0]), shared[1])


def _first_plans(study: Study, method: Method) -> _Planned:
    """MS-PI contains the other two, so it is planned last, from their plans, and lends its own where that fits them."""
    plans: dict[str, Plan] = {}
    failures = {}
    for structure in reversed(STRUCTURES):
        own = replace(method, goal=replace(method.goal, structure=structure))
        try:
            plans[structure] = own.start(study, tuple(plans.values()) if structure == "MS-PI" else ())
        except NoPlanError as error:
            failures[str(structure)] = (str(error), error.best)
    widest = plans.get("MS-PI") if all(plan.model == "paper" for plan in plans.values()) else None
    return _Planned({name: _better(study, plans[name], widest) for name in STRUCTURES if name in plans}, failures)


def _better(study: Study, plan: Plan, offered: Plan | None) -> Plan:
    problem = PlanningProblem(study.planning_case, study.scenarios, plan.goal)
    adopted = offered and adopt(problem, offered)
    if adopted is None or not is_better(problem, adopted, plan):
        return plan
    bound = min(plan.bound, adopted.figures.cost)
    return replace(adopted, bound=bound, cut_short=plan.cut_short)
