"""The rota: who does what in a day, and in which order. The sites and the compiled loop both follow it.

Orders pass from the zones up, tier by tier, so that a site knows what is asked of it before it orders. Goods then pass
from the suppliers down, so that with no lead times they are bought, made and sold on one day.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.tables import RECEIVE, SELL, STEPS, TURN, WORK, Duty, Numbers, Records, grouped
from sim.setup.tiers import tiers_of
from sim.setup.wiring import Wiring

NOBODY = -1  # owns the turns that are no site's


class Turn(NamedTuple):
    """A duty for some links, nodes, limits, rows or routes, each with the number of its owner.

    Sites are numbered as in the case's `sites`, and routes from there on. Within a tier, things come in the order of
    their tables, which is by far the fastest for the compiled loop.
    """

    step: int
    duty: Duty
    numbers: Numbers
    owners: Numbers


class Rota:
    """For the `active` links of a wiring, and the `live` nodes of the table `nodes`.

    `tiers` are by node, and `aside` are the links that go against them. `tables` is its part of the `Tables`.
    """

    def __init__(
        self, wiring: Wiring, nodes: Records, active: NDArray[np.bool_], live: NDArray[np.bool_], dated: bool
    ) -> None:
        self._wiring, self._rows, self._perishes, self._dated = wiring, nodes["row"], nodes["ages"] >= 0, dated
        self.tiers, self.aside = tiers_of(wiring, active, len(nodes))
        self._nodes = np.flatnonzero(live)
        self._upwards = self._nodes[self.tiers[self._nodes].argsort(kind="stable")]
        self.turns = [turn for turn in self._day() if len(turn.numbers)]
        self.tables = self._packed()

    def _day(self) -> Iterator[Turn]:
        wiring, nodes, links = self._wiring, self._nodes, self._wiring.links
        sites, origins = wiring.node_sites, wiring.origins
        zones, sellers = _by_owner(nodes[self._rows[nodes] >= 0], sites)
        pipes = np.flatnonzero((links["mask"] > 0) & (links["route"] < 0))
        routes, hauls = np.arange(len(wiring.routes)), wiring.connections["loads"]
        downwards = self._upwards[::-1]

        once, perishing = np.zeros(int(self._dated), np.intp), downwards[self._perishes[downwards]]
        yield Turn(RECEIVE, Duty.TAKE_DATE, once, once + NOBODY)
        yield Turn(RECEIVE, Duty.RECEIVE, *_by_owner(pipes, sites[wiring.heads]))
        yield Turn(RECEIVE, Duty.AGE, perishing, np.full(len(perishing), NOBODY))

        yield Turn(WORK, Duty.TAKE_ORDERS, self._rows[zones], sellers)
        ordering = self._by_tier(nodes, sites, self.tiers)
        # A line comes before its plant, or what it cut from its share of the plant's room would stay idle.
        narrowest = np.diff(wiring.connections["member_starts"]).argsort(kind="stable")
        limiting = self._by_tier(narrowest, wiring.limit_sites, wiring.last_tiers(self.tiers))
        for stocks, limits in zip(ordering, limiting, strict=True):
            yield Turn(WORK, Duty.ORDER, *stocks)
            yield Turn(WORK, Duty.RATION_CAPACITY, *limits)
        making = self._by_tier(np.flatnonzero(wiring.makes), origins, self.tiers[wiring.heads])
        shipping = self._by_tier(np.flatnonzero(~wiring.makes), origins, self.tiers[wiring.heads])
        drawn_on = self._by_tier(_by_owner(np.unique(wiring.sources), sites)[0], sites, self.tiers)  # a site's at once
        for tier in reversed(range(len(ordering))):
            yield Turn(WORK, Duty.MAKE, *making[tier])
            yield Turn(WORK, Duty.SHIP, *shipping[tier])
            yield Turn(WORK, Duty.RATION_STOCK, *drawn_on[tier])
        yield Turn(WORK, Duty.LOAD, *_by_owner(np.flatnonzero(wiring.lots["ruled"]), origins))
        yield Turn(WORK, Duty.TRACE, downwards, np.full(len(nodes), NOBODY))
        yield Turn(WORK, Duty.DEPART, routes, len(wiring.case.sites) + routes)

        yield Turn(SELL, Duty.UNLOAD, hauls, len(wiring.case.sites) + links["route"][hauls])
        yield Turn(SELL, Duty.TRACE, downwards, np.full(len(nodes), NOBODY))
        yield Turn(SELL, Duty.AGE, perishing, np.full(len(perishing), NOBODY))
        yield Turn(SELL, Duty.SELL, self._rows[zones], sellers)
        yield Turn(SELL, Duty.COUNT_STOCK, *_by_owner(nodes, sites))

    def _by_tier(self, numbers: Numbers, owners: Numbers, tiers: Numbers) -> list[tuple[Numbers, Numbers]]:
        starts, order = grouped(tiers[numbers], int(self.tiers.max(initial=0)) + 1)
        return [(some, owners[some]) for some in np.split(numbers[order], starts[1:-1])]

    def _packed(self) -> dict[str, Records]:
        turns, sizes = np.zeros(len(self.turns), TURN), [len(turn.numbers) for turn in self.turns]
        turns["duty"], turns["last"] = [turn.duty for turn in self.turns], np.cumsum(sizes)
        turns["first"] = turns["last"] - sizes
        return {
            "step_starts": grouped(np.array([turn.step for turn in self.turns]), STEPS)[0],
            "turns": turns,
            "work": np.concatenate([turn.numbers for turn in self.turns]).astype(np.uint32),
            "turn": self._upwards.astype(np.uint32),
        }


def _by_owner(numbers: Numbers, owners: Numbers) -> tuple[Numbers, Numbers]:
    numbers = numbers[owners[numbers].argsort(kind="stable")]
    return numbers, owners[numbers]
