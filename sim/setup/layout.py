"""All that the episodes of one plan have in common, worked out once."""

from collections import defaultdict
from collections.abc import Mapping
from math import ceil

import numpy as np

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.plan import Plan
from scenarios.plan.levers import lever_parts
from sim.core.rates import LinkKey, TourKey, fitted, rates_of, served_shares
from sim.core.timeline import limited_sites
from sim.core.world import nearest_day
from sim.transport.timetable import Timetable
from sim.transport.tours import Tour, measure_tour

HORIZON = 3  # windows
LONGEST_PATTERN = 28  # days


class Layout:
    """`used` names every site, lane and fleet that a normal day needs. Rates are per day.

    `warm_up.prepare` sets `queue_days`, what queues add to each link's lag, `warm_up_days`, and `depth_days`, the
    longest time from an order to a sale.
    """

    def __init__(self, case: Case, plan: Plan) -> None:
        self.case, self.plan, settings = case, plan, case.settings
        self.window = max(1, nearest_day(settings.window_days))
        self.horizon = HORIZON * self.window
        self.limited = limited_sites(case)
        self.idle = frozenset(case.facilities) - frozenset(plan.facilities)
        self.shares = served_shares(case, plan.normal)
        self.normal = fitted(case, rates_of(case, plan.normal), self.shares)
        self.demand = np.array([row.quantity / settings.period_days for row in case.demand.values()])
        self.recipes: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for (product, material), quantity in case.bom.items():
            self.recipes[product] += [(material, quantity)] if quantity > 0 else []
        self._tours: dict[TourKey, Tour] = {}
        self.used = frozenset((*case.zones, *(gate for key in self.normal.links for gate in self.gates(key))))
        self.timetables = self._staggered_timetables()
        self.queue_days: dict[LinkKey, float] = {}
        self.warm_up_days = 0
        self.depth_days = 0.0
        self.usual_levers = lever_parts(case, plan.normal, {})
        self.usual_purchases = self._usual_purchases()

    def tour(self, key: TourKey) -> Tour:
        if key not in self._tours:
            self._tours[key] = measure_tour(self.case, key)
        return self._tours[key]

    def gates(self, key: LinkKey) -> tuple[str, ...]:
        """The sites, lanes and fleet that must be open for a link to run."""
        way = (key.way.vehicle, *self.tour(key.way).lanes) if isinstance(key.way, TourKey) else (lane_name(*key[:2]),)
        return tuple(name for name in (key.origin, key.destination, *way) if name not in self.case.zones)

    def reserved(self, plant: str) -> dict[str, float]:
        """The plan's extra capacity at a plant, by product."""
        reserved: dict[str, float] = defaultdict(float)
        for extra in self.plan.extra_capacity:
            if extra.plant == plant:
                reserved[extra.product] += extra.quantity / self.case.settings.period_days
        return reserved

    def usual(self, facility: str) -> dict[str, float]:
        """What each part of a plant's or hub's lever carries on a normal day."""
        period = self.case.settings.period_days
        return {part: units / period for (name, part), units in self.usual_levers.items() if name == facility}

    def _usual_purchases(self) -> Mapping[tuple[str, str], float]:
        planned: dict[tuple[str, str], float] = defaultdict(float)
        needed: dict[tuple[str, str], float] = defaultdict(float)
        for order in self.plan.normal.orders:
            planned[order.supplier, order.material] += order.quantity / self.case.settings.period_days
        for key, rate in self.normal.links.items():
            if key.way == "bought":
                needed[key.origin, key.item] += rate / (1 - self.case.offers[key.origin, key.item].defect_rate)
        return {offer: max(units, needed[offer]) for offer, units in planned.items()}

    def _staggered_timetables(self) -> dict[TourKey, Timetable]:
        """Routes that run less than daily and share docks or vehicles start on different days."""
        period, timetables = self.case.settings.period_days, {}
        queued = {key: turn for turn, key in enumerate(key for key in self.normal.trips if self.tour(key).queued)}
        for key, trips in self.normal.trips.items():
            first_day = int(period / trips * queued[key] / len(queued)) if key in queued else 0
            timetables[key] = Timetable(trips, period, first_day)
        return timetables

    @property
    def pattern_days(self) -> int:
        """The days in which queues show their whole pattern: a period, or of a long one enough for every route."""
        gaps = [timetable.gap_days for timetable in self.timetables.values()]
        return ceil(min(self.case.settings.period_days, max(LONGEST_PATTERN, *gaps))) if gaps else 1
