"""Checks on rows that need the whole network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import inf

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.case.lanes import lane_table
from scenarios.case.recipes import bom_loop
from scenarios.case.records import Lane
from scenarios.case.roads import road_km
from scenarios.case.seasons import on_average
from scenarios.case.shared import shared_legs
from scenarios.common.wording import figure
from scenarios.tables.checks.lots import check_lots
from scenarios.tables.checks.money import check_duties, check_factors
from scenarios.tables.checks.storing import check_storing
from scenarios.tables.files.findings import Findings, Row, Rows

_BY_DISTANCE = ("unit_km_cost", "kg_km_cost", "speed_kmh")


def check_network(rows: Rows, case: Case, findings: Findings) -> None:
    """What depends on other tables is checked only once those are sound, so that one mistake is reported once."""
    _check_bom(rows["bom"], findings)
    if findings.errors.all():
        return
    case = on_average(case)
    _check_volumes(rows, case, findings)
    _check_distances(rows["lanes"], case, findings)
    for row in rows["baseline"]:
        if row.values["quantity"] and (fault := _baseline_fault(row, case)):
            findings.errors.add(row.problem(*fault))
    if not findings.errors.all():
        check_storing(rows, case, findings)
        check_lots(rows, case, findings)
        check_duties(rows, case, findings)
        check_factors(rows["lanes"], case, findings)


def _check_bom(rows: Sequence[Row], findings: Findings) -> None:
    by_pair = {(row.values["product"], row.values["material"]): row for row in rows if row.values.get("quantity")}
    if loop := bom_loop(by_pair):
        steps = [by_pair[pair] for pair in pairwise(loop)]
        cause = (
            f"the bill of materials has a loop: {' needs '.join(map(repr, loop))} "
            f"(rows {', '.join(str(row.number) for row in steps)})"
        )
        findings.errors.add(max(steps, key=lambda row: row.number or 0).problem(cause, "material"))


def _check_volumes(rows: Rows, case: Case, findings: Findings) -> None:
    most: dict[str, float] = defaultdict(float, {name: hub.capacity for name, hub in case.hubs.items()})
    for offer in case.offers.values():
        most[offer.supplier] += offer.capacity
    for line in case.production.values():
        most[line.plant] = min(most[line.plant] + line.capacity + line.extra_capacity, case.plants[line.plant].capacity)
    for kind in ("supplier", "plant", "hub"):
        for row in rows[f"{kind}s"]:
            site = case.facilities[row.values[kind]]
            if site.min_volume > most[site.name] * (1 + 1e-9) and site.status != "closed":
                cause = f"is above the capacity of {site.name!r}, which is {figure(most[site.name])} a period in all"
                findings.errors.add(row.problem(cause, "min_volume"))


def _check_distances(rows: Sequence[Row], case: Case, findings: Findings) -> None:
    wanting = {
        (lane.origin, lane.destination, lane.product, lane.mode): lane
        for lane in case.lanes.values()
        if lane.needs_km and lane.km is None
    }
    for row in rows if wanting else ():
        values = row.values
        lane = wanting.get((values["from"], values["to"], values.get("product", ""), values.get("mode", "")))
        if lane and (pair := next(_without_distance(lane, case), None)):
            cause = f"needs a distance, but {lane_name(*pair)} has none: give its km, or coordinates for both sites"
            findings.errors.add(row.problem(cause, next(column for column in _BY_DISTANCE if values.get(column))))


def _without_distance(lane: Lane, case: Case) -> Iterator[tuple[str, str]]:
    """The pairs of sites for which this row holds, and that have no distance."""
    lanes = lane_table(case)
    origins, destinations = (lanes.members.get(end, []) for end in (lane.origin, lane.destination))
    if all(case.sites[site].lat is not None for site in (*origins, *destinations)):
        return
    for pair in product(origins, destinations):
        holds = lane in lanes.carriers(*pair, lane.product)
        if holds and lanes.mode_km(*pair, lane.product, lane.mode) is None and road_km(case, *pair) == inf:
            yield pair


def _baseline_fault(row: Row, case: Case) -> tuple[str, str] | None:
    """Why one of today's flows cannot be, and the column to blame."""
    origin, destination, item = (row.values[column] for column in ("from", "to", "product"))
    mode = row.values.get("mode", "")
    if origin == destination:
        made = (origin, item) in case.production
        return (
            None
            if made
            else (f"a flow from a site to itself is what it makes, but {origin!r} does not make this", "product")
        )
    if origin in case.suppliers and item.casefold() not in case.derived(_sold)[origin]:
        return f"{origin!r} has no offer of this", "product"
    modes = {lane.mode for lane in lane_table(case).carriers(origin, destination, item)}
    modes |= _driven(origin, destination, case)
    if modes and mode in ("", *modes):
        return None
    lane = lane_name(origin, destination)
    if modes:
        named = ", ".join(map(repr, sorted(modes - {""})))
        return f"{lane} has no lane of this mode; " + (f"it has {named}" if named else "leave it blank"), "mode"
    return f"no lane carries {item!r} on {lane}, and no vehicle can drive it; add a row with a rate to lanes", "to"


def _sold(case: Case) -> dict[str, set[str]]:
    items = defaultdict(set)
    for supplier, item in case.offers:
        items[supplier].add(item.casefold())
    return items


def _driven(origin: str, destination: str, case: Case) -> set[str]:
    """The modes of the vehicles that can drive a leg: a shared type's name, and a blank for own vehicles."""
    if origin in case.suppliers or origin in case.zones or destination in case.suppliers:
        return set()
    fleet = (vehicle for vehicle in case.own_vehicles.values() if vehicle.serves_zones or destination not in case.zones)
    own = {""} if any(fleet) and road_km(case, origin, destination) < inf else set()
    return own | {leg.vehicle for leg in shared_legs(case, origin, destination)}
