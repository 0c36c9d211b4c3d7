"""The plans that a search has simulated, all on the same episodes."""

from collections.abc import Mapping
from dataclasses import replace

from optimizer.audit import audit
from scenarios.case.network import Node
from scenarios.plan import Goal, Plan
from scenarios.plan.calibration import Calibration
from twin.loop.budget import Budget
from twin.loop.judging import Judge, Origin, Trial
from twin.loop.learning import outage_days
from twin.loop.likeness import same_plan
from twin.loop.screening import Series
from twin.loop.surviving import checked
from twin.running.episodes import SEARCH, measure, run_on
from twin.running.study import Study


class Trials:
    """`tried` holds every distinct plan, the first one first. Each is marked with the `round` that was under way."""

    def __init__(self, study: Study, goal: Goal, series: Series, budget: Budget) -> None:
        self._study, self._series, self._budget = study, series, budget
        self.judge, self.tried, self.round = Judge(goal), list[Trial](), 0

    @property
    def first(self) -> Trial:
        return self.tried[0]

    @property
    def best(self) -> Trial:
        return self.judge.best(self.tried)

    def like(self, plan: Plan) -> Trial | None:
        return next((trial for trial in self.tried if same_plan(self._study.planning_case, plan, trial.plan)), None)

    def add(self, plan: Plan, origin: Origin, outage_stock: Mapping[Node, float]) -> Trial | None:
        """None if the plan has been tried."""
        study, case, goal, exposed = self._study, self._study.planning_case, self.judge.goal, 0.0
        if self.like(plan):
            return None
        label = f"Simulating plan {len(self.tried) + 1}"
        runs, measures = measure(study, plan, self._series(self._budget.search_episodes), label)
        if plan.goal.survive_days:
            plan, losses = checked(study, plan)
            exposed = sum(losses.values()) / (measures.service.demand or 1.0)
        timed = plan
        if goal.objective == "sustainability" or goal.min_sustainability is not None:
            timed = audit(case, replace(plan, calibration=Calibration(outage_days=outage_days(case))))
        score = timed.figures.sustainability
        self.tried.append(Trial(plan, origin, self.round, measures, runs, score, exposed, outage_stock))
        return self.tried[-1]

    def winner(self) -> Trial:
        """The first, unless another is clearly better."""
        leader = self._race()
        return leader if self.judge.worth_changing(self.first, leader) else self.first

    def _race(self) -> Trial:
        """Double the episodes of the plans that could still be best, until one is left or the budget is spent."""
        runners, episodes = self.tried, self._budget.search_episodes
        while True:
            leader = self.judge.best(runners)
            close = [trial for trial in runners if trial is not leader and self.judge.still_close(trial, leader)]
            if not close or (episodes := 2 * episodes) > self._budget.race_episodes:
                return leader
            close.sort(key=lambda trial: (trial is not self.first, -self.judge.lead(trial, leader).mean))
            runners = [trial for trial in runners if trial is leader or trial in close[:2]]
            sample = self._series(episodes)
            for trial in runners:
                trial.runs = run_on(self._study, trial.plan, sample, SEARCH, done=trial.runs, label="Settling a tie")
