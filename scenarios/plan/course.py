"""A plan's year as arrays, with a column for each day. The optimiser, the simulation and the report all read these."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from math import isclose

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Arc, Haul, Way
from scenarios.case.graph import Floats, Graph, Mask
from scenarios.case.network import ArcKey, Node, network_of
from scenarios.case.seasons import by_day, demand_by_day
from scenarios.common.cycle import Cycle, added
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.plan.schedule import arc_days
from scenarios.plan.stock import stock_levels
from scenarios.plan.timetable import Timetable


class Channels(Graph):
    """Some arcs through the year, each with the `normal` units a day that it has in a plan's normal flows.

    By arc and day, `lags` are the days from sending to use, the wait for a trip included, and `markups` what a unit
    costs above its mean. An arc that serves waiting customers `to_order` sends each day's demand on that day, so it has
    no lag. `safety` is the mean safety stock, by node.
    """

    def __init__(self, case: Case, plan: Plan, others: Iterable[Arc] = ()) -> None:
        graph, units = plan.normal.on_graph(case)
        arcs: dict[Way, Arc] = {}
        flows = defaultdict[Way, float](float)
        for number in np.flatnonzero(units).tolist():
            arc = arcs.setdefault(graph.arcs[number].key, graph.arcs[number])
            flows[arc.key] += units[number] / case.settings.period_days
        super().__init__(graph.network, ({arc.key: arc for arc in others} | arcs).values())
        self.plan, self.normal = plan, np.array([flows.get(arc.key, 0.0) for arc in self.arcs], float)
        self.row_nodes = np.array([self.network.index[Node(*key)] for key in case.demand], np.intp)
        self.demand, self.safety = demand_by_day(case), np.zeros(len(self.nodes))
        for node, level in stock_levels(case, plan).items():
            self.safety[self.network.index[node]] = max(0.0, level)
        self.gaps = gaps = timetables(case, plan.normal)
        waits = [gaps[key[:2]].wait_days if isinstance(key := arc.key, Haul) else 0.0 for arc in self.arcs]
        self.usual_lags = np.array([arc_days(case, arc) for arc in self.arcs], float) + waits
        own = [[arc_days(case, each) for each in arc.seasons] for arc in self.arcs]
        self.to_order: Mask = self.usual_lags <= self._free_waits()[self.head]
        self.lags = by_day(case, own, self.usual_lags.tolist()).round(9) * ~self.to_order[:, None]
        self.markups = markups(case, self.arcs)

    def floors(self, safety: Floats) -> tuple[Floats, Floats]:
        """By node and day, this safety stock as it follows demand, and what one more unit of it would add.

        A stock of so many days of the mean flow holds what the coming days will need. One that the case gives in units
        stays at those, and so does one where nothing flows, or one below 0.
        """
        flow, needs, day = self.inflow(self.normal), self.needs, np.arange(self.needs.days) + 1
        steady = (flow <= 0) | (safety < 0)
        for number in np.flatnonzero(safety).tolist():
            rule = self.case.stock.get(self.nodes[number][:2])
            steady[number] |= rule is not None and rule.units is not None and isclose(rule.units, safety[number])
        nodes, floors, slopes = np.flatnonzero(~steady), *np.ones((2, len(flow), needs.days))
        floors *= safety[:, None]
        until = day + (safety[nodes] / flow[nodes])[:, None]
        floors[nodes] = needs.total(nodes[:, None], day, until).clip(0)
        slopes[nodes] = needs.at(nodes[:, None], until) / flow[nodes, None]
        return floors, slopes

    @cached_property
    def needs(self) -> Cycle:
        """By node, the units that leave it each day if nothing is built ahead, and every node keeps its mean shares."""
        flow, inputs, count = self.inflow(self.normal), self.inputs, self.demand.shape[1]
        own, wanted = np.zeros((len(flow), count)), self.demand.mean(axis=1)
        own[self.row_nodes] = (
            self.demand * np.divide(flow[self.row_nodes], wanted, out=0 * wanted, where=wanted > 0)[:, None]
        )
        needs = own
        for _ in self.nodes:  # each sweep settles one more tier
            before, needs = needs, own.copy()
            np.add.at(needs, inputs.account, inputs.amount[:, None] * self.pulled(before)[inputs.arc])
            if np.allclose(before, needs, rtol=1e-12, atol=0):
                break
        return Cycle(needs)

    def pulled(self, needs: Floats) -> Floats:
        """By arc and day, what is sent to bring its mean share of these `needs`, by node and day, just in time."""
        flow = self.inflow(self.normal)[self.head]
        shares = np.divide(self.normal, flow, out=np.zeros(len(flow)), where=flow > 0)
        day = np.arange(needs.shape[1]) + self.lags.mean(axis=1, keepdims=True).round()
        return shares[:, None] * Cycle(needs).at(self.head[:, None], day)

    def _free_waits(self) -> Floats:
        """By node, the longest lag that needs no pipeline: a zone with no stock lets its customers wait for free."""
        days = np.full(len(self.nodes), -1.0)
        days[self.row_nodes] = [
            np.floor(row.wait_days + 1e-9) or -1 if row.waits_for_free else -1 for row in self.case.demand.values()
        ]
        return np.where(self.safety > 0, -1.0, days)


class Course(Channels):
    """The arcs of a plan that has a year, with what is `sent` on each day.

    By node and day, `stock` is on hand at dusk, less the demand that waits. By row and day, `served` is the share of
    `demand` that the plan means to serve.
    """

    def __init__(self, case: Case, plan: Plan) -> None:
        assert plan.year is not None
        year, arcs = plan.year, network_of(case).arcs
        super().__init__(
            case, plan, (arcs[each.way] for each in year.streams if isinstance(each.way, ArcKey) and each.way in arcs)
        )
        self.sent, self.stock = np.zeros((len(self.arcs), year.days)), np.zeros((len(self.nodes), year.days))
        self.served, rows = np.ones_like(self.demand), {key: row for row, key in enumerate(case.demand)}
        for stream in (each for each in year.streams if each.way in self.number):
            self.sent[self.number[stream.way]] = stream.sent.daily(year.days)
        for holding in (each for each in year.holdings if each.node in self.network.index):
            self.stock[self.network.index[holding.node]] = holding.daily(year.days)
        for each in (each for each in year.unserved if (each.zone, each.product) in rows):
            self.served[rows[each.zone, each.product]] = 1 - each.share.daily(year.days)
        self.stock[np.abs(self.stock) < 1e-9 * np.abs(self.stock).max(axis=1, keepdims=True)] = 0.0

    @cached_property
    def built(self) -> Floats:
        """By node and day, the stock beyond the safety stock."""
        built = self.stock - self.floors(self.safety)[0]
        return np.where(built > 1e-6 * (self.needs.values.mean(axis=1) + self.safety)[:, None], built, 0.0)

    @cached_property
    def run_outs(self) -> Mask:
        """By node and day, whether what was built ahead is at its lowest, after a fall.

        That counts only where it is ever more than the safety stock and a day's flow. Less just evens out a long span.
        """
        step = self.built - np.roll(self.built, 1, axis=1)
        falls = step < -1e-3 * self.built.max(axis=1, keepdims=True) / self.built.shape[1] - 1e-300
        matters = self.built.max(axis=1) > self.safety + self.inflow(self.normal)
        return falls & ~np.roll(falls, -1, axis=1) & matters[:, None]

    def loads(self) -> tuple[Floats, Floats]:
        """By limit and day, what is used of it, and the most that it gives with what the plan reserves."""
        limits, uses = self.limits, self.uses
        reserved = np.reshape(
            [self.plan.reserved.get(limit.key, 0.0) * (limit.kind == "line") for limit in limits], (-1, 1)
        )
        most = by_day(self.case, [limit.seasons for limit in limits], [limit.most for limit in limits]) + reserved
        return added(
            uses.account, uses.amount[:, None] * self.sent[uses.arc], len(limits)
        ), most / self.case.settings.period_days

    def trips(self) -> dict[tuple[str, tuple[str, ...]], Floats]:
        """By tour and day, the trips a day. A tour leaves on the days of its timetable, with as many vehicles as it
        needs.
        """
        loads = defaultdict[tuple[str, tuple[str, ...]], Floats](lambda: np.zeros(self.sent.shape[1]))
        for arc, sent in zip(self.arcs, self.sent, strict=True):
            if isinstance(key := arc.key, Haul):
                loads[key.vehicle, key.sites] += sent * self.case.items[key.item].weight_kg
        gaps = {tour: max(1.0, self.gaps[tour].gap_days) for tour in loads}
        payloads = {tour: self.case.vehicles[tour[0]].payload_kg for tour in loads}
        return {tour: np.ceil(kg * gaps[tour] / payloads[tour] - 1e-6) / gaps[tour] for tour, kg in loads.items()}


def markups(case: Case, arcs: Iterable[Arc]) -> Floats:
    """By arc and day, what a unit costs above the arc's mean."""
    own = [[each.cost - arc.cost for each in arc.seasons] for arc in arcs]
    return by_day(case, own, [0.0] * len(own))


def timetables(case: Case, flows: Flows) -> Mapping[tuple, Timetable]:
    """By vehicle type and stops."""
    trips = defaultdict[tuple, float](int)
    for route in flows.routes:
        trips[route.vehicle, route.sites] += route.trips
    return {tour: Timetable(max(count, 1), case.settings.period_days) for tour, count in trips.items()}
