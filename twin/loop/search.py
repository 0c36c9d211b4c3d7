"""The loop: the timed model chooses a plan, the simulation judges it and corrects the model, and it chooses again."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from math import inf

from optimizer.solver.limits import Limits
from optimizer.timed.choosing import choose, is_quick, is_whole
from optimizer.timed.pricing import outcomes
from optimizer.timed.realising import lean_plan, timed_plan, with_stock
from optimizer.timed.request import Headroom, Request, Row
from optimizer.timed.sizing import timed_model
from optimizer.timed.strain import Exposure, without_standby
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, units_by_node
from sim.measures.summary import Summary
from twin.loop.budget import Budget
from twin.loop.correcting import (
    allowed_losses,
    corrected,
    cover_days,
    modelled_losses,
    simulated_losses,
    with_stock_run_down,
)
from twin.loop.crowding import Crowding
from twin.loop.judging import Trial, extra
from twin.loop.likeness import same_plan
from twin.loop.restocking import for_fill_rates, move_stock, stock_in
from twin.loop.safety import safety_stock
from twin.loop.screening import drawn_series, exposure_of, is_crowded, screened_series
from twin.loop.surviving import surviving
from twin.loop.trying import Trials
from twin.running.episodes import SEARCH
from twin.running.responses import simulator_for
from twin.running.study import Study

_TAUGHT = 0.03  # a smaller change in every ratio would not move the plan
_REVALUATIONS = 3
_CROWD_WORK = 150_000


def _above(stock: Mapping[Node, float], other: Mapping[Node, float], flow: Mapping[Node, float]) -> dict[Node, float]:
    """The stocks that exceed the others by more than a solver's rounding, or a small part of a day's flow."""
    return {
        node: units
        for node, units in stock.items()
        if units > 1.001 * other.get(node, 0.0) + 0.01 * flow.get(node, 0.0)
    }


class Search:
    """Finds the plan that does best in simulation.

    `model` and `request` are the timed model as last corrected, and `out_of_reach` the best fill rates of the rows that
    no allowed stock can serve as asked.
    """

    def __init__(self, study: Study, first: Plan, limits: Limits, budget: Budget) -> None:
        self._study, self._case, self._limits, self._budget = study, study.planning_case, limits, budget
        self.exposures: list[Exposure] = []
        exposures = partial(self._exposures_of, first)
        self.model, threats = timed_model(self._case, first, study.seed, limits.effort, exposures)
        self._noisy = simulator_for(study, first, "hold").noisy
        self._tunes = self._noisy and bool(self.model.choices)
        self.request = Request(threats=threats, allowed_loss=allowed_losses(self._case, self._tunes))
        self.out_of_reach: Mapping[Row, float] = {}
        crowded = is_crowded(study.simulation_case)
        series = screened_series(study, exposures(), SEARCH, _CROWD_WORK) if crowded else drawn_series(study, SEARCH)
        self.trials = Trials(study, first.goal, series, budget)
        self.judge = self.trials.judge
        self._levels: Mapping[Node, float] | None = None
        self._tuned: tuple[Plan, Mapping[Row, float]] | None = None
        self.trials.add(first, "first plan", {})

    def run(self, rounds: int) -> Trial:
        """The best trial. That is the first, unless another is clearly better."""
        trials, first = self.trials, self.trials.first
        if not rounds:
            return first
        self.request = with_stock_run_down(self.request, first.measures)
        if self._tunes:
            self._against_noise(first.plan, {}, {})
        if self.model.keeps_normal_day:
            self._pick_normal_day()
        latest = first
        for trials.round in range(1, rounds + 1):
            if (trial := self._propose(latest)) is None:
                break
            latest = trial
            if trials.round >= self._budget.rounds and not self.judge.below_floor(trial):
                break
            if not self._learn(trial):
                break
        if self._noisy and is_whole(self.model, self.request.threats):
            latest = self._leave_room(latest, [Crowding.sooner])
            self._leave_room(latest, (partial(Crowding.roomier, deviations=step) for step in self._budget.headroom))
        if not self.judge.goal.survive_days:
            self._keep_first_day(trials.best)
            tuned = self._move_stock(short) if (short := self._nearest_miss()) else None
            self._drop_standby(trials.best)
            if trials.best is not tuned:
                self._move_stock(trials.best)
        return trials.winner()

    def mend(self, trial: Trial, measures: Summary) -> Trial | None:
        """The trial with more stock for the rows that miss a fill rate in `measures`, which have more episodes."""
        self.trials.round += 1
        plan = for_fill_rates(self.model, trial.plan, measures)
        found = self.trials.add(plan, "neighbour", trial.outage_stock) or self.trials.like(plan)
        return None if found is trial else found

    def _exposures_of(self, first: Plan) -> list[Exposure]:
        """With and without its standby sites and reserves, as the plans to come lie between the two."""
        if not self.exposures:
            lean = without_standby(self._case, first)
            self.exposures = [exposure_of(self._study, plan) for plan in ((first,) if lean == first else (first, lean))]
        return self.exposures

    def _pick_normal_day(self) -> None:
        """Of the first plan's normal flows and the cheapest, keep those that the timed model can protect for less."""
        study, request, quick = self._study, self.request, replace(self._limits, effort="quick")
        if set(self.model.problem.held) - {"unpriced"} or self.judge.goal.survive_days:
            return
        if lean := lean_plan(self.model, request, study.scenarios, self._limits, study.runner):
            models = [self.model, replace(self.model, reference=lean)]
            costs = [getattr(choose(model, request, quick, study.runner), "cost", inf) for model in models]
            self.model = models[costs.index(min(costs))]

    def _propose(self, latest: Trial, normal: Plan | None = None, serves_as: Plan | None = None) -> Trial | None:
        """The model's next plan, simulated. None if it has been tried, or there is none.

        `normal` and `serves_as` are as in a `Request`, for this plan alone.
        """
        study, request = self._study, replace(self.request, normal=normal, serves_as=serves_as)
        if self.judge.goal.survive_days:
            found = surviving(study, self.model, request, self._limits)
            plan, self.request = (found.plan, replace(found.request, serves_as=None)) if found else (None, self.request)
        else:
            plan = self._planned(request)
        if plan is None and self._tunes:
            plan = with_stock(self._case, latest.plan, self._levels or {})
        if plan is None:
            return None
        stock, for_outages = stock_in(self.model, plan), self._for_outages(plan)
        if self._tunes:
            least = stock if self.judge.goal.survive_days or (self.trials.round > 1 and for_outages) else for_outages
            plan = self._against_noise(plan, least, self._outage_losses(plan, latest))
        return self.trials.add(plan, "calibrated", for_outages)

    def _planned(self, request: Request) -> Plan | None:
        """A plan that owes its place to stock that was charged too little is chosen again."""
        study, plan = self._study, None
        for _ in range(_REVALUATIONS):
            model = self.model
            plan = timed_plan(model, request, study.scenarios, self._limits, study.runner)
            if plan is None or model.keeps_normal_day:
                break
            self.model = model.charging_for(plan, request.threats)
            if self.model is model:
                break
        return plan

    def _for_outages(self, plan: Plan) -> dict[Node, float]:
        """The stocks of one of the model's plans that are more than noise needs."""
        stock, passing = stock_in(self.model, plan), daily_flow(self._case, plan.normal)
        cover = {node: self.request.cover_days.get(node, 0.0) * passing.get(node, 0.0) for node in stock}
        return _above(stock, cover, passing)

    def _outage_losses(self, plan: Plan, latest: Trial) -> dict[Row, float]:
        """What disruptions take of the rows with a `min_fill_rate`: by the model, plus what it missed last time."""
        if not (self.request.allowed_loss and self.request.threats):
            return {}
        threats, runner = self.request.threats, self._study.runner
        losses = modelled_losses(self._case, threats, outcomes(self.model, plan, threats, runner))
        if latest is not self.trials.first:
            before = modelled_losses(self._case, threats, outcomes(self.model, latest.plan, threats, runner))
            for row, share in simulated_losses(latest).items():
                losses[row] = losses.get(row, 0.0) + max(0.0, share - before.get(row, 0.0))
        return {row: share for row, share in losses.items() if row in self.request.allowed_loss}

    def _against_noise(self, plan: Plan, least: Mapping[Node, float], other_loss: Mapping[Row, float]) -> Plan:
        """One stock serves noise and outages, so it is tuned upwards from what outages need, and not added to that."""
        levels = self._levels
        if levels is not None and self._tuned is not None and self._tuned[1] == other_loss:
            same_flows = same_plan(self._case, replace(plan, chosen_stock=()), self._tuned[0])
            if same_flows and not _above(least, levels, daily_flow(self._case, plan.normal)):
                return with_stock(self._case, plan, levels)
        effort = self._limits.effort
        found = safety_stock(self._study, plan, least=least, other_loss=other_loss, start=levels, effort=effort)
        self._levels, self.out_of_reach = found.levels, found.out_of_reach
        self._tuned = replace(plan, chosen_stock=()), other_loss
        for_noise = {node: units for node, units in found.levels.items() if units > (1 + 1e-4) * least.get(node, -1.0)}
        self.request = replace(
            self.request, cover_days={**self.request.cover_days, **cover_days(self._case, plan, for_noise)}
        )
        return with_stock(self._case, plan, found.levels)

    def _learn(self, trial: Trial) -> bool:
        """Whether the model may now choose otherwise. A large one keeps the plants and hubs that it has chosen.

        No new round is worth it for a plan that is further behind the best than the correction could make up.
        """
        request, model = with_stock_run_down(self.request, trial.measures), self.model
        other_stock = request is not self.request
        found = outcomes(model, trial.plan, request.threats, self._study.runner)
        self.request = corrected(self._case, request, trial, found)
        if not is_quick(model, request.threats) and not self.judge.below_floor(trial):
            sites = (name for name in model.problem.usable if name in self._case.stops)
            self.request = replace(self.request, settled={name: name in trial.plan.facilities for name in sites})
        changes = [(old, new.ratio - old.ratio) for new, old in zip(self.request.threats, request.threats, strict=True)]
        if not changes or other_stock or self.judge.goal.min_resilience or request.allowed_loss or self._tunes:
            return bool(changes)
        settings = self._case.settings
        stake = sum(
            old.rate * abs(change) * each.lost_margin for (old, change), each in zip(changes, found, strict=True)
        )
        behind = extra(trial, self.trials.best, "cost").low * settings.window_days / settings.period_days
        may_catch_up = self.judge.goal.objective != "cost" or stake >= behind
        return may_catch_up and any(abs(change) > _TAUGHT * old.ratio for old, change in changes)

    def _leave_room(self, leader: Trial, steps: Iterable[Callable[[Crowding], list[Headroom]]]) -> Trial:
        """The model fills a cheap way to the brim, however slow. It is paid to load it less, while each step helps.

        A step that helped is then priced at what it really saved.
        """

        def crowding(trial: Trial) -> Crowding:
            return Crowding(self.model, trial, simulator_for(self._study, trial.plan, "hold"))

        before = crowding(leader)
        for step in steps:
            if not (wanted := step(before)):
                continue
            had = self.request.headroom
            self.trials.round += 1
            self.request = replace(self.request, headroom=(*had, *wanted))
            rival = self._propose(leader, serves_as=leader.plan)
            self.request = replace(self.request, headroom=had)
            if rival is None:
                continue
            if self.judge.lead(rival, leader).mean <= 0:
                break
            after = crowding(rival)
            self.request = replace(self.request, headroom=(*had, *before.repriced(wanted, after)))
            leader, before = rival, after
        return leader

    def _keep_first_day(self, leader: Trial) -> None:
        """The model may misprice other routes, or bend normal flows to hold stock at a place that it overrates."""
        first = self.trials.first
        bent = leader.outage_stock.keys() - daily_flow(self._case, first.plan.normal).keys()
        beaten = leader is first and any(trial.plan.normal != first.plan.normal for trial in self.trials.tried)
        if (bent or beaten) and not self.model.keeps_normal_day:
            self._propose(leader, first.plan)

    def _nearest_miss(self) -> Trial | None:
        """A plan that is just short of its floors loses to any that meets them, however dear, until it is restocked."""
        best, below = self.trials.best, self.judge.below_floor
        cheaper = (trial for trial in self.trials.tried if extra(trial, best, "cost").mean <= 0)
        return min((trial for trial in cheaper if trial.outage_stock and below(trial)), key=below, default=None)

    def _move_stock(self, start: Trial) -> Trial:
        if not start.outage_stock:
            return start
        self.trials.round += 1
        return move_stock(self.model, self.trials, start, self._budget.stock_trials)

    def _drop_standby(self, leader: Trial) -> None:
        """With its few disruptions, the model can overrate a site on standby, so the simulation tries without it.

        It tries the stock as it was, and the stock that the model would then hold.
        """
        study, case, usable = self._study, self._case, self.model.problem.usable
        fees = {name: case.facilities[name].fixed_cost for name in leader.plan.facilities if not usable.get(name, True)}
        idle = sorted(fees.keys() - leader.plan.normal.sites(), key=lambda name: (-fees[name], name))
        for name in idle[: self._budget.stock_trials // 2]:
            old = leader.plan
            settled = {each: each in old.facilities and each != name for each in usable}
            request = replace(self.request, normal=old, settled=settled)
            if (plan := timed_plan(self.model, request, study.scenarios, self._limits, study.runner)) is None:
                continue
            as_it_was = with_stock(case, plan, units_by_node(old.chosen_stock))
            for option, outage_stock in ((as_it_was, leader.outage_stock), (plan, self._for_outages(plan))):
                if rival := self.trials.add(option, "neighbour", outage_stock):
                    leader = rival if self.judge.lead(rival, leader).mean > 0 else leader
