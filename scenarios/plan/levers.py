"""The levers that a network pulls in a disruption, measured on flows, in product units per period.

A lever is a supplier's volume, a plant's extra output, or a hub's intake from other hubs. Each has parts, which are
compared one by one: a supplier's materials and a plant's products. A supplier then counts by its largest part and a
plant by their sum.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from scenarios.case import Case
from scenarios.case.disruptions import remaining
from scenarios.plan.flows import Flows, Output

Part = tuple[str, str]
"""A facility and its material or product, or `WHOLE`."""

WHOLE = ""
Severity = Mapping[str, float]


def product_per_material(case: Case) -> dict[str, float]:
    """The product that a usable unit stands for: demand of the products that need it, over their need of it."""
    demand: dict[str, float] = defaultdict(float)
    for row in case.demand.values():
        demand[row.product] += row.quantity
    products: dict[str, float] = defaultdict(float)
    need: dict[str, float] = defaultdict(float)
    for (product, material), quantity in case.bom.items():
        if quantity > 0:
            products[material] += demand[product]
            need[material] += demand[product] * quantity
    return {material: products[material] / need[material] for material in need if need[material] > 0}


def lever_parts(case: Case, flows: Flows, severity: Severity) -> dict[Part, float]:
    """What each part of each lever carries. Parts that carry nothing are left out."""
    parts = _supplied(case, flows)
    for output in flows.production:
        regular = remaining(case.production[output.plant, output.product].capacity, severity.get(output.plant, 0.0))
        if output.quantity > regular:
            parts[output.plant, output.product] += output.quantity - regular
    if len(case.hubs) > 1:
        for move in flows.transfers():
            if move.origin in case.hubs and move.destination in case.hubs:
                parts[move.destination, WHOLE] += move.quantity
    return dict(parts)


def standing_share(case: Case, facility: str, severity: Severity) -> float:
    """The share of its standing level that a lever must keep carrying in a state."""
    peers = (case.plants, case.hubs) if facility in case.hubs else (case.plants,)
    struck = (level for site, level in severity.items() if site == facility or any(site in kind for kind in peers))
    return 1 - min(1.0, max(struck, default=0.0))


def standing_levels(case: Case, states: Sequence[tuple[Flows, Severity]]) -> dict[Part, float]:
    """What each part carries in the undisrupted state, which comes first, and keeps carrying in every other."""
    levels = lever_parts(case, *states[0])
    for flows, severity in states[1:]:
        parts = lever_parts(case, flows, severity)
        for part, level in levels.items():
            if (share := standing_share(case, part[0], severity)) > 0:
                levels[part] = min(level, parts.get(part, 0.0) / share)
    return levels


def above_standing(case: Case, flows: Flows, severity: Severity, standing: Mapping[Part, float]) -> dict[str, float]:
    """What each lever carries above `standing`: a plan's `standing_levels`, or the `lever_parts` of a normal day."""
    return _excess(case, lever_parts(case, flows, severity), standing)


def throughput(case: Case, flows: Flows) -> dict[str, float]:
    """What each facility sells, makes or receives."""
    return _by_facility(case, _carried(case, flows))


def displaced(case: Case, flows: Flows, normal: Flows) -> dict[str, float]:
    """How much less each facility carries than on a normal day."""
    return _excess(case, _carried(case, normal), _carried(case, flows))


def published_re(case: Case, flows: Flows, extra_capacity: Iterable[Output]) -> float:
    """The paper's RE (Eq. 9) for one state, at daily rates.

    It counts a backup's material once for each product, all reserved capacity, and no lost sale.
    """
    products: dict[str, float] = defaultdict(float)
    for (_, material), quantity in case.bom.items():
        if quantity > 0:
            products[material] += 1 / quantity
    backups = sum(
        case.suppliers[order.supplier].recovery_days * order.quantity * products[order.material]
        for order in flows.orders
        if case.suppliers[order.supplier].role == "backup"
    )
    plants = sum(case.plants[extra.plant].recovery_days * extra.quantity for extra in extra_capacity)
    relays = sum(
        case.hubs[move.destination].recovery_days * move.quantity
        for move in flows.transfers()
        if move.origin in case.hubs and move.destination in case.hubs
    )
    return (backups + plants + relays) / case.settings.period_days


def _supplied(case: Case, flows: Flows) -> dict[Part, float]:
    parts: dict[Part, float] = defaultdict(float)
    worth = product_per_material(case) if flows.orders else {}
    for order in flows.orders:
        usable = order.quantity * (1 - case.offers[order.supplier, order.material].defect_rate)
        parts[order.supplier, order.material] += usable * worth.get(order.material, 0.0)
    return parts


def _carried(case: Case, flows: Flows) -> dict[Part, float]:
    parts = _supplied(case, flows)
    for output in flows.production:
        parts[output.plant, WHOLE] += output.quantity
    if case.hubs:
        for move in flows.transfers():
            if move.destination in case.hubs:
                parts[move.destination, WHOLE] += move.quantity
    return parts


def _excess(case: Case, parts: Mapping[Part, float], levels: Mapping[Part, float]) -> dict[str, float]:
    """How far parts exceed their levels. What is within a solver's rounding counts as nothing."""
    excess = {part: quantity - levels.get(part, 0.0) for part, quantity in parts.items()}
    return _by_facility(case, {part: over for part, over in excess.items() if over > 1e-9 * max(1.0, parts[part])})


def _by_facility(case: Case, parts: Mapping[Part, float]) -> dict[str, float]:
    totals = dict.fromkeys(case.facilities, 0.0)
    for (facility, _), quantity in parts.items():
        so_far = totals[facility]
        totals[facility] = max(so_far, quantity) if facility in case.suppliers else so_far + quantity
    return totals
