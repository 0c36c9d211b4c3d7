"""Follows a lever's first unit to a zone. A stock passes it on with the next goods that leave."""

from sim.core.stock import Link, Stock
from sim.core.world import DUST
from sim.setup.network import Network


class Tracer:
    """Made at dawn, before the lever first carries more than usual."""

    def __init__(self, network: Network, lever: str) -> None:
        self.network = network
        self.started = False
        self._own = {link for link in network.links.values() if _belongs(network, link, lever)}
        self._riding: dict[Link, float] = {}  # with all that the link had sent before the unit
        self._reached: set[Stock] = set()
        self._at_dawn: dict[Link, float] = {}

    def wake(self) -> None:
        """Call at dawn."""
        self._at_dawn = {link: link.moved for link in self.network.links.values()}

    def follow(self) -> bool:
        """Call once the sites have shipped. Returns whether the unit is in a zone."""
        for stock in self.network.stocks_upstream_first():
            for link in stock.links:
                before = self._at_dawn[link]
                carries = link in self._own or any(source in self._reached for source, _ in link.inputs)
                if carries and link.moved > before + DUST:
                    self._riding.setdefault(link, before)
                    self.started = True
                if self._delivered(link):
                    self._reached.add(stock)
        return self.arrived()

    def arrived(self) -> bool:
        zones = self.network.case.zones
        return any(link.key.destination in zones and self._delivered(link) for link in self._riding)

    def _delivered(self, link: Link) -> bool:
        return link in self._riding and link.moved - link.out > self._riding[link] * (1 + 1e-12) + DUST


def _belongs(network: Network, link: Link, lever: str) -> bool:
    key, hubs = link.key, network.case.hubs
    if lever in hubs:
        return key.destination == lever and key.origin in hubs
    return key.origin == lever and key.way in ("bought", "made")
