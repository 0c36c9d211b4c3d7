"""The loop: propose plans, race them on common episodes, and reprice the timed model from what they show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from optimizer.solver.limits import Limits
from optimizer.timed.choosing import is_quick, is_whole
from optimizer.timed.request import sites_held
from scenarios.plan import Plan
from scenarios.risks.draws import design_of
from twin.loop.budget import Budget
from twin.loop.crowding import leave_room
from twin.loop.judging import Judge, Trial, extra
from twin.loop.proposing import Proposal, Proposer
from twin.loop.racing import Race
from twin.loop.reasons import with_reasons
from twin.loop.repricing import repriced, unmodelled_losses, with_stock_run_down
from twin.loop.restocking import Move, for_fill_rates, scalings
from twin.loop.screening import drawn_series, is_crowded, screened_series
from twin.loop.steps import Action, Step, steps_of
from twin.running.episodes import SEARCH
from twin.running.study import Study

_TAUGHT = 0.03  # a smaller change in every ratio would not move the plan
_CROWD_WORK = 150_000
_MOST_RESTOCKED, _MOST_RAISES = 4, 4


class Search:
    """Finds the plan that does best in simulation, and what each of its steps away from `today` is worth."""

    def __init__(self, study: Study, first: Plan, limits: Limits, budget: Budget, today: Plan | None = None) -> None:
        self.proposer, self._budget, self._today = Proposer(study, first, limits), budget, today
        case, sites = study.simulation_case, frozenset(today.facilities) if today else None
        fees = {name: site.fixed_cost for name, site in case.facilities.items()}
        self.judge = Judge(first.goal, fees, sites, budget.episodes, disrupted=bool(design_of(case).strikes))
        if is_crowded(case):
            series = screened_series(study, self.proposer.exposures, SEARCH, _CROWD_WORK)
        else:
            series = drawn_series(study, SEARCH)
        self.race = Race(study, self.judge, series, budget)
        self.race.enter(Proposal(first, {}), "first plan")
        self._restocked: set[tuple[Trial, bool]] = set()
        self._restocks_left = _MOST_RESTOCKED
        self._without: dict[tuple, list[Trial]] = {}  # by a leader's contracts and a step, the plans that undo it

    def run(self, rounds: int, starts: Sequence[Plan] = ()) -> Trial:
        """The best trial. `starts` are plans for cases like this one, whose sites, reserves and stock are tried too."""
        if not rounds:
            return self.race.first
        self._rounds(rounds)
        for start in starts:
            if plan := self.proposer.like(start, {}, same_day=False):
                self.race.enter(Proposal(plan, {}))
        leader = self.race.settle()
        for _ in range((2 + self._budget.anew) * self._budget.steps):
            leader = self._restock(leader)
            if (step := self._next_step(leader)) is None:
                break
            self.race.round += 1
            rivals = self._without[leader.plan.facilities, step.key] = self._undo(leader, step)
            for rival in (best := [self.judge.best(rivals)] if rivals else []):
                self.race.sharpen(rival, leader)
            leader = self.race.settle(best)
        return self._restock(leader)

    def plan_of(self, chosen: Trial) -> Plan:
        """With the reason for each of its stocks."""
        return replace(with_reasons(self.proposer, chosen.plan, chosen.outage_stock), model="timed")

    def actions(self, chosen: Trial) -> tuple[Action, ...]:
        """Each step against the best plan without it. The most valuable come first, and those passed over last."""
        found = []
        for step in self._steps(chosen):
            made = self._without.get((chosen.plan.facilities, step.key), [])
            rivals = [
                trial
                for trial in self.race.tried
                if trial in made or (made and step.is_undone_in(self.proposer, trial.plan))
            ]
            rivals = [trial for trial in rivals if trial is not chosen]
            found.append(step.judged(self.judge, chosen, self.judge.best(rivals)) if rivals else step.action)
        return tuple(sorted(found, key=lambda a: (a.kind == "pass over", a.kind == "keep", -(a.worth or 0.0))))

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
            short = self.judge.below_floor(latest)
            enough = race.round == rounds or (race.round >= self._budget.rounds and not short)
            if enough or (len(race.tried) == known and race.round > 1) or not self._reprice(latest):
                break
            request = proposer.request
            if not short and not is_quick(proposer.model, request.threats):  # which spares a large model many branches
                sites = (name for name in proposer.model.problem.usable if name in proposer.case.stops)
                request = replace(request, bounds=sites_held({name: name in latest.plan.facilities for name in sites}))
            drafts = [proposer.draft(request, latest.plan) or latest.plan]
        if proposer.noisy and self._is_whole:
            leave_room(proposer, race, latest, self._budget.headroom)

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

    def _restock(self, leader: Trial) -> Trial:
        """Move the stock of the leader, and of any plan that is cheaper but misses a floor. Gives the leader then."""
        race, judge = self.race, self.judge
        while self._restocks_left or judge.below_floor(leader):
            cheaper = [t for t in race.tried if judge.below_floor(t) and extra(t, leader, "cost").high < 0]
            waiting = (trial for trial in (*sorted(cheaper, key=judge.below_floor), leader) if self._may_restock(trial))
            if (start := next(waiting, None)) is None or self._restocks_left <= -_MOST_RESTOCKED:
                break
            race.round, known, self._restocks_left = race.round + 1, len(race.tried), self._restocks_left - 1
            best = self._climb(start, self._raised, known + _MOST_RAISES)
            most = len(race.tried) + self._budget.stock_trials
            for less, more in scalings(self.proposer, best):
                lower = self._climb(best, less, most)
                best = self._climb(best, more, most) if lower is best else lower
            self._restocked |= {(trial, bool(judge.below_floor(trial))) for trial in (start, *race.tried[known:])}
            leader = race.settle()
        return leader

    def _may_restock(self, trial: Trial) -> bool:
        """Once, and once more if further episodes show that it misses a floor after all."""
        movable = trial.outage_stock or self.judge.short_rows(trial)
        return bool(movable) and (trial, bool(self.judge.below_floor(trial))) not in self._restocked

    def _raised(self, trial: Trial) -> Proposal | None:
        return for_fill_rates(self.proposer, trial, self.judge.short_rows(trial))

    def _climb(self, trial: Trial, move: Move, most: int) -> Trial:
        """Make a move again while it helps, and fewer than so many plans have been tried."""
        while len(self.race.tried) < most and (proposal := move(trial)):
            if not self.race.beats(rival := self.race.enter(proposal), trial):
                break
            trial = rival
        return trial

    def _steps(self, trial: Trial) -> list[Step]:
        return steps_of(self.proposer, trial.plan, self._today)

    def _next_step(self, leader: Trial) -> Step | None:
        """Steps are undone again whenever the contracts have changed, as they stand in for each other."""
        steps = [step for step in self._steps(leader) if step.undone][: self._budget.steps]
        return next((step for step in steps if (leader.plan.facilities, step.key) not in self._without), None)

    def _undo(self, leader: Trial, step: Step) -> list[Trial]:
        """The plan with this step alone undone, and the model's best plans without it, where that can be afforded."""
        proposer, plan, proposals = self.proposer, leader.plan, list[Proposal]()
        if self._budget.anew and self._is_whole:
            proposals = proposer.anew(plan, step.undone, step.same_day)
        if (step.same_day or not proposals) and (alone := proposer.like(plan, step.undone, step.same_day)):
            proposals.insert(0, Proposal(alone, leader.outage_stock))
        rivals = [self.race.enter(proposal) for proposal in proposals]
        if step.action.kind == "stock":  # raising their stock would only take the step again
            self._restocked |= {(trial, True) for trial in rivals if trial is not leader}
        return rivals

    @property
    def _is_whole(self) -> bool:
        model = self.proposer.model
        return not model.keeps_normal_day and is_whole(model, self.proposer.request.threats)
