"""Rates that no trip can beat, and good trips, for one scenario: column generation over loaded trips.

An LP with fractions of trips says what a kilogram on each lane is worth. A search then looks for trips that cost less
than their load at rates between those and the last proven ones. What it finds joins the LP, and if it finds nothing,
the rates are proven. It begins from the prices at full-load rates, and can stop at any time.

A full-load rate leaves out the distance between a tour's stops, and the room that stays empty because a zone wants
little and `max_stops` allows few zones. Call a rate r for each lane, and a rent μ ≥ 0 for an hour of each limited
fleet, proven if for every tour and every load that one trip on it could carry

    Σ r × kilograms on board ≤ the trip's cost + μ × its hours

Every trip of every plan is among those. It loads and then unloads at no more than `max_stops` + 1 sites, and drives no
less than the shortest paths between them. Its load fits the payload. It brings a zone no more than that zone's demand,
and a plant or hub no more of an item than all demand needs, since goods are never thrown away and never circle. Adding
the inequality over a plan's trips gives

    cost of its trips ≥ Σ r × kilograms hauled − Σ μ × the fleet's hours

So the design model may charge each scenario the larger of this and its full-load cost, and its optimum is still below
every plan's cost, whatever the contracts, splits, pickups and hubs. The bound rests on the search alone, and only if
that ran to its end. With long tours it may run out of steps, and settles for rates nearer to the full-load ones.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from time import time

import numpy as np

from optimizer.routing.pricing.master import Master
from optimizer.routing.pricing.trips import MARGIN, Trip
from optimizer.routing.scenario import Router
from optimizer.routing.tours import Tour
from optimizer.solver.clock import CutShort
from optimizer.solver.program import Key, Program, Vector

_STRIDE = 0.7  # of the way from the proven rates to the LP's
_RISE = 0.1  # of the cost: the most that one stride may add, while the LP's prices are wild
_NEAR = 0.003  # of the cost
_FEW = 5  # trips with one pickup; with fewer, all trips are searched
_SEARCHES = 20  # one search may take this part of the steps
_MOST_ROUNDS, _MOST_FAILURES, _HOLDING_ROUNDS = 200, 3, 20


@dataclass(frozen=True, kw_only=True)
class PricingTask:
    """`lanes` leaves the sites in `design` free, so that their lanes get rates too. The trips keep to `design`.

    The search has `steps` in all, and ends by the wall-clock time `until`. `fingerprint` stands for `lanes`.
    """

    number: int
    lanes: Program = field(compare=False)
    fingerprint: str
    design: tuple[tuple[Key, float], ...]
    steps: int
    until: float


@dataclass(frozen=True)
class Priced:
    """In every plan, the scenario's trips cost at least Σ rate × kilograms on each lane − `allowance`.

    `rates` is empty if nothing was proven. `trips` are the LP's, in fractions.
    """

    rates: Mapping[tuple[str, str, str], float]
    allowance: float
    trips: Mapping[Tour, float]
    cut_short: CutShort | None

    @property
    def whole_trips(self) -> dict[Tour, int]:
        return {tour: int(count + 0.5) for tour, count in self.trips.items() if count >= 0.5}


def price_scenario(router: Router, task: PricingTask) -> Priced:
    clock = router.clock.within(task.until - time())
    rates, allowance, trips = {}, 0.0, {}
    if (master := Master.of(router.problem, task.number, task.lanes, clock)) is not None:
        pricing = _Pricing(master, task.steps)
        pricing.prove()
        if pricing.bound > master.floor:
            rates = dict(zip(master.finder.lanes, (np.maximum(pricing.rates, 0) / (1 + MARGIN)).tolist(), strict=True))
            hours = np.array(list(master.finder.hours.values()))
            allowance = float((pricing.rents * np.where(pricing.rents > 0, hours, 0.0)).sum())
            trips = pricing.trips_for(dict(task.design))
    return Priced(rates, allowance, trips, "interrupted" if clock.interrupted else clock.cut_short)


class _Pricing:
    """`rates` for a kilogram and `rents` for a fleet's hour are proven, and give the LP about the cost `bound`."""

    def __init__(self, master: Master, steps: int) -> None:
        self._master, self._steps = master, steps
        (self.rates, self.rents), self.bound = master.first_prices, master.floor

    def prove(self) -> None:
        """Where a search runs out of steps, the stride is halved: nearer the proven rates it has less to try."""
        master, failures = self._master, 0
        for _ in range(_MOST_ROUNDS):
            if failures == _MOST_FAILURES or master.finder.steps > self._steps or not master.solve():
                return
            if (gap := master.value - self.bound) <= _NEAR * abs(master.value):
                return
            stride = min(_STRIDE, _RISE * max(abs(self.bound), _NEAR * gap) / gap) / 2**failures
            rates, rents = master.prices()
            rates, rents = self.rates + stride * (rates - self.rates), self.rents + stride * (rents - self.rents)
            trips, complete = self._paying(rates, rents)
            if trips:
                master.add(trips)
            elif complete:
                self.rates, self.rents, self.bound = rates, rents, self.bound + stride * gap
            failures += not complete and len(trips) < _FEW

    def trips_for(self, design: Mapping[Key, float]) -> dict[Tour, float]:
        master = self._master
        if design:
            master.hold(design)
            for _ in range(_HOLDING_ROUNDS):
                if not master.solve() or not (trips := self._paying(*master.prices(), fully=False)[0]):
                    break
                master.add(trips)
        master.solve()
        counts = defaultdict[Tour, float](float)
        for number in np.flatnonzero(master.counts).tolist():
            counts[master.trips[number].tour] += float(master.counts[number])
        return dict(counts)

    def _paying(self, rates: Vector, rents: Vector, fully: bool = True) -> tuple[list[Trip], bool]:
        finder, steps = self._master.finder, self._steps // _SEARCHES
        trips, complete = finder.paying(rates, rents, steps, most_pickups=1)
        return finder.paying(rates, rents, steps) if fully and complete and len(trips) < _FEW else (trips, False)
