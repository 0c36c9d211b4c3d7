"""The steps that build ahead, order in lots, or change a safety stock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.solver.program import Key
from optimizer.timed.request import not_built, ordered_as_given
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.cadence import cycle_stock
from scenarios.plan.course import Course
from scenarios.plan.stock import daily_flow, held_stock, units_by_node
from twin.common.orders import Policies
from twin.common.text import count, names, number
from twin.common.year import Build, build_reasons, builds
from twin.loop.proposing import Proposer
from twin.loop.steps.step import NOTICED, Action, Step, near, together

_MOST_STOCKS, _MOST_BUILDS = 2, 4  # that are judged one by one


def build_steps(proposer: Proposer, plan: Plan) -> Iterator[Step]:
    """One for each stock that is built ahead, the dearest to hold first. Where they are many, the rest are one."""
    case, by_node = proposer.case, defaultdict[Node, list[Build]](list)
    for build in (every := builds(case, plan)):
        by_node[build.node].append(build)
    if not by_node:
        return
    course, first = Course(case, plan), {build.node: build.units for build in reversed(builds(case, proposer.first))}
    costs = {
        node: case.settings.period_days
        * proposer.model.holding[node]
        * float(course.built[course.network.index[node]].mean())
        for node in by_node
    }
    reasons = dict(zip(every, build_reasons(course, every), strict=True))
    groups = [[node] for node in sorted(by_node, key=lambda node: -costs[node])]
    if len(groups) > _MOST_BUILDS + 1:
        groups[_MOST_BUILDS:] = [[node for (node,) in groups[_MOST_BUILDS:]]]
    for nodes in groups:
        own = [build for node in nodes for build in by_node[node]]
        parts = [
            Action(
                kind="build",
                site=build.node.site,
                item=build.node.item,
                text=build.text(case),
                cost=costs[build.node] * _share_of_stock(course, build, by_node[build.node]),
                changed=not near(by_node[build.node][0].units, first.get(build.node, 0.0)),
                reason=reasons[build],
            )
            for build in own
        ]
        yield Step(together(parts, "make other build"), not_built(nodes), True)


def _share_of_stock(course: Course, build: Build, among: Sequence[Build]) -> float:
    """Of the unit-days that the builds of one node hold."""
    built = course.built[course.network.index[build.node]]
    held = {each: float(np.roll(built, -each.first)[: (each.gone - each.first) % len(built)].sum()) for each in among}
    return held[build] / total if (total := sum(held.values())) > 0 else 1 / len(among)


def order_steps(proposer: Proposer, plan: Plan, today: Plan | None) -> Iterator[Step]:
    """Against the rule that the case gives, or else the smallest orders, unless today is taken to order so anyway."""
    assumed = {lot.node for lot in today.lots} if today else set()
    if not (nodes := {lot.node for lot in plan.lots} - assumed):
        return
    case, policies, cycle = proposer.case, Policies(proposer.case, plan), cycle_stock(proposer.case, plan)
    before = cycle_stock(case, replace(plan, lots=()))
    costs = {
        node: case.settings.period_days * proposer.model.holding[node] * (cycle.get(node, 0.0) - before.get(node, 0.0))
        for node in sorted(nodes)
    }
    lanes = defaultdict[object, list[Node]](list)  # items that share their reviews share a step
    for lot in (lot for lot in plan.lots if lot.node in nodes):
        if not any(lot.node in some for some in lanes.values()):
            lanes[(lot.origin, lot.destination, lot.review_days) if lot.review_days > 1 else lot.node].append(lot.node)
    groups = sorted(lanes.items(), key=lambda each: -sum(abs(costs[node]) for node in each[1]))
    if len(groups) > _MOST_BUILDS + 1:
        groups[_MOST_BUILDS:] = [(None, [node for _, some in groups[_MOST_BUILDS:] for node in some])]
    for lane, some in groups:
        parts = [
            Action(
                kind="order",
                site=node.site,
                item=node.item,
                text=policies.text(node),
                cost=costs[node],
                reason=policies.terms(node),
            )
            for node in some
        ]
        action = together(parts, "set other lot")
        if lane is not None and len(some) > 1:
            days = next(lot.review_days for lot in plan.lots if lot.node == some[0])
            text = f"Order {names((node.item for node in some), 3)} for {some[0].site} together, every {days} days"
            action = replace(action, text=text)
        yield Step(action, ordered_as_given(some), True)


def stock_steps(proposer: Proposer, plan: Plan) -> Iterator[Step]:
    """Against the case's own levels, as far as its limits allow. Many are grouped by item, and the rest as one."""
    case, model = proposer.case, proposer.model
    given, passing = held_stock(case, plan.normal), daily_flow(case, plan.normal)
    levels, period = units_by_node(plan.chosen_stock), case.settings.period_days
    costs = {node: model.holding[node] * (units - given.get(node, 0.0)) * period for node, units in levels.items()}
    groups: dict[object, list[Node]] = defaultdict(list)
    for node in sorted(levels, key=lambda node: -abs(costs[node])):
        was = given.get(node, 0.0)
        if not near(levels[node], was) and abs(levels[node] - was) > NOTICED * passing.get(node, 0.0):
            groups[node if len(levels) <= _MOST_STOCKS + 2 else (node.item, levels[node] > was)].append(node)
    ranked = sorted(groups.values(), key=lambda nodes: -abs(sum(costs[node] for node in nodes)))
    if len(ranked) > _MOST_STOCKS + 2:
        rest = [node for nodes in ranked[_MOST_STOCKS:] for node in nodes]
        sides = ([node for node in rest if (levels[node] > given.get(node, 0.0)) == raised] for raised in (True, False))
        ranked[_MOST_STOCKS:] = filter(None, sides)
    for nodes in ranked:
        parts = [
            _stock_action(node, levels[node], given.get(node, 0.0), passing.get(node, 0.0), costs[node])
            for node in sorted(nodes, key=lambda node: -abs(costs[node]))
        ]
        raised = levels[nodes[0]] > given.get(nodes[0], 0.0)
        limits = {node: model.choices[node].limits(passing.get(node, 0.0)) for node in nodes}
        allowed = {node: min(most, max(least, given.get(node, 0.0))) for node, (least, most) in limits.items()}
        undone = {Key("stock", None, tuple(node)): (units, units) for node, units in allowed.items()}
        yield Step(together(parts, "raise other stock" if raised else "cut other stock"), undone, True)


def _stock_action(node: Node, now: float, was: float, flow: float, cost: float) -> Action:
    """A stock goes from `was` to `now` units. It is told in days of its `flow`, where it has any."""
    held, before = (
        count(float(f"{abs(units) / flow:.2g}"), "day") if flow else count(units, "unit") for units in (now, was)
    )
    text = f"Hold {f'{held} of' if now else 'no'} {node.item} at {node.site}" + f", not {before}" * bool(was)
    if now < 0:
        text = f"Let {node.item} at {node.site} run out about {held} before each delivery"
    reason = (
        f"That is a safety stock of {count(now, 'unit')}{f', where {before} would be {number(was, 3)}' * bool(was)}."
    )
    reason *= bool(flow) and now > 0
    return Action(kind="stock", site=node.site, item=node.item, text=text, cost=cost, reason=reason)
