"""Stocks, the links that fill them, and how they order and ration.

An order has two parts. The firm part, up to the rate in force, is served first. The extra part rebuilds stock and is
served from what is left. Whatever is not served the same day lapses, and is ordered again tomorrow.
"""

from __future__ import annotations

from sim.core.rates import LinkKey
from sim.core.world import DUST


class Link:
    """One way in which a stock is filled: from a supplier, a production line, a carrier or a route.

    Rates are usable units a day. `lag` is the days of flow that can be on order at once. `moved` is all that was ever
    sent, and `out` the part that has not arrived. Of that, `staged` still waits at the origin, and `stuck` is no longer
    counted on.
    """

    __slots__ = (
        *("key", "origin", "destination", "inputs", "gates", "bulk", "instant", "open"),
        *("rate", "normal_rate", "share", "lag", "drawdown", "handover", "handover_until"),
        *("firm", "extra", "moved", "out", "staged", "stuck", "bought"),
    )

    def __init__(self, key: LinkKey, origin: Stock, destination: Stock, gates: tuple[str, ...]) -> None:
        self.key, self.origin, self.destination = key, origin, destination
        self.inputs: list[tuple[Stock, float]] = []  # what one unit takes from stocks upstream
        self.gates = gates  # the sites, lanes and fleet that must be open
        self.bulk = 1.0  # units carried for each usable unit
        self.instant = self.open = True
        self.rate = self.normal_rate = self.share = self.drawdown = self.handover = 0.0
        self.lag = self.handover_until = 0.0
        self.firm = self.extra = self.moved = self.out = self.staged = self.stuck = self.bought = 0.0

    @property
    def leftover(self) -> float:
        """What is due beyond the pipeline of the rate in force."""
        return self.out - self.stuck - self.rate * self.lag

    def stage(self, units: float) -> None:
        self.moved += units
        self.out += units
        self.staged += units
        self.destination.due += units

    def deliver(self, units: float) -> None:
        self.out -= units
        self.destination.due -= units
        self.destination.level += units

    def give_up(self, units: float) -> None:
        """The destination stops counting on goods that are stuck or have turned back."""
        self.stuck += units
        self.destination.due -= units

    def count_on(self, units: float) -> None:
        self.give_up(-units)

    def take_back(self, units: float) -> None:
        self.stuck -= units
        self.out -= units
        self.moved -= units
        self.origin.level += units

    def unstage(self) -> None:
        units, self.staged = self.staged, 0.0
        self.give_up(units)
        self.take_back(units)


class Stock:
    """One product or material at one site. It orders up to `target`, counting what is `due` and what is `asked` of it.

    `gap` is how far the flows in force fall short of the demand downstream. With a gap, a stock asks its sources in
    force for their rate alone, and for the rest draws down the stocks upstream.
    """

    __slots__ = (
        *("site", "item", "level", "due", "asked", "target", "normal_target", "safety", "rate", "gap"),
        *("ready_day", "links", "sources", "standby", "slow", "customers"),
    )

    def __init__(self, site: str, item: str) -> None:
        self.site, self.item = site, item
        self.level = self.due = self.asked = self.target = self.normal_target = self.safety = 0.0
        self.rate = self.gap = 0.0
        self.ready_day = 0.0  # when its newest sources start to deliver
        self.links: list[Link] = []  # every link that has ever filled it
        self.sources: list[Link] = []  # those that are open and in force
        self.standby: list[Link] = []  # those that are open for a drawdown or a handover
        self.slow: list[Link] = []  # those that hold more than the flows in force send, and are slower than a source
        self.customers: list[Link] = []

    def order(self, day: int) -> None:
        need = self.target + self.asked - self.level - self.due
        if self.slow:
            need += self._due_too_late()
        if need > DUST:
            firm = need if need < self.rate else self.rate
            extra = 0.0 if self.gap else need - firm
            for link in self.sources:
                share = link.share
                link.firm = firm * share
                link.extra = extra * share
                link.origin.asked += (firm + extra) * share
        if self.standby:
            self._order_standby(day, (need - self.rate) / self.gap if self.gap else 0.0)

    def _due_too_late(self) -> float:
        """What earlier flows left in a long pipeline cannot stand in for a faster source's deliveries."""
        self.slow = [link for link in self.slow if link.leftover > DUST]
        return sum([link.leftover for link in self.slow])

    def _order_standby(self, day: int, drawn: float) -> None:
        drawn = 0.0 if drawn < DUST else 1.0 if drawn > 1 else drawn
        for link in self.standby:
            firm = link.handover if day < link.handover_until else 0.0
            extra = max(0.0, link.drawdown * drawn - firm)
            link.firm += firm
            link.extra += extra
            link.origin.asked += firm + extra

    def runs_dry(self, days: float) -> bool:
        """Whether what is here and on the road lasts less than `days` beyond today, although the flows are enough."""
        on_its_way = self.due - sum([link.staged for link in self.links])
        return not self.gap and self.level + on_its_way < self.rate * (days + 1) - DUST

    def pick(self) -> None:
        """Fill today's orders from stock."""
        asked, self.asked = self.asked, 0.0
        if asked > self.level + DUST:
            ration(self.customers, self.level)
            self.asked, self.level = 0.0, 0.0
        else:
            self.level = self.level - asked if asked < self.level else 0.0
        for link in self.customers:
            if units := link.firm + link.extra:
                link.firm = link.extra = 0.0
                link.moved += units
                if link.instant:
                    link.destination.level += units
                else:
                    link.out += units
                    link.staged += units
                    link.destination.due += units


def ration(links: list[Link], available: float) -> None:
    """Cut orders in proportion, the extra parts before the firm ones."""
    firm = extra = 0.0
    for link in links:
        firm += link.firm * link.bulk
        extra += link.extra * link.bulk
    firm_kept = available / firm if firm > available else 1.0
    extra_kept = min(1.0, (available - firm) / extra) if extra and available > firm else 0.0
    for link in links:
        link.origin.asked -= link.firm * (1 - firm_kept) + link.extra * (1 - extra_kept)
        link.firm *= firm_kept
        link.extra *= extra_kept
