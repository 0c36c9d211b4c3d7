"""The loop: plan, simulate, learn, plan again; then try the designs nearby, and race those that are close."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from optimizer.audit import audit
from optimizer.solver.limits import Limits
from scenarios.plan import Goal, Plan
from scenarios.plan.calibration import Calibration
from twin.loop.judging import TIE, Judge, Origin, Trial
from twin.loop.learning import MOST_OBSERVED, blend, learn, outage_days
from twin.loop.neighbours import as_fixed, neighbours, related, same_plan
from twin.loop.observing import Observation, Observer
from twin.loop.predicting import anchored
from twin.running.episodes import SEARCH, run_sample
from twin.running.study import PlanRequest, Study

FEWEST_EPISODES = 50
RACE_LENGTH = 2  # close plans get up to this many times `episodes`
DAMPING = 0.6  # the share of the way to newly learned values that a round takes
PASSES = 3
MOST_NEIGHBOURS = 10  # a pass
HOPELESS = 0.05  # a neighbour that the calibrated model finds this much dearer is not simulated
CAUTION = (0.0, 2.0)  # learned waits are uncertain, so the best design is also planned with their cost scaled by these
TIGHTENINGS = 4
FLOOR_MARGIN = 0.5  # of the interval's half-width, about one standard error


class Search:
    """Finds the plan that does best in simulation. `trials` holds every distinct plan tried, the first one first."""

    def __init__(self, study: Study, first: Plan, goal: Goal, limits: Limits, episodes: int) -> None:
        self._study, self._goal, self._limits = study, goal, replace(limits, quick=True)
        self._case = study.planning_case
        self._opening = episodes if goal.min_resilience else min(episodes, max(FEWEST_EPISODES, episodes // 4))
        self._episodes = episodes
        self._round = 0
        self._observations: list[Observation] = []
        self._observed: list[Trial] = []
        self._designs = {frozenset(first.facilities)}
        self._in_vain: dict[frozenset[str], frozenset[str]] = {}  # sites toggled, and the design that this made worse
        self.judge = Judge(goal, study, episodes)
        self.trials: list[Trial] = []
        self._try([first], "first plan")
        self._extend(self.trials[0], episodes)
        self._learned = self._learn(self.trials[0])

    def run(self, rounds: int) -> Trial:
        """The best trial. That is the first, unless another is clearly better."""
        first = self.trials[0]
        if not rounds:
            return first
        self._feed_back(rounds)
        leader = self._race()
        for _ in range(PASSES):
            self._try_neighbours(leader)
            previous, leader = leader, self._race()
            if leader.plan.facilities == previous.plan.facilities:
                break
        if self.judge.below_floor(leader):
            self._reach_floor(leader)
            leader = self._race()
        for _ in range(TIGHTENINGS):
            if not self._tighten(leader):
                break
            leader = self._race()
        self._extend(leader, self._episodes)
        self._extend(first, len(leader.episodes))
        return leader if self.judge.worth_changing(first, leader) else first

    def _feed_back(self, rounds: int) -> None:
        """Plan on what the latest plan taught, until a plan repeats."""
        latest = self.trials[0]
        for _ in range(rounds):
            fresh = self._try(self._plans(self._requests(latest, [{}])), "calibrated")
            if not fresh:
                return
            latest = self.judge.best(fresh)
            self._designs.add(frozenset(latest.plan.facilities))
            self._update(latest)

    def _try_neighbours(self, leader: Trial) -> None:
        self._update(leader)
        base = frozenset(leader.plan.facilities)
        designs = [d for d in neighbours(self._case, leader.plan) if self._untried(base, d)][:MOST_NEIGHBOURS]
        self._designs.update(designs)
        requests = self._requests(leader, [as_fixed(self._case, design) for design in designs])
        own = self._requests(leader, [as_fixed(self._case, base)])[0]
        if own.calibration and own.calibration.waiting_cost:
            requests += [replace(own, calibration=_cautious(own.calibration, factor)) for factor in CAUTION]
        plans = [plan for plan in self._plans(requests) if self._promising(plan, leader)]
        hopeful = [t for t in self._try(plans, "neighbour") if self.judge.lead(t, leader).high > 0]
        self._in_vain |= {base ^ d: base for d in set(designs) - {frozenset(t.plan.facilities) for t in hopeful}}

    def _untried(self, base: frozenset[str], design: frozenset[str]) -> bool:
        """A move that did harm is tried again only once a site that is related to it has changed."""
        move = base ^ design
        if design in self._designs or move not in self._in_vain:
            return design not in self._designs
        return any(related(self._case, one, other) for one in move for other in base ^ self._in_vain[move])

    def _reach_floor(self, leader: Trial) -> None:
        """No plan has met the floor in simulation: ask the model for more than the floor, and at last for all."""
        floor = self._goal.min_resilience
        if floor is not None:
            request, missed = self._requests(leader, [{}])[0], self.judge.below_floor(leader)
            goals = [replace(self._goal, min_resilience=min(1.0, floor + missed * k)) for k in (0.5, 2.0)]
            goals.append(replace(self._goal, objective="resilience", min_resilience=None))
            requests = [replace(request, goal=goal) for goal in goals]
            self._try(self._plans([*requests, replace(requests[-1], calibration=None)]), "calibrated")

    def _tighten(self, leader: Trial) -> bool:
        """Aim between a plan that clears the floor and a cheaper one that misses it (regula falsi).

        Stock makes losses grow faster than the model's straight lines, so the model alone jumps from one to the other.
        """
        judge, floor = self.judge, self._goal.min_resilience
        if floor is None or self._goal.objective != "cost" or judge.below_floor(leader):
            return False
        high = judge.resilience(leader)
        cheaper = [
            t for t in self.trials if judge.resilience(t).mean < floor and judge.extra(t, leader, "cost").mean < 0
        ]
        slack = high.mean - floor - FLOOR_MARGIN * high.half_width
        if not cheaper or slack <= max(TIE, FLOOR_MARGIN * high.half_width):
            return False
        nearest = max(cheaper, key=lambda trial: judge.resilience(trial).mean)
        request = self._requests(leader, [{}])[0]
        top, bottom = (
            audit(self._case, replace(trial.plan, calibration=request.calibration)).figures.resilience
            for trial in (leader, nearest)
        )
        aim = top - (top - bottom) * slack / (high.mean - judge.resilience(nearest).mean)
        goal = replace(self._goal, min_resilience=min(1.0, aim))
        return bool(self._try(self._plans([replace(request, goal=goal)]), "calibrated"))

    def _requests(self, anchor: Trial, designs: Sequence[Mapping[str, bool]]) -> list[PlanRequest]:
        """Requests to a model whose constants make it right about `anchor`."""
        figures = self.judge.figures(anchor.episodes)
        plan = replace(anchor.plan, calibration=self._learned)
        calibration = anchored(self._case, plan, figures["cost"].mean, figures["re"].mean).calibration
        goals = [self._goal]
        if self._goal.min_resilience:
            margin = FLOOR_MARGIN * figures["resilience"].half_width
            goals = [replace(self._goal, min_resilience=min(1.0, self._goal.min_resilience + margin))]
        if self._goal.objective == "cost" and any(episode.unpriced_units for episode in anchor.episodes):
            goals.append(replace(goals[0], objective="resilience"))  # waiting has no price there, yet comes first
        starts = (anchor.plan,) if anchor is self.trials[0] else (anchor.plan, self.trials[0].plan)
        return [PlanRequest(goal, self._limits, calibration, fixed, starts) for fixed in designs for goal in goals]

    def _plans(self, requests: Sequence[PlanRequest]) -> list[Plan]:
        """The plans that exist, each carrying the user's goal, which is what re-planning follows."""
        outcomes = self._study.plans(requests, f"Planning, round {self._round}")
        return [replace(outcome.plan, goal=self._goal) for outcome in outcomes if outcome.plan]

    def _promising(self, plan: Plan, leader: Trial) -> bool:
        """Standby contracts are always tried, as the model knows least about them."""
        changed = set(plan.facilities) ^ set(leader.plan.facilities)
        if all(name in self._case.suppliers and self._case.suppliers[name].role == "backup" for name in changed):
            return True
        if self._goal.objective != "cost" or self.judge.below_floor(leader):
            return True
        cost = self.judge.figures(leader.episodes)["cost"].mean
        return plan.figures.cost <= (1 + HOPELESS) * cost or any(e.unpriced_units for e in leader.episodes)

    def _try(self, plans: Sequence[Plan], origin: Origin) -> list[Trial]:
        """Simulate the plans that are not repeats."""
        fresh = []
        durations = Calibration(outage_days=outage_days(self._study.simulation_case))
        for plan in plans:
            if not any(same_plan(self._case, plan, trial.plan) for trial in self.trials):
                sustainability = audit(self._case, replace(plan, calibration=durations)).figures.sustainability
                fresh.append(Trial(plan, origin, self._round, sustainability))
                self.trials.append(fresh[-1])
                self._extend(fresh[-1], self._opening)
        self._round += bool(fresh)
        return fresh

    def _race(self) -> Trial:
        """Double the episodes of the plans that could still be best, until one is left or the budget is spent."""
        runners, episodes = self.trials, self._opening
        while True:
            for trial in runners:
                self._extend(trial, episodes)
            leader = self.judge.best(runners)
            runners = [trial for trial in runners if trial is leader or self.judge.still_close(trial, leader)]
            if len(runners) == 1 or episodes >= RACE_LENGTH * self._episodes:
                return leader
            episodes = min(2 * episodes, RACE_LENGTH * self._episodes)

    def _extend(self, trial: Trial, episodes: int) -> None:
        if episodes > len(trial.episodes):
            label = f"Simulating plan {self.trials.index(trial) + 1}"
            done = self.judge.runs(trial.episodes) if trial.episodes else None
            trial.episodes = list(
                run_sample(self._study, trial.plan, episodes, SEARCH, done=done, label=label).episodes
            )

    def _update(self, trial: Trial) -> None:
        if trial not in self._observed:
            self._learned = blend(self._learned, self._learn(trial), DAMPING)

    def _learn(self, trial: Trial) -> Calibration:
        observer = Observer(self._study.simulation_case, trial.plan)
        self._observed.append(trial)
        self._observations += observer.observe(trial.episodes[:MOST_OBSERVED])
        return learn(observer, self._observations)


def _cautious(calibration: Calibration, factor: float) -> Calibration:
    return replace(calibration, waiting_cost=factor * calibration.waiting_cost)
