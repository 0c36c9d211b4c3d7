"""The re-planning LP, loaded once and solved for each state from a stored basis."""

from typing import Any

import numpy as np

from optimizer.audit.pricing import tally
from optimizer.design.acyclic import columns_on, thinnest_legs
from optimizer.design.routing_pass import by_likeness
from optimizer.response.steady.bounds import Bounds, StateBounds
from optimizer.response.steady.program import response_problem, response_program
from optimizer.routing.reading import read_flows, read_values
from optimizer.routing.rounding import TripRounding
from optimizer.routing.tours import trips_of
from optimizer.solver.highs import Solver
from optimizer.solver.program import Key, Vector
from scenarios.case import Case
from scenarios.common.errors import TwinError
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.plan.response import State

_THINNING = 2
_MANY_ENTRIES = 10_000  # from here on, an attempt to do without a trip takes too long for what it saves


class LoadedResponse:
    def __init__(self, case: Case, plan: Plan) -> None:
        self._plan, self._problem = plan, response_problem(case, plan)
        self._program = program = response_program(self._problem, plan)
        self._bounds = StateBounds(case, program)
        self._rows = np.arange(len(program.rows))
        self._solver = Solver(program, relaxed=True)
        self._is_large = program.matrix.nnz > _MANY_ENTRIES
        self._solver.set_options(simplex_dual_edge_weight_strategy=int(self._is_large))  # few pivots repay no weights
        self._solver.set_costs(program.objectives["response"])
        self._rounding = TripRounding(self._solver, program, self._problem.roads, program.objectives["response"])
        self._planned = [self._rounding.vector(trips_of(case, planned.flows)) for planned in plan.scenarios]
        self._scores = [tally(case, planned.flows).score for planned in plan.scenarios]
        self._rounding.settle(self._planned[0])
        self._bases = {0: self._solver.basis()}

    def solve(self, state: State) -> Flows:
        severity, bounds = dict(state.severity), self._bounds.of(state)
        roads, nearest = self._problem.roads.during(severity), by_likeness(severity, self._plan)[0]
        self._keep_score(bounds, nearest)
        while True:
            flows = read_flows(roads, read_values(self._program, self._solve(bounds, nearest))[0])
            if not (legs := set(thinnest_legs(roads.case, 0, flows.transfers()))):
                return flows
            bounds.upper[columns_on(self._program, legs)] = 0.0

    def _solve(self, bounds: Bounds, nearest: int) -> Vector:
        """Trips start from those of the planning scenario that is most like this state."""
        rounding = self._rounding
        self._load(bounds, self._basis_of(nearest))
        if (found := rounding.settle(self._planned[nearest])) is None:
            raise TwinError("re-planning found no flows, although losing every sale is always possible")
        if not rounding.tours:
            return found.x
        if self._is_large or rounding.fleets.size:
            found = rounding.refill(found)
        return rounding.thin(found, 0 if self._is_large else _THINNING).x

    def _basis_of(self, number: int) -> Any:
        """A planning scenario's own, reached from a normal day's, so it does not matter when it is first asked for."""
        if number not in self._bases:
            severity = self._plan.scenarios[number].scenario.severity
            self._load(self._bounds.of(State(tuple(severity.items()))), self._bases[0])
            solved = self._rounding.settle(self._planned[number])
            self._bases[number] = self._solver.basis() if solved else self._bases[0]
        return self._bases[number]

    def _load(self, bounds: Bounds, basis: Any) -> None:
        solver, rounding = self._solver, self._rounding
        solver.set_bounds(self._program.lower, bounds.upper)
        solver.set_row_bounds(bounds.row_lower, bounds.row_upper, self._rows)
        solver.start_from(basis)
        rounding.most, rounding.hours = bounds.upper[rounding.columns], bounds.row_upper[rounding.fleets]

    def _keep_score(self, bounds: Bounds, nearest: int) -> None:
        """Under a floor, buy as sustainably as the plan does in the nearest scenario, less the floor's slack."""
        plan, row = self._plan, self._program.row.get(Key("score", 0, None))
        if row is not None and plan.goal.min_sustainability is not None:
            mean = sum(
                planned.scenario.probability * score
                for planned, score in zip(plan.scenarios, self._scores, strict=True)
            )
            bounds.row_lower[row] = self._scores[nearest] - max(0.0, mean - plan.goal.min_sustainability)
