"""The loop: propose plans, race them on common episodes, and reprice the timed model from what they show."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce

from optimizer.solver.limits import Limits
from optimizer.timed.choosing import is_quick, is_whole
from optimizer.timed.request import sites_held
from scenarios.plan import Plan
from scenarios.risks.draws import design_of
from twin.loop.budget import Budget
from twin.loop.crowding import leave_room
from twin.loop.judging import Judge, Trial
from twin.loop.planning import with_co2_cost
from twin.loop.proposing import Proposal, Proposer, fixed_stock
from twin.loop.racing import Race
from twin.loop.reasons import with_reasons
from twin.loop.repricing import repriced, unmodelled_losses, with_room_for_co2, with_stock_run_down
from twin.loop.resizing import resized
from twin.loop.restocking import Restocker
from twin.loop.screening import drawn_series, is_crowded, screened_series
from twin.loop.steps import steps_of
from twin.loop.steps.step import Action, Step
from twin.running.episodes import SEARCH
from twin.running.study import Study

_TAUGHT = 0.03  # a smaller change in every ratio would not move the plan
_CROWD_WORK = 150_000
_CONTRACTS = "add", "keep", "drop", "pass over", "reserve"  # kinds of step
_PASSES = 3  # over a plan's steps at most: they are undone again whenever the contracts change


class Search:
    """Finds the plan that does best in simulation, and what each of its steps away from `today` is worth."""

    def __init__(self, study: Study, first: Plan, limits: Limits, budget: Budget, today: Plan | None = None) -> None:
        self.proposer, self._budget, self._today = Proposer(study, first, limits), budget, today
        case, sites = study.simulation_case, frozenset(today.facilities) if today else None
        fees = {name: site.fixed_cost for name, site in case.facilities.items()}
        tuned_alone = self.proposer.tunes and not design_of(case).strikes and first.goal.min_resilience is None
        self.judge = Judge(first.goal, fees, sites, budget.episodes, tuned_alone)
        if is_crowded(case):
            series = screened_series(study, self.proposer.exposures, SEARCH, _CROWD_WORK)
        else:
            series = drawn_series(study, SEARCH)
        self.race = Race(study, self.judge, series, budget)
        self.race.enter(Proposal(first, {}), "first plan")
        self._restocker = Restocker(self.proposer, self.race, budget)
        self._without: dict[tuple, list[Trial]] = {}  # by a leader's contracts and a step, the plans that undo it

    def run(self, rounds: int, starts: Sequence[Plan] = ()) -> Trial:
        """The best trial. `starts` are plans for cases like this one, whose sites, reserves and stock are tried too.

        So is today's network, where the goal allows it, and no plan is then advised that does worse.
        """
        if not rounds:
            return self.race.first
        self._rounds(rounds)
        for start in (*filter(None, [self._today]), *starts):
            if plan := self.proposer.like(start, {}, same_day=start is self._today):
                self.race.enter(Proposal(plan, {}))
        leader = self.race.settle()
        if self._budget.stock_trials:
            leader = resized(self.proposer, self.race, leader)
        for _ in range(_PASSES * self._budget.steps):
            leader = self._restocker.improve(leader)
            if (step := self._next_step(leader)) is None:
                break
            self.race.round += 1
            rivals = self._without[leader.plan.facilities, step.key] = self._undo(leader, step)
            if rivals:
                self.race.sharpen(self.judge.best(rivals), leader)
                leader = self.race.settle()
        return self._restocker.improve(leader)

    def plan_of(self, chosen: Trial) -> Plan:
        """With the reason for each of its stocks."""
        plan = replace(with_reasons(self.proposer, chosen.plan, chosen.outage_stock), model="timed")
        return with_co2_cost(self.proposer.study, plan)

    def actions(self, chosen: Trial) -> tuple[Action, ...]:
        """Each step against the best plan without it. The most valuable come first, and those passed over last."""
        found = (
            step.judged(self.judge, chosen, rival) if rival else step.action for step, rival in self.rivals(chosen)
        )
        return tuple(sorted(found, key=lambda a: (a.kind == "pass over", a.kind == "keep", -(a.worth or 0.0))))

    def rivals(self, chosen: Trial) -> Iterator[tuple[Step, Trial | None]]:
        """Each step of a plan, and if it was undone, the plan that would be advised of all that do not take it.

        A step has no rival if undoing it leaves the plan as it is. Any other plan would be worse for other reasons.
        """
        for step in self._steps(chosen):
            made = self._without.get((chosen.plan.facilities, step.key), [])
            was_undone = made and chosen not in made
            others = [trial for trial in self.race.tried if trial is not chosen] if was_undone else []
            without = [trial for trial in others if trial in made or step.is_undone_in(self.proposer, trial.plan)]
            yield step, self.judge.pick(without) if without else None

    def _rounds(self, rounds: int) -> None:
        """The model proposes until it repeats itself, or has nothing more to learn."""
        proposer, race = self.proposer, self.race
        proposer.request = with_stock_run_down(proposer.request, race.first.measures.run_down)
        latest, drafts = race.first, proposer.opening() or [race.first.plan]
        for race.round in range(1, rounds + 1):
            known = len(race.tried)
            entered = [race.enter(proposer.stocked(plan, keep_all=race.round > 1), "calibrated") for plan in drafts]
            latest = reduce(lambda best, rival: rival if race.beats(rival, best) else best, entered)
            race.run(latest, self._budget.search_episodes)
            over_the_cap = self._leave_room_for_co2(entered)
            short = self.judge.below_floor(latest) or over_the_cap
            enough = race.round == rounds or (race.round >= self._budget.rounds and not short)
            if enough or (len(race.tried) == known and race.round > 1) or not (self._reprice(latest) or over_the_cap):
                break
            request = proposer.request
            if not short and not is_quick(proposer.model, request.threats):  # which spares a large model many branches
                sites = (name for name in proposer.model.problem.usable if name in proposer.case.stops)
                request = replace(request, bounds=sites_held({name: name in latest.plan.facilities for name in sites}))
            drafts = [proposer.draft(request, latest.plan) or latest.plan]
            drafts += filter(None, [proposer.lean()] if over_the_cap else [])
        goal = self.judge.goal
        if goal.max_co2 is not None and all(self.judge.co2_of(trial) > goal.max_co2 for trial in race.tried):
            for plan in proposer.with_goal(replace(goal, objective="co2")).opening():  # the last that may keep to it
                race.enter(proposer.stocked(replace(plan, goal=goal)), "calibrated")
        if proposer.noisy and self._is_whole:
            leave_room(proposer, race, latest, self._budget.headroom)

    def _leave_room_for_co2(self, trials: Sequence[Trial]) -> bool:
        """Whether any of them is above the cap."""
        proposer, old = self.proposer, self.proposer.request
        for trial in trials if self.judge.goal.max_co2 is not None else ():
            self.race.run(trial, self._budget.search_episodes)
        emitted = [(trial.plan, self.judge.co2_of(trial)) for trial in trials]
        proposer.request = with_room_for_co2(proposer.case, old, proposer.first, emitted)
        return proposer.request is not old

    def _reprice(self, trial: Trial) -> bool:
        """Whether the model may now choose otherwise."""
        proposer, old = self.proposer, self.proposer.request
        proposer.request = request = with_stock_run_down(old, trial.measures.run_down)
        found = proposer.outcomes(trial.plan)
        proposer.request = repriced(proposer.case, request, self.judge, trial, found)
        proposer.unmodelled = unmodelled_losses(proposer.case, proposer.request, self.judge, trial, found)
        if request is not old or self.judge.goal.min_resilience or old.allowed_loss or old.cover_days:
            return bool(old.threats)
        pairs = zip(proposer.request.threats, old.threats, strict=True)
        return any(abs(new.ratio - was.ratio) > _TAUGHT * was.ratio for new, was in pairs)

    def _steps(self, trial: Trial) -> list[Step]:
        return steps_of(self.proposer, trial.plan, self._today)

    def _next_step(self, leader: Trial) -> Step | None:
        """Steps are undone again whenever the contracts have changed, as they stand in for each other."""
        steps = [step for step in self._steps(leader) if step.undone][: self._budget.steps]
        return next((step for step in steps if (leader.plan.facilities, step.key) not in self._without), None)

    def _undo(self, leader: Trial, step: Step) -> list[Trial]:
        """The plan with this step alone undone, and the model's best plans without it.

        A model too large to choose its normal day takes that of the former. It is asked about contracts alone, since
        tuning all of its stock again for every step would take too long.
        """
        proposer, plan, proposals = self.proposer, leader.plan, list[Proposal]()
        like = cache(lambda: proposer.like(plan, step.undone, step.same_day, plan))
        if self._is_whole:
            proposals = proposer.anew(plan, step.undone)
            if proposals and step.action.kind in _CONTRACTS and not step.same_day:
                proposals += filter(None, [proposer.on_cheapest_day(proposals[0], step.undone, plan)])
        elif step.action.kind in _CONTRACTS and (day := like()):
            proposals = proposer.anew(day, step.undone)
        if (step.same_day or not proposals) and (alone := like()):
            if step.action.kind == "order":  # other lots need other stock against noise
                alone = proposer.stocked(alone, step.undone, leader.outage_stock).plan
            proposals.insert(0, Proposal(alone, leader.outage_stock))
        rivals = [self.race.enter(proposal) for proposal in proposals]
        if rivals:
            rivals.append(self._restocker.roughly(self.judge.best(rivals), leader, fixed_stock(step.undone)))
        if step.action.kind == "stock":  # raising their stock would only take the step again
            self._restocker.leave_short(trial for trial in rivals if trial is not leader)
        return rivals

    @property
    def _is_whole(self) -> bool:
        model = self.proposer.model
        return not model.keeps_normal_day and is_whole(model, self.proposer.request.threats)
