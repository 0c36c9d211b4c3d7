"""Designs next to a plan's: one plant or hub more, one fewer, or one for another.

Lane rates know nothing of how tours would change around a site, so such designs are worth routing.
"""

from collections.abc import Container, Iterator
from itertools import islice, product

import numpy as np

from optimizer.design.assembly import caps_of
from optimizer.model.problem import PlanningProblem
from optimizer.solver.clock import Clock
from optimizer.solver.highs import Solver
from optimizer.solver.program import Indices, Program
from scenarios.plan import Plan

_MOST_PRICED = 60
_HOPELESS = 0.15  # this much dearer at the rates learned, a design is not routed


def site_columns(problem: PlanningProblem, program: Program) -> Indices:
    """The `open` columns of plants and hubs."""
    columns = program.family("open")
    return columns[[program.columns[column].item in problem.case.stops for column in columns]]


def sites_of(problem: PlanningProblem, plan: Plan) -> frozenset[str]:
    """The plants and hubs that the plan chose to open."""
    return frozenset(site for site in plan.plants + plan.hubs if not problem.usable[site])


def nearby_designs(
    problem: PlanningProblem, program: Program, plan: Plan, tried: Container[frozenset[str]], clock: Clock
) -> Iterator[tuple[frozenset[str], Program]]:
    """Each untried set of open sites with the program that holds to it, the cheapest at these rates first."""
    columns, opened = site_columns(problem, program), sites_of(problem, plan)
    names = [program.columns[column].item for column in columns]
    changes = [{name} for name in names]
    changes += [{old, new} for old, new in product(names, names) if old in opened and new not in opened]
    solver = Solver(program.capped(caps_of(problem, plan)), clock, relaxed=True)
    solver.set_costs(program.objectives["cost"])
    priced = []
    for sites in islice((sites for change in changes if (sites := opened ^ change) not in tried), _MOST_PRICED):
        values = np.array([float(name in sites) for name in names])
        solver.set_bounds(values, values, columns)
        if (cost := solver.solve().value + program.offsets["cost"]) < (1 + _HOPELESS) * plan.figures.cost:
            priced.append((cost, sites, values))
    for _, sites, values in sorted(priced, key=lambda design: design[0]):
        yield sites, program.fixing(columns, values)
