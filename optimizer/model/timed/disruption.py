"""One disruption in Pyomo: what flows in each phase, what is left in stock, and what that costs beyond normal days.

Stock and goods on the way are supply that can be used once. What was decided before enters as the variables `given`,
which are numbered as the columns of the normal day.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf
from typing import Any

import pyomo.environ as pyo
from scipy import sparse

from optimizer.model.block import NO_TIME, Effects, Spans, block, on_limits, on_stocks
from optimizer.model.stage import Expression
from optimizer.model.timed.arcs import TimedArcs
from optimizer.model.timed.dates import NormalDays
from optimizer.model.timed.phases import Phases
from optimizer.solver.program import Key, Program
from scenarios.case import Case, Demand
from scenarios.case.disruptions import remaining
from scenarios.case.graph import Entries
from scenarios.case.network import Node
from scenarios.case.recipes import recipes_of

_OVERDRAWN = 2.0
_RELUCTANCE = 1e-4  # of a unit's value: running stock down, or building it up, is no way to save


class Disruption:
    """`model` has the totals of the whole disruption as `objectives`, all to be minimised.

    `rate[arc, period]` is per period, like a normal flow. `lost[node, phase]`, `held` and `owed` are units.
    `run_down` is the share of each safety stock that is missing already when it begins. It departs from the normal
    `days`.
    """

    def __init__(
        self,
        case: Case,
        before: Program,
        arcs: TimedArcs,
        phases: Phases,
        values: Mapping[Node, float],
        run_down: Mapping[Node, float],
        days: NormalDays,
    ) -> None:
        self._case, self._before, self._arcs, self._phases, self._values = case, before, arcs, phases, values
        self._period, self._run_down, self._days = case.settings.period_days, run_down, days
        self.model = model = pyo.ConcreteModel()
        for name in ("given", "rate", "cut", "held", "owed", "lost", "missing", "spare", "overdrawn"):
            model.add_component(name, pyo.Var(pyo.Any, dense=False, bounds=(0, None)))
        model.rules = pyo.ConstraintList()
        self._totals: dict[str, list[Expression]] = {name: [] for name in TOTALS}
        runs = [(number, *run) for number in sorted(phases.periods) for run in self._run(number)]
        self._flows, self._rates = Spans.of(run[:3] for run in runs), [run[3] for run in runs]
        self._hold_to_limits()
        self._balance_stocks()
        self.objectives = {name: pyo.quicksum(terms) for name, terms in self._totals.items()}

    def _normal(self, number: int, start: float, end: float) -> Any:
        """An arc's mean rate in a span, if nothing were wrong."""
        if self._arcs.idle[number] or not (share := self._days.flow(number, start, end)):
            return 0.0
        return share * self.model.given[self._arcs.column[number]]

    def _given(self, family: str, scenario: int | None, item: tuple) -> Expression:
        column = self._before.column.get(Key(family, scenario, item))
        return 0.0 if column is None else self.model.given[column]

    def _run(self, number: int) -> Iterator[tuple[float, float, Expression]]:
        """An arc's rate in each period. Before the disruption is detected, it can only fall."""
        arcs, phases, model = self._arcs, self._phases, self.model
        arc, periods, change = arcs.arcs[number], phases.periods[number], []
        for start, end in periods:
            closed = phases.severity(arcs.gates[number], start, end) >= 1
            rate, normal = 0.0 if closed else model.rate[number, start], self._normal(number, start, end)
            if end <= phases.detected and not closed:
                model.rules.add(rate <= normal)
            change.append((end - start) / self._period * (rate - normal))
            yield start, end, rate
        self._totals["running"].append(arc.cost * pyo.quicksum(change))
        if co2 := float(arcs.co2[number]):
            self._totals["co2"].append(co2 * pyo.quicksum(change))
        if score := float(arcs.scores[number]):
            self._totals["sustainability"].append(-score * pyo.quicksum(change))
        short = [phases.cuts[node][-1] for node, _ in arc.inputs if node in phases.reached and not arcs.idle[number]]
        if (last := periods[-1][1] if periods else 0.0) < max(short, default=0.0):
            # Its head is no longer followed, but its inputs may still be short. Stopping it then saves nothing.
            model.rules.add(model.cut[number] <= (normal := self._normal(number, last, max(short))))
            worth = max(self._values[arc.head], sum(quantity * self._values[node] for node, quantity in arc.inputs))
            self._totals["running"].append(1.01 * worth * (max(short) - last) / self._period * model.cut[number])
            yield last, max(short), normal - model.cut[number]

    def _departures(self, effects: Effects, spans: Spans) -> Iterator[list[Expression]]:
        """For each span, the terms of what the arcs add to its account beyond what they do on normal days."""
        flows, own = self._flows, block(effects, self._flows, spans).tocsr()
        runs = zip(flows.owner.tolist(), flows.start.tolist(), flows.end.tolist(), strict=True)
        changes = [rate - self._normal(*run) for rate, run in zip(self._rates, runs, strict=True)]
        for row in range(len(spans.owner)):
            yield [units / self._period * changes[column] for column, units in _entries(own, row)]

    def _hold_to_limits(self) -> None:
        phases, rows, spans = self._phases, self._arcs.rows, list[tuple[int, float, float]]()
        for number, row in enumerate(rows):
            if row.limit.most < inf or row.opened is not None or row.wait_days:
                fixed = [phases.detected + row.wait_days, *phases.changes(row.limit.struck_by)]
                spans += [(number, *span) for span in phases.shared_periods(row.weights, fixed)]
        bound = dict.fromkeys(number for number, _, _ in spans)
        uses = Entries.of((arc, number, weight) for number in bound for arc, weight in rows[number].weights.items())
        own, flows = block(on_limits(uses), self._flows, Spans.of(spans)).tocsr(), self._flows
        for place, (number, start, end) in enumerate(spans):
            if (severity := phases.severity(rows[number].limit.struck_by, start, end)) >= 1:
                continue
            rest, terms = dict(rows[number].weights), []
            for column, units in _entries(own, place):
                arc, share = int(flows.owner[column]), units / (end - start)
                rest[arc] -= share
                terms.append(share * self._rates[column])
                if self._days.shapes:  # a rate is steady through its period, where the normal one is not
                    uneven = self._normal(arc, start, end) - self._normal(arc, flows.start[column], flows.end[column])
                    terms.append((1 - severity) * share * uneven)
            # Days are rounded, so a sliver of a span may seem to lie outside an arc's periods.
            least = {arc: weight * NO_TIME / (end - start) for arc, weight in rows[number].weights.items()}
            terms += [share * self._normal(arc, start, end) for arc, share in rest.items() if share > least[arc]]
            if pyo.is_potentially_variable(used := pyo.quicksum(terms)):
                self._hold_to(number, used, severity, start, end)

    def _hold_to(self, number: int, rate: Expression, severity: float, start: float, end: float) -> None:
        row, given, rules, shapes = self._arcs.rows[number], self.model.given, self.model.rules, self._days.shapes
        most = remaining(self._days.capacity(number, row, start, end), severity)
        opened, useful = 1 if row.opened is None else given[row.opened], row.useful
        if shapes:
            useful *= max(shapes.peak, *(self._days.flow(arc, start, end) for arc in row.weights))
        if row.extra is not None:
            rules.add(rate <= most * opened + (1 - severity) * given[row.extra])
        elif most < inf and row.opened is None:
            rules.add(rate <= most)
        if row.opened is not None:
            rules.add(rate <= (useful if row.extra is not None else min(most, useful)) * opened)
        if not row.wait_days or end > self._phases.detected + row.wait_days:
            return
        usual = [weight * self._normal(arc, start, end) for arc, weight in row.weights.items()]
        if row.in_use is None:
            rules.add(rate <= pyo.quicksum(usual))
        elif shapes:  # whose flows are settled, so that the extra capacity in use on these days is known
            used = sum(
                weight * self._arcs.settled[arc] * self._days.flow(arc, start, end)
                for arc, weight in row.weights.items()
            )
            rules.add(rate <= most + max(0.0, used - self._days.capacity(number, row, start, end)))
        else:
            rules.add(rate <= most + given[row.in_use])

    def _balance_stocks(self) -> None:
        arcs, cuts = self._arcs, self._phases.cuts
        spans = Spans.of((arcs.network.index[node], *span) for node in cuts for span in pairwise([0.0, *cuts[node]]))
        gains = self._departures(on_stocks(arcs.head, arcs.usable, arcs.days, arcs.inputs), spans)
        for node in cuts:
            self._balance(node, gains)

    def _balance(self, node: Node, gains: Iterator[list[Expression]]) -> None:
        """At each cut, the stock is off its normal level by as much as before, and by the next of the `gains`."""
        arcs, model, row = self._arcs, self.model, self._case.demand.get((node.site, node.item))
        safety = (1 - self._run_down.get(node, 0.0)) * self._given("stock", None, tuple(node))

        def normal(day: float) -> Expression:
            cover, built = self._days.stock(node, day)
            return cover * safety + built

        off = -self._phases.destroyed.get(node.site, 0.0) * normal(0.0)
        spans = list(pairwise([0.0, *self._phases.cuts[node]]))
        for phase, (start, end) in enumerate(spans):
            terms, level = [off, *next(gains)], model.held[*node, phase] - self._overdrawn(node, phase)
            if row:
                terms += self._sales(node, row, phase, start, end)
                if row.wait_days and phase + 1 < len(spans):
                    level -= self._backlog(node, row, phase, (spans[phase + 1][1] - start) / 2, end)
            model.rules.add(pyo.quicksum(terms) - (off := level - normal(end)) == 0)
        least = arcs.least_costs[node] if row is None else min(arcs.least_costs[node], row.lost_sale_cost or 0.0)
        missing, spare = model.missing[tuple(node)], model.spare[tuple(node)]
        model.rules.add(
            off + missing - spare - self._run_down.get(node, 0.0) * self._given("stock", None, tuple(node)) == 0
        )
        self._totals["running"] += [
            (1 + _RELUCTANCE) * self._values[node] * missing,
            -(1 - _RELUCTANCE) * least * spare,
        ]
        if co2 := arcs.least_co2[node]:
            self._totals["co2"].append(co2 * (missing - spare))
        if score := arcs.best_scores[node]:  # or buying without end would seem ever more sustainable
            self._totals["sustainability"].append(score * spare)

    def _overdrawn(self, node: Node, phase: int) -> Expression:
        """Rates are steady in each period, and a season's are not, so a stock may seem to fall below nothing.

        That is allowed, but counts for more than the sales that those units stand for.
        """
        if not self._days.shapes:
            return 0.0
        units, (dearest, unpriced) = self.model.overdrawn[*node, phase], self._case.derived(_dearest_sale)
        sales = _OVERDRAWN * recipes_of(self._case).worth.get(node.good, 1.0) * units
        self._totals["running"].append(dearest * sales + self._values[node] * units)
        self._totals["resilience"].append(sales)
        self._totals["unpriced"] += [sales] * unpriced
        return units

    def _sales(self, node: Node, row: Demand, phase: int, start: float, end: float) -> list[Expression]:
        """What a normal day leaves unserved stays so. A lost sale with no price costs what serving it would have."""
        surge, periods = self._phases.severity([node.site], start, end), (end - start) / self._period
        demand = row.quantity * self._days.demand(node, start, end) * periods
        more = surge * (demand - float(surge < 0) * self._given("lost", 0, node[:2]) * demand / (row.quantity or 1.0))
        lost, price, value = self.model.lost[*node, phase], row.lost_sale_cost, self._values[node]
        self._totals["resilience"].append(lost)
        self._totals["running"].append((value if price is None else min(price, value)) * lost)
        self._totals["lost_margin"].append(max(0.0, (price or 0.0) - value) * lost)
        self._totals["unpriced"] += [lost] * (price is None)
        return [lost, -more]

    def _backlog(self, node: Node, row: Demand, phase: int, days: float, day: float) -> Expression:
        """Customers wait for their `wait_days`, less the usual transit where they are served to order."""
        owed, arcs = self.model.owed[*node, phase], self._arcs
        if row.wait_days < inf:
            spent = arcs.days * row.waits_for_free
            patience = ((n, (row.wait_days - float(spent[n])) * arcs.arcs[n].usable) for n in arcs.into[node])
            self.model.rules.add(
                owed <= pyo.quicksum(d / self._period * self._normal(n, day - 1, day) for n, d in patience if d > 0)
            )
        self._totals["running"].append(row.backorder_cost * days * owed)
        return owed


def _dearest_sale(case: Case) -> tuple[float, bool]:
    """The highest price of a lost sale, and whether any has none."""
    prices = [row.lost_sale_cost for row in case.demand.values()]
    return max(price or 0.0 for price in prices), None in prices


def _entries(matrix: sparse.csr_array, row: int) -> Iterator[tuple[int, float]]:
    own = slice(*matrix.indptr[row : row + 2])
    return zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)


TOTALS = ("running", "lost_margin", "resilience", "unpriced", "sustainability", "co2")
"""Money beyond normal days but for the margin on lost sales, that margin, their units, those with no price, the
score lost, and the CO2 added. The margin stands apart because it alone is scaled to the simulation: a sale that is not
lost after all still has to be made."""
