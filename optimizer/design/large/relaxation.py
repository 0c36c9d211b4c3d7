"""The design model's LP over all lanes, solved on a shortlist by adding the lanes whose reduced cost is negative."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from scipy import sparse

from optimizer.design.large.lanes import Lanes, Mask
from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.lexicographic import TIE, matters
from optimizer.solver.program import Indices, Key, Program, Vector

_PRICED = 1e-6  # a reduced cost below minus this is not rounding
_WHOLE = 1e-5
_MOST_DIVES = 40
_LITTLE = 1e-3  # of the cost


class Relaxation:
    """An added column has its carrier's whole capacity to itself, and is never struck, so this is a relaxation."""

    def __init__(
        self, problem: PlanningProblem, program: Program, lanes: Lanes, shortlists: Sequence[Mask], clock: Clock
    ) -> None:
        self._problem, self._program, self._lanes, self._shortlists = problem, program, lanes, shortlists
        self._solver = Solver(program, clock, relaxed=True)
        self._waiting = [(lanes.open_in(n) & ~kept)[lanes.lane_of] for n, kept in enumerate(shortlists)]
        self._rows = [
            np.array([program.row.get(key._replace(scenario=n), -1) for key in lanes.rows])
            for n in range(len(shortlists))
        ]
        self._added: list[tuple[int, Indices]] = []
        self._columns = len(program.columns)
        self.caps: dict[str, float] = {}

    def solve(self, caps: Mapping[str, float] | None = None) -> Outcome:
        """The least cost with each earlier objective at its cap, or else at its best. That is then in `caps`."""
        program = self._program
        for name in self._problem.before_cost:
            if caps is None and matters(program, name):
                if (outcome := self._minimise(name)).x is None:
                    return outcome
                self.caps[name] = outcome.value
            elif caps is not None:
                self.caps[name] = caps[name]
            if name in self.caps:
                most = self.caps[name] - program.offsets[name]
                self._solver.add_row(
                    program.objectives[name], upper=most + 100 * TIE * max(self._problem.unit, abs(most))
                )
        return self._minimise("cost")

    def dive(self, x: Vector) -> Vector:
        """Whole contracts: the site that is most nearly open is tried both ways, until none is in between."""
        solver, opens = self._solver, self._program.family("open")
        for _ in range(_MOST_DIVES):
            if not (between := opens[(x[opens] > _WHOLE) & (x[opens] < 1 - _WHOLE)]).size:
                break
            site, tried = between[[x[between].argmax()]], []
            for value in (0.0, 1.0):
                solver.set_bounds(np.array([value]), np.array([value]), site)
                tried.append(self._over_all_lanes(self._problem.weights))
            if tried[0].value < tried[1].value:
                solver.set_bounds(np.zeros(1), np.zeros(1), site)
            if (better := min(tried, key=lambda outcome: outcome.value).x) is None:
                break
            x = better
        return (x[opens] > _WHOLE).astype(float)

    def longer_shortlists(self, opens: Vector) -> list[Mask] | None:
        """With the added lanes that these contracts use, unless the shortlists do nearly as well."""
        solver = self._solver
        solver.set_bounds(opens, opens, self._program.family("open"))
        best = self._over_all_lanes(self._problem.weights)
        if best.x is None or not (added := np.arange(len(self._program.columns), self._columns)).size:
            return None
        solver.set_bounds(np.zeros(added.size), np.zeros(added.size), added)
        if (without := solver.solve()).status == "stopped" or without.value - best.value < _LITTLE * abs(best.value):
            return None
        longer, first = [kept.copy() for kept in self._shortlists], added[0]
        for number, columns in self._added:
            longer[number][self._lanes.lane_of[columns[best.x[first : first + len(columns)] > 0]]] = True
            first += len(columns)
        return longer

    def _minimise(self, name: str) -> Outcome:
        program, weights = self._program, [weight * (name == "cost") for weight in self._problem.weights]
        added = (weights[number] * self._lanes.costs[columns] for number, columns in self._added)
        self._solver.set_costs(np.concatenate([program.objectives[name], *added]))
        if (outcome := self._over_all_lanes(weights)).x is None:
            return outcome
        value = outcome.value + program.offsets[name]
        return Outcome("optimal", outcome.x, value, value)

    def _over_all_lanes(self, weights: Sequence[float]) -> Outcome:
        outcome = self._solver.solve()
        while outcome.x is not None and self._add_lanes(weights):
            outcome = self._solver.solve()
        return outcome if outcome.x is not None else Outcome(outcome.status, None, inf, -inf)

    def _add_lanes(self, weights: Sequence[float]) -> bool:
        """At most one column for each row that a scenario has, the most promising first."""
        lanes, duals, before = self._lanes, np.append(self._solver.duals()[1], 0.0), len(self._added)
        for number, (rows, waiting) in enumerate(zip(self._rows, self._waiting, strict=True)):
            reduced = weights[number] * lanes.costs - lanes.matrix.T @ duals[rows]
            columns = np.flatnonzero(waiting & (reduced * lanes.units < -_PRICED * self._solver.cost_unit))
            if columns.size:
                columns = columns[np.argsort(reduced[columns], kind="stable")[: len(rows)]]
                waiting[columns] = False
                block, costs = sparse.csc_array(lanes.matrix[:, columns][rows >= 0]), lanes.costs[columns]
                sizes = lanes.capacities[columns], lanes.units[columns]
                self._solver.add_columns(weights[number] * costs, *sizes, block, rows[rows >= 0])
                self._only_from_open_origins(number, columns)
                self._added.append((number, columns))
                self._columns += len(columns)
        return len(self._added) > before

    def _only_from_open_origins(self, number: int, columns: Indices) -> None:
        """The rows of `open_origins` for columns that were just added."""
        problem, pairs, values, units = self._problem, [], [], []
        demand = demand_in(problem.case, problem.scenarios[number].severity)
        for column, lane in enumerate(self._lanes.lane_of[columns].tolist(), self._columns):
            origin, zone, product = self._lanes.lanes[lane]
            if not problem.usable[origin] and (zone, product) in demand:
                pairs += [column, self._program.column[Key("open", None, origin)]]
                values += [1.0, -demand[zone, product]]
                units.append(self._lanes.units[columns[column - self._columns]])
        if pairs:
            self._solver.add_rows_below_zero(
                sparse.csr_array((values, pairs, np.arange(0, len(pairs) + 1, 2))), np.array(units)
            )
