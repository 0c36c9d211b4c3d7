"""The best set of sites so far, and the local search that finds better ones."""

from collections.abc import Callable
from itertools import islice, takewhile
from math import ceil, inf

import numpy as np

from optimizer.siting.flows import FlowSolver
from optimizer.siting.guessing import Guess
from optimizer.siting.layout import Layout, Mask
from optimizer.solver.program import Vector

_NEIGHBOURS = 60  # that are tried in vain, before a set counts as locally best
_PAYS = 1e-9  # of the cost
_SOME = 0.02  # of a site: an LP that opens less than this above a whole count may only be short of converging


class Incumbent:
    """`sites` is the best set, `value` its objective, `prices` those of its rows and `carrying` its columns in use.

    `ranks` are the lanes' values at the prices of the first set, which has every site open if that is possible.
    """

    def __init__(self, layout: Layout, costs: Vector, flows: FlowSolver) -> None:
        self._layout, self._costs, self._flows = layout, costs, flows
        self._lower, self._upper = layout.lower[layout.sites], layout.upper[layout.sites]
        self._tried: set[bytes] = set()
        self.sites: Mask | None = None
        self.value, self.prices = inf, np.zeros(len(layout.row_lower))
        self.carrying = np.zeros(0, np.intp)
        self.ranks = layout.lane_values(costs, self.prices)

    def offer(self, sites: Mask) -> bool:
        """Solve for a set's flows, and say whether it is the new best."""
        if sites.tobytes() in self._tried:
            return False
        self._tried.add(sites.tobytes())
        enough = self.value - _PAYS * abs(self.value) if self.value < inf else inf
        opens = sites.astype(float)
        for solved in self._flows.rounds(self._layout.box(opens, opens), self.ranks):
            if solved.bound >= enough:
                return False
        if paid := solved.value < self.value:
            self.sites, self.value, self.prices = sites, solved.value, solved.prices
            self.carrying = self._flows.carrying()
        return paid

    def start(self) -> None:
        """A good set long before any bound: open all, drop many at once, and half as many where that does not pay."""
        self.offer(self._upper > 0)
        if self.sites is None:
            return
        self.ranks = self._layout.lane_values(self._costs, self.prices)
        guess, step = self.guess(self.prices), len(self.sites) // 2
        while step:
            paid = self.offer(guess.settled(guess.thinned(self.sites, step)))
            step = min(step, int(self.sites.sum()) // 2) if paid else step // 2

    def round(self, levels: Vector, guess: Guess) -> None:
        """Try as many sites of each kind as an LP opens: those that it opens most, and those after the best swaps."""
        sites, kinds = np.zeros(len(self._lower), bool), self._layout.kind
        ranks = levels[: len(sites)] + self._lower
        for kind, level in enumerate(levels[len(sites) :]):
            own = np.flatnonzero((kinds == kind) & (self._upper > 0))
            sites[own[np.argsort(-ranks[own], kind="stable")[: ceil(level - _SOME)]]] = True
        self.offer(guess.settled(sites))
        self.offer(sites)

    def improve(self, guess: Guess, is_done: Callable[[], bool]) -> None:
        """Add, drop and swap, going on from the first that pays."""
        while self.sites is not None:
            untried = (sites for sites in guess.neighbours(self.sites) if sites.tobytes() not in self._tried)
            if not any(map(self.offer, takewhile(lambda _: not is_done(), islice(untried, _NEIGHBOURS)))):
                return

    def guess(self, prices: Vector) -> Guess:
        return Guess(self._layout, self._costs, prices, self._lower < self._upper)
