"""The levers in the model: their standing levels, what they carry above them, and the flow displaced.

`scenarios.plan.levers` measures the same things on finished flows.
"""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.environ as pyo

from optimizer.model.constraints import Family
from optimizer.model.stage import Expression, Stage, quantities, rows
from scenarios.plan.levers import WHOLE, Part, standing_share, worth


def add_levers(model: pyo.ConcreteModel, stages: Sequence[Stage]) -> None:
    """Add the levers that take time, and give each scenario its `waited`: days × flow, per period."""
    problem, case = stages[0].problem, stages[0].case
    slow = {name for belief in problem.beliefs for name, days in belief.lever_days.items() if days > 0}
    parts = [part for part in _lever_parts(stages[0]) if part[0] in slow]
    lines = [part for part in parts if part[0] in case.plants]
    model.standing = quantities(part for part in parts if problem.weighs_levers or part not in lines)
    model.warm = pyo.Var(lines if problem.weighs_levers else [], domain=pyo.Binary)
    model.warm_lines = rows(warm_lines(model))
    for stage in stages:
        block, belief = stage.block, problem.beliefs[stage.number]
        levers = {part: flow for part, flow in _lever_parts(stage).items() if part[0] in slow}
        block.keep_standing = rows(keep_standing(stage, levers))
        counted = levers if stage.severity else {}
        block.above = quantities(dict.fromkeys(_counted_as(stage, part) for part in counted).keys())
        block.above_standing = rows(above_standing(stage, counted))
        block.displaced = quantities(site for site in belief.displaced_days if site in problem.usable)
        block.displacement = rows(displacement(stage, stages[0]))
        waiting = [belief.lever_days[facility] * above for (facility, _), above in block.above.items()]
        moving = [belief.displaced_days[site] * flow for site, flow in block.displaced.items()]
        block.waited = pyo.Expression(expr=pyo.quicksum(waiting + moving))


def warm_lines(model: pyo.ConcreteModel) -> Family:
    """Extra output stands only on a line that is kept warm: one that always uses up its regular capacity."""
    return {line: model.standing[line] <= model.extra[line].ub * warm for line, warm in model.warm.items()}


def keep_standing(stage: Stage, levers: dict[Part, Expression]) -> Family:
    """A lever carries its standing level in every scenario, scaled by 1 − the worst severity around it."""
    family = {}
    for part, standing in stage.model.standing.items():
        flow = levers[part]
        if part in stage.model.warm:
            flow = stage.block.made[part] - _regular(stage, part) * stage.model.warm[part]
        family[part] = flow >= standing_share(stage.case, part[0], stage.severity) * standing
    return family


def above_standing(stage: Stage, levers: dict[Part, Expression]) -> Family:
    """A lever counts by what it carries above its standing level."""
    standing = stage.model.standing
    return {
        part: stage.block.above[_counted_as(stage, part)] >= flow - (standing[part] if part in standing else 0)  # noqa: SIM401
        for part, flow in levers.items()
    }


def displacement(stage: Stage, normal: Stage) -> Family:
    """A struck facility's displaced flow is how much less it carries than in the undisrupted scenario."""
    displaced = stage.block.displaced
    if not len(displaced):
        return {}
    before, now = _carried(normal), _carried(stage)
    return {part: displaced[part[0]] >= flow - now[part] for part, flow in before.items() if part[0] in displaced}


def _counted_as(stage: Stage, part: Part) -> Part:
    """A supplier's materials share one variable, so the largest counts."""
    return (part[0], WHOLE) if part[0] in stage.case.suppliers else part


def _regular(stage: Stage, line: Part) -> float:
    return stage.left(line[0], stage.case.production[line].capacity)


def _supplied(stage: Stage) -> dict[Part, Expression]:
    return {offer: worth(stage.case, offer) * stage.usable(*offer) for offer in stage.block.bought}


def _lever_parts(stage: Stage) -> dict[Part, Expression]:
    block = stage.block
    lines = {line: block.made[line] - _regular(stage, line) for line in stage.model.extra if line in block.made}
    return _supplied(stage) | lines | {(hub, WHOLE): relayed for hub, relayed in block.relayed.items()}


def _carried(stage: Stage) -> dict[Part, Expression]:
    plants: dict[Part, Expression] = defaultdict(int)
    for (plant, _), made in stage.block.made.items():
        plants[plant, WHOLE] += made
    return _supplied(stage) | plants | {(hub, WHOLE): received for hub, received in stage.block.received.items()}
