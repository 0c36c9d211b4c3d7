"""From solutions and routed scenarios to audited plans."""

from collections.abc import Mapping, Sequence
from time import monotonic

import numpy as np
from pyomo.common.gc_manager import PauseGC

from optimizer.audit import AuditError
from optimizer.design.acyclic import without_circles
from optimizer.design.assembly import assemble, meets_floors
from optimizer.design.budget import is_large
from optimizer.design.compiled import Compiled
from optimizer.model.problem import PlanningProblem
from optimizer.routing.reading import read_flows, read_values
from optimizer.routing.tours import trips_of
from optimizer.solver.clock import Clock
from optimizer.solver.lexicographic import minimise_flows
from optimizer.solver.program import Program, Vector
from scenarios.plan import Plan
from scenarios.plan.flows import Flows

_TRACE = 1e-5  # of the solver's units


class Finisher:
    """Gives None for what misses a floor or fails the audit. `refused` is the last failure of a solver's answer."""

    def __init__(self, problem: PlanningProblem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self.seconds = 0.0
        self.refused: AuditError | None = None

    def from_solution(self, program: Program, x: Vector) -> Plan | None:
        problem, values = self._problem, read_values(program, _without_leaks(program, x))
        flows = [read_flows(problem.roads_in(number), values[number]) for number in range(len(problem.scenarios))]
        try:
            return self._assembled(flows, values[None]["extra"])
        except AuditError as error:
            self.refused = error
            return None

    def from_flows(self, compiled: Compiled, x: Vector, flows: Sequence[Flows]) -> Plan | None:
        """With the trips held, one LP over all scenarios resets the flows, reserved capacity and standing levels.

        Where there is no time for that, or the model is large, the flows stand as they were routed.
        """
        began = monotonic()
        plan = None if is_large(self._problem) or self._clock.stops() else self._joined(compiled, x, flows)
        if plan is None:
            try:
                plan = self._assembled(flows, read_values(compiled.program, x)[None]["extra"])
            except AuditError:  # straight trips may not fit the fleets or the roads
                plan = None
        self.seconds = monotonic() - began
        return plan

    def _joined(self, compiled: Compiled, x: Vector, flows: Sequence[Flows]) -> Plan | None:
        problem, trips = self._problem, [trips_of(self._problem.case, state) for state in flows]
        program, columns = compiled.with_tours(trips)
        fixed = {program.column[key]: value for key, value in compiled.design_of(x).items()}
        fixed |= {column: trips[n][tour] for n, found in enumerate(columns) for tour, column in found.items()}
        program = program.fixing(np.array(list(fixed), dtype=np.intp), np.array(list(fixed.values())))
        outcome = without_circles(problem, program, lambda p: minimise_flows(p, problem.priorities, self._clock))
        return None if outcome.x is None else self.from_solution(program, outcome.x)

    def _assembled(self, flows: Sequence[Flows], extra: Mapping[tuple[str, str], float]) -> Plan | None:
        with PauseGC():
            plan = assemble(self._problem, flows, extra)
        return plan if meets_floors(self._problem, plan) else None


def _without_leaks(program: Program, x: Vector) -> Vector:
    """A solver's tolerance lets a trace through a closed site, which would then have to be paid for."""
    closed = {program.columns[column].item for column in program.family("open") if x[column] < 0.5}
    x = x.copy()
    for column in np.flatnonzero((x > 0) & (x < _TRACE * program.units)) if closed else ():
        if isinstance(item := program.columns[column].item, tuple) and not closed.isdisjoint(item):
            x[column] = 0.0
    return x
