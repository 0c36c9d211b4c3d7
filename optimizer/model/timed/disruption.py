"""One disruption in Pyomo: what flows in each phase, what is left in stock, and what that costs beyond normal days.

Stock and goods on the way are supply that can be used once. What was decided before enters as the variables `given`,
which are numbered as the columns of the normal day.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf
from typing import Any

import pyomo.environ as pyo

from optimizer.model.stage import Expression
from optimizer.model.timed.phases import Phases
from optimizer.model.timed.ways import Limit, Ways
from optimizer.solver.program import Key, Program
from scenarios.case import Case, Demand
from scenarios.case.disruptions import remaining
from scenarios.case.network import Node

_RELUCTANCE = 1e-4  # of a unit's value: running stock down, or building it up, is no way to save


class Disruption:
    """`model` has the totals of the whole disruption as `objectives`, all to be minimised.

    `rate[way, period]` is per period, like a normal flow. `lost[node, phase]`, `held` and `owed` are units.
    """

    def __init__(self, case: Case, before: Program, ways: Ways, phases: Phases, values: Mapping[Node, float]) -> None:
        self._case, self._before, self._ways, self._phases, self._values = case, before, ways, phases, values
        self._period = case.settings.period_days
        self.model = model = pyo.ConcreteModel()
        for name in ("given", "rate", "cut", "held", "owed", "lost", "uncounted", "missing", "spare"):
            model.add_component(name, pyo.Var(pyo.Any, dense=False, bounds=(0, None)))
        model.rules = pyo.ConstraintList()
        self._totals: dict[str, list[Expression]] = {name: [] for name in TOTALS}
        self._runs = {number: list(self._run(number)) for number in phases.periods}
        for limit in ways.limits:
            self._hold_to(limit)
        for node in phases.cuts:
            self._balance(node)
        self.objectives = {name: pyo.quicksum(terms) for name, terms in self._totals.items()}

    def _normal(self, number: int) -> Any:
        way = self._ways.ways[number]
        return 0.0 if way.idle else self.model.given[way.column]

    def _given(self, family: str, scenario: int | None, item: tuple) -> Expression:
        column = self._before.column.get(Key(family, scenario, item))
        return 0.0 if column is None else self.model.given[column]

    def _run(self, number: int) -> Iterator[tuple[float, float, Expression]]:
        """A way's rate in each period. Before the disruption is detected, it can only fall."""
        way, phases, model, normal = self._ways.ways[number], self._phases, self.model, self._normal(number)
        periods, change = phases.periods[number], []
        for start, end in periods:
            closed = phases.severity(way.gates, start, end) >= 1
            rate = 0.0 if closed else model.rate[number, start]
            if end <= phases.detected and not closed:
                model.rules.add(rate <= normal)
            change.append((end - start) / self._period * (rate - normal))
            yield start, end, rate
        self._totals["running"].append(way.cost * pyo.quicksum(change))
        if way.score:
            self._totals["sustainability"].append(-way.score * pyo.quicksum(change))
        short = [phases.cuts[node][-1] for node, _ in way.inputs if node in phases.reached and not way.idle]
        if (last := periods[-1][1] if periods else 0.0) < max(short, default=0.0):
            # Its head is no longer followed, but its inputs may still be short. Stopping it then saves nothing.
            model.rules.add(model.cut[number] <= normal)
            worth = max(self._values[way.head], sum(quantity * self._values[node] for node, quantity in way.inputs))
            self._totals["running"].append(1.01 * worth * (max(short) - last) / self._period * model.cut[number])
            yield last, max(short), normal - model.cut[number]

    def _sent(self, number: int, start: float, end: float, times: float) -> list[Expression]:
        """So many times the units that set off on a way within a span."""
        terms, left = [], end - start
        for first, last, rate in self._runs.get(number, ()):
            if (days := min(end, last) - max(start, first)) > 1e-5:
                terms.append(times * days / self._period * rate)
                left -= days
        return [*terms, times * left / self._period * self._normal(number)] if left > 1e-5 else terms

    def _hold_to(self, limit: Limit) -> None:
        phases, given, rules = self._phases, self.model.given, self.model.rules
        if limit.most == inf and limit.opened is None and not limit.lever_days:
            return
        ready = phases.detected + limit.lever_days
        for start, end in phases.shared_periods(limit.weights, [ready, *phases.changes(limit.struck_by)]):
            if (severity := phases.severity(limit.struck_by, start, end)) >= 1:
                continue
            each = self._period / (end - start)
            rate = pyo.quicksum(term for n, w in limit.weights.items() for term in self._sent(n, start, end, w * each))
            if not pyo.is_potentially_variable(rate):
                continue
            most, waiting = remaining(limit.most, severity), limit.lever_days and end <= ready
            opened = 1 if limit.opened is None else given[limit.opened]
            if limit.extra is not None:
                rules.add(rate <= most * opened + (1 - severity) * given[limit.extra])
            elif most < inf and limit.opened is None:
                rules.add(rate <= most)
            if limit.opened is not None:
                rules.add(rate <= (limit.useful if limit.extra is not None else min(most, limit.useful)) * opened)
            if waiting and limit.in_use is not None:
                rules.add(rate <= most + given[limit.in_use])
            elif waiting:
                rules.add(rate <= pyo.quicksum(weight * self._normal(n) for n, weight in limit.weights.items()))

    def _balance(self, node: Node) -> None:
        """What is held at each cut is what was held before, plus what came, less what went."""
        ways, model, row = self._ways, self.model, self._case.demand.get((node.site, node.item))
        stock = level = self._given("stock", None, tuple(node))
        spans = list(pairwise([0.0, *self._phases.cuts[node]]))
        for phase, (start, end) in enumerate(spans):
            terms = [level]
            for number in ways.into[node]:
                way = ways.ways[number]
                terms += self._sent(number, start - way.days, end - way.days, way.usable)
            for number, quantity in ways.out_of[node]:
                terms += self._sent(number, start, end, -quantity)
            level = model.held[*node, phase]
            if row:
                terms += self._sales(node, row, phase, start, end)
                if row.wait_days and phase + 1 < len(spans):
                    level -= self._backlog(node, row, phase, (spans[phase + 1][1] - start) / 2)
            model.rules.add(pyo.quicksum(terms) - level == 0)
        least = ways.least_costs[node] if row is None else min(ways.least_costs[node], row.lost_sale_cost or 0.0)
        missing, spare = model.missing[tuple(node)], model.spare[tuple(node)]
        model.rules.add(level + missing - spare - stock == 0)
        self._totals["running"] += [
            (1 + _RELUCTANCE) * self._values[node] * missing,
            -(1 - _RELUCTANCE) * least * spare,
        ]
        if score := ways.best_scores[node]:  # or buying without end would seem ever more sustainable
            self._totals["sustainability"].append(score * spare)

    def _sales(self, node: Node, row: Demand, phase: int, start: float, end: float) -> list[Expression]:
        """What a normal day leaves unserved stays so."""
        surge, periods = self._phases.severity([node.site], start, end), (end - start) / self._period
        wanted = (row.quantity * (1 + surge) - self._given("lost", 0, node[:2])) * periods
        if end > self._phases.counted_until:
            lost = self.model.uncounted[*node, phase]
            self._totals["running"].append(self._values[node] * lost)
        else:
            lost = self.model.lost[*node, phase]
            self._totals["resilience"].append(lost)
            price = row.lost_sale_cost or 0.0
            self._totals["running"].append(min(price, self._values[node]) * lost)
            self._totals["lost_margin"].append(max(0.0, price - self._values[node]) * lost)
            self._totals["unpriced"] += [lost] * (row.lost_sale_cost is None)
        return [lost, -wanted]

    def _backlog(self, node: Node, row: Demand, phase: int, days: float) -> Expression:
        """Customers wait for as long as the usual transit leaves of their `wait_days`."""
        owed, ways = self.model.owed[*node, phase], self._ways
        if row.wait_days < inf:
            patience = ((n, (row.wait_days - ways.ways[n].days) * ways.ways[n].usable) for n in ways.into[node])
            self.model.rules.add(owed <= pyo.quicksum(d / self._period * self._normal(n) for n, d in patience if d > 0))
        self._totals["running"].append(row.backorder_cost * days * owed)
        return owed


TOTALS = ("running", "lost_margin", "resilience", "unpriced", "sustainability")
"""Money beyond normal days but for the margin on lost sales, that margin, their units, those with no price, and the
score lost. The margin stands apart because it alone is scaled to the simulation: a sale that is not lost after all
still has to be made."""
