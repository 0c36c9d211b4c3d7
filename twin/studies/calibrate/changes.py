"""How one plan differs from another: in its contracts, its reserves and its normal day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.flows import Output
from twin.common.text import in_order, names, number, per_period

MOST_NAMED = 4
NOTICED = 0.01  # a smaller change, as a share of the amount, goes unmentioned


def plan_changes(case: Case, old: Plan, new: Plan) -> list[str]:
    """Sentences about the calibrated plan, `new`."""
    before, after = set(old.facilities), set(new.facilities)
    moves = {"adds": after - before, "drops": before - after}
    sites = ", and ".join(f"{verb} {names(in_order(sites), 5)}" for verb, sites in moves.items() if sites)
    sentences = [f"The calibrated plan {sites or 'keeps the same contracts and sites'}."]
    if reserves := _shifts(_outputs(old.extra_capacity), _outputs(new.extra_capacity)):
        sentences.append(f"It changes the extra capacity reserved {per_period(case)}: {reserves}.")
    flows = {
        "buys": _shifts(_bought(old), _bought(new)),
        "makes": _shifts(_outputs(old.normal.production), _outputs(new.normal.production)),
    }
    if not any(flows.values()):
        flows = {"moves": _shifts(_moved(old), _moved(new))}
    sentences += [
        f"With no disruption, it changes what it {verb} {per_period(case)}: {shifts}."
        for verb, shifts in flows.items()
        if shifts
    ]
    if new.chosen_stock != old.chosen_stock:
        sentences.append("It changes the stock that is held.")
    if not sites and len(sentences) == 1:
        sentences.append("Its reserves and normal volumes stay too; it differs in its routes or its responses.")
    return sentences


def _shifts(old: Mapping[str, float], new: Mapping[str, float]) -> str:
    """The largest changes first."""
    pairs = {name: (old.get(name, 0.0), new.get(name, 0.0)) for name in in_order({*old, *new})}
    sizes = {name: abs(a - b) for name, (a, b) in pairs.items() if abs(a - b) > max(1e-6, NOTICED * max(a, b))}
    ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
    words = [f"{name} from {number(pairs[name][0])} to {number(pairs[name][1])}" for name in ranked]
    return names(words, MOST_NAMED + 1) if words else ""


def _outputs(outputs: Iterable[Output]) -> dict[str, float]:
    return _totals((f"{each.product} at {each.plant}", each.quantity) for each in outputs)


def _bought(plan: Plan) -> dict[str, float]:
    return _totals((f"{order.material} at {order.supplier}", order.quantity) for order in plan.normal.orders)


def _moved(plan: Plan) -> dict[str, float]:
    return _totals((f"{move.origin} → {move.destination}", move.quantity) for move in plan.normal.transfers())


def _totals(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, amount in amounts:
        totals[name] += amount
    return totals
