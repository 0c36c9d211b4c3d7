"""Lays a plan's normal flows out over the year, day by day, with the real lead times.

The plan's own flows count as paid for, so a dear source that it keeps on purpose is not dropped. Where the seasons do
not allow them, it pays for more on another arc or loses the sale, and its normal flows become the mean of that year.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from optimizer.audit import audit
from optimizer.model.year.ages import shorter_stays
from optimizer.model.year.flows import YearBlock
from optimizer.model.year.marks import finest
from optimizer.model.year.terms import Terms, days_on_the_way, days_to_sale
from optimizer.solver.building import Builder
from optimizer.solver.clock import Clock
from optimizer.solver.lexicographic import minimise_flows
from optimizer.solver.scaling import quantity_unit
from optimizer.year.shortages import peak_warnings
from scenarios.case import Case
from scenarios.case.arcs import Arc, Haul
from scenarios.case.graph import Floats, Mask
from scenarios.case.network import ArcKey, Node, network_of
from scenarios.case.recipes import recipes_of
from scenarios.case.seasons import varies
from scenarios.common.errors import TwinError
from scenarios.plan import Plan
from scenarios.plan.cadence import cycle_stock
from scenarios.plan.course import Channels, timetables
from scenarios.plan.flows import Flows, LostSale, Route, route_of
from scenarios.plan.ordering import Rules
from scenarios.plan.stock import holding_costs, unit_values
from scenarios.plan.stock_choices import stock_choices
from scenarios.plan.year import Holding, Steps, Stream, Unserved, Year

_COLUMNS, _ROUGH_COLUMNS = 9_000, 12_000  # for a year with its lags, and for one that only finds further arcs
_OTHER_SOURCES = 3  # into each node
_CHANGE = 1e-3  # of a unit's value, for sending more than the plan does
_OF_A_MARGIN, _MOST_MARKUP = 0.9, 100.0
_ROUNDING = 1e-9


def with_year(case: Case, plan: Plan, barred: Collection[Node] = ()) -> Plan:
    """The audited plan with its year. In a case whose days are all alike, it has none.

    It builds nothing ahead at the `barred` nodes, nor at those that were barred in the year that it had.
    """
    if not varies(case):
        return plan
    barred = tuple(sorted({*barred, *(plan.year.barred if plan.year else ())}))
    laid = _Laying(Channels(case, plan), barred)
    if laid.loses_more and (others := list(_other_arcs(case, plan))):
        rough = _Laying(Channels(case, plan, others), barred, rough=True)
        used = {arc.key for arc, sent in zip(rough.channels.arcs, rough.sent, strict=True) if sent.any()}
        if needed := [arc for arc in others if arc.key in used]:
            laid = _Laying(Channels(case, plan, needed), barred)
    if (stays := shorter_stays(laid.terms, laid.sent, laid.stock)) is not None:
        laid = _Laying(laid.channels, barred, stays=stays)
    first, *rest = plan.scenarios
    plan = replace(plan, scenarios=(replace(first, flows=laid.normal()), *rest), year=None, bound=0.0)
    if timetables(case, plan.normal).items() - laid.channels.gaps.items():  # more trips, so goods wait less for one
        return with_year(case, plan, barred)
    year = audit(case, replace(plan, year=laid.year()))
    return replace(year, warnings=peak_warnings(case, year))


class _Laying:
    """By day, what is `sent` on each of the `channels`, `lost` of each row of demand, and in `stock` at each node."""

    def __init__(
        self, channels: Channels, barred: tuple[Node, ...], rough: bool = False, stays: Floats | float = inf
    ) -> None:
        self.channels, self._case, self._to = channels, channels.case, Builder()
        self._barred = barred
        to, case, period = self._to, channels.case, channels.case.settings.period_days
        costs = channels.values(channels.normal)
        values = unit_values(case, dict(zip(channels.nodes, costs.tolist(), strict=True)))
        self._holding = holding_costs(case, values)
        self._value = np.maximum(costs, 1e-3 * costs.max() or 1.0)
        self._floors = channels.floors(channels.safety)[0]
        self.terms = terms = replace(self._terms(rough), stays=stays)
        self._means = to.columns("flow", len(channels.arcs))
        self._lost = to.columns(
            "lost", len(case.demand), cost=[row.lost_sale_cost or 0.0 for row in case.demand.values()]
        )
        to.charge("unpriced", self._lost, [float(row.lost_sale_cost is None) for row in case.demand.values()])
        reserved = [channels.plan.reserved.get(limit.key, 0.0) * (limit.kind == "line") for limit in channels.limits]
        extra = to.columns("extra", len(reserved), upper=reserved)
        marks = finest(terms, _ROUGH_COLUMNS if rough else _COLUMNS, shared=rough)
        self._block = block = YearBlock(to, terms, marks, extra, np.full(len(channels.nodes), -1))
        block.add_means(self._means, self._lost)
        self._hold_stock()
        self._pay_for_more(period * channels.normal)
        self._keep_shares()
        self._prefer_even_shares()
        outcome = minimise_flows(
            to.program(self._units()), ("short", "unpriced", "cost", "uneven"), Clock(), afresh=True
        )
        if outcome.x is None:
            raise TwinError("the plan's year could not be laid out, although sales can always be lost")
        self.sent, self.lost, self.stock = block.by_day(outcome.x)
        for table, sizes in ((self.sent, self._sizes[channels.head]), (self.lost, channels.demand.max(axis=1))):
            table[table < _ROUNDING * sizes[:, None]] = 0.0

    @property
    def loses_more(self) -> bool:
        """Than the plan's normal flows do."""
        planned = sum(sale.quantity for sale in self.channels.plan.normal.lost_sales) / self._case.settings.period_days
        return bool(self.lost.mean(axis=1).sum() > planned + 1e-7 * self.channels.demand.mean(axis=1).sum())

    def year(self) -> Year:
        channels, demand = self.channels, self.channels.demand
        shares = np.divide(self.lost, demand, out=np.zeros_like(demand), where=demand > 0).clip(0, 1)
        stocks = zip(channels.nodes, self.stock, strict=True)
        return Year(
            demand.shape[1],
            tuple(
                Stream(arc.key, Steps.of(sent))
                for arc, sent in zip(channels.arcs, self.sent, strict=True)
                if sent.any()
            ),
            tuple(Holding(node, float(own[-1]), Steps.of(own - np.roll(own, 1))) for node, own in stocks if own.any()),
            tuple(
                Unserved(*key, Steps.of(own)) for key, own in zip(self._case.demand, shares, strict=True) if own.any()
            ),
            self._barred,
        )

    def normal(self) -> Flows:
        """The mean of the year."""
        case, period = self._case, self._case.settings.period_days
        means = dict(
            zip((arc.key for arc in self.channels.arcs), (period * self.sent.mean(axis=1)).tolist(), strict=True)
        )
        lost = zip(case.demand, (period * self.lost.mean(axis=1)).tolist(), strict=True)
        return Flows.on_arcs(
            {key: units for key, units in means.items() if units and isinstance(key, ArcKey)},
            tuple(self._routes({key: units for key, units in means.items() if units and isinstance(key, Haul)})),
            tuple(LostSale(*key, units) for key, units in lost if units),
        )

    def _terms(self, rough: bool) -> Terms:
        """A node stores where the case lets a plan choose its stock.

        Any other holds only what its safety stock needs, and what bridges lead times that change or end in mid-day.
        """
        channels, count = self.channels, len(self.channels.nodes)
        flow, lags, recipes = channels.inflow(channels.normal), channels.lags, recipes_of(self._case)
        need, peak = recipes.need(recipes.demand), channels.needs.values.max(axis=1)
        whole = np.array([need[node.good] for node in channels.nodes]) / self._case.settings.period_days
        self._sizes = np.where(peak > 0, peak, whole)
        uneven = np.zeros(count)
        np.maximum.at(uneven, channels.head, np.ptp(lags, axis=1) + (lags % 1 > 0).any(axis=1))
        self._most = self._floors.max(axis=1) + uneven * self._sizes * (not rough)
        cycle, ruled = cycle_stock(self._case, channels.plan), Rules(self._case, channels.plan).points
        in_lots = np.array([max(0.0, cycle.get(node, 0.0)) for node in channels.nodes])
        for node, choice in stock_choices(self._case, self._holding).items():
            if flow[number := channels.network.index[node]] and node not in self._barred and node not in ruled:
                self._most[number] = max(self._most[number], choice.room(float(flow[number])) - 2 * in_lots[number])
        spent = np.zeros(count)
        np.maximum.at(spent, channels.head, channels.usual_lags * channels.to_order)
        return Terms(
            graph=channels,
            row_nodes=channels.row_nodes,
            lags=lags * (not rough),
            markups=channels.markups,
            later=days_to_sale(channels, channels.row_nodes) * rough,
            stores=self._most > 0,
            holding=np.array([self._holding[node] for node in channels.nodes]),
            value=self._value,
            way=days_on_the_way(channels, lags, channels.normal > 0),
            spent=spent[channels.row_nodes],
            in_lots=in_lots,
        )

    def _hold_stock(self) -> None:
        """Safety stock comes before all else, but gives way where it does not fit or would not keep.

        Its rise ahead of a peak also gives way to sales, since the plan chose its mean with no such rise in view.
        """
        to, block, channels = self._to, self._block, self.channels
        to.upper[block.held] = self._most[block.stocks.owner]
        floors = block.on_last_days(self._floors, block.stocks)
        own = np.flatnonzero(floors > 0)
        node, days = block.stocks.owner[own], block.stocks.days[own]
        rows, short = to.rows("safety", floors[own], np.full(len(own), inf)), to.columns("short", len(own))
        rise = (floors[own] - channels.safety[node]).clip(0)
        price = (2 * self.terms.holding + self._worth_in_sales() / self._case.calendar.days)[node]
        periods = days * self._case.settings.period_days / self._case.calendar.days
        unrisen = to.columns("unrisen", len(own), upper=rise, cost=periods * price)
        to.add(np.tile(rows, 3), np.concatenate([block.held[own], short, unrisen]), 1.0)
        to.charge("short", short, days / self._sizes[node].clip(1e-300))

    def _worth_in_sales(self) -> Floats:
        """By node, a little less than a unit there earns as part of the sale with the thinnest margin."""
        prices = np.array([row.lost_sale_cost or inf for row in self._case.demand.values()])
        markups = prices / self._value[self.channels.row_nodes] - 1
        return self._value * _OF_A_MARGIN * min(_MOST_MARKUP, markups[markups > 0].min(initial=inf))

    def _pay_for_more(self, planned: Floats) -> None:
        channels, to = self.channels, self._to
        more = to.columns("more", len(planned), cost=channels.cost + _CHANGE * self._value[channels.head])
        rows = to.rows("planned", np.full(len(planned), -inf), planned)
        to.add(np.tile(rows, 2), np.append(self._means, more), np.repeat([1.0, -1.0], len(planned)))

    def _keep_shares(self) -> None:
        """Today's sources keep their shares of each node, and a tour with several pickups its shares of each item."""
        channels, groups = self.channels, defaultdict[object, list[int]](list)
        for number in np.flatnonzero(channels.normal).tolist():
            if isinstance(key := channels.arcs[number].key, Haul):
                groups[key.vehicle, key.sites, key.item].append(number)
            if channels.plan.goal.today:
                groups[channels.arcs[number].head].append(number)
        for arcs in (
            arcs
            for arcs in groups.values()
            if len({(key.origin, key.kind) for key in (channels.arcs[n].key for n in arcs)}) > 1
        ):
            rows = self._to.rows("shares", *np.zeros((2, len(arcs) - 1)))
            self._to.add(rows, self._means[arcs[1:]], 1.0)
            self._to.add(rows, self._means[arcs[:1] * len(rows)], -channels.normal[arcs[1:]] / channels.normal[arcs[0]])

    def _prefer_even_shares(self) -> None:
        """Otherwise two sources that cost the same would take turns, and each be the only one for months."""
        channels, block, to = self.channels, self._block, self._to
        shared: Mask = (np.bincount(channels.head, channels.normal > 0)[channels.head] > 1) & (channels.normal > 0)
        own = np.flatnonzero(shared[block.flows.owner])
        spans, periods = block.flows.where(own), self._case.settings.period_days / self._case.calendar.days
        rows = to.rows("even", np.full(len(own), -inf), block.mean_in(channels.pulled(channels.needs.values), spans))
        above = to.columns("uneven", len(own))
        to.charge("uneven", above, periods * spans.days / self._sizes[channels.head[spans.owner]])
        to.add(np.tile(rows, 2), np.append(block.sent[own], above), np.repeat([1.0, -1.0], len(own)))

    def _units(self) -> Floats | None:
        sizes = self._case.settings.period_days * self._sizes[np.append(self.channels.head, self.channels.row_nodes)]
        units = np.array([quantity_unit(size) for size in sizes.tolist()])
        return units if (units != 1).any() else None

    def _routes(self, hauls: dict[Haul, float]) -> Iterator[Route]:
        """Each keeps its timetable, unless its mean load has outgrown that."""
        tours = defaultdict[tuple[str, tuple[str, ...]], dict[Haul, float]](dict)
        for haul, units in hauls.items():
            tours[haul.vehicle, haul.sites][haul] = units
        for (vehicle, sites), own in tours.items():
            yield route_of(self._case, own, round(self.channels.gaps[vehicle, sites].trips))


def _other_arcs(case: Case, plan: Plan) -> Iterable[Arc]:
    """Between the plan's sites, the cheapest few into each node that it leaves idle. Today's network has no others."""
    sites, used, network = {*plan.facilities, *case.zones}, plan.normal.by_arc(), network_of(case)
    for node, arcs in () if plan.goal.today else network.into.items():
        if node.site in sites and not (node.site in case.zones and case.zones[node.site].single_source):
            idle = (arc for arc in arcs if arc.key.origin in sites and not used.get(arc.key) and arc.usable > 0)
            yield from sorted(idle, key=lambda arc: arc.cost)[:_OTHER_SOURCES]
