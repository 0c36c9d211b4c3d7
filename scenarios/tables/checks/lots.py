"""Checks on minimum orders, trucks and today's ordering rules."""

from collections import defaultdict
from math import inf

from scenarios.case import Case
from scenarios.case.arcs import Arc
from scenarios.case.lots import has_lots
from scenarios.case.network import Node, network_of
from scenarios.case.recipes import recipes_of
from scenarios.case.records import Lane
from scenarios.common.wording import figure
from scenarios.tables.files.findings import Findings, Row, Rows


def check_rule(row: Row, findings: Findings) -> None:
    """Of a row of `stock`."""
    values = row.values
    if "order_up_to" in values and "order_quantity" in values:
        findings.errors.add(row.problem("give a level to order up to or a fixed quantity, not both", "order_quantity"))
    if values.get("order_up_to", inf) < values.get("reorder_point", -inf):
        cause = f"cannot be below reorder_point, which is {figure(values['reorder_point'])}"
        findings.errors.add(row.problem(cause, "order_up_to"))
    if values.keys() & {"reorder_point", "order_up_to"} and (held := sorted(values.keys() & {"days", "units"})):
        findings.warnings.add(row.problem("is ignored, since the row's ordering rule says what is held", held[0]))


def check_truck(row: Row, findings: Findings) -> None:
    """Of a row of `lanes`."""
    if row.faulty:
        return
    if "truck_kg" in row.values and "truck_cost" not in row.values:
        findings.warnings.add(row.problem("has no effect without a truck_cost", "truck_kg"))
    if row.values.get("truck_cost") and "truck_kg" not in row.values:
        findings.warnings.add(row.problem("is blank, so one truck takes any load", "truck_kg"))


def check_lots(rows: Rows, case: Case, findings: Findings) -> None:
    """What needs the whole network."""
    if not has_lots(case):
        return
    arcs = defaultdict[tuple[str, ...], list[Arc]](list)
    for key, arc in network_of(case).arcs.items():
        arcs[{"buy": "offers", "make": "production"}.get(key.kind, ""), key.origin, key.item].append(arc)
        if arc.lane:
            arcs["lanes", *arc.lane.key].append(arc)
    for table, site, item in (("offers", "supplier", "material"), ("production", "plant", "product")):
        for row in rows[table]:
            _check_minimum(row, arcs[table, row.values[site], row.values[item]], case, findings)
    for row in rows["lanes"]:
        names = {name: row.values.get(name, "") for name in ("product", "mode")}
        own = arcs["lanes", *Lane(row.values["from"], row.values["to"], **names).key]
        _check_minimum(row, own, case, findings)
        _check_weights(row, own, case, findings)


def _check_minimum(row: Row, arcs: list[Arc], case: Case, findings: Findings) -> None:
    """Some site that it serves must have room for what is left of an order after a day."""
    column = max(("min_order", "order_multiple"), key=lambda name: row.values.get(name, 0.0))
    if not (arcs and (units := row.values.get(column, 0.0))):
        return
    need, rooms = recipes_of(case).need(recipes_of(case).demand), []
    for arc in arcs:
        wanted = case.demand.get(arc.head[:2])
        daily = (wanted.quantity if wanted else need.get(arc.head.good, 0.0)) / case.settings.period_days
        room, limit = _room(case, arc.head, daily)
        if units * arc.usable - daily <= room * (1 + 1e-9):
            return
        rooms.append((room, arc.head, limit))
    room, node, limit = max(rooms)
    cause = f"cannot be stored: {node.site!r} holds at most {figure(room, 6)} of {node.item!r}, by its {limit}"
    findings.errors.add(row.problem(cause, column))


def _room(case: Case, node: Node, daily: float) -> tuple[float, str]:
    rule, site = None if node.raw else case.stock.get(node[:2]), case.stores.get(node.site)
    rooms = [(inf, "")]
    if rule and rule.max_units is not None:
        rooms.append((rule.max_units, "max_units"))
    if rule and rule.max_days is not None and rule.max_days < inf:
        rooms.append((rule.max_days * daily, "max_days"))
    if site and (units := case.items[node.item].units_per_pallet):
        rooms.append((site.storage_pallets * units, "storage_pallets"))
    return min(rooms)


def _check_weights(row: Row, arcs: list[Arc], case: Case, findings: Findings) -> None:
    heaviest = max((case.items[arc.key.item] for arc in arcs), key=lambda item: item.weight_kg, default=None)
    if heaviest and row.values.get("truck_cost") and heaviest.weight_kg > row.values.get("truck_kg", inf):
        cause = f"is less than one {heaviest.name!r}, which weighs {figure(heaviest.weight_kg)} kg"
        findings.errors.add(row.problem(cause, "truck_kg"))
