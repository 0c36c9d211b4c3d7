"""A Pyomo model with several objectives, loaded into the solver once."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimizer.fronts.augmecon.grid import Answer, Values
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.limits import Limits
from optimizer.solver.program import Key, Vector, compile_model

TIE = 1e-9
LEAN_SEARCH: Mapping[str, bool | float] = {  # on many small solves, these parts of HiGHS cost more than they save
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class LoadedModel:
    """Minimises the named expressions, under limits on them. Only bounds and costs change between solves.

    An answer does not depend on earlier solves. A time limit holds for each mixed-integer solve.
    """

    def __init__(
        self,
        model: pyo.ConcreteModel,
        objectives: Mapping[str, Any],
        limits: Limits,
        unit_of: Callable[[Key], float] | None = None,
    ) -> None:
        program, self.variables = compile_model(model, objectives, unit_of)
        self._program, self._gap = program, limits.gap
        self._costs = np.array([program.objectives[name] for name in objectives])
        self._offsets = np.array([program.offsets[name] for name in objectives])
        self._solver = Solver(program, seed=limits.seed)
        self._solver.set_options(**LEAN_SEARCH)
        if limits.time_limit and program.integer.any():
            self._solver.set_options(time_limit=float(limits.time_limit))
        self._rows = np.array([self._solver.add_row(row) for row in self._costs])
        self._no_basis = self._solver.basis()

    def in_order(self, first: int) -> Answer:
        """A row of the payoff table: the best of one objective, then of each other in turn, giving nothing away."""
        count = len(self._costs)
        limits, answer, x = np.full(count, inf), Answer(), None
        for objective in (first, *(other for other in range(count) if other != first)):
            outcome = self._minimise(np.eye(count)[objective], limits, x)
            if outcome.x is None:
                return self._answer(outcome) if x is None else answer
            answer, x = self._answer(outcome), outcome.x
            value = self._costs[objective] @ x
            limits[objective] = value + TIE * abs(value) + self._offsets[objective]
        return answer

    def within(self, limits: Values, weights: Values) -> Answer:
        """A cell: the least weighted sum of the objectives, with a limit on all but the first."""
        return self._answer(self._minimise(np.array(weights), np.array([inf, *limits])))

    def _minimise(self, weights: Vector, limits: Vector, start: Vector | None = None) -> Outcome:
        self._solver.start_from(self._no_basis)
        self._solver.set_costs(weights @ self._costs)
        self._solver.set_row_bounds(np.full(len(limits), -inf), limits - self._offsets, self._rows)
        return self._solver.solve(gap=self._gap, start=start)

    def _answer(self, outcome: Outcome) -> Answer:
        if outcome.x is None:
            return Answer((), outcome.status != "stopped")
        x = np.where(self._program.integer, outcome.x.round(), outcome.x)
        return Answer(tuple((self._costs @ x + self._offsets).tolist()), outcome.status != "stopped", tuple(x.tolist()))
