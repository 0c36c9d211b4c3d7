"""PI hubs: they pool what comes in by product, and sort it for the next stops."""

from math import inf

from scenarios.case import Case
from scenarios.case.disruptions import remaining
from sim.core.limits import Levers, Limit
from sim.core.stock import Link, Stock


class HubSite:
    """`usual_relay` is what it takes from other hubs on a normal day."""

    def __init__(self, case: Case, name: str, usual_relay: float) -> None:
        self.case, self.hub, self.usual_relay = case, case.hubs[name], usual_relay
        self.stocks: list[Stock] = []
        self.limits: list[Limit] = []  # the carriers' lanes that end here
        self._relay, self._intake = Limit(), Limit()
        self._binding: list[Limit] = []

    def add(self, link: Link) -> None:
        self._intake.links.append(link)
        if link.key.origin in self.case.hubs:
            self._relay.links.append(link)

    def refresh(self, severity: float, levers: Levers) -> None:
        self._intake.set(remaining(self.hub.capacity / self.case.settings.period_days, severity))
        self._relay.set(inf, self.usual_relay if self.hub.recovery_days else inf, levers.notice_days(self.hub))
        self._binding = [limit for limit in (*self.limits, self._relay, self._intake) if limit.can_bind]

    def order(self, day: int) -> None:
        for stock in self.stocks:
            stock.order(day)
        for limit in self._binding:
            limit.enforce()

    def ship(self) -> None:
        for stock in self.stocks:
            stock.pick()
