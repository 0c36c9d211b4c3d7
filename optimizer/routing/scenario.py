"""Whole trips for one scenario."""

from dataclasses import dataclass

from optimizer.clock import Clock
from optimizer.problem import PlanningProblem
from optimizer.program import Extension, Program
from optimizer.reading import read_flows, read_values
from optimizer.routing.roads import fleet_hours
from optimizer.routing.tours import Tour, TourColumns, trips_of
from optimizer.solver import Solver
from scenarios.flows import Flows, Shipment


@dataclass(frozen=True)
class RoutingTask:
    number: int
    program: Program
    hauled: tuple[Shipment, ...]
    starts: tuple[Flows, ...]


def route_scenario(problem: PlanningProblem, task: RoutingTask) -> Flows:
    severity = problem.scenarios[task.number].severity
    tours = [Tour(v, (m.origin,), (m.destination,)) for m in task.hauled for v in problem.case.vehicles]
    tours += [tour for flows in task.starts for tour in trips_of(flows)]
    more = Extension(task.program)
    TourColumns(
        more, problem.roads.during(severity), task.number, fleet_hours(problem.case, severity), {"cost": 1.0}
    ).add(tours)
    program = more.program()
    solver = Solver(program, Clock())
    solver.set_costs(program.objectives["cost"])
    x = solver.solve(gap=0.02, nodes=1).x
    assert x is not None
    return read_flows(problem.roads.during(severity), read_values(program, x)[task.number])
