"""A plan as a list of actions, each with what it costs and what it is worth."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from optimizer.timed.headroom import load_on
from optimizer.timed.realising import with_stock
from optimizer.timed.variants import Variants
from scenarios.case import Case
from scenarios.case.disruptions import site_of
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, held_stock, units_by_node
from sim.measures.runs import Runs
from twin.common.text import count, names, number, per_period, percent
from twin.loop.search import Search
from twin.running.episodes import VERDICT, run_sample
from twin.running.study import Study

Kind = Literal["add", "keep", "drop", "pass over", "reserve", "stock", "split", "headroom"]
_MOST_SITES, _MOST_PASSED_OVER, _MOST_RESERVES, _MOST_STOCKS = 16, 4, 4, 2  # that are priced one by one
_NOTICED = 0.02


@dataclass(frozen=True, kw_only=True)
class Action:
    """Money is per period. `cost` is what the action itself adds, such as a fee or holding; a saving is negative.

    `worth` is how much dearer the plan would be with this one action undone, `cost` included. It is infinite where a
    floor, or demand with no price, needs the action, and None where it was not worked out. It is `simulated`, or else
    the timed model's. Actions work together, so their worths do not add up to the plan's saving.
    `changed` tells whether the action differs from the first plan.
    """

    kind: Kind
    site: str
    text: str
    cost: float = 0.0
    worth: float | None = None
    simulated: bool = False
    changed: bool = True


def actions_of(study: Study, search: Search, plan: Plan, runs: Runs, today: Plan | None) -> tuple[Action, ...]:
    """Against `today` where there is one. The most valuable come first, and options that were passed over last."""
    case, first = study.planning_case, search.trials.first.plan
    variants = Variants(search.model, replace(search.request, settled={}), plan, study.runner)
    choices = [name for name, always in search.model.problem.usable.items() if not always]
    found = [
        *_sites(case, plan, first, today, choices, variants),
        *_reserves(case, plan, first, variants),
        *_splits(case, plan, today or first, first, variants),
        *_headroom(search, plan, variants),
        *_stocks(study, plan, runs, search.model.holding),
    ]
    return tuple(sorted(found, key=lambda a: (a.kind == "pass over", a.kind == "keep", -abs(a.worth or 0.0))))


def _sites(
    case: Case, plan: Plan, first: Plan, today: Plan | None, choices: Sequence[str], variants: Variants
) -> Iterator[Action]:
    used, had = plan.normal.sites(), set(today.facilities if today else ())
    dropped = [name for name in had if name not in plan.facilities]
    taken = [name for name in choices if name in plan.facilities]
    others = [name for name in choices if name not in plan.facilities and name not in had]
    others.sort(key=lambda name: (name not in first.facilities, case.facilities[name].fixed_cost))
    ranked = sorted(
        dropped + taken, key=lambda name: (name in had and name in taken, -case.facilities[name].fixed_cost, name)
    )
    for place, name in [*enumerate(ranked), *((0, name) for name in others[:_MOST_PASSED_OVER])]:
        fee, supplier = case.facilities[name].fixed_cost, name in case.suppliers
        kind: Kind = ("keep" if name in had else "add") if name in taken else "drop" if name in had else "pass over"
        verbs = {"add": ("Open", "Sign"), "keep": ("Keep", "Keep"), "drop": ("Close", "Drop")}
        verb = verbs.get(kind, ("Do not open", "Do not sign"))[supplier]
        yield Action(
            kind=kind,
            site=name,
            text=f"{verb} {name}{' on standby' * (name in taken and name not in used)}",
            cost=fee if name in taken else -fee,
            worth=variants.toggled(name, today if kind == "drop" else None)
            if name in choices and place < _MOST_SITES
            else None,
            changed=(name in plan.facilities) != (name in first.facilities),
        )


def _reserves(case: Case, plan: Plan, first: Plan, variants: Variants) -> Iterator[Action]:
    now, was = ({(e.plant, e.product): e.quantity for e in each.extra_capacity} for each in (plan, first))
    fees = {line: case.production[line].extra_cost * units for line, units in (dict.fromkeys(was, 0.0) | now).items()}
    for place, line in enumerate(sorted(fees, key=lambda line: (-fees[line], line))):
        units, price, priced = now.get(line, 0.0), case.production[line].extra_cost, place < _MOST_RESERVES
        what, changed = f"extra capacity for {line[1]} at {line[0]}", not _near(units, was.get(line, 0.0))
        if price and units:
            text, worth = (
                f"Reserve {number(units)} units {per_period(case)} of {what}",
                variants.reserving(line, 0.0) if priced else None,
            )
            yield Action(kind="reserve", site=line[0], text=text, cost=fees[line], worth=worth, changed=changed)
        elif price and line[0] in plan.plants:
            worth = variants.reserving(line, was[line]) if priced else None
            yield Action(
                kind="pass over", site=line[0], text=f"Reserve no {what}", cost=-price * was[line], worth=worth
            )


def _splits(case: Case, plan: Plan, other: Plan, first: Plan, variants: Variants) -> Iterator[Action]:
    """The items whose purchases are shared out anew among suppliers that both plans have."""
    now, was, planned = (_shares(each) for each in (plan, other, first))
    moved = [item for item, shares in now.items() if item in was and not _same_shares(shares, was[item])]
    for item in [item for item in moved if {*now[item], *was[item]} <= {*plan.suppliers} & {*other.suppliers}][
        :_MOST_RESERVES
    ]:
        parts = [
            f"{percent(share)} from {name}" for name, share in sorted(now[item].items(), key=lambda pair: -pair[1])
        ]
        yield Action(
            kind="split",
            site=max(now[item], key=lambda name: now[item][name] - was[item].get(name, 0.0)),
            text=f"Buy {item} {names(parts, 4)}" if len(parts) > 1 else f"Buy all {item} from {next(iter(now[item]))}",
            worth=variants.buying_as(other, [(name, item) for name in sorted({*now[item], *was[item]})]),
            changed=not _same_shares(now[item], planned.get(item, {})),
        )


def _headroom(search: Search, plan: Plan, variants: Variants) -> Iterator[Action]:
    """The limits that carry less than in the first plan, for the sake of noise. A supplier's shows as a split."""
    model, first = search.model, search.trials.first.plan
    arcs, points, found = model.arcs, (model.point(plan), model.point(first)), 0
    for row in {room.place: room.row for room in search.request.headroom}.values():
        now, was = (load_on(arcs, row, x) for x in points)
        arc, name = arcs.arcs[next(iter(row.weights))], max(map(site_of, row.limit.struck_by), key=len, default="")
        if not name and now < (1 - _NOTICED) * was:
            site, text = arc.head.site, f"Send {arc.head.item} to {arc.head.site} a quicker way, to follow its demand"
        elif name not in model.case.suppliers and 0 < now < (1 - _NOTICED) * min(was, row.limit.most):
            site = name if name in model.case.facilities else arc.key.origin
            text = f"Fill only {now / row.limit.most:.0%} of {name}, to leave room for busy days"
        else:
            continue
        worth = variants.loading_as(first, row) if (found := found + 1) <= _MOST_RESERVES else None
        yield Action(kind="headroom", site=site, text=text, worth=worth)


def _shares(plan: Plan) -> dict[str, dict[str, float]]:
    bought: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for order in plan.normal.orders:
        bought[order.material][order.supplier] += order.quantity
    return {item: {name: units / sum(by.values()) for name, units in by.items()} for item, by in bought.items()}


def _same_shares(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return all(abs(one.get(name, 0.0) - other.get(name, 0.0)) <= _NOTICED for name in {*one, *other})


def _stocks(study: Study, plan: Plan, runs: Runs, holding: Mapping[Node, float]) -> Iterator[Action]:
    """Each is simulated with its stock put back to the case's level. Many are grouped by item, and the rest as one."""
    case = study.planning_case
    given, passing = held_stock(case, plan.normal), daily_flow(case, plan.normal)
    levels = units_by_node(plan.chosen_stock)
    costs = {
        node: holding[node] * (units - given.get(node, 0.0)) * case.settings.period_days
        for node, units in levels.items()
    }
    groups: dict[object, list[Node]] = defaultdict(list)
    for node in sorted(levels, key=lambda node: -abs(costs[node])):
        if not _near(levels[node], given.get(node, 0.0)):
            groups[
                node if len(levels) <= _MOST_STOCKS + 2 else (node.item, levels[node] > given.get(node, 0.0))
            ].append(node)
    ranked = sorted(groups.values(), key=lambda nodes: -abs(sum(costs[node] for node in nodes)))
    if len(ranked) > _MOST_STOCKS + 2:
        rest = [node for nodes in ranked[_MOST_STOCKS:] for node in nodes]
        sides = ([node for node in rest if (levels[node] > given.get(node, 0.0)) == raised] for raised in (True, False))
        ranked[_MOST_STOCKS:] = filter(None, sides)
    for nodes in ranked:
        undone = with_stock(case, plan, {node: units for node, units in levels.items() if node not in set(nodes)})
        without = run_sample(study, undone, len(runs), VERDICT, label="Pricing stock")
        yield Action(
            kind="stock",
            site=nodes[0].site,
            text=_stock_text(nodes, levels, given, passing),
            cost=sum(costs[node] for node in nodes),
            worth=(without.mean("cost") - runs.mean("cost")).value,
            simulated=True,
        )


def _stock_text(
    nodes: Sequence[Node], levels: Mapping[Node, float], given: Mapping[Node, float], passing: Mapping[Node, float]
) -> str:
    items, sites = list(dict.fromkeys(node.item for node in nodes)), list(dict.fromkeys(node.site for node in nodes))
    now, was = (sum(units.get(node, 0.0) for node in nodes) for units in (levels, given))
    verb, where = "Raise" if now > was else "Cut", names(sites) if len(sites) < 3 else count(len(sites), "site")
    if len(items) > 1:
        return f"{verb} the stock of {names(items, 3)} at {where}"
    if len(nodes) > 1 or not (flow := passing.get(nodes[0])):
        return f"{verb} the stock of {items[0]} from {number(was, 2)} to {number(now, 2)} units at {where}"
    days, before = (float(f"{units / flow:.2g}") for units in (now, was))
    what = f"{count(days, 'day')} of {items[0]}" if now else f"no {items[0]}"
    return f"Hold {what} at {where}" + f", not {count(before, 'day')}" * bool(was)


def _near(one: float, other: float) -> bool:
    return abs(one - other) <= _NOTICED * max(one, other) < inf
