"""Flows as the simulation runs them: a daily rate on each link."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scenarios.case import Case
from scenarios.plan.flows import Flows

SMALLEST_RATE = 1e-9


class TourKey(NamedTuple):
    vehicle: str
    sites: tuple[str, ...]


class LinkKey(NamedTuple):
    origin: str
    destination: str
    item: str
    way: Literal["bought", "made", "carrier"] | TourKey


@dataclass(frozen=True)
class Rates:
    """Usable units a day by link, trips per period by tour, and the hubs in the order in which goods pass them."""

    links: Mapping[LinkKey, float]
    trips: Mapping[TourKey, int]
    hubs: tuple[str, ...]


def rates_of(case: Case, flows: Flows) -> Rates:
    links: dict[LinkKey, float] = defaultdict(float)
    trips: dict[TourKey, int] = defaultdict(int)
    period = case.settings.period_days
    for key, units in _movements(case, flows):
        if units > SMALLEST_RATE:
            links[key] += units / period
    for route in flows.routes:
        trips[TourKey(route.vehicle, route.sites)] += route.trips
    return Rates(dict(links), dict(trips), _hub_order(case, links))


def served_shares(case: Case, flows: Flows) -> dict[tuple[str, str], float]:
    """The share of each demand that the flows mean to serve."""
    served = dict.fromkeys(case.demand, 0.0)
    lost = dict.fromkeys(case.demand, 0.0)
    for move in flows.transfers():
        if (key := (move.destination, move.product)) in served:
            served[key] += move.quantity
    for sale in flows.lost_sales:
        lost[sale.zone, sale.product] += sale.quantity
    return {key: units / (units + lost[key]) if units > SMALLEST_RATE else 0.0 for key, units in served.items()}


def fitted(case: Case, rates: Rates, shares: Mapping[tuple[str, str], float]) -> Rates:
    """Scale the rates to the case's own demand, which differs from the planned one where that was fuzzy."""
    links = dict(rates.links)
    for _ in range(len(rates.hubs) + 3):  # each sweep settles one more echelon
        need = _needs(case, links, shares)
        inflow: dict[tuple[str, str, bool], float] = defaultdict(float)
        for key, rate in links.items():
            inflow[_filled(key)] += rate
        links = {key: rate * need[_filled(key)] / inflow[_filled(key)] for key, rate in links.items() if rate}
    return Rates({key: rate for key, rate in links.items() if rate > SMALLEST_RATE}, rates.trips, rates.hubs)


def _filled(key: LinkKey) -> tuple[str, str, bool]:
    return key.destination, key.item, key.way == "bought"


def _needs(
    case: Case, links: Mapping[LinkKey, float], shares: Mapping[tuple[str, str], float]
) -> dict[tuple[str, str, bool], float]:
    need: dict[tuple[str, str, bool], float] = defaultdict(float)
    for (zone, product), share in shares.items():
        need[zone, product, False] = share * case.demand[zone, product].quantity / case.settings.period_days
    for key, rate in links.items():
        if key.way == "made":
            for (product, material), quantity in case.bom.items():
                need[key.origin, material, True] += rate * quantity if product == key.item else 0.0
        elif key.way != "bought":
            need[key.origin, key.item, False] += rate
    return need


def _movements(case: Case, flows: Flows) -> Iterator[tuple[LinkKey, float]]:
    for order in flows.orders:
        usable = order.quantity * (1 - case.offers[order.supplier, order.material].defect_rate)
        yield LinkKey(order.supplier, order.plant, order.material, "bought"), usable
    for output in flows.production:
        yield LinkKey(output.plant, output.plant, output.product, "made"), output.quantity
    for move in flows.shipments:
        yield LinkKey(move.origin, move.destination, move.product, "carrier"), move.quantity
    for route in flows.routes:
        tour = TourKey(route.vehicle, route.sites)
        for move in route.transfers():
            yield LinkKey(move.origin, move.destination, move.product, tour), move.quantity


def _hub_order(case: Case, links: Mapping[LinkKey, float]) -> tuple[str, ...]:
    """Senders before receivers. Hubs that send each other different products have no such order, and get any."""
    senders: dict[str, set[str]] = {hub: set() for hub in case.hubs}
    for key in links:
        if key.origin in senders and key.destination in senders:
            senders[key.destination].add(key.origin)
    order: list[str] = []
    while senders:
        ready = [hub for hub, others in senders.items() if others.isdisjoint(senders)] or [next(iter(senders))]
        order += ready
        for hub in ready:
            del senders[hub]
    return tuple(order)
