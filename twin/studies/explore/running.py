"""Plans and simulates several cases with one seed, so that all meet the same disruptions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.common.codec import digest
from scenarios.common.errors import NoPlanError
from scenarios.plan import Goal, Model, Plan
from twin.loop.planning import first_plan, plan_by, whole
from twin.running.study import NoPlan, Outcome, Study
from twin.studies.calibrate.study import ROUNDS, calibrated_run
from twin.studies.simulate.study import Simulation, simulate


@dataclass(frozen=True)
class Method:
    """How every case is treated. `kept` are the facilities of a plan whose contracts are held."""

    goal: Goal
    limits: Limits
    model: Model = "timed"
    episodes: int | None = None
    calibrated: bool = True
    rounds: int = ROUNDS
    kept: frozenset[str] | None = None

    def start(self, study: Study, starts: Sequence[Plan] = ()) -> Plan:
        """The plan that is simulated, or from which the loop sets out. `starts` lend their routes."""
        if self.calibrated:
            return first_plan(study, self.goal, self.limits, starts)
        return whole(plan_by(self.model, study, self.goal, self.limits, starts))

    def judged(self, study: Study, start: Plan, like: Sequence[Plan] = ()) -> Simulation:
        """The simulation of that plan, or of the one that the loop makes of it and of the plans `like` it."""
        if self.calibrated:
            return calibrated_run(study, start, self.limits, self.rounds, self.episodes, like)
        return simulate(study, start, episodes=self.episodes, traces=False)


def try_cases(study: Study, cases: Sequence[Case], method: Method) -> list[Simulation | NoPlanError]:
    """A simulation of each case's own plan, or why it has none. Cases that are alike are tried once.

    The loop tries the first case's plan in all the others, so that they differ from it only where that pays.
    """
    keys = [digest(replace(case, changes=())) for case in cases]
    distinct = {key: cases[keys.index(key)] for key in dict.fromkeys(keys)}
    starts = list(study.runner.map(_start, (study.seed, method), list(distinct.values()), "Planning"))
    tried: dict[str, Simulation | NoPlanError] = {}
    for (key, case), start in zip(distinct.items(), starts, strict=True):
        like = [first.plan] if isinstance(first := tried.get(keys[0]), Simulation) else []
        try:
            run = method.judged(_bound(replace(study, case=case), method), start.or_raise(), like)
        except NoPlanError as error:
            tried[key] = error
        else:  # where sites are kept, the search's bound holds for that design alone
            tried[key] = replace(run, case=case, plan=run.plan if method.kept is None else replace(run.plan, bound=0.0))
    return [tried[key] for key in keys]


def _start(shared: tuple[int, Method], case: Case) -> Outcome:
    seed, method = shared
    try:
        return Outcome(method.start(_bound(Study(case, seed), method)))
    except NoPlanError as error:
        return Outcome(failure=NoPlan(str(error), error.best))


def _bound(study: Study, method: Method) -> Study:
    return study if method.kept is None else study.keeping(method.kept)
