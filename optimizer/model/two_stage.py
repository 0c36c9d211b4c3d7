"""The design model: the two-stage model with own vehicles as lanes at full-load rates."""

from collections.abc import Callable, Sequence
from math import inf

import pyomo.environ as pyo

from optimizer.model import objectives
from optimizer.model.constraints import FAMILIES
from optimizer.model.levers import add_levers
from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.model.stage import Lane, Stage, quantities, rows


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
    add_levers(model, stages)
    model.cost = pyo.Expression(expr=objectives.cost(problem, model))
    model.sustainability = pyo.Expression(expr=objectives.sustainability(problem, model))
    model.re = pyo.Expression(expr=objectives.resilience_loss(problem, model))
    model.resilience = pyo.Expression(expr=1 - model.re / (problem.window_demand or 1.0))
    model.unpriced = pyo.Expression(expr=objectives.unpriced(problem, model))
    return model


def _useful_extra(problem: PlanningProblem) -> dict[tuple[str, str], float]:
    """The most extra capacity that each line may reserve and could ever use."""
    case, most = problem.case, {}
    peaks = [(sum(demand_in(case, s.severity).values()), s.severity) for s in problem.scenarios]
    for key, line in case.production.items():
        if line.plant in problem.usable and line.extra_capacity > 0 and line.capacity < inf:
            needs = (peak / share for peak, severity in peaks if (share := 1 - severity.get(line.plant, 0.0)) > 0)
            most[key] = min(line.extra_capacity, max(needs))
    return most
