"""The timed model, compiled: the normal day, and a program for each disruption that reads it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.design.feedback import Markups
from optimizer.model.problem import PlanningProblem
from optimizer.model.stage import Lane, need_in
from optimizer.model.timed.arcs import TimedArcs
from optimizer.model.timed.before import before_model
from optimizer.model.timed.dates import NormalDays, Shapes
from optimizer.model.timed.disruption import Disruption
from optimizer.model.timed.phases import Phases
from optimizer.model.two_stage import column_units
from optimizer.solver.program import Key, Program, Vector, compile_model
from optimizer.timed.request import Threat
from optimizer.timed.stacking import mean_of
from optimizer.timed.values import replacement_costs
from scenarios.case import Case, Derived
from scenarios.case.arcs import more_duty
from scenarios.case.disruptions import Scenario
from scenarios.case.graph import Graph
from scenarios.case.network import Node
from scenarios.case.recipes import Good
from scenarios.case.seasons import times_of_year
from scenarios.plan import Goal, Plan
from scenarios.plan.course import Course
from scenarios.plan.likeness import same_flows
from scenarios.plan.stock import held_stock, holding_costs, pipeline_cost, unit_costs, unit_values
from scenarios.plan.stock_choices import StockChoice, stock_choices

_ALL_ARCS = 700  # up to so many, none is left out
_NO_GAIN = 5e-4  # of the cost
_FINE_CUTS = 40
_TIMES_OF_YEAR = 4
_FEWEST_ARCS = 2  # into each node, beside those that the plan uses


@dataclass(frozen=True)
class TimedModel:
    """What stock is worth, what own vehicles cost and which arcs are likely all come from the `reference` plan.

    `cuts` is the most phases that a node has in one disruption. With `keeps_normal_day`,
    normal flows stay the reference's, so that a disruption reaches only what they bring it to. Stock that is left
    missing is charged what it costs to replace in the reference, or in any of the `dearer` plans.

    With seasons, a model that keeps its normal day follows each disruption through the reference's year. One that
    chooses that day chooses the year with it, but sees its disruptions on the mean day. If it saw them on a few dates,
    it would hold its stock and its second sources for those dates alone.
    """

    case: Case
    reference: Plan
    cuts: int = 6
    keeps_normal_day: bool = False
    dearer: tuple[Plan, ...] = ()

    def __reduce__(self) -> tuple[type, tuple]:
        """What was compiled stays behind."""
        return TimedModel, (self.case, self.reference, self.cuts, self.keeps_normal_day, self.dearer)

    def with_cuts(self, cuts: int) -> "TimedModel":
        """With another number of phases, and the same normal day, which is not compiled again."""
        other = replace(self, cuts=cuts)
        vars(other).update(problem=self.problem, before=self.before, arcs=self.arcs)
        return other

    def with_goal(self, goal: Goal) -> "TimedModel":
        """For other objectives and floors in the same structure. Nothing is compiled again."""
        other = replace(self, reference=replace(self.reference, goal=goal))
        vars(other).update(before=self.before, arcs=self.arcs, _phases=self._phases, _disruptions=self._disruptions)
        vars(other).update(_other_days=self._other_days)
        return other

    def for_day_of(self, plan: Plan) -> "TimedModel":
        """A model that can hold this plan's normal day, and its year if it has one."""
        if not (self.keeps_normal_day or plan.year):
            return self
        known = (model for model in (self, *self._other_days) if model.keeps_normal_day and model.cuts == self.cuts)
        if (found := next((model for model in known if same_flows(self.case, model.reference, plan)), None)) is None:
            found = replace(self, reference=replace(plan, goal=self.reference.goal), keeps_normal_day=True)
            vars(found).update(_other_days=self._other_days)
            self._other_days.append(found)
        return found if found.reference.goal == self.reference.goal else found.with_goal(self.reference.goal)

    def repriced_for(self, plan: Plan, threats: Sequence[Threat]) -> "TimedModel":
        """Itself, unless the plan has so dear a source that running its stock down in each threat would seem to pay."""
        costs, settings = replacement_costs(self.before, self.arcs, self.point(plan)), self.case.settings
        stock = held_stock(self.case, plan.normal, plan.chosen_stock)
        gain = sum(stock.get(node, 0.0) * max(0.0, cost - self._values[node]) for node, cost in costs.items())
        gain *= sum(threat.rate for threat in threats) * settings.period_days / settings.window_days
        if gain <= _NO_GAIN * plan.figures.cost:
            return self
        other = replace(self, dearer=(*self.dearer, plan))
        vars(other).update(problem=self.problem, before=self.before, arcs=self.arcs, _phases=self._phases)
        return other

    def derived(self, work_out: Callable[["TimedModel"], Derived]) -> Derived:
        """`work_out(self)`, worked out once for its `arcs`."""
        known = vars(self.arcs).setdefault("_derived", {})
        if work_out not in known:
            known[work_out] = work_out(self)
        return known[work_out]

    @cached_property
    def with_free_flows(self) -> "TimedModel":
        if not self.keeps_normal_day:
            return self
        other = replace(self, keeps_normal_day=False)
        vars(other).update(problem=self.problem, before=self.before)
        return other

    @cached_property
    def problem(self) -> PlanningProblem:
        """Of a normal day, with the reference's goal."""
        return PlanningProblem(self.case, (Scenario("normal", 1.0),), self.reference.goal)

    @cached_property
    def need(self) -> Mapping[Good, float]:
        return need_in(self.case, {})

    @cached_property
    def holding(self) -> Mapping[Node, float]:
        return holding_costs(self.case, self._stock_values)

    @cached_property
    def choices(self) -> Mapping[Node, StockChoice]:
        return {} if self.reference.goal.today else stock_choices(self.case, self.holding)

    @cached_property
    def before(self) -> Program:
        """The normal day. Its objectives are named as the goal names them, and `cost` includes holding."""
        own = self.reference.goal
        goal = Goal(structure=own.structure, today=own.today, objective="co2" if own.weighs_co2 else "cost")
        problem = self.problem.varied(goal=goal)
        lanes, purchases = self._shortlist()
        model = before_model(problem, lanes, self.choices, self.holding)
        totals = {
            "sustainability": -model.sustainability,
            "resilience": model.re,
            "unpriced": model.scenario[0].unpriced,
        }
        totals["unpriced"] *= self.case.settings.window_days / self.case.settings.period_days
        program, _ = compile_model(
            model, {"cost": model.cost + model.holding, "holding": model.holding, **totals}, column_units(self.case)
        )
        markups = Markups(problem)
        for part in reversed(self.reference.scenarios) if self.case.own_vehicles else ():
            markups.learn([part.flows])
        left_out = [
            column
            for column in (program.family("flow").tolist() if purchases is not None else ())
            if (key := program.columns[column].item)[0] == "buy" and key[1:4] not in (purchases or ())
        ]
        program = markups.applied_to(program).fixing(np.array(left_out, dtype=np.intp), 0.0)
        return self._with_pipelines(self._no_cheaper_hauls(program))

    def _with_pipelines(self, program: Program) -> Program:
        """Goods on the way tie up capital. That is part of `cost` alone, as it belongs to flows and not to stock.

        They also pay duty on what they have cost in the reference.
        """
        costs, arcs = program.objectives["cost"].copy(), TimedArcs(self.problem, program)
        costs[arcs.column] += [pipeline_cost(self.case, arc, self._stock_values) for arc in arcs.arcs]
        if self.case.least_values:
            leaving = arcs.inputs.by_arc(np.array([self._costs[node] for node in arcs.nodes]), len(arcs.arcs))
            costs[arcs.column] += [more_duty(self.case, arc.key, n) for arc, n in zip(arcs.arcs, leaving, strict=True)]
        return replace(program, objectives={**program.objectives, "cost": costs})

    def _no_cheaper_hauls(self, program: Program) -> Program:
        """The search for routes had the reference's hubs to choose, and passed some of their lanes over.

        So those cannot really bring goods for less than the lanes that it took, whatever a full vehicle would cost.
        """
        costs, reference = program.objectives["cost"].copy(), self.reference
        driven = {(move.origin, move.destination) for move in reference.normal.transfers()}
        if not program.family("hauled").size:
            return program
        arcs = TimedArcs(self.problem, program).arcs
        used = (
            arc for arc in arcs if arc.key.origin not in self.case.hubs or (arc.key.origin, arc.head.site) in driven
        )
        least = dict(zip(self.problem.network.nodes, Graph(self.problem.network, used).values(), strict=True))
        for column in program.family("hauled").tolist():
            origin, site, item, _ = program.columns[column].item
            if (origin, site) not in driven and origin in reference.facilities and origin in self.case.hubs:
                costs[column] = max(costs[column], 1.01 * (least[Node(site, item)] - least[Node(origin, item)]))
        return replace(program, objectives={**program.objectives, "cost": costs})

    @cached_property
    def arcs(self) -> TimedArcs:
        return TimedArcs(self.problem, self.before, self.point(self.reference) if self.keeps_normal_day else None)

    def disruption(self, threat: Threat) -> Program | None:
        """Its columns `given` stand for those of `before`. None where it strikes nothing that a plan may use."""
        if (key := replace(threat, rate=0.0, ratio=1.0)) not in self._disruptions:
            each_time = [
                self._compiled(phases.calm() if threat.calm else phases, dict(threat.run_down), days)
                for days, phases in self._each_time(threat)
            ]
            parts = [part for part in each_time if part]
            self._disruptions[key] = (
                mean_of(parts, len(each_time)) if parts and self._shapes else next(iter(parts), None)
            )
        return self._disruptions[key]

    def size(self, threat: Threat) -> int:
        """About how many variables it needs."""
        return sum(phases.size for _, phases in self._each_time(threat))

    def _each_time(self, threat: Threat) -> list[tuple[NormalDays, Phases]]:
        """For each of the dates on which it is tried."""
        if (key := replace(threat, rate=0.0, ratio=1.0, run_down=(), calm=False)) not in self._phases:
            cuts = _FINE_CUTS if threat.fine else self.cuts
            dates = (*times_of_year(self.case, _TIMES_OF_YEAR, threat.season), *threat.dates) if self._shapes else (0,)
            each = (NormalDays(self._shapes, date) for date in dates)
            self._phases[key] = [
                (days, Phases(self.case, self.arcs, threat.events, cuts, threat.delay, days)) for days in each
            ]
        return self._phases[key]

    @cached_property
    def _shapes(self) -> Shapes | None:
        return (
            Shapes(self.arcs, Course(self.case, self.reference))
            if self.keeps_normal_day and self.reference.year
            else None
        )

    @cached_property
    def _other_days(self) -> list["TimedModel"]:
        return []

    def point(self, plan: Plan) -> Vector:
        """A plan as values of the columns of `before` that disruptions read."""
        before, case, x = self.before, self.case, np.zeros(len(self.before.columns))
        values: dict[Key, float] = {Key("flow", 0, tuple(key)): units for key, units in plan.normal.by_arc().items()}
        values |= {Key("lost", 0, (sale.zone, sale.product)): sale.quantity for sale in plan.normal.lost_sales}
        values |= {Key("open", None, name): 1.0 for name in plan.facilities}
        values |= {Key("extra", None, (extra.plant, extra.product)): extra.quantity for extra in plan.extra_capacity}
        for made in plan.normal.production:
            line = made.plant, made.product
            values[Key("in_use", None, line)] = over = max(0.0, made.quantity - case.production[line].capacity)
            values[Key("runs_extra", None, line)] = float(over > 0)
        stock = held_stock(case, plan.normal, plan.chosen_stock)
        values |= {Key("stock", None, tuple(node)): units for node, units in stock.items()}
        for key, value in values.items():
            if (column := before.column.get(key)) is not None:
                x[column] = min(value, before.upper[column])
        lanes: dict[Lane, list[int]] = defaultdict(list)
        for column in before.family("hauled").tolist():
            lanes[before.columns[column].item[:3]].append(column)
        for route in plan.normal.routes:
            for move in route.transfers():
                columns = lanes[move.origin, move.destination, move.product]
                own = [column for column in columns if before.columns[column].item[3] == route.vehicle]
                x[own or columns[:1]] += move.quantity
        return x

    @cached_property
    def _disruptions(self) -> dict[Threat, Program | None]:
        return {}

    @cached_property
    def _phases(self) -> dict[Threat, list[tuple[NormalDays, Phases]]]:
        return {}

    @cached_property
    def _costs(self) -> Mapping[Node, float]:
        return unit_costs(self.case, self.reference.normal)

    @cached_property
    def _stock_values(self) -> Mapping[Node, float]:
        return unit_values(self.case, self._costs)

    @cached_property
    def _values(self) -> Mapping[Node, float]:
        found = [replacement_costs(self.before, self.arcs, self.point(plan)) for plan in (self.reference, *self.dearer)]
        return {node: max(costs[node] for costs in found) for node in found[0]}

    def _compiled(self, phases: Phases, run_down: Mapping[Node, float], days: NormalDays) -> Program | None:
        if not phases.reached or not all(phases.cuts.values()):
            return None
        return Disruption(self.before, self.arcs, phases, self._values, run_down, days).program

    def _shortlist(self) -> tuple[list[Lane] | None, set[Lane] | None]:
        """The lanes and the purchases that a large network keeps: the plan's own, and the cheapest into each node."""
        problem, network, costs = self.problem, self.problem.network, self._costs
        sites, found = {*problem.usable, *self.case.zones}, defaultdict[Node, list[tuple[float, Lane]]](list)
        for key, arc in network.arcs.items():
            if key.kind != "make" and key.origin in sites:
                found[arc.head].append((arc.cost + sum(costs[node] for node, _ in arc.inputs), key[1:4]))
        loading = defaultdict(list)
        for node in sorted(node for node in network.loads if node.site in sites):
            loading[node.item].append(node.site)
        for node in sorted(network.unloads):
            lanes = ((site, node.site, node.item) for site in loading[node.item] if site != node.site)
            found[node] += [(problem.roads.shortest_km(*lane[:2]), lane) for lane in lanes]
        if sum(map(len, found.values())) <= _ALL_ARCS:
            return None, None
        kept: set[Lane] = set()
        for flows in (part.flows for part in self.reference.scenarios):
            kept |= {(order.supplier, order.plant, order.material) for order in flows.orders}
            kept |= {(move.origin, move.destination, move.product) for move in flows.transfers()}
        each, opened = max(_FEWEST_ARCS, _ALL_ARCS // len(found)), set(self.reference.facilities)
        for options in found.values():
            ranked = [lane for _, lane in sorted(options)]
            kept |= {*ranked[:each], *[lane for lane in ranked if lane[0] in opened][:each]}
        return sorted(lane for lane in kept if lane[0] not in self.case.suppliers and sites.issuperset(lane[:2])), kept
