"""Propose: the timed model's plans at today's prices, each with its stock against everyday noise."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from optimizer.lots.choosing import with_lots
from optimizer.solver.limits import Limits
from optimizer.solver.program import Key
from optimizer.timed.pricing import outcomes
from optimizer.timed.realising import lean_plan, timed_plan, with_stock
from optimizer.timed.request import Bounds, Outcome, Request, Row, sites_held
from optimizer.timed.sizing import timed_model
from optimizer.timed.strain import Exposure, without_standby
from scenarios.case.network import Node
from scenarios.plan import Goal, Plan
from scenarios.plan.likeness import same_flows
from scenarios.plan.stock import daily_flow, held_stock, units_by_node
from twin.loop.repricing import allowed_losses, cover_days, modelled_losses
from twin.loop.safety import SafetyStock, safety_stock
from twin.loop.screening import exposure_of
from twin.loop.surviving import surviving
from twin.running.responses import simulator_for
from twin.running.study import Study

_REPRICINGS = 3
_DEARER = 0.002  # of a normal day's cost
_FULL = 0.99  # of the most that a stock may hold


class Proposal(NamedTuple):
    """`outage_stock` is the plan's stock where disruptions set its level, and not noise."""

    plan: Plan
    outage_stock: Mapping[Node, float]


class _Tuning(NamedTuple):
    plan: Plan
    other_loss: Mapping[Row, float]
    found: SafetyStock


class Proposer:
    """`request` holds the prices, and `unmodelled` the share of each promised row to keep for what the model misses.

    It `tunes` stock where there is noise and stock may be chosen. Without `risks`, the model knows only the closures
    that the goal must survive.
    """

    def __init__(self, study: Study, first: Plan, limits: Limits, risks: bool = True) -> None:
        self.study, self.case, self.first, self.limits = study, study.planning_case, first, limits
        exposures = (lambda: self.exposures) if risks else None
        self.model, threats = timed_model(self.case, first, study.seed, limits.effort, exposures)
        self.noisy = risks and simulator_for(study, first, "hold").noisy
        self.tunes = self.noisy and bool(self.model.choices)
        self.request = Request(threats=threats, allowed_loss=allowed_losses(self.case, self.tunes) if risks else {})
        self.unmodelled: Mapping[Row, float] = {}
        self._tuning: _Tuning | None = None

    @cached_property
    def exposures(self) -> list[Exposure]:
        """Of the first plan with and without its standby sites and reserves, as later plans lie between the two."""
        first, lean = self.first, without_standby(self.case, self.first)
        return [exposure_of(self.study, plan) for plan in ((first,) if lean == first else (first, lean))]

    def with_goal(self, goal: Goal) -> "Proposer":
        """For other objectives and floors, at the same prices. Its plans hold the same days of stock against noise."""
        other = copy(self)
        other.tunes = False
        other.first, other.model = replace(self.first, goal=goal), self.model.with_goal(goal)
        return other

    def opening(self) -> list[Plan]:
        """The best plan for the first plan's normal day, and for one more. Neither is `stocked` yet.

        That day is the model's own or, in a network too large for the model to choose one, the cheapest.
        """
        if self.tunes and not self._tuning:
            self._tune(with_lots(self.case, self.first), {}, {})
        if self.first.goal.survive_days:  # only the model's own order of objectives can weigh what closures lose
            plans = [self.draft(self.request)]
        elif self.model.keeps_normal_day:
            plans = [self.draft(self.request, self.first), self.lean()]
        else:
            plans = [own := self.draft(self.request)]
            if not (own and same_flows(self.case, own, self.first)):
                plans.insert(0, self.draft(replace(self.request, normal=self.first)))
            if self.tunes and (detour := self._past_full_stores(own or self.first)):
                plans.append(self.draft(replace(self.request, bounds=detour)))
        return [plan for plan in plans if plan]

    def lean(self) -> Plan | None:
        """In a network too large for the model to choose its normal day, the best plan for the cheapest one."""
        if not self.model.keeps_normal_day:
            return None
        day = lean_plan(self.model, self.request, self.study.scenarios, self.limits, self.study.runner)
        return day and self.draft(self.request, day)

    def draft(self, request: Request, day: Plan | None = None) -> Plan | None:
        """The model's plan, if it has one. A network too large to choose its normal day keeps that of `day`.

        One that owes its place to stock that was charged too little is chosen again.
        """
        study, model = self.study, self.model.for_day_of(day) if day and self.model.keeps_normal_day else self.model
        if self.first.goal.survive_days:
            found = surviving(study, model, request, self.limits)
            self.request = replace(self.request, threats=found.request.threats) if found else self.request
            return found.plan if found else None
        for _ in range(_REPRICINGS):
            plan = timed_plan(model, request, study.scenarios, self.limits, study.runner)
            if plan is None or model.keeps_normal_day or (dearer := model.repriced_for(plan, request.threats)) is model:
                break
            self.model = model = dearer
        return plan

    def stocked(
        self,
        plan: Plan,
        bounds: Bounds | None = None,
        for_outages: Mapping[Node, float] | None = None,
        keep_all: bool = False,
    ) -> Proposal:
        """One stock serves noise and outages, so it is tuned upwards from what outages need, and not added to that.

        With `keep_all`, no stock falls below the model's where outages need any. A plan that was drafted within
        `bounds` keeps to them, and teaches the model nothing. Its stock `for_outages` may be given.
        """
        stock, passing = self.stock_in(plan), daily_flow(self.case, plan.normal)
        cover = {node: max(0.0, self.request.cover_days.get(node, 0.0)) * passing.get(node, 0.0) for node in stock}
        for_outages = _above(stock, cover, passing) if for_outages is None else for_outages
        if self.tunes:
            least = stock if self.first.goal.survive_days or (keep_all and for_outages) else for_outages
            plan = with_stock(self.case, plan, self._tune(plan, least, self._outage_losses(plan), bounds))
        return Proposal(plan, for_outages)

    def anew(self, plan: Plan, bounds: Bounds) -> list[Proposal]:
        """The best plans within these bounds, as rivals to this one.

        Where stock is fixed below what noise needs, the flows may pass it all the same, or go another way.
        """
        request, fixed = replace(self.request, bounds=bounds, routes_of=plan), fixed_stock(bounds)
        request = replace(request, serves_as=plan) if request.headroom else request
        uncovered = {node for node, days in request.cover_days.items() if days and node in fixed}
        zones = {node for node in uncovered if node.site in self.case.zones}
        drafts = []
        for passed in (uncovered,) if zones == uncovered else (uncovered, zones):
            cover = {node: days for node, days in request.cover_days.items() if node not in passed}
            drafts.append(self.draft(replace(request, cover_days=cover), plan))
        return [self.stocked(draft, bounds) for draft in drafts if draft]

    def on_cheapest_day(self, rival: Proposal, bounds: Bounds, routes_of: Plan) -> Proposal | None:
        """Where the model has paid for a safer normal day. Whether that pays is for the simulation to say."""
        plan, dearer = self.like(rival.plan, bounds, False, routes_of), rival.plan.scenarios[0].figures.cost
        saves = plan and plan.scenarios[0].figures.cost < (1 - _DEARER) * dearer
        return self.stocked(plan, bounds, rival.outage_stock) if plan and saves else None

    def like(self, plan: Plan, bounds: Bounds, same_day: bool, routes_of: Plan | None = None) -> Plan | None:
        """The plan changed no more than the `bounds` need: it keeps its other sites, reserves and days of stock.

        The plan may be another case's. Unless it has the `same_day`, its normal flows become the cheapest.
        """
        model, closed = self.model.with_free_flows, {key.item for key, (_, most) in bounds.items() if not most}
        stock = self.stock_in(plan)
        kept = sites_held({name: name in plan.facilities for name in model.problem.usable if same_day})
        kept = {**kept, **sites_held(dict.fromkeys(plan.facilities, True))}
        kept |= {
            Key("extra", None, line): (units, inf) for line, units in plan.reserved.items() if line[0] not in closed
        }
        request = Request(threats=(), bounds={**kept, **bounds}, more_co2=self.request.more_co2)
        request = replace(request, normal=plan if same_day else None, routes_of=routes_of)
        request = request if same_day else replace(request, cover_days=cover_days(self.case, plan, stock))
        found = timed_plan(model, request, self.study.scenarios, self.limits, self.study.runner)
        if found and not same_day:
            late = {node: units for node, units in stock.items() if units < 0 and node not in fixed_stock(bounds)}
            return with_stock(self.case, found, self.stock_in(found) | late) if late else found
        return found and with_stock(self.case, found, stock | fixed_stock(bounds))

    def outcomes(self, plan: Plan) -> list[Outcome]:
        """What each threat does to a plan, by the model."""
        return outcomes(self.model.for_day_of(plan), plan, self.request.threats, self.study.runner)

    def stock_in(self, plan: Plan) -> dict[Node, float]:
        """The plan's stock at each node where it may be chosen."""
        held = held_stock(self.case, plan.normal) | units_by_node(plan.chosen_stock)
        return {node: held.get(node, 0.0) for node in self.model.choices}

    def _past_full_stores(self, plan: Plan) -> Bounds:
        """Close the hubs' stocks that may hold no more against noise, where another hub could hold more.

        The model sees no noise, so it would never choose to go round them.
        """
        model, passing, hubs = self.model, daily_flow(self.case, plan.normal), self.case.hubs
        levels = self._tuning.found.levels if self._tuning else {}

        def room(node: Node, flow: float) -> float:
            return model.choices[node].limits(flow)[1] if node in model.choices else 0.0

        held = held_stock(self.case, plan.normal) | dict(levels)
        full = [
            node
            for node, flow in passing.items()
            if node.site in hubs and held.get(node, 0.0) >= _FULL * room(node, flow)
            if any(
                room(other, flow) > held.get(node, 0.0) / _FULL
                for other in model.choices
                if other.site in hubs and other.good == node.good and other in model.arcs.into
            )
        ]
        columns = (model.arcs.column[arc] for node in full for arc in model.arcs.into.get(node, ()))
        return {model.before.columns[column]: (0.0, 0.0) for column in columns}

    def _outage_losses(self, plan: Plan) -> dict[Row, float]:
        """The share of each row with a `min_fill_rate` that noise may not take, as disruptions do."""
        if not (self.request.allowed_loss and self.request.threats):
            return {}
        losses = modelled_losses(self.case, self.request.threats, self.outcomes(plan))
        return {row: losses.get(row, 0.0) + self.unmodelled.get(row, 0.0) for row in self.request.allowed_loss}

    def _tune(
        self, plan: Plan, least: Mapping[Node, float], other_loss: Mapping[Row, float], bounds: Bounds | None = None
    ) -> Mapping[Node, float]:
        """The levels against noise. They are the last ones again where nothing that they answer to has changed."""
        last, fixed, effort = self._tuning, fixed_stock(bounds or {}), self.limits.search
        start = last.found.levels if last else None
        if last and not fixed and last.other_loss == other_loss and same_flows(self.case, plan, last.plan):
            unchanged = all(getattr(plan, n) == getattr(last.plan, n) for n in ("facilities", "extra_capacity", "lots"))
            if unchanged and not _above(least, last.found.levels, daily_flow(self.case, plan.normal)):
                return last.found.levels
        found = safety_stock(
            self.study, plan, least=least, fixed=fixed, other_loss=other_loss, start=start, effort=effort
        )
        if bounds is None:
            self._tuning = _Tuning(plan, other_loss, found)
            own = {node: units for node, units in found.levels.items() if units > (1 + 1e-4) * least.get(node, -1.0)}
            days = {**self.request.cover_days, **cover_days(self.case, plan, own)}
            self.request = replace(self.request, cover_days=days)
        return found.levels


def fixed_stock(bounds: Bounds) -> dict[Node, float]:
    return {Node(*key.item): units for key, (units, _) in bounds.items() if key.family == "stock"}


def _above(stock: Mapping[Node, float], other: Mapping[Node, float], flow: Mapping[Node, float]) -> dict[Node, float]:
    """The stocks that exceed the others by more than a solver's rounding, or a small part of a day's flow."""
    return {
        node: units
        for node, units in stock.items()
        if units > 1.001 * other.get(node, 0.0) + 0.01 * flow.get(node, 0.0)
    }
