"""What a run has cost, lost and held so far.

Purchases, production, handling, carriers and the capital in goods on the way are charged when goods are sent, and a
trip over the days until the next. So is an order, and the empty room on its trucks: as its goods are called for.
Stock that was run down is charged, and stock that was built up is credited, at its cost on a normal day. What expires
is charged as waste instead, at its value. What is still missing when a run ends costs what the sources with room would
charge for it.
"""

from dataclasses import astuple, fields
from functools import cache, cached_property, lru_cache
from math import inf

import numpy as np

from scenarios.case.arcs import more_duty, supplier_group
from scenarios.case.network import ArcKey, Node, arc_of
from scenarios.plan import COST_GROUPS
from scenarios.plan.stock import holding_costs, pipeline_cost, unit_values
from sim.core.tables import Floats, Numbers
from sim.core.world import Meters
from sim.measures.lots import lot_prices
from sim.setup.layout import REMEMBERED, Layout
from sim.setup.links import PRICED
from sim.setup.network import Network
from sim.setup.wiring import Wiring

FULL = 1e-6  # a capacity with a smaller share to spare has no room
METERS = tuple(field.name for field in fields(Meters))
NIGHTLY = ("holding", "stock_value", "pipeline_value")
TRIPS = ("trips", "carried_kg", "payload_kg")
WASTE = ("waste", "waste_units")
TOTALS = (*PRICED, "ordering", *NIGHTLY, *WASTE, *TRIPS, *METERS)
BY_ROW = ("demand", "lost", "late", "waited", "refused", "dearer", "earned", "forgone")
TTC, DUTY, LITRES = (PRICED.index(name) for name in ("TTC", "duty", "litres"))


class Account:
    """What a run has done up to one dawn, or, as a difference, between two or beyond another run."""

    def __init__(self, numbers: Floats) -> None:
        self.numbers = numbers

    def __add__(self, other: "Account") -> "Account":
        return Account(self.numbers + other.numbers)

    def __mul__(self, factor: float) -> "Account":
        return Account(self.numbers * factor)

    def __sub__(self, other: "Account") -> "Account":
        return Account(self.numbers - other.numbers)

    @cached_property
    def totals(self) -> dict[str, float]:
        return dict(zip(TOTALS, self.numbers[: len(TOTALS)].tolist(), strict=True))

    @cached_property
    def rows(self) -> dict[str, Floats]:
        """For each row of demand. `waited` is in units and days."""
        return dict(zip(BY_ROW, self.numbers[len(TOTALS) :].reshape(len(BY_ROW), -1), strict=True))


class Prices:
    """`fixed` is per period. `costs` holds what a unit at each node has cost, by `PRICED`.

    `serving` is what a unit sold has cost, by row of demand.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, self.case = layout, layout.case
        self.fixed = self._fixed()
        self._of_routes = lru_cache(REMEMBERED)(_route_prices)
        self._graph, self._flows = layout.plan.normal.on_graph(self.case)
        self._impacts = np.array([arc.impacts for arc in self._graph.arcs], float).reshape(-1, len(PRICED))
        self._unit_costs = self._graph.values(self._flows)
        values = unit_values(self.case, dict(zip(self._graph.nodes, self._unit_costs.tolist(), strict=True)))
        of_way = cache(lambda way: pipeline_cost(self.case, arc_of(self.case, way), values))
        self._capital = lru_cache(REMEMBERED)(lambda wiring: np.array([of_way(way) for way in wiring.ways], float))
        self._more_duty = lru_cache(REMEMBERED)(self._duties)
        self._of_lots = lru_cache(REMEMBERED)(lambda wiring: lot_prices(layout, wiring))
        self._groups = lru_cache(REMEMBERED)(_price_groups)
        self.values, self.holding = layout.by_node(values), layout.by_node(holding_costs(self.case, values))
        self.costs = self._costs(self._flows)
        self.serving = self._unit_costs[layout.rows["node"]]

    def read(self, network: Network) -> Account:
        t, wiring = network.t, network.wiring
        spent = np.einsum("l,lg", t.links["paid"], wiring.prices) - np.einsum(
            "n,ng", network.positions() + t.nodes["wasted"], self.costs
        )
        if self.case.least_values:
            spent[DUTY] += _dot(t.links["paid"], self._more_duty(wiring))
        if len(t.dates):
            spent += np.bincount(self._groups(wiring), t.links["dearer"], len(PRICED))
        held, trips = t.nodes["held"], np.zeros(len(TRIPS))
        if len(routes := t.routes):
            trip_cost, empty_litres, carrying, payload = self._of_routes(wiring)
            ahead = np.maximum(routes["paid_until"] - network.world.day, 0.0)
            charged = routes["trips"] - ahead * routes["ahead_trips"]
            spent[TTC] += _dot(charged, trip_cost)
            spent[LITRES] += _dot(charged, empty_litres) + _dot(
                routes["kg_km"] - ahead * routes["ahead_kg_km"], carrying
            )
            trips += (routes["trips"].sum(), routes["carried_kg"].sum(), _dot(routes["trips"], payload))
        ordering = 0.0
        if len(lots := t.lots):
            each = self._of_lots(wiring)
            ordering = _dot(lots["orders"], each.order) - _dot(lots["ahead"], each.ordering)
            spent[TTC] += _dot(lots["trucks"], each.truck) - _dot(t.links["paid"], each.in_a_full_truck)
            spent[TTC] -= _dot(lots["ahead"] - lots["owed"], each.empty_room)
            sized = each.payload > 0
            trips += (lots["trucks"][sized].sum(), lots["carried_kg"][sized].sum(), _dot(lots["trucks"], each.payload))
        holding = _dot(held, self.holding) + _dot(t.links["paid"], self._capital(wiring))
        nightly = (holding, _dot(held, self.values), _dot(t.nodes["coming"], self.values))
        waste = (_dot(t.nodes["wasted"], self.values), t.nodes["wasted"].sum())
        meters = astuple(network.world.meters) if network.services else (0.0,) * len(METERS)
        return Account(
            np.concatenate([spent, (ordering, *nightly, *waste, *trips, *meters), *(t.rows[name] for name in BY_ROW)])
        )

    def making_up(self, missing: Floats, days: Floats) -> Account:
        """What so many units at each node add to what `read` has charged, if they come back evenly within these days.

        They cost what the sources with room charge, and are not held meanwhile. What never comes back costs its value.
        """
        numbers, coming = np.zeros(len(TOTALS) + len(BY_ROW) * len(self.layout.rows)), missing * (days < inf)
        numbers[: len(PRICED)] = np.einsum("n,ng", coming, self._refill_costs - self.costs)
        nights = coming * np.where(days < inf, days, 0.0) / 2
        for name, each in (("holding", self.holding), ("stock_value", self.values)):
            numbers[TOTALS.index(name)] = -_dot(nights, each)
        return Account(numbers)

    def running_costs(self, account: Account) -> tuple[dict[str, float], float]:
        """The money of the groups that go with moving goods, and the kg of CO2."""
        settings, spent = self.case.settings, {group: account.totals[group] for group in PRICED}
        litres = spent.pop("litres")
        co2 = litres * settings.co2_kg_per_litre + spent.pop("co2")
        spent["ordering"] = account.totals["ordering"]
        return spent | {"TFC": litres * settings.fuel_price, "TEC": co2 * settings.co2_price}, co2

    def _duties(self, wiring: Wiring) -> Floats:
        """By link, the duty on what a unit has cost on a normal day, beyond that in the link's price."""
        index, costs = self.layout.network.index, self._unit_costs
        leaving = (index.get(Node(way.origin, way.item)) for way in wiring.ways)
        pairs = zip(wiring.ways, leaving, strict=True)
        return np.array([0.0 if node is None else more_duty(self.case, way, costs[node]) for way, node in pairs])

    def _fixed(self) -> dict[str, float]:
        case, costs = self.case, dict.fromkeys(COST_GROUPS, 0.0)
        for name in self.layout.plan.facilities:
            costs[supplier_group(case, name) if name in case.suppliers else "sites"] += case.facilities[name].fixed_cost
        for extra in self.layout.plan.extra_capacity:
            costs["EPC"] += extra.quantity * case.production[extra.plant, extra.product].extra_cost
        return costs

    @cached_property
    def _refill_costs(self) -> Floats:
        """A node is refilled over its usual arcs that have room all the way up, or if none has, as if all had."""
        graph, flows, reserved = self._graph, self._flows, self.layout.plan.reserved
        most = np.array([limit.most + reserved.get(limit.key, 0.0) * (limit.kind == "line") for limit in graph.limits])
        full = graph.uses.by_account(flows, len(most)) >= most * (1 - FULL)
        with_room = flows * (graph.uses.by_arc(full.astype(float), len(flows)) == 0)
        while (starved := with_room * graph.inputs.by_arc(1.0 * (graph.inflow(with_room) == 0), len(flows))).any():
            with_room[starved > 0] = 0.0
        return self._costs(np.where(graph.inflow(with_room)[graph.head] > 0, with_room, flows))

    def _costs(self, flows: Floats) -> Floats:
        """Along these flows, by arc. A node that they pass by costs as its cheapest arc does."""
        graph, prices = self._graph, self._impacts
        each = graph.cost + graph.inputs.by_arc(self._unit_costs, len(flows))
        spare = np.flatnonzero((graph.inflow(flows)[graph.head] == 0) & (graph.usable > 0))
        spare = spare[(each[spare] / graph.usable[spare]).argsort(kind="stable")]
        flows = flows.copy()
        flows[spare[np.unique(graph.head[spare], return_index=True)[1]]] = 1.0
        return np.array([graph.values(flows, group) if group.any() else 0 * self._unit_costs for group in prices.T]).T


def spend_by_site(prices: Prices) -> dict[str, float]:
    """What each facility costs per period with no disruption: contracts, purchases, production and handling."""
    case, plan, arcs = prices.case, prices.layout.plan, prices.layout.network.arcs
    spend = {name: case.facilities[name].fixed_cost for name in plan.facilities}
    for extra in plan.extra_capacity:
        spend[extra.plant] += extra.quantity * case.production[extra.plant, extra.product].extra_cost
    for way, rate in prices.layout.normal.links.items():
        units, handled = rate * case.settings.period_days, [way.origin, way.destination]
        if isinstance(way, ArcKey) and way.kind != "carry":
            units /= arcs[way].usable
            spend[way.origin] += units * (arcs[way].cost - arcs[way].impacts.THC)
            handled = [way.destination] if arcs[way].impacts.THC else []
        for site in spend.keys() & handled:
            spend[site] += units * case.stops[site].handling_cost
    return spend


def _price_groups(wiring: Wiring) -> Numbers:
    """By link, the place in `PRICED` of what a season adds to its price."""
    groups = (
        supplier_group(wiring.case, way.origin) if way.kind == "buy" else "TPC" if way.kind == "make" else "TTC"
        for way in wiring.ways
    )
    return np.array([PRICED.index(group) for group in groups], np.intp)


def _route_prices(wiring: Wiring) -> Floats:
    prices = [(t.trip_cost, t.empty_litres, t.litres_per_kg_km, t.vehicle.payload_kg) for t in wiring.tours]
    return np.array(prices).reshape(-1, 4).T


def _dot(first: Floats, second: Floats) -> float:
    """Not by BLAS, whose sums depend on the number of threads."""
    return float(np.einsum("i,i", first, second))
