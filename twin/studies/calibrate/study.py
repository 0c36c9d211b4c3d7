"""The feedback loop and its verdict, and the main job around it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from optimizer.design.shortages import NORMAL_DAY
from optimizer.solver.limits import Limits
from optimizer.year.shortages import PEAK
from scenarios.common.estimate import Estimate
from scenarios.plan import Goal, Plan
from twin.common.brief import Brief
from twin.loop.budget import budget_for
from twin.loop.judging import Origin, Trial, extra
from twin.loop.last_fit import fitted, last_fit
from twin.loop.planning import first_plan, todays_plan
from twin.loop.predicting import predicted
from twin.loop.search import Search
from twin.loop.steps.step import Action
from twin.results.plan_file import plan_json
from twin.results.result import Result
from twin.running.episodes import Begun, begin
from twin.running.study import Study
from twin.studies.calibrate.brief import action_listing, against_today
from twin.studies.calibrate.instructions import Instruction, instructions
from twin.studies.calibrate.reasons import account, difference
from twin.studies.calibrate.verdict import check_sustainability, verdict
from twin.studies.plan.brief import survival
from twin.studies.plan.study import plan_tables, plan_warnings, planner_tables
from twin.studies.scenario_set.study import reduction_warnings
from twin.studies.score.study import Scores, score
from twin.studies.simulate.brief import cost_and_service, risk_listing
from twin.studies.simulate.study import Simulation, simulate
from twin.studies.simulate.tables import spent_table
from twin.studies.stress.result import StressTest
from twin.studies.stress.study import begin_stress

ROUNDS = 4
ACTION_COLUMNS = ["text", "kind", "site", "cost", "worth", "worth_low", "worth_high", "sure", "required"]


@dataclass(frozen=True, kw_only=True)
class Round:
    """One plan that the search tried, on the search's own episodes. `extra_cost` is paired, against the first plan."""

    round: int
    origin: Origin
    change: str
    episodes: int
    planned_cost: float
    planned_re: float
    cost: Estimate
    re: Estimate
    resilience: Estimate
    extra_cost: Estimate
    chosen: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibrated(Result):
    """`before` and `after` are the first and the chosen plan on the same episodes, which served nothing else.

    `actions` are against `today`'s network where there is one, and `baseline` is that on those episodes too.
    """

    command: ClassVar[str] = "calibrate"
    report_module: ClassVar[str] = f"{__package__}.report"
    before: Simulation
    after: Simulation
    saving: Estimate
    prediction: dict[str, Estimate]
    rounds: tuple[Round, ...]
    changes: tuple[str, ...]
    kept_first: bool
    stress: StressTest | None = None
    scores: Scores | None = None
    cautions: tuple[str, ...] = ()
    actions: tuple[Action, ...] = ()
    today: Plan | None = None
    baseline: Simulation | None = None
    baseline_saving: Estimate | None = None

    @property
    def plan(self) -> Plan:
        return self.after.plan

    @cached_property
    def steps(self) -> list[Instruction]:
        """The `actions` and the new routes, one at a time."""
        return instructions(self.after, self.actions, self.today)

    def _step_rows(self) -> list[dict[str, Any]]:
        """`action` is the place, among the `actions`, of the one that has a step's worth."""
        places = {id(action): place for place, action in enumerate(self.actions)}
        return [
            {"text": step.text, "reason": step.reason, "cost": step.cost, "action": places.get(id(step.judged))}
            for step in self.steps
        ]

    def brief(self) -> Brief:
        case, measures, today = self.case, self.after.measures, self.baseline
        return Brief(
            against_today(case, self.baseline_saving),
            action_listing(self.after, self.actions, self.today),
            cost_and_service(case, measures, today.measures if today else None),
            risk_listing(case, measures),
            [*survival(self.plan)[-1:], *self.after.alerts()],
        )

    def summary(self) -> list[str]:
        return self.brief().lines()

    def warnings(self) -> list[str]:
        of_first = [text for text in plan_warnings(self.before.plan) if not text.startswith((NORMAL_DAY, PEAK))]
        notes = [*of_first, *plan_warnings(self.plan), *self.cautions, *self.after.warnings()]
        return list(dict.fromkeys(notes))

    def tables(self) -> dict[str, pd.DataFrame]:
        learned, today = self.plan.calibration, self.baseline
        assert learned
        levers = [
            (
                name,
                self.case.facilities[name].recovery_days,
                learned.lever_days[name],
                learned.displaced_days.get(name, 0.0),
            )
            for name in self.plan.facilities
        ]
        return {
            **plan_tables(self.plan, self.case, self.after.measures.levers),
            **planner_tables(self.plan, self.case, self.after.measures, self.today),
            "costs": spent_table(self.after.measures.costs, today.measures.costs if today else None),
            **{f"simulated_{name}": table for name, table in self.after.own_tables().items()},
            "rounds": pd.json_normalize([asdict(row) for row in self.rounds], sep="_"),
            "actions": pd.DataFrame(map(asdict, self.actions), columns=ACTION_COLUMNS),
            "steps": pd.DataFrame(self._step_rows(), columns=["text", "reason", "cost", "action"]),
            "learned": pd.DataFrame(levers, columns=["site", "recovery_days", "learned_days", "displaced_days"]),
            **{f"stress_{name}": table for name, table in (self.stress.tables() if self.stress else {}).items()},
            **{f"scores_{name}": table for name, table in (self.scores.tables() if self.scores else {}).items()},
        }

    def content(self) -> dict[str, Any]:
        return {
            "before": with_plan(self.before),
            "after": with_plan(self.after),
            "saving": self.saving,
            "prediction": self.prediction,
            "kept_first": self.kept_first,
            "changes": self.changes,
            "rounds": self.rounds,
            "actions": self.actions,
            "steps": self._step_rows(),
            **(
                {"baseline": with_plan(self.baseline), "baseline_saving": self.baseline_saving} if self.baseline else {}
            ),
            **({"stress": self.stress.content()["sites"]} if self.stress else {}),
            **({"scores": self.scores.content()["suppliers"]} if self.scores else {}),
        }

    def attachments(self) -> dict[str, dict[str, Any]]:
        return {"plan.json": plan_json(self.plan, self.case), "first-plan.json": plan_json(self.before.plan, self.case)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Calibrated):
    command: ClassVar[str] = "run"


def calibrate(
    study: Study,
    goal: Goal,
    limits: Limits,
    *,
    rounds: int = ROUNDS,
    episodes: int | None = None,
    with_stress: bool = False,
) -> Calibrated:
    """Raises `NoPlanError` if no plan meets the floors in simulation. With `with_stress`, today's network is run too.

    Episodes that will be needed whatever is chosen are begun early, for the workers that the search leaves idle.
    """
    budget = budget_for(study.simulation_case, episodes, limits.effort)
    today, first = todays_plan(study, limits, "timed" if with_stress else "paper"), first_plan(study, goal, limits)
    of_today = begin(study, today, budget.episodes) if today and with_stress else None
    of_first = begin(study, first, budget.episodes)
    search = Search(study, first, limits, budget, today)
    chosen, first_trial = search.run(rounds), search.race.first
    kept_first, plan = chosen is first_trial, search.plan_of(chosen) if rounds else chosen.plan
    after = verdict(study, plan, budget.episodes, promised=rounds > 0, begun=of_first if kept_first else None)
    count = len(after.episodes)

    def beside(other: Plan, begun: Begun | None) -> Simulation:
        return simulate(study, other, episodes=count, traces=False, begun=begun if count == budget.episodes else None)

    before = replace(after, plan=chosen.plan) if kept_first else beside(first_trial.plan, of_first)
    tested = begin_stress(study, plan, goal.survive_days) if with_stress else None
    plan, prediction = last_fit(study, plan, limits, budget)
    check_sustainability(plan)
    after, actions = replace(after, plan=plan), search.actions(chosen)
    baseline = beside(today, of_today) if today and with_stress else None
    return Calibrated(
        case=study.case,
        seed=study.seed,
        before=before,
        after=after,
        saving=_saving(before, after),
        prediction=prediction,
        rounds=tuple(_round(study, search, trial, trial is chosen) for trial in search.race.tried),
        changes=() if kept_first else tuple(account(study.simulation_case, before, after, actions)),
        kept_first=kept_first,
        cautions=tuple(reduction_warnings(study.simulation_case, study.likely_scenarios)),
        actions=actions,
        stress=replace(tested(), plan=plan) if tested else None,
        today=today,
        baseline=baseline,
        baseline_saving=_saving(baseline, after) if baseline else None,
    )


def calibrated_run(
    study: Study, first: Plan, limits: Limits, rounds: int, episodes: int | None, starts: Sequence[Plan] = ()
) -> Simulation:
    """The verdict of `calibrate` alone, for one of several plans. Its figures are fitted to the search's episodes."""
    budget = budget_for(study.simulation_case, episodes, limits.effort)
    search = Search(study, first, limits, budget, todays_plan(study, limits, "paper"))
    search.race.run(chosen := search.run(rounds, starts), budget.search_episodes)
    plan = search.plan_of(chosen) if rounds else chosen.plan
    after = verdict(study, plan, budget.episodes, promised=rounds > 0, traces=False)
    check_sustainability(plan := fitted(study, plan, chosen.runs, budget))
    return replace(after, plan=plan)


def run(study: Study, goal: Goal, limits: Limits, *, rounds: int = ROUNDS, episodes: int | None = None) -> Run:
    """Calibrate against today's network if the case has it, and add the supplier scores and a stress test."""
    result = calibrate(study, goal, limits, rounds=rounds, episodes=episodes, with_stress=True)
    return Run(**{**vars(result), "scores": score(study) if study.case.ratings else None})


def _saving(old: Simulation, new: Simulation) -> Estimate:
    return (old.runs.mean("cost") - new.runs.mean("cost")).estimate()


def with_plan(simulation: Simulation) -> dict[str, Any]:
    return {**simulation.content(), "plan": plan_json(simulation.plan, simulation.case)}


def _round(study: Study, search: Search, trial: Trial, chosen: bool) -> Round:
    first = search.race.first
    return Round(
        round=trial.round,
        origin=trial.origin,
        change="" if trial is first else difference(study.planning_case, first.plan, trial.plan),
        episodes=len(trial.runs),
        planned_cost=trial.plan.figures.cost,
        planned_re=trial.plan.figures.re,
        **predicted(trial.runs),
        extra_cost=extra(trial, first, "cost"),
        chosen=chosen,
    )
