"""The paper's own formulation, with a binary for each vehicle, arc and scenario (Eqs. 17 to 27), repaired to run.

Several vehicles may visit a site, so that goods can change vehicle at a hub; loads have weights; and the load on an
arc follows from the last with the right sign. Supply and production are those of the design model. A vehicle may load
again after it has unloaded, which can only make this model cheaper.
"""

from dataclasses import replace
from itertools import permutations, product
from math import ceil, inf

import pyomo.environ as pyo

from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.model.two_stage import design_model
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.program import compile_model


def solve_arc_model(problem: PlanningProblem, seconds: float) -> Outcome:
    """With HiGHS's own settings. Building the model is not counted in the seconds."""
    model = design_model(replace(problem, in_disruption=True))
    driving = sum(weight * _add_vehicles(problem, model.scenario[n], n) for n, weight in enumerate(problem.weights))
    program, _ = compile_model(model, {"cost": model.cost + driving})
    solver = Solver(program, Clock(seconds))
    solver.set_costs(program.objectives["cost"])
    outcome, offset = solver.solve(gap=1e-4), program.offsets["cost"]
    return replace(outcome, value=outcome.value + offset, bound=outcome.bound + offset)


def _fleet(problem: PlanningProblem, number: int) -> list[tuple[str, int]]:
    """One trip a vehicle: enough of the largest type that serves zones to carry everything, and two of each other."""
    case = problem.case
    demand = demand_in(case, problem.scenarios[number].severity)
    kg = sum(units * case.products[goods].weight_kg for (_, goods), units in demand.items())
    largest = max((v for v in case.vehicles.values() if v.serves_zones), key=lambda vehicle: vehicle.payload_kg)
    counts = dict.fromkeys(case.vehicles, 2) | {largest.name: ceil(kg / largest.payload_kg) + 1}
    return [(name, copy) for name, count in counts.items() for copy in range(count)]


def _add_vehicles(problem: PlanningProblem, block: pyo.Block, number: int) -> pyo.Expression:
    """Gives the scenario's cost of driving and handling."""
    case, fleet = problem.case, _fleet(problem, number)
    block.vehicle = pyo.Block(fleet)
    vehicles = [block.vehicle[key] for key in fleet]
    cost = sum(_add_vehicle(problem, vehicle, key[0], number) for vehicle, key in zip(vehicles, fleet, strict=True))
    for moved, sign in (("loads", -1), ("unloads", 1)):
        for (site, item, raw), balance in block.balance.items():
            carried = sum(
                each[site, item] for v in vehicles if not raw and (site, item) in (each := v.component(moved))
            )
            balance.set_value(balance.body + sign * carried == balance.upper)
            if moved == "unloads" and site in block.intake:
                block.intake[site].set_value(block.intake[site].body + carried == 0)
    assert all(vehicle.count == inf for vehicle in case.vehicles.values()), "fleet limits are not part of the baseline"
    return cost


def _add_vehicle(problem: PlanningProblem, vehicle: pyo.Block, kind: str, number: int) -> pyo.Expression:
    case, roads = problem.case, problem.roads_in(number)
    tariff, goods = roads.tariffs[kind], list(case.products)
    sites = [site for site in case.stops if tariff.vehicle.serves_zones or site not in case.zones]
    arcs = [arc for arc in permutations(sites, 2) if roads.leg(*arc) < inf]
    origins = [key for key in product(sites, goods) if key in case.production or key[0] in case.hubs]
    destinations = [key for key in product(sites, goods) if key in case.demand or key[0] in case.hubs]
    vehicle.drives = drives = pyo.Var(arcs, domain=pyo.Binary)
    vehicle.on_board = on_board = pyo.Var(arcs, goods, domain=pyo.NonNegativeReals)
    vehicle.loads = loads = pyo.Var(origins, domain=pyo.NonNegativeReals)
    vehicle.unloads = unloads = pyo.Var(destinations, domain=pyo.NonNegativeReals)
    vehicle.rules = rules = pyo.ConstraintList()
    kg = {arc: sum(case.products[k].weight_kg * on_board[*arc, k] for k in goods) for arc in arcs}
    rules.add(sum(drives.values()) <= min(case.settings.max_stops + 1, len(sites)))
    for arc in arcs:
        rules.add(kg[arc] <= tariff.vehicle.payload_kg * drives[arc])
    for site in sites:
        out, back = [arc for arc in arcs if arc[0] == site], [arc for arc in arcs if arc[1] == site]
        rules.add(sum(drives[arc] for arc in out) == sum(drives[arc] for arc in back))
        rules.add(sum(drives[arc] for arc in out) <= 1)
        for k in goods:
            change = sum(sign * moved[site, k] for sign, moved in ((1, loads), (-1, unloads)) if (site, k) in moved)
            rules.add(sum(on_board[*arc, k] for arc in out) - sum(on_board[*arc, k] for arc in back) == change)
    driving = sum(roads.leg(*arc) * (tariff.per_km * drives[arc] + tariff.per_kg_km * kg[arc]) for arc in arcs)
    handled = (*loads.items(), *unloads.items())
    return driving + sum(case.stops[site].handling_cost * units for (site, _), units in handled)
