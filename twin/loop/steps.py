"""A plan as a list of steps, each with what it costs and how to undo it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from optimizer.solver.program import Key
from optimizer.timed.headroom import load_on
from optimizer.timed.request import Bounds, not_built, ordered_as_given, sites_held
from scenarios.case import Case
from scenarios.case.disruptions import site_of
from scenarios.case.network import ArcKey, Node, network_of
from scenarios.plan import Plan
from scenarios.plan.cadence import cycle_stock
from scenarios.plan.course import Course
from scenarios.plan.stock import daily_flow, held_stock, units_by_node
from twin.common.modes import chosen_modes, mode_text, rival_arcs
from twin.common.names import place_name
from twin.common.orders import Policies
from twin.common.text import count, money, names, number, per_period, percent
from twin.common.year import Build, build_reasons, builds
from twin.loop.judging import CLEAR, Judge, Trial, extra
from twin.loop.proposing import Proposer

Kind = Literal["add", "keep", "drop", "pass over", "reserve", "build", "order", "stock", "split", "mode", "headroom"]
_MOST_PASSED_OVER, _MOST_SPLITS, _MOST_STOCKS, _MOST_BUILDS = 4, 4, 2, 4  # that are judged one by one
_NOTICED = 0.02  # of an amount, and for stock of a day's flow too


@dataclass(frozen=True, kw_only=True)
class Action:
    """Money is per period. `cost` is what the action itself adds, such as a fee or holding; a saving is negative.

    `worth` is how much more the best plan without it costs in simulation, with a 95% interval. It is `sure` unless that
    holds 0 or nearly so, and then a mean below 0 is no worth at all. One that is `required` by a floor, or by demand
    with no price, has an infinite worth. All are None where it was not worked out. Actions work together, so their
    worths do not add up to the plan's saving. `changed` tells whether the action differs from the first plan.

    To save simulating, several like actions may be judged as one, and are then its `parts`, the largest first. `item`
    is what it is about, if anything, and `reason` is what the plan alone tells of why it is taken.
    """

    kind: Kind
    site: str
    text: str
    cost: float = 0.0
    worth: float | None = None
    worth_low: float | None = None
    worth_high: float | None = None
    sure: bool | None = None
    required: bool = False
    changed: bool = True
    item: str = ""
    reason: str = ""
    parts: tuple["Action", ...] = ()


@dataclass(frozen=True)
class Step:
    """A plan within the bounds `undone` does not take it. It can be undone on the `same_day`, or needs other flows."""

    action: Action
    undone: Bounds
    same_day: bool

    @property
    def key(self) -> tuple:
        """The same in all plans that take it, by however much."""
        return self.action.kind, frozenset(self.undone)

    def is_undone_in(self, proposer: Proposer, plan: Plan) -> bool:
        """That can be told of sites, reserves and stock."""
        amounts = {Key("open", None, name): 1.0 for name in plan.facilities}
        amounts |= {Key("extra", None, line): units for line, units in plan.reserved.items()}
        amounts |= {Key("stock", None, tuple(node)): units for node, units in proposer.stock_in(plan).items()}
        amounts |= {Key("built", None, build.node): build.units for build in builds(proposer.case, plan)}
        amounts |= {Key("lot", None, lot.node): 1.0 for lot in plan.lots}
        pairs = self.undone.items()
        return all(key.scenario is None and _near(amounts.get(key, 0.0), units) for key, (units, _) in pairs)

    def judged(self, judge: Judge, chosen: Trial, without: Trial) -> Action:
        """With its worth, from the best plan `without` it."""
        worth = extra(without, chosen, "cost")
        if worth.low <= 0 and judge.lead_before_cost(chosen, without):
            cost = self.action.cost or max(0.0, -worth.mean)
            return replace(self.action, cost=cost, worth=inf, sure=True, required=True)
        raced = without.plan.facilities != chosen.plan.facilities  # only other contracts get more episodes when close
        sure = not judge.too_close(chosen, without, 1.0 if raced else CLEAR)
        mean = worth.mean if worth.mean >= 0 else None
        return replace(self.action, worth=mean, worth_low=worth.low, worth_high=worth.high, sure=sure)


def steps_of(proposer: Proposer, plan: Plan, today: Plan | None) -> list[Step]:
    """Against `today` where there is one. Those that are likeliest not to pay come first."""
    case, first, used = proposer.case, proposer.first, plan.normal.sites()
    choices = [name for name, always in proposer.model.problem.usable.items() if not always]
    steps = [
        *_sites(case, plan, first, today, choices),
        *_stocks(proposer, plan),
        *_builds(proposer, plan),
        *_orders(proposer, plan, today),
        *_reserves(case, plan, first),
        *_splits(case, plan, today or first, first),
        *_modes(case, plan, today or first, first),
        *_headroom(proposer, plan),
    ]

    def place(action: Action) -> int:
        if action.kind in ("add", "keep"):
            return 0 if action.site not in used else 3 if action.kind == "add" else 5
        return 4 if action.kind == "pass over" and not action.changed else 1 if action.kind == "stock" else 2

    return sorted(steps, key=lambda step: place(step.action))


def _together(parts: Sequence[Action], others: str) -> Action:
    """As one action, which names the first in full: "Hold no Frame at Works, and cut 3 other stocks".

    `others` is a verb and a noun for the rest.
    """
    if len(parts) == 1:
        return parts[0]
    verb, _, noun = others.partition(" ")
    text = f"{parts[0].text}, and {verb} {count(len(parts) - 1, noun)}"
    cost, changed = sum(part.cost for part in parts), any(part.changed for part in parts)
    return replace(parts[0], text=text, cost=cost, changed=changed, reason="", parts=tuple(parts))


def _sites(case: Case, plan: Plan, first: Plan, today: Plan | None, choices: Sequence[str]) -> Iterator[Step]:
    used, had = plan.normal.sites(), set(today.facilities if today else ())
    taken = [name for name in choices if name in plan.facilities]
    dropped = [name for name in had if name not in plan.facilities]
    others = [name for name in choices if name not in plan.facilities and name not in had]
    others.sort(key=lambda name: (name not in first.facilities, case.facilities[name].fixed_cost))
    ranked = sorted(dropped + taken, key=lambda name: (-case.facilities[name].fixed_cost, name))
    for name in (*ranked, *others[:_MOST_PASSED_OVER]):
        fee, supplier = case.facilities[name].fixed_cost, name in case.suppliers
        kind: Kind = ("keep" if name in had else "add") if name in taken else "drop" if name in had else "pass over"
        verbs = {"add": ("Open", "Sign"), "keep": ("Keep", "Keep"), "drop": ("Close", "Drop")}
        verb = verbs.get(kind, ("Do not open", "Do not sign"))[supplier]
        action = Action(
            kind=kind,
            site=name,
            text=f"{verb} {name}{' on standby' * (name in taken and name not in used)}",
            cost=fee if name in taken else -fee,
            changed=(name in plan.facilities) != (name in first.facilities),
        )
        stands_by = name not in used and not case.facilities[name].min_volume
        yield Step(action, sites_held({name: name not in taken}) if name in choices else {}, stands_by)


def _reserves(case: Case, plan: Plan, first: Plan) -> Iterator[Step]:
    now, was = ({(e.plant, e.product): e.quantity for e in each.extra_capacity} for each in (plan, first))
    fees = {line: case.production[line].extra_cost * units for line, units in (dict.fromkeys(was, 0.0) | now).items()}
    made = {(out.plant, out.product): out.quantity for out in plan.normal.production}
    given_up = defaultdict[str, list[tuple[str, str]]](list)
    for line in sorted(fees, key=lambda line: (-fees[line], line)):
        units, price, key = now.get(line, 0.0), case.production[line].extra_cost, Key("extra", None, line)
        what, changed = f"extra capacity for {line[1]} at {line[0]}", not _near(units, was.get(line, 0.0))
        if price and units:
            text = f"Reserve {number(units)} units {per_period(case)} of {what}"
            needed = made.get(line, 0.0) - case.production[line].capacity
            reason = f"A normal day needs {number(needed)} of them." if needed > 0 else ""
            action = Action(kind="reserve", site=line[0], text=text, cost=fees[line], changed=changed)
            yield Step(replace(action, item=line[1], reason=reason), {key: (0.0, 0.0)}, needed <= 0)
        elif price and line[0] in plan.plants:
            given_up[line[0]].append(line)
    for plant, lines in given_up.items():
        parts = [
            Action(
                kind="pass over",
                site=plant,
                item=line[1],
                text=f"Reserve no extra capacity for {line[1]} at {plant}",
                cost=-case.production[line].extra_cost * was[line],
                reason=f"The first plan reserved {number(was[line])} units {per_period(case)}. This one does without.",
            )
            for line in lines
        ]
        text = f"Reserve no extra capacity for {names((item for _, item in lines), 3)} at {plant}"
        undone = {Key("extra", None, line): (was[line], was[line]) for line in lines}
        yield Step(replace(_together(parts, "skip other"), text=text), undone, True)


def _builds(proposer: Proposer, plan: Plan) -> Iterator[Step]:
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
                changed=not _near(by_node[build.node][0].units, first.get(build.node, 0.0)),
                reason=reasons[build],
            )
            for build in own
        ]
        yield Step(_together(parts, "make other build"), not_built(nodes), False)


def _share_of_stock(course: Course, build: Build, among: Sequence[Build]) -> float:
    """Of the unit-days that the builds of one node hold."""
    built = course.built[course.network.index[build.node]]
    held = {each: float(np.roll(built, -each.first)[: (each.gone - each.first) % len(built)].sum()) for each in among}
    return held[build] / total if (total := sum(held.values())) > 0 else 1 / len(among)


def _orders(proposer: Proposer, plan: Plan, today: Plan | None) -> Iterator[Step]:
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
        action = _together(parts, "set other lot")
        if lane is not None and len(some) > 1:
            days = next(lot.review_days for lot in plan.lots if lot.node == some[0])
            text = f"Order {names((node.item for node in some), 3)} for {some[0].site} together, every {days} days"
            action = replace(action, text=text)
        yield Step(action, ordered_as_given(some), True)


def _splits(case: Case, plan: Plan, other: Plan, first: Plan) -> Iterator[Step]:
    """The items whose purchases are shared out otherwise than in the `other` plan, among suppliers that it has.

    Only the first few can be undone, and so get a worth.
    """
    now, was, planned = (_shares(each) for each in (plan, other, first))
    moved = [item for item, shares in now.items() if item in was and not _same_shares(shares, was[item])]
    shown = (*plan.suppliers, *(other.suppliers if other.goal.today else ()))
    moved = [item for item in moved if {*now[item], *was[item]} <= {*shown} & {*other.suppliers}]
    for place, item in enumerate(moved):
        prices = (_offer_text(case, name, item) for name in {**now[item], **was[item]})
        before = "Today" if other.goal.today else "In the first plan"
        action = Action(
            kind="split",
            site=max(now[item], key=lambda name: now[item][name] - was[item].get(name, 0.0)),
            item=item,
            text=f"Buy {item} {_split_text(now[item])}"
            if len(now[item]) > 1
            else f"Buy all {item} from {min(now[item])}",
            reason=f"{before} it is {_split_text(was[item])}. Before freight, a unit costs {names(prices)}.",
            changed=not _same_shares(now[item], planned.get(item, {})),
        )
        bought = {Key("bought", 0, (name, item)): 0.0 for name in (*now[item], *was[item])}
        for order in (order for order in other.normal.orders if order.material == item):
            bought[Key("bought", 0, (order.supplier, item))] += order.quantity
        yield Step(action, _about(bought) if place < _MOST_SPLITS else {}, False)


def _offer_text(case: Case, supplier: str, item: str) -> str:
    """Its price, with the terms that may outweigh that."""
    offer = case.offers[supplier, item]
    terms = {
        f"at least {number(offer.min_order)} at a time": offer.min_order,
        f"{money(offer.order_cost, case)} an order": offer.order_cost,
        f"in {count(offer.lead_days, 'day')}": offer.lead_days,
        f"{percent(offer.defect_rate)} defective": offer.defect_rate,
        "with a risk of failing": any(risk.site == supplier for risk in case.risks),
    }
    given = ", ".join(text for text, applies in terms.items() if applies)
    return f"{money(offer.price, case)} from {supplier}" + f" ({given})" * bool(given)


def _split_text(shares: Mapping[str, float]) -> str:
    return names(f"{percent(share)} from {name}" for name, share in sorted(shares.items(), key=lambda s: -s[1]))


def _modes(case: Case, plan: Plan, other: Plan, first: Plan) -> Iterator[Step]:
    """The lanes on which the `other` plan sends nothing by the mode that this one takes."""
    rivals, was, planned = rival_arcs(case), other.normal.by_arc(), first.normal.by_arc()
    for mode, arcs in sorted(chosen_modes(case, plan).items()):
        if new := [key for key in arcs if not was.get(key) and any(map(was.get, rivals[key[1:4]]))]:
            parts = [
                Action(
                    kind="mode",
                    site=key.origin,
                    item=key.item,
                    text=mode_text(mode, [key]),
                    changed=not planned.get(key),
                    reason=_against_mode(case, key, max(rivals[key[1:4]], key=lambda rival: was.get(rival, 0.0))),
                )
                for key in new
            ]
            action = replace(_together(parts, "change other lane"), text=mode_text(mode, new))
            yield Step(action, {Key("flow", 0, tuple(key)): (0.0, 0.0) for key in new}, False)


def _against_mode(case: Case, new: ArcKey, old: ArcKey) -> str:
    now, was = (network_of(case).arcs[key] for key in (new, old))
    gap = money(float(f"{abs(now.cost - was.cost):.3g}"), case)
    before = f"{number(was.days, 3)} by {old.mode}" if old.mode else f"{number(was.days, 3)} before"
    way = "more" if now.cost > was.cost else "less"
    return f"It takes {count(now.days, 'day')}, against {before}, and a unit costs {gap} {way}."


def _headroom(proposer: Proposer, plan: Plan) -> Iterator[Step]:
    """The limits that carry less than in the first plan, for the sake of noise. A supplier's shows as a split."""
    model = proposer.model
    for row in {room.place: room.row for room in proposer.request.headroom}.values():
        arcs, points = model.arcs, (model.point(plan), model.point(proposer.first))
        now, was = (load_on(arcs, row, x) for x in points)
        arc, name = arcs.arcs[next(iter(row.weights))], max(map(site_of, row.limit.struck_by), key=len, default="")
        if not name and now < (1 - _NOTICED) * was:
            site, text = arc.head.site, f"Send {arc.head.item} to {arc.head.site} a quicker way, to follow its demand"
            reason = f"Less goes the slow way from {arc.key.origin}, which cannot keep up with daily swings in demand."
        elif name not in model.case.suppliers and 0 < now < (1 - _NOTICED) * min(was, row.limit.most):
            site = name if name in model.case.facilities else arc.key.origin
            text = (
                f"Fill only {now / row.limit.most:.0%} of {place_name(model.case, name)}, to leave room for busy days"
            )
            reason = f"The first plan filled {min(1.0, was / row.limit.most):.0%}. What is full cannot catch up."
        else:
            continue
        flows = {model.before.columns[arcs.column[n]]: float(points[1][arcs.column[n]]) for n in row.weights}
        yield Step(Action(kind="headroom", site=site, text=text, reason=reason), _about(flows), False)


def _about(amounts: Mapping[Key, float]) -> Bounds:
    """With room for a solver's rounding."""
    return {key: ((1 - 1e-6) * units, (1 + 1e-6) * units) for key, units in amounts.items()}


def _shares(plan: Plan) -> dict[str, dict[str, float]]:
    bought: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for order in plan.normal.orders:
        bought[order.material][order.supplier] += order.quantity
    return {item: {name: units / sum(by.values()) for name, units in by.items()} for item, by in bought.items()}


def _same_shares(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return all(abs(one.get(name, 0.0) - other.get(name, 0.0)) <= _NOTICED for name in {*one, *other})


def _stocks(proposer: Proposer, plan: Plan) -> Iterator[Step]:
    """Against the case's own levels, as far as its limits allow. Many are grouped by item, and the rest as one."""
    case, model = proposer.case, proposer.model
    given, passing = held_stock(case, plan.normal), daily_flow(case, plan.normal)
    levels, period = units_by_node(plan.chosen_stock), case.settings.period_days
    costs = {node: model.holding[node] * (units - given.get(node, 0.0)) * period for node, units in levels.items()}
    groups: dict[object, list[Node]] = defaultdict(list)
    for node in sorted(levels, key=lambda node: -abs(costs[node])):
        was = given.get(node, 0.0)
        if not _near(levels[node], was) and abs(levels[node] - was) > _NOTICED * passing.get(node, 0.0):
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
        yield Step(_together(parts, "raise other stock" if raised else "cut other stock"), undone, True)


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


def _near(one: float, other: float) -> bool:
    return abs(one - other) <= _NOTICED * max(one, other) < inf
