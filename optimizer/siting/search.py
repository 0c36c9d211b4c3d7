"""Branch and bound over sites."""

import heapq
import logging
from dataclasses import dataclass
from itertools import count
from math import ceil, inf

import numpy as np

from optimizer.siting.ascent import Ascent, Point, Proof
from optimizer.siting.flows import FlowSolver
from optimizer.siting.improving import Incumbent
from optimizer.siting.layout import Box, Layout
from optimizer.solver.clock import Clock
from optimizer.solver.program import Vector, dot

_LOG = logging.getLogger(__name__)
NEAR = 0.008  # a gap that is safely under 1%
_EXACT = 1e-9
_WHOLE = 0.02
_IMPROVING = 0.3  # of the work, and as much again as bounds have had
_SETTLED = 0.15  # of the gap: so near to its bound, an LP is solved well enough for its box to be split
_STRETCHES, _FIRST_STRETCHES = 12, 40  # the most for a box, and for the first
_SURE_STRETCHES = 5  # that the first box gets even if the time is up, so that every plan has a bound


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The search ends after `work` if it is `NEAR` its bound by then, and else after `most_work`.

    Work counts the solvers' steps by their size. Fifty million take about a second.
    """

    work: float
    most_work: float


class SiteSearch:
    """No set of sites is below `bound`, whenever the search stops.

    That and the value of the `best` set leave out the objective's `offset`, which counts only for the gap.
    """

    def __init__(self, layout: Layout, costs: Vector, offset: float, gap: float, budget: Budget, clock: Clock) -> None:
        self._layout, self._costs, self._offset = layout, costs, offset
        self._gap, self._budget, self._clock = gap, budget, clock
        self._flows = FlowSolver(layout, costs)
        self.best = Incumbent(layout, costs, self._flows)
        self.best.start()
        self._ascent = Ascent(layout, costs, self._spreads())
        self._numbers = count()
        self._waiting: list[tuple[float, int, Box, Point]] = []
        self._closed = inf  # the least bound of the boxes that are done with
        self._current = -inf  # the bound of the box at hand

    @property
    def bound(self) -> float:
        return min(self.best.value, self._closed, self._current, self._waiting[0][0] if self._waiting else inf)

    def run(self) -> None:
        """Boxes are taken lowest bound first, which narrows the gap soonest."""
        layout, best = self._layout, self.best
        core = layout.lower[layout.core]
        core[layout.core_sites] = 0.5 if best.sites is None else best.sites
        self._branch(layout.all, Point(core, np.zeros(0, np.intp), np.zeros(0), best.prices), first=True)
        while self._waiting and not self._is_done():
            self._current, _, box, point = heapq.heappop(self._waiting)
            self._branch(box, point, first=False)

    def _spreads(self) -> Vector:
        """Prices rise above the cheapest lane's cost until they pay for the sites, and most where lanes differ most."""
        layout, best = self._layout, self.best
        share = 0.2 if best.sites is None else max(best.sites.mean(), 1 / len(best.sites))
        lanes = layout.best_lanes(np.arange(len(layout.site)), best.ranks, 1 + ceil(1 / share))
        rates, targets = best.ranks[lanes] / layout.size[lanes], layout.target[lanes]
        spreads, sizes = np.zeros((2, len(layout.row_lower)))
        np.maximum.at(spreads, targets, rates - rates[np.searchsorted(targets, targets)])
        spreads += 0.01 * (spreads.mean() or 1.0)
        sizes[layout.target] = layout.size
        fixed = share * np.abs(self._costs[layout.sites]).sum()
        return spreads[layout.target] * max(0.3, fixed / dot(spreads, sizes))

    def _within(self, gap: float) -> float:
        """The bound from which the best set is within this gap."""
        value = self.best.value
        return value - max(gap, _EXACT) * abs(value + self._offset) if value < inf else inf

    def _is_done(self) -> bool:
        budget, work = self._budget, self._ascent.work + self._flows.work
        most = budget.work if self.bound >= self._within(NEAR) else budget.most_work
        return self.bound >= self._within(self._gap) or work > most or self._clock.stops()

    def _has_improved_enough(self) -> bool:
        """Where one set takes long to solve for, the local search must leave work for the bound."""
        return self._is_done() or self._flows.work > _IMPROVING * self._budget.work + self._ascent.work

    def _may_pay(self) -> bool:
        return self._current < self._within(self._gap)

    def _branch(self, box: Box, point: Point, *, first: bool) -> None:
        """Bound a box, try the sets that its LP suggests, and split it unless it can hold nothing better."""
        layout, best, before = self._layout, self.best, self.best.value
        if best.sites is None or self._is_small(box, point):
            self._bound_by_flows(box)
        if self._may_pay():
            point, proof = self._bound_by_prices(box, point, first=first)
        if self._may_pay():
            levels, guess = layout.levels(point.core[layout.core_sites]), best.guess(point.prices)
            best.round(levels, guess)
            if first or best.value < before:
                best.improve(guess, self._has_improved_enough)
        if self._may_pay():
            for part in self._parts(self._narrowed(box, proof), levels):
                heapq.heappush(self._waiting, (self._current, next(self._numbers), part, point))
        else:
            self._closed = min(self._closed, self._current)
        self._current = inf
        _LOG.debug("sites: %s, bound %s, work %.3g", best.value, self.bound, self._ascent.work + self._flows.work)

    def _is_small(self, box: Box, point: Point) -> bool:
        """Whether the box holds one set, or has just been given fewer sites than its LP had opened."""
        layout, sites = self._layout, len(self._layout.sites)
        counts = layout.levels(point.core[layout.core_sites])[sites:]
        return bool((box.lower == box.upper)[:sites].all() or (counts > box.upper[sites:] + _WHOLE).any())

    def _bound_by_flows(self, box: Box) -> None:
        """That is exact for one set. It also shows at once that capacity is short, which prices are slow to."""
        sites = len(self._layout.sites)
        if (box.lower == box.upper)[:sites].all():
            self.best.offer(box.lower[:sites] > 0)
            self._current = inf  # the set is now the best, or no better than that
            return
        for solved in self._flows.rounds(box, self.best.ranks):
            self._current = max(self._current, solved.bound)
            if not self._may_pay() or solved.value < self._within(self._gap):
                return

    def _bound_by_prices(self, box: Box, point: Point, *, first: bool) -> tuple[Point, Proof]:
        """The last point and the best proof, once the box is closed or its LP has twice been near that proof."""
        best, near = self._ascent.proof(box, point.prices), 0
        for stretch in range(_FIRST_STRETCHES if first else _STRETCHES):
            self._current = max(self._current, best.bound)
            if not self._may_pay() or near == 2 or (stretch >= first * _SURE_STRETCHES and self._clock.stops()):
                break
            point, cost = self._ascent.advance(box, point)
            best = max(best, self._ascent.proof(box, point.prices), key=lambda proof: proof.bound)
            gap = min(self._within(self._gap) - best.bound, 2 * NEAR * abs(best.bound))
            near = near + 1 if abs(cost - best.bound) < _SETTLED * gap else 0
        self._current = max(self._current, best.bound)
        return point, best

    def _narrowed(self, box: Box, proof: Proof) -> Box:
        """With each site fixed whose other end would cost more than the best set."""
        lower, upper, sites = box.lower.copy(), box.upper.copy(), len(self._layout.sites)
        settled = np.flatnonzero((proof.bound + np.abs(proof.reduced) > self.best.value) & (lower < upper)[:sites])
        lower[settled] = upper[settled] = proof.reduced[settled] < 0
        return Box(lower, upper)

    def _parts(self, box: Box, levels: Vector) -> list[Box]:
        """The box split in two, but for a part whose counts its sites cannot make up.

        A count that is not whole comes first, since an LP saves most by opening only part of a last site. Of the sites,
        a dear one that is mostly open moves the bound most either way.
        """
        layout, sites, free = self._layout, len(self._layout.sites), box.lower < box.upper
        if not free[:sites].any():
            return [box]
        levels = np.clip(levels, box.lower, box.upper)
        apart, opens, costs = np.abs(levels - levels.round()), levels[:sites], np.abs(self._costs[layout.sites])
        if apart[sites:].max() > _WHOLE:
            place = sites + int(apart[sites:].argmax())
        else:
            doubts = (opens + 1e-3) ** 2 * (1 + 1e-3 - opens) * (costs + 1e-3 * costs.max() + _EXACT)
            place = int(np.where(free[:sites], doubts, -1.0).argmax())
        below, above = box.upper.copy(), box.lower.copy()
        below[place] = min(np.floor(levels[place]), box.upper[place] - 1)
        above[place] = below[place] + 1
        parts = []
        for lower, upper in ((above, box.upper), (box.lower, below)):
            implied = layout.box(lower[:sites], upper[:sites])
            parts.append(Box(np.maximum(lower, implied.lower), np.minimum(upper, implied.upper)))
        return [part for part in parts if (part.lower <= part.upper).all()]
