"""Which sites today's network has, beyond those that the `baseline` table names."""

from dataclasses import replace

import numpy as np

from optimizer.design.compiled import compile_design
from optimizer.model.problem import PlanningProblem
from optimizer.solver.clock import Clock
from optimizer.solver.lexicographic import Effort, minimise_in_order
from scenarios.case.disruptions import Scenario
from scenarios.plan import Goal


def with_todays_sites(problem: PlanningProblem, clock: Clock) -> PlanningProblem:
    """Of the sites that are a choice, today has the cheapest set that a normal day's supply needs.

    A site is needed if without it a normal day loses sales that pay for it. One that only saves money is not.
    """
    choices = [name for name, always in problem.usable.items() if not always]
    if not choices:
        return problem
    goal = Goal(structure=problem.goal.structure, today=True)
    normal = problem.varied(scenarios=(Scenario("normal", 1.0),), goal=goal, calibration=None)
    program, needed = compile_design(normal), set[str]()
    opens, lost = program.family("open"), program.family("lost")
    if (x := minimise_in_order(program, normal.priorities, Effort(), clock).x) is not None:
        fixed, upper = np.zeros(len(x)), program.upper.copy()
        fixed[opens] = [problem.case.facilities[program.columns[column].item].fixed_cost for column in opens]
        upper[lost] = x[lost] * (1 + 1e-9)
        serving = replace(program, upper=upper, objectives={**program.objectives, "sites": fixed})
        fewest = minimise_in_order(serving, ("sites", "cost"), Effort(), clock).x
        needed = {program.columns[column].item for column in opens if (x if fewest is None else fewest)[column] > 0.5}
    return problem.varied(fixed={**problem.fixed, **{name: name in needed for name in choices}})
