"""The search for one structure's plan: design on lanes, route, feed the rates back, polish."""

from collections.abc import Sequence

import numpy as np

from optimizer.acyclic import without_circles
from optimizer.assembly import assemble, flows_for, is_better, meets_floors
from optimizer.clock import Clock
from optimizer.compiled import Compiled, compile_design
from optimizer.lexicographic import Effort, minimise_flows, minimise_in_order
from optimizer.limits import Limits
from optimizer.problem import PlanningProblem
from optimizer.program import Program, Vector
from optimizer.reading import read_flows, read_values
from optimizer.routing.scenario import RoutingTask, route_scenario
from optimizer.routing.tours import trips_of
from scenarios.flows import Shipment
from scenarios.plan import Plan
from scenarios.runner import Runner


class Search:
    def __init__(self, problem: PlanningProblem, limits: Limits, clock: Clock, runner: Runner) -> None:
        self.problem, self._limits, self._clock, self._runner = problem, limits, clock, runner
        self._compiled = Compiled(problem, compile_design(problem))
        self.best: Plan | None = None
        program = self._compiled.program
        effort = Effort(gap=limits.gap, ties=not limits.quick and program.matrix.nnz < 20000, seed=limits.seed)
        self.design = without_circles(
            problem, program, lambda p: minimise_in_order(p, problem.priorities, effort, clock)
        )

    def run(self, starts: Sequence[Plan]) -> None:
        problem, compiled, x = self.problem, self._compiled, self.design.x
        if x is None:
            return
        if not problem.case.vehicles:
            self._offer(compiled.program, x)
            return
        values = read_values(compiled.program, x)
        lent = [flows_for(problem, plan) for plan in starts]
        tasks = [
            RoutingTask(
                n,
                compiled.scenario_part(x, n),
                tuple(Shipment(*k[:3], q) for k, q in values[n]["hauled"].items()),
                tuple(f[n] for f in lent if f[n]),
            )
            for n in range(len(problem.scenarios))
        ]
        trips = [trips_of(flows) for flows in self._runner.map(route_scenario, problem, tasks)]
        program, columns = compiled.with_tours(trips)
        fixed = {program.column[key]: value for key, value in compiled.design_of(compiled.program, x).items()}
        fixed |= {column: trips[n][tour] for n, found in enumerate(columns) for tour, column in found.items()}
        program = program.fixing(np.array(list(fixed), dtype=int), np.array(list(fixed.values())))
        outcome = without_circles(problem, program, lambda p: minimise_flows(p, problem.priorities, Clock()))
        if outcome.x is not None:
            self._offer(program, outcome.x)

    def _offer(self, program: Program, x: Vector) -> None:
        problem, values = self.problem, read_values(program, x)
        flows = [read_flows(problem.roads.during(s.severity), values[n]) for n, s in enumerate(problem.scenarios)]
        plan = assemble(problem, flows, values[None]["extra"])
        if meets_floors(problem, plan) and is_better(problem, plan, self.best):
            self.best = plan
