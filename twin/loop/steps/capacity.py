"""The steps that sign or drop a site, reserve capacity, or leave room in one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optimizer.solver.program import Key
from optimizer.timed.headroom import load_on
from optimizer.timed.request import sites_held
from scenarios.case import Case
from scenarios.case.disruptions import site_of
from scenarios.plan import Plan
from twin.common.names import place_name
from twin.common.text import names, number, per_period
from twin.loop.proposing import Proposer
from twin.loop.steps.step import NOTICED, Action, Kind, Step, about, near, together

_MOST_PASSED_OVER = 4  # that are judged one by one


def site_steps(case: Case, plan: Plan, first: Plan, today: Plan | None, choices: Sequence[str]) -> Iterator[Step]:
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


def reserve_steps(case: Case, plan: Plan, first: Plan) -> Iterator[Step]:
    now, was = ({(e.plant, e.product): e.quantity for e in each.extra_capacity} for each in (plan, first))
    fees = {line: case.production[line].extra_cost * units for line, units in (dict.fromkeys(was, 0.0) | now).items()}
    made = {(out.plant, out.product): out.quantity for out in plan.normal.production}
    given_up = defaultdict[str, list[tuple[str, str]]](list)
    for line in sorted(fees, key=lambda line: (-fees[line], line)):
        units, price, key = now.get(line, 0.0), case.production[line].extra_cost, Key("extra", None, line)
        what, changed = f"extra capacity for {line[1]} at {line[0]}", not near(units, was.get(line, 0.0))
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
        yield Step(replace(together(parts, "skip other"), text=text), undone, True)


def headroom_steps(proposer: Proposer, plan: Plan) -> Iterator[Step]:
    """The limits that carry less than in the first plan, for the sake of noise. A supplier's shows as a split."""
    model = proposer.model
    for row in {room.place: room.row for room in proposer.request.headroom}.values():
        arcs, points = model.arcs, (model.point(plan), model.point(proposer.first))
        now, was = (load_on(arcs, row, x) for x in points)
        arc, name = arcs.arcs[next(iter(row.weights))], max(map(site_of, row.limit.struck_by), key=len, default="")
        if not name and now < (1 - NOTICED) * was:
            site, text = arc.head.site, f"Send {arc.head.item} to {arc.head.site} a quicker way, to follow its demand"
            reason = f"Less goes the slow way from {arc.key.origin}, which cannot keep up with daily swings in demand."
        elif name not in model.case.suppliers and 0 < now < (1 - NOTICED) * min(was, row.limit.most):
            site = name if name in model.case.facilities else arc.key.origin
            text = (
                f"Fill only {now / row.limit.most:.0%} of {place_name(model.case, name)}, to leave room for busy days"
            )
            reason = f"The first plan filled {min(1.0, was / row.limit.most):.0%}. What is full cannot catch up."
        else:
            continue
        flows = {model.before.columns[arcs.column[n]]: float(points[1][arcs.column[n]]) for n in row.weights}
        yield Step(Action(kind="headroom", site=site, text=text, reason=reason), about(flows), False)
