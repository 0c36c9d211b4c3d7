"""The loop: the timed model chooses a plan, the simulation judges it and corrects the model, and it chooses again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from optimizer.audit import audit
from optimizer.solver.limits import Limits
from optimizer.timed.choosing import choose, is_quick
from optimizer.timed.pricing import outcomes
from optimizer.timed.realising import lean_plan, timed_plan, with_stock
from optimizer.timed.request import Request, Row
from optimizer.timed.sizing import timed_model
from optimizer.timed.strain import Exposure, without_standby
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.calibration import Calibration
from scenarios.plan.stock import daily_flow, held_stock, units_by_node
from sim.measures.summary import Summary
from twin.loop.budget import Budget
from twin.loop.correcting import allowed_losses, corrected, cover_days, missing_days, modelled_losses, simulated_losses
from twin.loop.judging import Judge, Origin, Trial, extra
from twin.loop.learning import outage_days
from twin.loop.likeness import same_plan
from twin.loop.safety import safety_stock
from twin.loop.screening import drawn_series, exposure_of, is_crowded, screened_series
from twin.loop.surviving import checked, surviving
from twin.running.episodes import SEARCH, measure, run_on
from twin.running.responses import simulator_for
from twin.running.study import Study

_TAUGHT = 0.03  # a smaller change in every ratio would not move the plan
_CROWD_WORK = 150_000
_STEP = 0.5  # of a stock that is held for outages: how far the simulation first tries to move it


def _above(stock: Mapping[Node, float], other: Mapping[Node, float], flow: Mapping[Node, float]) -> dict[Node, float]:
    """The stocks that exceed the others by more than a solver's rounding, or a small part of a day's flow."""
    return {
        node: units
        for node, units in stock.items()
        if units > 1.001 * other.get(node, 0.0) + 0.01 * flow.get(node, 0.0)
    }


class Search:
    """Finds the plan that does best in simulation. `trials` holds every distinct plan tried, the first one first.

    `model` and `request` are the timed model as last corrected, and `out_of_reach` the best fill rates of the rows that
    no allowed stock can serve as asked.
    """

    def __init__(self, study: Study, first: Plan, limits: Limits, budget: Budget) -> None:
        self._study, self._case, self._limits, self._budget = study, study.planning_case, limits, budget
        self.judge, self.trials = Judge(first.goal), list[Trial]()
        self.exposures: list[Exposure] = []
        exposures = partial(self._exposures_of, first)
        self.model, threats = timed_model(self._case, first, study.seed, limits.effort, exposures)
        self._tunes = bool(self.model.choices) and simulator_for(study, first, "hold").noisy
        self.request = Request(threats=threats, allowed_loss=allowed_losses(self._case, self._tunes))
        self.out_of_reach: Mapping[Row, float] = {}
        crowded = is_crowded(study.simulation_case)
        self._series = (
            screened_series(study, exposures(), SEARCH, _CROWD_WORK) if crowded else drawn_series(study, SEARCH)
        )
        self._round = 0
        self._levels: Mapping[Node, float] | None = None
        self._tuned: tuple[Plan, Mapping[Row, float]] | None = None
        self._try(first, "first plan")

    def run(self, rounds: int) -> Trial:
        """The best trial. That is the first, unless another is clearly better."""
        first = self.trials[0]
        if not rounds:
            return first
        if self._tunes:
            self._against_noise(first.plan, {}, {})
        if self.model.keeps_normal_day:
            self._pick_normal_day()
        latest = first
        for self._round in range(1, rounds + 1):
            if (trial := self._propose(latest)) is None:
                break
            latest = trial
            if self._round >= self._budget.rounds and not self.judge.below_floor(trial):
                break
            if not self._learn(trial):
                break
        self._keep_first_day(self.judge.best(self.trials))
        self._drop_standby(self.judge.best(self.trials))
        self._move_stock(self.judge.best(self.trials))
        leader = self._race()
        return leader if self.judge.worth_changing(first, leader) else first

    def mend(self, trial: Trial, measures: Summary) -> Trial | None:
        """The trial with more stock for the rows that miss a fill rate in `measures`, which have more episodes.

        The response shares scarce goods by their worth, so the stock goes to the zone, or else to what sends there.
        """
        self._round += 1
        case, plan = self._case, trial.plan
        held, passing = self._choices_in(plan), daily_flow(case, plan.normal)
        levels = dict(held)
        missing, moves = missing_days(case, measures), list(plan.normal.transfers())
        for row, days in missing.items():
            senders = (Node(move.origin, row.item) for move in moves if (move.destination, move.product) == row[:2])
            for node in passing.keys() & levels.keys() & ({row} if row in levels else set(senders)):
                most = self.model.choices[node].limits(passing[node])[1]
                levels[node] = max(levels[node], min(most, held[node] + days * passing[node]))
        plan = with_stock(case, plan, levels)
        return None if same_plan(case, plan, trial.plan) else self._try(plan, "neighbour", trial.outage_stock)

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

    def _propose(self, latest: Trial, normal: Plan | None = None) -> Trial | None:
        """The model's next plan, simulated. None if it has been tried, or there is none.

        With `normal`, it keeps that plan's normal day.
        """
        study, request = self._study, replace(self.request, normal=normal)
        if self.judge.goal.survive_days:
            found = surviving(study, self.model, request, self._limits)
            plan, self.request = (found.plan, found.request) if found else (None, request)
        else:
            plan = timed_plan(self.model, request, study.scenarios, self._limits, study.runner)
        if plan is None and self._tunes:
            plan = with_stock(self._case, latest.plan, self._levels or {})
        if plan is None:
            return None
        stock, passing = self._choices_in(plan), daily_flow(self._case, plan.normal)
        cover = {node: request.cover_days.get(node, 0.0) * passing.get(node, 0.0) for node in stock}
        for_outages = _above(stock, cover, passing)
        if self._tunes:
            least = stock if self.judge.goal.survive_days or (self._round > 1 and for_outages) else for_outages
            plan = self._against_noise(plan, least, self._outage_losses(plan, latest))
        if self._was_tried(plan):
            return None
        return self._try(plan, "calibrated", for_outages)

    def _outage_losses(self, plan: Plan, latest: Trial) -> dict[Row, float]:
        """What disruptions take of the rows with a `min_fill_rate`: by the model, plus what it missed last time."""
        if not (self.request.allowed_loss and self.request.threats):
            return {}
        threats, runner = self.request.threats, self._study.runner
        losses = modelled_losses(self._case, threats, outcomes(self.model, plan, threats, runner))
        if latest is not self.trials[0]:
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
        request, model = self.request, self.model
        found = outcomes(model, trial.plan, request.threats, self._study.runner)
        self.request = corrected(self._case, request, trial, found)
        if not is_quick(model, request.threats) and not self.judge.below_floor(trial):
            sites = (name for name in model.problem.usable if name in self._case.stops)
            self.request = replace(self.request, settled={name: name in trial.plan.facilities for name in sites})
        changes = [(old, new.ratio - old.ratio) for new, old in zip(self.request.threats, request.threats, strict=True)]
        if not changes or self.judge.goal.min_resilience or request.allowed_loss or self._tunes:
            return bool(changes)
        settings = self._case.settings
        stake = sum(
            old.rate * abs(change) * each.lost_value for (old, change), each in zip(changes, found, strict=True)
        )
        behind = extra(trial, self.judge.best(self.trials), "cost").low * settings.window_days / settings.period_days
        may_catch_up = self.judge.goal.objective != "cost" or stake >= behind
        return may_catch_up and any(abs(change) > _TAUGHT * old.ratio for old, change in changes)

    def _keep_first_day(self, leader: Trial) -> None:
        """The model may misprice other routes, or bend normal flows to hold stock at a place that it overrates."""
        first = self.trials[0]
        bent = leader.outage_stock.keys() - daily_flow(self._case, first.plan.normal).keys()
        beaten = leader is first and any(trial.plan.normal != first.plan.normal for trial in self.trials)
        if (bent or beaten) and not (self.judge.goal.survive_days or self.model.keeps_normal_day):
            self._propose(leader, first.plan)

    def _drop_standby(self, leader: Trial) -> None:
        """With its few disruptions, the model can overrate a site on standby, so the simulation tries without it."""
        study, case, usable = self._study, self._case, self.model.problem.usable
        fees = {name: case.facilities[name].fixed_cost for name in leader.plan.facilities if not usable.get(name, True)}
        idle = sorted(fees.keys() - leader.plan.normal.sites(), key=lambda name: (-fees[name], name))
        for name in () if self.judge.goal.survive_days else idle[: self._budget.stock_trials // 2]:
            old = leader.plan
            settled = {each: each in old.facilities and each != name for each in usable}
            request = replace(self.request, normal=old, settled=settled)
            if (plan := timed_plan(self.model, request, study.scenarios, self._limits, study.runner)) is None:
                continue
            plan = with_stock(case, plan, units_by_node(old.chosen_stock))
            if not self._was_tried(plan):
                rival = self._try(plan, "neighbour", leader.outage_stock)
                leader = rival if self.judge.lead(rival, leader).mean > 0 else leader

    def _move_stock(self, leader: Trial) -> None:
        """With its few durations, the model places stock roughly, so the simulation tries more and less."""
        if self.judge.goal.survive_days or not leader.outage_stock:
            return
        self._round += 1
        trials, step, holding = self._budget.stock_trials, _STEP, self.model.holding
        dearest = sorted(leader.outage_stock, key=lambda node: -holding[node] * leader.outage_stock[node])
        by_item = {node.good: [other for other in dearest if other.good == node.good] for node in dearest}
        groups = [dearest, *(nodes for nodes in list(by_item.values())[:3] if len(by_item) > 1)]
        groups += [[node] for node in dearest[:3] if [node] not in groups]
        while trials > 0 and step > 0.04:
            for nodes in groups:
                for factor in (1 / (1 + step), 1 + step):
                    before = leader
                    while trials > 0 and not self._was_tried(plan := self._scaled(leader.plan, nodes, factor)):
                        rival, trials = self._try(plan, "neighbour", leader.outage_stock), trials - 1
                        if self.judge.lead(rival, leader).mean <= 0:
                            break
                        leader = rival
                    if leader is not before:
                        break
            step /= 2

    def _scaled(self, plan: Plan, nodes: Sequence[Node], factor: float) -> Plan:
        levels, passing = self._choices_in(plan), daily_flow(self._case, plan.normal)
        for node in nodes:
            least, most = self.model.choices[node].limits(passing.get(node, 0.0))
            levels[node] = min(most, max(least, factor * levels[node]))
        return with_stock(self._case, plan, levels)

    def _choices_in(self, plan: Plan) -> dict[Node, float]:
        """The plan's stock at each node where it may be chosen."""
        held = held_stock(self._case, plan.normal, plan.chosen_stock)
        return {node: held.get(node, 0.0) for node in self.model.choices}

    def _was_tried(self, plan: Plan) -> bool:
        return any(same_plan(self._case, plan, trial.plan) for trial in self.trials)

    def _try(self, plan: Plan, origin: Origin, outage_stock: Mapping[Node, float] | None = None) -> Trial:
        study, exposed = self._study, 0.0
        label = f"Simulating plan {len(self.trials) + 1}"
        runs, measures = measure(study, plan, self._series(self._budget.search_episodes), label)
        if plan.goal.survive_days:
            plan, losses = checked(study, plan)
            exposed = sum(losses.values()) / (measures.service.demand or 1.0)
        timed = plan
        if "sustainability" in self.model.problem.held:
            timed = audit(self._case, replace(plan, calibration=Calibration(outage_days=outage_days(self._case))))
        score = timed.figures.sustainability
        self.trials.append(Trial(plan, origin, self._round, measures, runs, score, exposed, outage_stock or {}))
        return self.trials[-1]

    def _race(self) -> Trial:
        """Double the episodes of the plans that could still be best, until one is left or the budget is spent."""
        runners, episodes = self.trials, self._budget.search_episodes
        while True:
            leader = self.judge.best(runners)
            close = [trial for trial in runners if trial is not leader and self.judge.still_close(trial, leader)]
            if not close or (episodes := 2 * episodes) > self._budget.race_episodes:
                return leader
            close.sort(key=lambda trial: (trial is not self.trials[0], -self.judge.lead(trial, leader).mean))
            runners = [trial for trial in runners if trial is leader or trial in close[:2]]
            for trial in runners:
                trial.runs = run_on(
                    self._study, trial.plan, self._series(episodes), SEARCH, done=trial.runs, label="Settling a tie"
                )
