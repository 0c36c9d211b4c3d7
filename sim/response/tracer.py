"""Has the daily step follow each lever's first unit to a zone."""

from collections.abc import Sequence

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Way
from sim.core.tables import NOT_RIDING, OWN
from sim.setup.network import Network


class Tracers:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._levers: list[str] = []

    def watch(self, levers: Sequence[str]) -> None:
        """From today these levers carry more than usual, and no others. A unit that has set out is still followed."""
        network = self._network
        if new := [lever for lever in levers if lever not in self._levers]:
            t = network.t
            self._levers += new
            network.t = t._replace(
                found=np.concatenate([t.found, np.full(len(new), -1.0)]),
                reached=np.vstack([t.reached, np.zeros((len(new), len(t.nodes)))]),
                riding=np.vstack([t.riding, np.full((len(new), len(t.links)), NOT_RIDING)]),
            )
        for lever, riding, found in zip(self._levers, network.t.riding, network.t.found, strict=True):
            if lever not in levers:
                riding[riding == OWN] = NOT_RIDING
            elif found < 0:
                own = np.array([lever_of(network.case, way) == lever for way in network.wiring.ways], bool)
                riding[own & (riding < 0)] = OWN

    def delivered_day(self, lever: str) -> float | None:
        day = float(self._network.t.found[self._levers.index(lever)]) if lever in self._levers else -1.0
        return day if day >= 0 else None


def lever_of(case: Case, way: Way) -> str:
    """The site whose lever gives more on this way: a supplier, a plant, or a hub that takes in from hubs. Else ""."""
    if way.origin in case.hubs and way.destination in case.hubs:
        return way.destination
    return way.origin if way.kind in ("buy", "make") else ""
