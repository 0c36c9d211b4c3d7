"""The rates of the arcs in one disruption, as columns of its program, and the limits on them."""

from collections.abc import Iterator
from math import inf

import numpy as np
from scipy import sparse

from optimizer.model.block import NO_TIME, Effects, Spans, block, matches, on_limits
from optimizer.model.timed.arcs import LimitRow, TimedArcs
from optimizer.model.timed.dates import NormalDays
from optimizer.model.timed.phases import Phases
from optimizer.solver.building import Builder
from scenarios.case.disruptions import remaining
from scenarios.case.graph import Entries, Floats, Numbers


class Rates:
    """It adds one column for each of the `flows` that is not closed: a rate per period, like a normal flow.

    The program's first columns must stand for those of the normal day. `values` are those of a unit, by node. Matrices
    have a row for each of the flows, and the program's columns so far.

    Once an arc's head is no longer followed, its inputs may still be short. Its last flow then runs as normal but for
    a cut, which saves nothing.
    """

    def __init__(self, to: Builder, arcs: TimedArcs, phases: Phases, days: NormalDays, values: Floats) -> None:
        self._to, self._arcs, self._phases, self._days = to, arcs, phases, days
        self._given = np.array(arcs.column, np.intp)  # by arc, the column of its normal flow
        runs = [(number, *run) for number in sorted(phases.periods) for run in self._runs(number)]
        self.flows = flows = Spans.of(run[:3] for run in runs)
        cut, arc = np.array([run[3] for run in runs], bool), flows.owner
        closed = (phases.severities(arcs.gates, flows) >= 1) & ~cut
        own = to.columns("rate", int((~closed).sum()))
        self._columns = np.arange(to.column_count)
        self._normal = self._on_normal_days(np.arange(len(arc)), flows, 1.0, len(arc))
        chosen = sparse.csr_array((1 - 2.0 * cut[~closed], (np.flatnonzero(~closed), own)), self._normal.shape)
        self._rates = chosen + sparse.diags_array(cut.astype(float)) @ self._normal
        self._change = self._rates - self._normal

        self._hold(self._change[(flows.end <= phases.detected) & ~closed & ~cut], 0.0)  # until then it can only fall
        self._hold(-self._rates[cut], 0.0)
        periods = flows.days / arcs.case.settings.period_days
        for name, each in (("running", arcs.cost), ("co2", arcs.co2), ("sustainability", -arcs.scores)):
            to.charge(name, self._columns, (each[arc] * periods * ~cut) @ self._change)
        worth = np.maximum(values[arcs.head], arcs.inputs.by_arc(values, len(arcs.arcs)))
        to.charge("running", own, (1.01 * worth[arc] * periods * cut)[~closed])
        self._hold_to_limits()

    def add_departures(self, rows: Numbers, effects: Effects, spans: Spans) -> None:
        """To the row of each span, what the arcs add to its account beyond what they do on normal days."""
        gains = block(effects, self.flows, spans) @ self._change / self._arcs.case.settings.period_days
        self._to.put(rows, self._columns, gains)

    def add_normal_rates(self, rows: Numbers, spans: Spans, factors: Floats) -> None:
        """To each row, so many times the mean rate that a span's arc has on normal days."""
        self._to.add(rows, self._given[spans.owner], factors * self._shares(spans))

    def _runs(self, number: int) -> Iterator[tuple[float, float, bool]]:
        """Each with whether it is the cut."""
        arcs, phases, periods = self._arcs, self._phases, self._phases.periods[number]
        yield from ((start, end, False) for start, end in periods)
        short = [phases.cuts[node][-1] for node, _ in arcs.arcs[number].inputs if node in phases.reached]
        if (last := periods[-1][1] if periods else 0.0) < max(short, default=0.0) and not arcs.idle[number]:
            yield last, max(short), True

    def _shares(self, spans: Spans) -> Floats:
        """Of its arc's normal flow, what each span has if nothing is wrong."""
        return self._days.flow(spans) * ~self._arcs.idle[spans.owner]

    def _on_normal_days(self, rows: Numbers, spans: Spans, factors: Floats | float, count: int) -> sparse.csr_array:
        """So many rows, each with the sum of the normal rates in its spans, times their `factors`."""
        columns = self._given[spans.owner]
        return sparse.csr_array((factors * self._shares(spans), (rows, columns)), (count, len(self._columns)))

    def _hold(self, sums: sparse.csr_array, most: Floats | float) -> Numbers:
        rows = self._to.rows("rules", np.full(sums.shape[0], -inf), np.broadcast_to(most, sums.shape[0]))
        self._to.put(rows, self._columns, sums)
        return rows

    def _limit_spans(self) -> Iterator[tuple[int, float, float]]:
        phases = self._phases
        for number, row in enumerate(self._arcs.rows):
            if row.limit.most < inf or row.opened is not None or row.wait_days:
                fixed = [phases.detected + row.wait_days, *phases.changes(row.limit.struck_by)]
                yield from ((number, *span) for span in phases.shared_periods(row.weights, fixed))

    def _hold_to_limits(self) -> None:
        arcs, spans, shapes = self._arcs, Spans.of(self._limit_spans()), self._days.shapes
        rows, count = arcs.rows, len(spans.owner)
        severity = self._phases.severities([row.limit.struck_by for row in rows], spans)
        bound = np.unique(spans.owner).tolist()
        uses = Entries.of((arc, number, weight) for number in bound for arc, weight in rows[number].weights.items())
        place, entry = matches(uses.account, spans.owner)
        pairs, weights = Spans(uses.arc[entry], spans.start[place], spans.end[place]), uses.amount[entry]
        shares = sparse.diags_array(1 / spans.days) @ block(on_limits(uses), self.flows, spans).tocsr()
        flows = np.arange(len(self.flows.owner))
        by_arc = shares @ sparse.csr_array((1.0 + 0 * flows, (flows, self.flows.owner)), (len(flows), len(arcs.arcs)))
        covered = by_arc[place, pairs.owner] if len(place) else weights
        # Days are rounded, so a sliver of a span may seem to lie outside an arc's periods.
        rest = (weights - covered) * (weights - covered > weights * NO_TIME / pairs.days)
        used = shares @ self._rates + self._on_normal_days(place, pairs, rest, count)
        if shapes:  # a rate is steady through its period, where the normal one is not
            uneven = self._on_normal_days(place, pairs, covered, count) - shares @ self._normal
            used += sparse.diags_array(1 - severity) @ uneven

        busiest, flow = np.full(count, shapes.peak if shapes else 1.0), self._days.flow(pairs)
        np.maximum.at(busiest, place, flow)
        capacity = np.array([row.limit.most for row in rows])[spans.owner] * self._days.capacity(spans)
        above = (np.bincount(place, weights * arcs.settled[pairs.owner] * flow, count) - capacity).clip(0)
        caps: list[tuple[int, float, dict[int, float]]] = []
        unasked = np.zeros(count, bool)
        for n in np.flatnonzero((severity < 1) & (abs(used).sum(axis=1) > 0)).tolist():
            row, most = rows[spans.owner[n]], remaining(capacity[n], severity[n])
            caps += [(n, *cap) for cap in _caps(row, most, 1 - severity[n], row.useful * busiest[n])]
            if row.wait_days and spans.end[n] <= self._phases.detected + row.wait_days:  # its lever is not yet ready
                if row.in_use is None:
                    unasked[n] = True
                else:  # with seasons the flows are settled, so the extra capacity in use on these days is known
                    caps.append((n, most + above[n], {}) if shapes else (n, most, {row.in_use: 1.0}))
        self._hold((used - self._on_normal_days(place, pairs, weights, count))[unasked], 0.0)
        held = self._hold(used[np.array([cap[0] for cap in caps], np.intp)], np.array([cap[1] for cap in caps]))
        terms = Entries.of(
            (row, *term) for row, cap in zip(held.tolist(), caps, strict=True) for term in cap[2].items()
        )
        self._to.add(terms.arc, terms.account, -terms.amount)


def _caps(row: LimitRow, most: float, left: float, useful: float) -> Iterator[tuple[float, dict[int, float]]]:
    """What a limit's use may not exceed: each a number, plus so much of some columns of the normal day."""
    if row.opened is None:
        if row.extra is not None or most < inf:
            yield most, {} if row.extra is None else {row.extra: left}
    elif row.extra is None:
        yield 0.0, {row.opened: min(most, useful)}
    else:
        yield 0.0, {row.opened: most, row.extra: left}
        yield 0.0, {row.opened: useful}
