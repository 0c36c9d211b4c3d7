"""The levers in the model: their standing levels, what they carry above them, and the flow displaced.

`scenarios.plan.levers` measures the same things on finished flows.

A standing level is what a lever carries in the undisrupted scenario and keeps carrying in every other, there scaled by
1 − the worst severity at its own site or any plant (for a hub, any plant or hub). A unit of any item counts as the
demand of the products that it ends in, over their need of it. Finished goods add up, components count by the largest,
and a plant that makes both a product and its components counts by whichever is more.
"""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.environ as pyo

from optimizer.model.constraints import Family
from optimizer.model.stage import Expression, Stage, quantities, rows
from scenarios.case import Case
from scenarios.plan.levers import WHOLE, Part, counts_as, standing_share, worth


def add_levers(model: pyo.ConcreteModel, stages: Sequence[Stage]) -> None:
    """Add the levers that take time, and give each scenario its `waited`: days × flow, per period."""
    problem, case = stages[0].problem, stages[0].case
    slow = {name for belief in problem.beliefs for name, days in belief.lever_days.items() if days > 0}
    parts = [part for part in _lever_parts(stages[0]) if part[0] in slow]
    lines = [part for part in parts if part[0] in case.plants]
    model.standing = quantities(part for part in parts if problem.weighs_levers or part not in lines)
    model.warm = pyo.Var(lines if problem.weighs_levers else [], domain=pyo.Binary)
    model.warm_lines = rows(warm_lines(case, model))
    for stage in stages:
        block, belief = stage.block, problem.beliefs[stage.number]
        levers = {part: flow for part, flow in _lever_parts(stage).items() if part[0] in slow}
        block.keep_standing = rows(keep_standing(stage, levers))
        counted = levers if stage.severity else {}
        block.above = quantities(dict.fromkeys(key for part in counted for key in _columns(stage, part)).keys())
        block.above_standing = rows(above_standing(stage, counted))
        block.assembly = rows(assembly(stage, counted))
        block.displaced = quantities(site for site in belief.displaced_days if site in problem.usable)
        block.displacement = rows(displacement(stage, stages[0]))
        waiting = [
            belief.lever_days[facility] * above
            for (facility, item), above in block.above.items()
            if item == WHOLE or counts_as(case, (facility, item)) == "alone"
        ]
        moving = [belief.displaced_days[site] * flow for site, flow in block.displaced.items()]
        block.waited = pyo.Expression(expr=pyo.quicksum(waiting + moving))


def warm_lines(case: Case, model: pyo.ConcreteModel) -> Family:
    """Extra output stands only on a line that is kept warm: one that always uses up its regular capacity."""
    most = {line: worth(case, line) * model.extra[line].ub for line in model.warm}
    return {line: model.standing[line] <= most[line] * warm for line, warm in model.warm.items()}


def keep_standing(stage: Stage, levers: dict[Part, Expression]) -> Family:
    """A lever carries its standing level in every scenario, scaled by 1 − the worst severity around it."""
    family = {}
    for part, standing in stage.model.standing.items():
        flow = levers[part]
        if part in stage.model.warm:
            flow = worth(stage.case, part) * (stage.made[part] - _regular(stage, part) * stage.model.warm[part])
        family[part] = flow >= standing_share(stage.case, part[0], stage.severity) * standing
    return family


def above_standing(stage: Stage, levers: dict[Part, Expression]) -> Family:
    """A lever counts by what it carries above its standing level."""
    standing = stage.model.standing
    return {
        part: stage.block.above[_columns(stage, part)[0]] >= flow - (standing[part] if part in standing else 0)  # noqa: SIM401
        for part, flow in levers.items()
    }


def assembly(stage: Stage, levers: dict[Part, Expression]) -> Family:
    """A plant that makes both products and their components counts by whichever is more."""
    assembled = defaultdict(list)
    for part in levers:
        if counts_as(stage.case, part) == "assembled":
            assembled[part[0]].append(stage.block.above[part])
    return {plant: stage.block.above[plant, WHOLE] >= pyo.quicksum(parts) for plant, parts in assembled.items()}


def displacement(stage: Stage, normal: Stage) -> Family:
    """A struck facility's displaced flow is how much less it carries than in the undisrupted scenario."""
    displaced = stage.block.displaced
    if not len(displaced):
        return {}
    before, now = _carried(normal), _carried(stage)
    return {part: displaced[part[0]] >= flow - now[part] for part, flow in before.items() if part[0] in displaced}


def _columns(stage: Stage, part: Part) -> list[Part]:
    """The `above` that a part raises, and any other that it needs. Components share one, so the largest counts."""
    whole = part[0], WHOLE
    return {"component": [whole], "assembled": [part, whole], "alone": [part]}[counts_as(stage.case, part)]


def _regular(stage: Stage, line: Part) -> float:
    return stage.left(line[0], stage.case.production[line].capacity)


def _supplied(stage: Stage) -> dict[Part, Expression]:
    return {offer: worth(stage.case, offer) * stage.usable(*offer) for offer in stage.block.bought}


def _lever_parts(stage: Stage) -> dict[Part, Expression]:
    lines = {line: worth(stage.case, line) * (stage.made[line] - _regular(stage, line)) for line in stage.model.extra}
    return _supplied(stage) | lines | {(hub, WHOLE): relayed for hub, relayed in stage.block.relayed.items()}


def _carried(stage: Stage) -> dict[Part, Expression]:
    """A plant's or hub's finished goods add up, and each component counts by itself."""
    case, carried = stage.case, defaultdict[Part, Expression](int, _supplied(stage))
    for line, made in stage.made.items():
        carried[line if counts_as(case, line) == "component" else (line[0], WHOLE)] += worth(case, line) * made
    for node in stage.nodes:
        if node.site in case.hubs:
            carried[node.site, WHOLE] += worth(case, (node.site, node.item)) * pyo.quicksum(stage.arriving[node])
    return carried
