"""All that the episodes of one plan have in common, worked out once."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from math import ceil, floor, inf

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Way
from scenarios.case.disruptions import Event
from scenarios.case.network import Node, limited_sites, network_of
from scenarios.case.recipes import recipes_of
from scenarios.case.seasons import varies
from scenarios.plan import Plan
from scenarios.plan.stock import stock_levels
from scenarios.plan.timetable import Timetable
from scenarios.risks.strikes import LONGEST_OUTAGE, lognormal_shape, window_of
from sim.core.rates import TourKey, fitted, rates_of, served_shares
from sim.core.tables import NODE, ROW, SPARE_SLOTS, Floats, Records
from sim.core.world import nearest_day
from sim.setup.limits import Limits
from sim.setup.links import digest
from sim.setup.rota import Rota
from sim.setup.seasons import Seasons
from sim.setup.wiring import Wiring, ring_sizes

LONGEST_PATTERN = 28  # days
LONGEST_WAIT = 36_500  # days: any more is for ever
DUST = 1e-9  # of a day's flow
REMEMBERED = 64  # wirings, and rotas


class Layout:
    """`used` names every site, lane and fleet that a normal day needs. Rates are per day.

    `nodes` and `rows` are their tables before anything has moved, and `safety` is the safety stock by node. `stocked`
    are the nodes that have any or build any ahead, and `stock` is their mean. All that is of the mean day: where the
    days differ, `seasons` says how.
    """

    def __init__(self, case: Case, plan: Plan) -> None:
        self.case, self.plan, settings = case, plan, case.settings
        self.network = network_of(case)
        self.window = window_of(case)
        self.limited = limited_sites(case)
        self.idle = frozenset(case.facilities) - frozenset(plan.facilities)
        self.shares = served_shares(case, plan.normal)
        self.normal = fitted(case, rates_of(case, plan.normal), self.shares)
        self.demand = np.array([row.quantity / settings.period_days for row in case.demand.values()])
        limits = Limits(case, plan, self.normal)
        self.lots, self.wiring = limits.lots, Wiring(case, limits).extended(list(self.normal.links))
        self.extended = lru_cache(REMEMBERED)(Wiring.extended)
        self.used = frozenset((*case.zones, *self.wiring.gates))
        self.timetables = self._staggered_timetables()
        self.queue_days: dict[Way, float] = {}  # what queues add to a link's lag, which only a rehearsal can tell
        self.rows = self._rows()
        self.nodes = self._nodes()
        self.zone_rows: dict[str, list[int]] = {}
        for number, (zone, _) in enumerate(case.demand):
            self.zone_rows.setdefault(zone, []).append(number)
        self.safety = self._safety()
        self.seasons = Seasons(case, plan, self.normal, self.wiring) if varies(case) else None
        self.stock = self.safety.clip(0) + (self.seasons.course.built.mean(axis=1) if self.seasons else 0.0)
        self.stocked = np.flatnonzero(self.stock)
        self.nodes["stocked"], self.nodes["stocked"][self.stocked] = -1, np.arange(len(self.stocked))
        self.rota = lru_cache(REMEMBERED)(self._rota)
        self.free_wait = self._free_wait()

    def by_node(self, values: Mapping[Node, float]) -> Floats:
        array = np.zeros(len(self.network.nodes))
        array[[self.network.index[node] for node in values]] = list(values.values())
        return array

    def felt(self, events: Iterable[Event]) -> tuple[Event, ...]:
        """Those that take anything from a site of the plan, a zone, a lane or a fleet, before the window is over."""
        return tuple(
            event
            for event in events
            if event.site not in self.idle
            and event.severity
            and event.start_day < self.window
            and (event.end_day > event.start_day or event.stock == "lost")
        )

    def is_struck_by(self, *events: Event) -> bool:
        """Whether any takes what a normal day uses, or destroys stock. Others matter only beside one that does."""
        return any(event.target in self.used or event.stock == "lost" for event in events)

    @property
    def noisy(self) -> bool:
        """Whether anything that the plan may use varies from day to day."""
        case, idle = self.case, self.idle
        offers = (offer for offer in case.offers.values() if offer.supplier not in idle)
        return (
            any(row.daily_cv for row in case.demand.values())
            or any(offer.lead_cv * offer.lead_days or offer.defect_cv * offer.defect_rate for offer in offers)
            or any(line.lead_cv * line.lead_days for line in case.production.values() if line.plant not in idle)
            or any(lane.transit_cv for lane in case.lanes.values())
        )

    @property
    def cycles(self) -> bool:
        """Whether any of the plan's goods come in lots of more than a day."""
        return self.lots is not None and self.lots.cycle > 1

    @property
    def year_days(self) -> int:
        """1 where all days are alike."""
        return self.seasons.days if self.seasons else 1

    @cached_property
    def longest_delay(self) -> int:
        """The most days that pass before a lever comes, or before demand that waits is lost."""
        levers = (nearest_day(self.case.facilities[name].recovery_days) for name in self.plan.facilities)
        return min(max([0, *levers, *self.rows["wait"].tolist()]), LONGEST_OUTAGE)

    @property
    def pattern_days(self) -> int:
        """The days in which queues show their whole pattern: a period, or of a long one enough for every route."""
        gaps = [timetable.gap_days for timetable in self.timetables.values()]
        return ceil(min(self.case.settings.period_days, max(LONGEST_PATTERN, *gaps))) if gaps else 1

    def _rota(self, wiring: Wiring, active: bytes, live: bytes) -> Rota:
        return Rota(wiring, self.nodes, np.frombuffer(active, bool), np.frombuffer(live, bool), bool(self.seasons))

    def _safety(self) -> Floats:
        return self.by_node(stock_levels(self.case, self.plan))

    def _free_wait(self) -> Floats:
        """By node, the days for which its customers wait at no cost, or -1 if they do not."""
        days, waits = np.full(len(self.nodes), -1.0), self.rows["wait"]
        free = np.array([row.waits_for_free for row in self.case.demand.values()], bool) & (waits != 0)
        days[self.rows["node"][free]] = np.where(waits < 0, inf, waits)[free]
        return days

    def _rows(self) -> Records:
        demand, rows = self.case.demand, np.zeros(len(self.case.demand), ROW)
        rows["mean"], rows["share"], rows["surge"], rows["column"] = self.demand, list(self.shares.values()), 1.0, -1
        rows["node"] = [self.network.index[Node(*key)] for key in demand]
        rows["name"] = [digest("demand", *key) for key in demand]
        rows["cv"] = [row.cv for row in demand.values()]
        rows["price"] = [row.selling_price or 0.0 for row in demand.values()]
        rows["charged"] = np.minimum(rows["price"], [row.lost_sale_cost or 0.0 for row in demand.values()])
        rows["shape"] = [lognormal_shape(row.cv) for row in demand.values()]
        rows["every"], rows["every_cv"] = (
            [getattr(row, name) for row in demand.values()] for name in ("order_days", "order_days_cv")
        )
        rows["rhythm"] = [
            digest("rhythm", "" if row.order_day else row.zone, row.order_days) for row in demand.values()
        ]
        rows["phase"], rows["next_order"] = [row.order_day or 0.0 for row in demand.values()], -inf
        rows["wait"] = [floor(row.wait_days + 1e-9) if row.wait_days < LONGEST_WAIT else -1 for row in demand.values()]
        return rows

    def _nodes(self) -> Records:
        """What counts as rounding goes by a node's own flow, or where it has none, by the need of its item."""
        recipes, nodes = recipes_of(self.case), np.zeros(len(self.network.nodes), NODE)
        need = recipes.need(recipes.demand)
        whole = np.array([need.get(node.good, 0.0) for node in self.network.nodes]) / self.case.settings.period_days
        flow = np.bincount(self.wiring.heads, list(self.normal.links.values()), len(nodes))
        nodes["dust"], nodes["row"], nodes["column"] = DUST * np.where(flow > 0, flow, whole), -1, -1
        nodes["row"][self.rows["node"]] = np.arange(len(self.rows))
        sizes = ring_sizes(self.case)
        nodes["ages"], nodes["shelf"] = np.where(sizes > 0, sizes.cumsum() - sizes, -1), sizes - SPARE_SLOTS
        nodes["cycling"] = -inf
        if self.lots:
            self.lots.set_floors(nodes)
        return nodes

    def _staggered_timetables(self) -> dict[TourKey, Timetable]:
        """Routes that run less than daily and share docks or vehicles start on different days."""
        period, timetables = self.case.settings.period_days, {}
        tours = dict(zip(self.wiring.tour_numbers, self.wiring.tours, strict=True))
        queued = {key: turn for turn, key in enumerate(key for key, tour in tours.items() if tour.queued)}
        for key in tours.keys() & self.normal.trips.keys():
            trips = self.normal.trips[key]
            first_day = int(period / trips * queued[key] / len(queued)) if key in queued else 0
            timetables[key] = Timetable(trips, period, first_day)
        return timetables
