"""Race: every plan of a search runs the same few episodes, and close ones run more."""

from dataclasses import replace
from functools import lru_cache, partial

from optimizer.audit import audit
from scenarios.plan import Plan
from scenarios.plan.calibration import Calibration
from scenarios.plan.likeness import same_plan
from sim.measures.bad_year import averse_cost
from twin.loop.budget import Budget
from twin.loop.judging import Judge, Origin, Trial, extra
from twin.loop.learning import outage_days
from twin.loop.proposing import Proposal
from twin.loop.screening import Series
from twin.loop.surviving import checked
from twin.running.episodes import measure, script_for
from twin.running.study import Study

_QUOTED = 0.1  # of a step's worth: half the width of an interval that is narrow enough
_KEPT = 3  # simulators, each with the pasts and schedules that it has worked out


class Race:
    """`tried` holds every distinct plan, the first one first. Each is marked with the `round` that was under way."""

    def __init__(self, study: Study, judge: Judge, series: Series, budget: Budget) -> None:
        self._study, self._series, self._budget = study, series, budget
        self.judge, self.tried, self.round = judge, list[Trial](), 0
        rows = study.case.demand.values()
        promised = bool(judge.goal.floors.keys() & {"resilience", "co2"}) or any(row.min_fill_rate for row in rows)
        self._promises = promised and not judge.tuned_alone
        self._plans: list[Plan] = []
        self._script = lru_cache(_KEPT)(lambda number: script_for(study, self._plans[number]))

    @property
    def first(self) -> Trial:
        return self.tried[0]

    def enter(self, proposal: Proposal, origin: Origin = "neighbour") -> Trial:
        """The plan's trial, which is an earlier one if it has been tried."""
        (plan, outage_stock), study, goal, exposed = proposal, self._study, self.judge.goal, 0.0
        case = study.planning_case
        if known := next((trial for trial in self.tried if same_plan(case, plan, trial.plan)), None):
            return known
        self._plans.append(plan)
        script, sample = self._script(len(self.tried)), self._series(self._budget.first_look)
        tally, runs, measures = measure(study, script, sample, f"Simulating plan {len(self.tried) + 1}")
        if goal.survive_days:
            plan, losses = checked(study, plan)
            exposed = sum(losses.values()) / (measures.service.demand or 1.0)
        score = plan.figures.sustainability
        if goal.objective == "sustainability" or goal.min_sustainability is not None:
            lasting = Calibration(outage_days=outage_days(case))
            score = audit(case, replace(plan, calibration=lasting)).figures.sustainability
        cost_of = partial(averse_cost, case=study.simulation_case, risk_aversion=goal.risk_aversion)
        self.tried.append(Trial(plan, origin, self.round, tally, runs, measures, score, exposed, outage_stock, cost_of))
        return self.tried[-1]

    def beats(self, rival: Trial, trial: Trial) -> bool:
        """By its mean, once the two are clear of each other or have run the search's usual episodes."""
        self._check_promises(rival, trial)
        while self.judge.too_close(rival, trial) and self._doubled(rival, trial, self._budget.search_episodes):
            pass
        return self.judge.lead(rival, trial).mean > 0

    def settle(self) -> Trial:
        """The leader, once the rest of the budget is unlikely to put a plan with other contracts in its place.

        Its promises are judged on as many episodes as the verdict will run.
        """
        judge, budget = self.judge, self._budget
        while True:
            leader = judge.pick(self.tried)
            others = [best for best in judge.best_of_each(self.tried) if best.plan.facilities != leader.plan.facilities]
            close = [trial for trial in others if judge.is_undecided(trial, leader, budget.race_episodes)]
            if sum(self._doubled(trial, leader, budget.race_episodes) for trial in close):
                continue
            if not self.run(leader, judge.verdict_episodes if self._promises else budget.search_episodes):
                return leader

    def sharpen(self, rival: Trial, leader: Trial) -> None:
        """Until the leader's lead is known well enough to be quoted, or the search's usual episodes are run."""
        self._check_promises(rival, leader)
        while (lead := extra(rival, leader, "cost")).half_width > _QUOTED * abs(lead.mean):
            if not self._doubled(rival, leader, self._budget.search_episodes):
                return

    def run(self, trial: Trial, episodes: int) -> bool:
        """Bring a trial up to so many episodes. Whether it had fewer."""
        if fewer := len(trial.runs) < episodes:
            script, sample = self._script(number := self.tried.index(trial)), self._series(episodes)
            label = f"Simulating plan {number + 1} further"
            _, trial.runs, trial.measures = measure(self._study, script, sample, label, trial.tally)
        return fewer

    def _check_promises(self, rival: Trial, trial: Trial) -> None:
        """A first look seldom tells whether a plan keeps its promises. That matters unless it loses anyway."""
        loses = extra(rival, trial, "cost").low > 0 or self.judge.clearly_short(rival)
        if self._promises and (self.judge.below_floor(trial) or not loses):
            self.run(rival, self._budget.search_episodes)

    def _doubled(self, trial: Trial, other: Trial, most: int) -> bool:
        """Whether the two now share more episodes. They get none if theirs leave no doubt."""
        shared = min(len(trial.runs), len(other.runs))
        if shared >= most or not self.judge.lead(trial, other).half_width:
            return False
        for each in (trial, other):
            self.run(each, min(most, 2 * shared))
        return True
