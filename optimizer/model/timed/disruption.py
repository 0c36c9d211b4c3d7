"""One disruption in Pyomo: what flows in each phase, what is left in stock, and what that costs beyond normal days.

Stock and goods on the way are supply that can be used once. What was decided before enters as the variables `given`,
which are numbered as the columns of the normal day.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from optimizer.model.block import NO_TIME, Effects, Spans, block, on_limits, on_stocks
from optimizer.model.stage import Expression
from optimizer.model.timed.arcs import LimitRow, TimedArcs
from optimizer.model.timed.phases import Phases
from optimizer.solver.program import Key, Program
from scenarios.case import Case, Demand
from scenarios.case.disruptions import remaining
from scenarios.case.graph import Entries
from scenarios.case.network import Node

_RELUCTANCE = 1e-4  # of a unit's value: running stock down, or building it up, is no way to save


class Disruption:
    """`model` has the totals of the whole disruption as `objectives`, all to be minimised.

    `rate[arc, period]` is per period, like a normal flow. `lost[node, phase]`, `held` and `owed` are units.
    `run_down` is the share of each stock that is missing already when it begins.
    """

    def __init__(
        self,
        case: Case,
        before: Program,
        arcs: TimedArcs,
        phases: Phases,
        values: Mapping[Node, float],
        run_down: Mapping[Node, float],
    ) -> None:
        self._case, self._before, self._arcs, self._phases, self._values = case, before, arcs, phases, values
        self._period, self._run_down = case.settings.period_days, run_down
        self.model = model = pyo.ConcreteModel()
        for name in ("given", "rate", "cut", "held", "owed", "lost", "missing", "spare"):
            model.add_component(name, pyo.Var(pyo.Any, dense=False, bounds=(0, None)))
        model.rules = pyo.ConstraintList()
        self._totals: dict[str, list[Expression]] = {name: [] for name in TOTALS}
        runs = [(number, *run) for number in sorted(phases.periods) for run in self._run(number)]
        self._flows, self._rates = Spans.of(run[:3] for run in runs), [run[3] for run in runs]
        self._hold_to_limits()
        self._balance_stocks()
        self.objectives = {name: pyo.quicksum(terms) for name, terms in self._totals.items()}

    def _normal(self, number: int) -> Any:
        return 0.0 if self._arcs.idle[number] else self.model.given[self._arcs.column[number]]

    def _given(self, family: str, scenario: int | None, item: tuple) -> Expression:
        column = self._before.column.get(Key(family, scenario, item))
        return 0.0 if column is None else self.model.given[column]

    def _run(self, number: int) -> Iterator[tuple[float, float, Expression]]:
        """An arc's rate in each period. Before the disruption is detected, it can only fall."""
        arcs, phases, model, normal = self._arcs, self._phases, self.model, self._normal(number)
        arc, periods, change = arcs.arcs[number], phases.periods[number], []
        for start, end in periods:
            closed = phases.severity(arcs.gates[number], start, end) >= 1
            rate = 0.0 if closed else model.rate[number, start]
            if end <= phases.detected and not closed:
                model.rules.add(rate <= normal)
            change.append((end - start) / self._period * (rate - normal))
            yield start, end, rate
        self._totals["running"].append(arc.cost * pyo.quicksum(change))
        if score := float(arcs.scores[number]):
            self._totals["sustainability"].append(-score * pyo.quicksum(change))
        short = [phases.cuts[node][-1] for node, _ in arc.inputs if node in phases.reached and not arcs.idle[number]]
        if (last := periods[-1][1] if periods else 0.0) < max(short, default=0.0):
            # Its head is no longer followed, but its inputs may still be short. Stopping it then saves nothing.
            model.rules.add(model.cut[number] <= normal)
            worth = max(self._values[arc.head], sum(quantity * self._values[node] for node, quantity in arc.inputs))
            self._totals["running"].append(1.01 * worth * (max(short) - last) / self._period * model.cut[number])
            yield last, max(short), normal - model.cut[number]

    def _units(self, effects: Effects, spans: Spans) -> Iterator[list[Expression]]:
        """For each span, the terms of what the arcs add to its account. Outside its periods, an arc runs as normal.

        Days are rounded, so a sliver of a span may seem to lie outside them. That counts for nothing.
        """
        count, flows = len(self._arcs.arcs), self._flows
        own = block(effects, flows, spans).tocsr()
        ever = np.full(count, 1 + spans.end.max(initial=0.0) + effects.lag.max(initial=0.0))
        always = block(effects, Spans(np.arange(count), -ever, ever), spans).tocsr()
        arc_of = sparse.eye_array(count, format="csr")[flows.owner]
        normal = (always - own @ arc_of).tocsr()
        for row, days in enumerate(spans.days.tolist()):
            terms = [units / self._period * self._rates[column] for column, units in _entries(own, row)]
            least = {number: abs(units) / days * NO_TIME for number, units in _entries(always, row)}
            rest = ((n, units) for n, units in _entries(normal, row) if abs(units) > least.get(n, inf))
            yield terms + [units / self._period * self._normal(number) for number, units in rest]

    def _hold_to_limits(self) -> None:
        phases, rows, spans = self._phases, self._arcs.rows, list[tuple[int, float, float]]()
        for number, row in enumerate(rows):
            if row.limit.most < inf or row.opened is not None or row.wait_days:
                fixed = [phases.detected + row.wait_days, *phases.changes(row.limit.struck_by)]
                spans += [(number, *span) for span in phases.shared_periods(row.weights, fixed)]
        bound = dict.fromkeys(number for number, _, _ in spans)
        uses = Entries.of((arc, number, weight) for number in bound for arc, weight in rows[number].weights.items())
        for (number, start, end), terms in zip(spans, self._units(on_limits(uses), Spans.of(spans)), strict=True):
            severity, used = phases.severity(rows[number].limit.struck_by, start, end), pyo.quicksum(terms)
            if severity < 1 and pyo.is_potentially_variable(used):
                waiting = bool(rows[number].wait_days) and end <= phases.detected + rows[number].wait_days
                self._hold_to(rows[number], self._period / (end - start) * used, severity, waiting)

    def _hold_to(self, row: LimitRow, rate: Expression, severity: float, waiting: bool) -> None:
        given, rules, most = self.model.given, self.model.rules, remaining(row.limit.most, severity)
        opened = 1 if row.opened is None else given[row.opened]
        if row.extra is not None:
            rules.add(rate <= most * opened + (1 - severity) * given[row.extra])
        elif most < inf and row.opened is None:
            rules.add(rate <= most)
        if row.opened is not None:
            rules.add(rate <= (row.useful if row.extra is not None else min(most, row.useful)) * opened)
        if waiting and row.in_use is not None:
            rules.add(rate <= most + given[row.in_use])
        elif waiting:
            rules.add(rate <= pyo.quicksum(weight * self._normal(n) for n, weight in row.weights.items()))

    def _balance_stocks(self) -> None:
        arcs, cuts = self._arcs, self._phases.cuts
        spans = Spans.of((arcs.network.index[node], *span) for node in cuts for span in pairwise([0.0, *cuts[node]]))
        gains = self._units(on_stocks(arcs.head, arcs.usable, arcs.days, arcs.inputs), spans)
        for node in cuts:
            self._balance(node, gains)

    def _balance(self, node: Node, gains: Iterator[list[Expression]]) -> None:
        """What is held at each cut is what was held before, plus the next of the `gains`, less what is sold."""
        arcs, model, row = self._arcs, self.model, self._case.demand.get((node.site, node.item))
        stock = (1 - self._run_down.get(node, 0.0)) * self._given("stock", None, tuple(node))
        level = (1 - self._phases.destroyed.get(node.site, 0.0)) * stock
        spans = list(pairwise([0.0, *self._phases.cuts[node]]))
        for phase, (start, end) in enumerate(spans):
            terms = [level, *next(gains)]
            level = model.held[*node, phase]
            if row:
                terms += self._sales(node, row, phase, start, end)
                if row.wait_days and phase + 1 < len(spans):
                    level -= self._backlog(node, row, phase, (spans[phase + 1][1] - start) / 2)
            model.rules.add(pyo.quicksum(terms) - level == 0)
        least = arcs.least_costs[node] if row is None else min(arcs.least_costs[node], row.lost_sale_cost or 0.0)
        missing, spare = model.missing[tuple(node)], model.spare[tuple(node)]
        model.rules.add(level + missing - spare - stock == 0)
        self._totals["running"] += [
            (1 + _RELUCTANCE) * self._values[node] * missing,
            -(1 - _RELUCTANCE) * least * spare,
        ]
        if score := arcs.best_scores[node]:  # or buying without end would seem ever more sustainable
            self._totals["sustainability"].append(score * spare)

    def _sales(self, node: Node, row: Demand, phase: int, start: float, end: float) -> list[Expression]:
        """What a normal day leaves unserved stays so. A lost sale with no price costs what serving it would have."""
        surge, periods = self._phases.severity([node.site], start, end), (end - start) / self._period
        wanted = (row.quantity * (1 + surge) - self._given("lost", 0, node[:2])) * periods
        lost, price, value = self.model.lost[*node, phase], row.lost_sale_cost, self._values[node]
        self._totals["resilience"].append(lost)
        self._totals["running"].append((value if price is None else min(price, value)) * lost)
        self._totals["lost_margin"].append(max(0.0, (price or 0.0) - value) * lost)
        self._totals["unpriced"] += [lost] * (price is None)
        return [lost, -wanted]

    def _backlog(self, node: Node, row: Demand, phase: int, days: float) -> Expression:
        """Customers wait for their `wait_days`, less the usual transit where they are served to order."""
        owed, arcs = self.model.owed[*node, phase], self._arcs
        if row.wait_days < inf:
            spent = arcs.days * row.waits_for_free
            patience = ((n, (row.wait_days - float(spent[n])) * arcs.arcs[n].usable) for n in arcs.into[node])
            self.model.rules.add(owed <= pyo.quicksum(d / self._period * self._normal(n) for n, d in patience if d > 0))
        self._totals["running"].append(row.backorder_cost * days * owed)
        return owed


def _entries(matrix: sparse.csr_array, row: int) -> Iterator[tuple[int, float]]:
    own = slice(*matrix.indptr[row : row + 2])
    return zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)


TOTALS = ("running", "lost_margin", "resilience", "unpriced", "sustainability")
"""Money beyond normal days but for the margin on lost sales, that margin, their units, those with no price, and the
score lost. The margin stands apart because it alone is scaled to the simulation: a sale that is not lost after all
still has to be made."""
