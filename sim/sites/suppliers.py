"""Suppliers: they sell what their capacity allows, with random defects."""

from collections.abc import Callable, Mapping, Sequence
from math import inf, sqrt

from scenarios.case import Case
from scenarios.case.disruptions import remaining
from sim.core.limits import Levers, Limit
from sim.core.stock import Link, Stock
from sim.core.timeline import Severity

DefectDraws = Callable[[str, str], Sequence[float]]
"""A standard normal number for each day, given a plant and a material."""


class Suppliers:
    """`usual` is what each offer sells on a normal day. With no `draws`, defects are always at their mean."""

    def __init__(self, case: Case, usual: Mapping[tuple[str, str], float], draws: DefectDraws | None) -> None:
        self.case, self.usual, self.draws = case, usual, draws
        self.offers: dict[tuple[str, str], Limit] = {}
        self._binding: list[Limit] = []
        self._buyers: dict[Stock, Sequence[float] | None] = {}

    def add(self, link: Link) -> None:
        offer, buyer = self.case.offers[link.key.origin, link.key.item], link.destination
        link.bulk = 1 / (1 - offer.defect_rate)
        self.offers.setdefault((offer.supplier, offer.material), Limit()).links.append(link)
        if self._buyers.get(buyer) is None:
            self._buyers[buyer] = self.draws(buyer.site, buyer.item) if self.draws and offer.defect_rate else None

    def refresh(self, severity: Severity, levers: Levers) -> None:
        case = self.case
        for (name, material), limit in self.offers.items():
            capacity, supplier = case.offers[name, material].capacity / case.settings.period_days, case.suppliers[name]
            usual = self.usual.get((name, material), 0.0) if supplier.recovery_days else inf
            limit.set(remaining(capacity, severity.get(name, 0.0)), usual, levers.notice_days(supplier))
        self._binding = [limit for limit in self.offers.values() if limit.can_bind]

    def supply(self, day: int) -> None:
        for limit in self._binding:
            limit.enforce()
        for buyer, draws in self._buyers.items():
            luck = _luck(buyer.links, draws[day]) if draws else 0.0
            for link in buyer.links:
                if usable := link.firm + link.extra:
                    link.firm = link.extra = 0.0
                    link.bought += usable * link.bulk
                    if luck:
                        usable += usable * _deviation(link.bulk, luck)
                    if link.instant:
                        link.moved += usable
                        buyer.level += usable
                    else:
                        link.stage(usable)


def _luck(links: Sequence[Link], draw: float) -> float:
    """The day's deviation in usable units for each unit of variance, as if each unit were defective by chance.

    One draw serves all of a plant's suppliers of a material, so that plans with different suppliers stay paired.
    """
    variance = 0.0
    for link in links:
        variance += (link.firm + link.extra) * (1 - 1 / link.bulk)
    return draw / sqrt(variance) if variance > 0 else 0.0


def _deviation(bulk: float, luck: float) -> float:
    """As a share of the usable units expected. It is cut off evenly, so that the mean holds for small lots too."""
    share, most = luck * (1 - 1 / bulk), (bulk - 1 if bulk < 2 else 1.0)
    return most if share > most else -most if share < -most else share
