"""One disruption as a program: what flows in each phase, what is left in stock, and what that costs beyond normal days.

Stock and goods on the way are supply that can be used once. What was decided before enters as the columns `given`, each
with the number of a column of the normal day. It is built from arrays, since a model has dozens of disruptions, and
Pyomo takes ten times as long to write one down as HiGHS does to solve it.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import inf, nan

import numpy as np

from optimizer.model.block import Spans, matches, on_stocks
from optimizer.model.timed.arcs import TimedArcs
from optimizer.model.timed.dates import NormalDays
from optimizer.model.timed.phases import Phases
from optimizer.model.timed.rates import Rates
from optimizer.solver.building import Builder
from optimizer.solver.program import Key, Program
from scenarios.case.graph import Floats, Mask, Numbers
from scenarios.case.network import Node
from scenarios.case.recipes import recipes_of

TOTALS = ("running", "lost_margin", "resilience", "unpriced", "sustainability", "co2")
"""Money beyond normal days but for the margin on lost sales, that margin, their units, those with no price, the
score lost, and the CO2 added. The margin stands apart because it alone is scaled to the simulation: a sale that is not
lost after all still has to be made."""

_OVERDRAWN = 2.0
_RELUCTANCE = 1e-4  # of a unit's value: running stock down, or building it up, is no way to save


class Disruption:
    """Its `program` has the `TOTALS` of the whole disruption as objectives, all to be minimised.

    `values` are what it costs to replace a unit, and `run_down` the share of each safety stock that is missing already
    when it begins. It departs from the normal `days`. Each node has a row for each of its phases, which says that its
    stock is off its normal level by as much as before, and by what the phase adds.
    """

    def __init__(
        self,
        before: Program,
        arcs: TimedArcs,
        phases: Phases,
        values: Mapping[Node, float],
        run_down: Mapping[Node, float],
        days: NormalDays,
    ) -> None:
        self._before, self._arcs, self._phases, self._days, self._to = before, arcs, phases, days, Builder()
        self._to.columns("given", len(before.columns))
        self._values = np.array([values.get(node, 0.0) for node in arcs.nodes])
        self._rates = Rates(self._to, arcs, phases, days, self._values)

        index, cuts = arcs.network.index, phases.cuts
        self._spans = spans = Spans.of((index[node], *span) for node in cuts for span in pairwise([0.0, *cuts[node]]))
        self._nodes, self._last = list(cuts), np.append(spans.start[1:] == 0, True)
        self._place = (spans.start == 0).cumsum() - 1  # of each phase's node, among the `_nodes`
        self._demand = [arcs.case.demand.get((node.site, node.item)) for node in self._nodes]
        self._add_stock(np.array([run_down.get(node, 0.0) for node in self._nodes]))
        self._rates.add_departures(self._balance, on_stocks(arcs.head, arcs.usable, arcs.days, arcs.inputs), spans)
        self._add_sales()
        self._add_backlog()
        self._add_overdrafts()
        self._settle_up()
        self.program = self._program()

    def _add_stock(self, run_down: Floats) -> None:
        """The rows of the phases. Each is followed by its node's next one, and the last by the row of its end."""
        to, spans, first, last = self._to, self._spans, self._spans.start == 0, self._last
        cover, built = self._days.stock(spans.owner, spans.end)
        first_cover, first_built = self._days.stock(spans.owner[first], spans.start[first])
        destroyed = np.array([self._phases.destroyed.get(node.site, 0.0) for node in self._nodes])
        sides = self._surges - built + np.where(first, 0.0, np.roll(built, 1))
        sides[first] += destroyed * first_built
        rows, self._ends = to.rows("rules", sides, sides), to.rows("rules", built[last], built[last])
        self._following = np.where(last, self._ends[self._place], rows + 1)
        self._balance = rows
        self._carry(np.ones(len(rows), bool), to.columns("held", len(rows)), 1.0)
        safety = self._given("stock", None, [tuple(node) for node in self._nodes])
        held, kept = safety >= 0, 1 - run_down
        self._carry(own := held[self._place], safety[self._place][own], -(cover * kept[self._place])[own])
        to.add(rows[first][held], safety[held], -(destroyed * first_cover * kept)[held])
        to.add(self._ends[held], safety[held], -run_down[held])

    def _carry(self, phases: Mask, columns: Numbers, amounts: Floats | float) -> None:
        """By so much of these columns, the stock is above its normal level at the ends of these phases."""
        self._to.add(self._balance[phases], columns, np.negative(amounts))
        self._to.add(self._following[phases], columns, amounts)

    def _given(self, family: str, scenario: int | None, items: list[tuple]) -> Numbers:
        """With -1 for those that the normal day lacks."""
        return np.array([self._before.column.get(Key(family, scenario, item), -1) for item in items], np.intp)

    def _of_rows(self, name: str, blank: float = 0.0) -> Floats:
        """By phase, a field of its node's row of demand. It is `blank` where that is, or there is no row."""
        fields = [getattr(row, name, None) for row in self._demand]
        return np.array([blank if field is None else field for field in fields], float)[self._place]

    @cached_property
    def _surges(self) -> Floats:
        """By phase, the demand above normal."""
        spans, sites = self._spans, [(node.site,) for node in self._arcs.nodes]
        periods = spans.days / self._arcs.case.settings.period_days
        return self._phases.severities(sites, spans) * self._of_rows("quantity") * self._days.demand(spans) * periods

    def _add_sales(self) -> None:
        """What a normal day leaves unserved stays so. A lost sale with no price costs what serving it would have."""
        to, own = self._to, np.flatnonzero(np.array([row is not None for row in self._demand])[self._place])
        lost = to.columns("lost", len(own), items=[self._nodes[place] for place in self._place[own].tolist()])
        to.add(self._balance[own], lost, 1.0)
        price, value = self._of_rows("lost_sale_cost", nan)[own], self._values[self._spans.owner[own]]
        to.charge("resilience", lost, 1.0)
        to.charge("running", lost, np.fmin(price, value))
        to.charge("lost_margin", lost, np.fmax(price - value, 0.0))
        to.charge("unpriced", lost, np.isnan(price))
        unserved, surges = self._given("lost", 0, [node[:2] for node in self._nodes])[self._place], self._surges
        slump = (surges < 0) & (unserved >= 0)
        to.add(self._balance[slump], unserved[slump], surges[slump] / self._of_rows("quantity")[slump])

    def _add_backlog(self) -> None:
        """Customers wait for their `wait_days`, less the usual transit where they are served to order."""
        to, arcs, spans, waits = self._to, self._arcs, self._spans, self._of_rows("wait_days")
        own = (waits > 0) & ~self._last
        self._carry(own, owed := to.columns("owed", int(own.sum())), -1.0)
        days = (np.roll(spans.end, -1) - spans.start) / 2
        to.charge("running", owed, (self._of_rows("backorder_cost") * days)[own])
        limited = np.flatnonzero(own & (waits < inf))
        rows = to.rows("rules", np.full(len(limited), -inf), np.zeros(len(limited)))
        to.add(rows, owed[waits[own] < inf], 1.0)
        by_head = arcs.head.argsort(kind="stable")
        row, place = matches(arcs.head[by_head], spans.owner[limited])
        arc, phase = by_head[place], limited[row]
        patience = ((waits[phase] - arcs.days[arc] * self._of_rows("waits_for_free")[phase]) * arcs.usable[arc]).clip(0)
        last_day = Spans(arc, spans.end[phase] - 1, spans.end[phase])
        self._rates.add_normal_rates(rows[row], last_day, -patience / arcs.case.settings.period_days)

    def _add_overdrafts(self) -> None:
        """Rates are steady in each period, and a season's are not, so a stock may seem to fall below nothing.

        That is allowed, but counts for more than the sales that those units stand for.
        """
        if not self._days.shapes:
            return
        to, case, count = self._to, self._arcs.case, len(self._place)
        self._carry(np.ones(count, bool), units := to.columns("overdrawn", count), -1.0)
        prices, worth = [row.lost_sale_cost for row in case.demand.values()], recipes_of(case).worth
        sales = _OVERDRAWN * np.array([worth.get(node.good, 1.0) for node in self._nodes])[self._place]
        to.charge("running", units, max(price or 0.0 for price in prices) * sales + self._values[self._spans.owner])
        to.charge("resilience", units, sales)
        to.charge("unpriced", units, sales * (None in prices))

    def _settle_up(self) -> None:
        """What is missing at the end must be replaced, and what is spare saves the least that it can have cost."""
        to, arcs, nodes = self._to, self._arcs, self._nodes
        missing, spare = to.columns("missing", len(nodes)), to.columns("spare", len(nodes))
        to.add(self._ends, missing, 1.0)
        to.add(self._ends, spare, -1.0)
        prices = [inf if row is None else row.lost_sale_cost or 0.0 for row in self._demand]
        least = np.minimum([arcs.least_costs[node] for node in nodes], prices)
        to.charge("running", missing, (1 + _RELUCTANCE) * self._values[self._spans.owner[self._last]])
        to.charge("running", spare, -(1 - _RELUCTANCE) * least)
        co2 = np.array([arcs.least_co2[node] for node in nodes])
        to.charge("co2", np.append(missing, spare), np.append(co2, -co2))
        # Or buying without end would seem ever more sustainable.
        to.charge("sustainability", spare, [arcs.best_scores[node] for node in nodes])

    def _program(self) -> Program:
        """With only those columns of the normal day that bear on it."""
        program, before = self._to.program(), self._before
        program = replace(program, objectives={name: program.objectives[name] for name in TOTALS})
        used = np.bincount(program.matrix.indices, minlength=len(program.columns)) > 0
        used |= np.any(list(program.objectives.values()), axis=0)
        given = np.flatnonzero(used[: len(before.columns)])
        program = program.part(np.flatnonzero(used), np.arange(len(program.rows)), np.zeros(len(used)))
        own = program.columns[len(given) :]
        units = None if before.given_units is None else np.append(before.units[given], np.full(len(own), nan))
        return replace(program, columns=(*(Key("given", None, n) for n in given.tolist()), *own), given_units=units)
