"""The steps that shift purchases between suppliers, or freight between modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from optimizer.solver.program import Key
from scenarios.case import Case
from scenarios.case.network import ArcKey, network_of
from scenarios.plan import Plan
from twin.common.modes import chosen_modes, mode_text, rival_arcs
from twin.common.text import count, money, names, number, percent
from twin.loop.steps.step import NOTICED, Action, Step, about, together

_MOST_SPLITS = 4  # that are judged one by one


def split_steps(case: Case, plan: Plan, other: Plan, first: Plan) -> Iterator[Step]:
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
        yield Step(action, about(bought) if place < _MOST_SPLITS else {}, False)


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


def mode_steps(case: Case, plan: Plan, other: Plan, first: Plan) -> Iterator[Step]:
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
            action = replace(together(parts, "change other lane"), text=mode_text(mode, new))
            yield Step(action, {Key("flow", 0, tuple(key)): (0.0, 0.0) for key in new}, False)


def _against_mode(case: Case, new: ArcKey, old: ArcKey) -> str:
    now, was = (network_of(case).arcs[key] for key in (new, old))
    gap = money(float(f"{abs(now.cost - was.cost):.3g}"), case)
    before = f"{number(was.days, 3)} by {old.mode}" if old.mode else f"{number(was.days, 3)} before"
    way = "more" if now.cost > was.cost else "less"
    return f"It takes {count(now.days, 'day')}, against {before}, and a unit costs {gap} {way}."


def _shares(plan: Plan) -> dict[str, dict[str, float]]:
    bought: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for order in plan.normal.orders:
        bought[order.material][order.supplier] += order.quantity
    return {item: {name: units / sum(by.values()) for name, units in by.items()} for item, by in bought.items()}


def _same_shares(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return all(abs(one.get(name, 0.0) - other.get(name, 0.0)) <= NOTICED for name in {*one, *other})
