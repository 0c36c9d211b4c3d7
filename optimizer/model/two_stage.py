"""The design model: the two-stage model with own vehicles as lanes at full-load rates."""

from collections.abc import Callable, Sequence
from math import inf, nan

import pyomo.environ as pyo

from optimizer.model import objectives
from optimizer.model.constraints import FAMILIES
from optimizer.model.levers import add_levers
from optimizer.model.normal_day import add_normal_day
from optimizer.model.problem import PlanningProblem
from optimizer.model.stage import Lane, Stage, need_in, quantities, rows
from optimizer.solver.program import Key
from optimizer.solver.scaling import quantity_unit
from scenarios.case import Case
from scenarios.case.network import ArcKey
from scenarios.case.recipes import Good, recipes_of


def design_model(
    problem: PlanningProblem,
    check: Callable[[], None] = lambda: None,
    shortlists: Sequence[Sequence[Lane]] = (),
) -> pyo.ConcreteModel:
    """The model, with no objective and no floor, and the expressions `cost`, `sustainability` and `resilience`.

    `re` is RE, and `unpriced` the lost demand that has no price. The first stage is `open[facility]`, for those that
    are a choice, and `extra[plant, product]`. The second stage is the block `scenario[number]`.
    `check` is called between scenarios, and may raise to give the work up. `shortlists` limit each one's lanes.
    """
    return design_stages(problem, check, shortlists)[0]


def design_stages(
    problem: PlanningProblem, check: Callable[[], None] = lambda: None, shortlists: Sequence[Sequence[Lane]] = ()
) -> tuple[pyo.ConcreteModel, list[Stage]]:
    """`design_model`, with each scenario's sums for a model that builds on it."""
    model = pyo.ConcreteModel()
    model.open = pyo.Var([name for name, always in problem.usable.items() if not always], domain=pyo.Binary)
    model.extra = quantities(_useful_extra(problem))
    model.scenario = pyo.Block(range(len(problem.scenarios)))
    stages = []
    for number in model.scenario:
        check()
        stages.append(stage := Stage(problem, model, number, shortlists[number] if shortlists else None))
        for family in FAMILIES:
            stage.block.add_component(family.__name__, rows(family(stage)))
        objectives.add_scenario_totals(stage)
    add_normal_day(stages[0])
    add_levers(model, stages)
    model.cost = pyo.Expression(expr=objectives.cost(problem, model))
    model.sustainability = pyo.Expression(expr=objectives.sustainability(problem, model))
    model.re = pyo.Expression(expr=objectives.resilience_loss(problem, model))
    model.resilience = pyo.Expression(expr=1 - model.re / (problem.window_demand or 1.0))
    model.unpriced = pyo.Expression(expr=objectives.unpriced(problem, model))
    return model, stages


def column_units(case: Case) -> Callable[[Key], float] | None:
    """The solver's unit for each column that holds one item (see `scaling`), or None if all are of ordinary size."""
    recipes = recipes_of(case)
    units = {good: quantity_unit(size) for good, size in recipes.need(recipes.demand).items()}

    def unit_of(key: Key) -> float:
        if key.family == "flow":
            return units[recipes.bought(key.item[3]) if key.item[0] == "buy" else Good(key.item[3])]
        place = {"hauled": 2, "lost": 1}.get(key.family)
        return nan if place is None else units[Good(key.item[place])]

    return unit_of if any(unit != 1 for unit in units.values()) else None


def _useful_extra(problem: PlanningProblem) -> dict[tuple[str, str], float]:
    """The most extra capacity that each line may reserve and could ever use. Today reserves none."""
    case, most = problem.case, {}
    lines = [
        line
        for line in case.production.values()
        if line.extra_capacity > 0 and line.capacity < inf and line.plant in problem.usable and not problem.goal.today
        if ArcKey("make", line.plant, line.plant, line.product) in problem.network.arcs
    ]
    states = [(need_in(case, s.severity), s.severity) for s in problem.scenarios] if lines else []
    for line in lines:
        good = Good(line.product)
        peaks = (need[good] / share for need, severity in states if (share := 1 - severity.get(line.plant, 0.0)) > 0)
        most[line.plant, line.product] = min(line.extra_capacity, max(peaks))
    return most
