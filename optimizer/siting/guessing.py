"""Quick guesses at what a set of sites costs, which say in which order sets are worth solving for.

At an LP's prices for capacity and for all that happens upstream, each zone simply takes its cheapest open site. That is
the uncapacitated problem, in which all the adds, drops and swaps of a set are valued with a few array operations.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optimizer.siting.layout import Layout, Mask
from optimizer.solver.program import Indices, Vector

_NEVER = 10.0  # times the dearest lane and site: the price of leaving a zone with no source


class Guess:
    """Only the `free` sites change. Figures differ from costs by a constant."""

    def __init__(self, layout: Layout, costs: Vector, prices: Vector, free: Mask) -> None:
        self._layout, self._free = layout, free
        values, reduced = layout.lane_values(costs, prices), costs - layout.matrix.T @ prices
        sold = layout.row_lower[layout.target] > 0  # the other lanes lead to plants, which may take nothing
        self._fixed = reduced[layout.sites] + np.bincount(layout.site, np.minimum(values, 0) * ~sold, len(free))
        self._delivers = np.bincount(layout.site, sold, len(free)) > 0
        zones, zone_of = np.unique(layout.target[sold], return_inverse=True)
        others = layout.core_matrix[zones].tocoo()
        columns, units = layout.core[others.col], layout.row_lower[zones][others.row] / others.data
        able = (units > 0) & (2 * layout.upper[columns] > units)
        never = _NEVER * (np.abs(values[values < np.inf]).max(initial=0.0) + np.abs(self._fixed).max())
        self._otherwise = np.full(len(zones), never)  # lost, or served by a site that is always open
        np.minimum.at(self._otherwise, others.row[able], (reduced[columns] * units)[able])
        self._serving = np.tile(self._otherwise, (len(free), 1))
        self._serving[layout.site[sold], zone_of] = np.minimum(values[sold], self._otherwise[zone_of])

    def thinned(self, sites: Mask, most: int) -> Mask:
        """With up to so many of those that serve zones dropped, one by one while that seems to pay."""
        sites = sites.copy()
        for _ in range(most):
            opened = np.flatnonzero(sites)
            server, best, second = self._offers(opened)
            losses = np.bincount(server, second - best, len(opened))[: len(opened)] - self._fixed[opened]
            losses[~(self._free & self._delivers)[opened]] = np.inf
            if not losses.min(initial=np.inf) < 0:
                break
            sites[opened[losses.argmin()]] = False
        return sites

    def settled(self, sites: Mask) -> Mask:
        """After the best swap, again and again while one pays."""
        for _ in range(len(sites)):
            changes = self._changes(sites)[:-1, :-1]
            old, new = np.unravel_index(changes.argmin(), changes.shape)
            if not changes[old, new] < -1e-9:
                break
            sites = sites.copy()
            sites[[old, new]] = False, True
        return sites

    def neighbours(self, sites: Mask) -> Iterator[Mask]:
        """With one site more, fewer or swapped for another of its kind, the most promising first."""
        changes = self._changes(sites)
        for place in np.argsort(changes, axis=None, kind="stable")[: np.isfinite(changes).sum()]:
            other = np.append(sites, False)
            other[list(divmod(place, len(changes)))] = False, True
            yield other[:-1]

    def _offers(self, opened: Indices) -> tuple[Indices, Vector, Vector]:
        """For each zone, the place in `opened` of its cheapest site, what that costs, and what the next one does."""
        offers = np.vstack([self._serving[opened], self._otherwise, self._otherwise])
        best, second = np.partition(offers, 1, axis=0)[:2]
        return offers.argmin(axis=0), best, second

    def _changes(self, sites: Mask) -> NDArray[np.float64]:
        """By the site that closes and the one that opens, where the last of each stands for none."""
        layout, opened, shut = self._layout, np.flatnonzero(sites), np.flatnonzero(~sites & self._free)
        server, best, second = self._offers(opened)
        rivals = np.vstack([self._serving[shut], self._otherwise])
        after = np.minimum(rivals, best)
        adding = (after - best).sum(axis=1) + np.append(self._fixed[shut], 0.0)
        losing = np.minimum(rivals, second) - after
        changes = np.full((len(sites) + 1,) * 2, np.inf)
        changes[-1, shut] = adding[:-1]
        for place, site in enumerate(opened.tolist()):
            if self._free[site]:
                change = adding + losing[:, server == place].sum(axis=1) - self._fixed[site]
                alike = layout.kind[shut] == layout.kind[site]
                changes[site, shut[alike]], changes[site, -1] = change[:-1][alike], change[-1]
        return changes
