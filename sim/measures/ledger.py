"""What a run costs over the window, in the plan's groups.

Purchases, production, handling and carriers are charged when goods are sent, and a trip over the days until the next.
Stock that was run down is charged, and stock that was built up is credited, at its cost on a normal day.
"""

from collections import defaultdict
from collections.abc import Mapping

from scenarios.plan import COST_GROUPS
from sim.core.rates import LinkKey, TourKey
from sim.core.stock import Link, Stock
from sim.running.warm_up import empty_network
from sim.setup.layout import Layout
from sim.setup.network import Network
from sim.transport.tours import weight_kg

Amounts = Mapping[str, float]
"""Money by cost group, and fuel as `LITRES`."""

LITRES = "litres"
StockKey = tuple[str, str, bool]  # site, item, whether it is a material


class Prices:
    """`fixed` is per period. `values` holds the cost of a unit in each stock, and by item for stocks not in use."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.case = layout, layout.case
        self.fixed = self._fixed()
        self._unit: dict[LinkKey, Amounts] = {}
        self.values = self._values(empty_network(layout, 0))

    def per_unit(self, key: LinkKey) -> Amounts:
        """For each unit bought, made or sent, trips aside."""
        if key not in self._unit:
            self._unit[key] = self._per_unit(key)
        return self._unit[key]

    def value(self, site: str, item: str, material: bool) -> Amounts:
        return self.values.get((site, item, material)) or self.values.get(("", item, material), {})

    def _per_unit(self, key: LinkKey) -> Amounts:
        case, lane = self.case, self.case.lanes.get(key[:2])
        freight = (lane.unit_cost or 0.0) if lane else 0.0
        if key.way == "bought":
            return {self._group(key.origin): case.offers[key.origin, key.item].price + freight}
        if key.way == "made":
            return {"TPC": case.production[key.origin, key.item].unit_cost}
        handling = case.stops[key.origin].handling_cost + case.stops[key.destination].handling_cost
        return {"THC": handling, "TTC": freight if key.way == "carrier" else 0.0}

    def _group(self, supplier: str) -> str:
        return "BSC" if self.case.suppliers[supplier].role == "backup" else "PSC"

    def _fixed(self) -> Amounts:
        case, costs = self.case, dict.fromkeys(COST_GROUPS, 0.0)
        for name in self.layout.plan.facilities:
            costs[self._group(name) if name in case.suppliers else "sites"] += case.facilities[name].fixed_cost
        for extra in self.layout.plan.extra_capacity:
            costs["EPC"] += extra.quantity * case.production[extra.plant, extra.product].extra_cost
        return costs

    def _values(self, network: Network) -> dict[StockKey, Amounts]:
        by_stock: dict[Stock, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for stock in network.stocks_upstream_first():
            for link in stock.links:
                _add(by_stock[stock], self.per_unit(link.key), link.share * link.bulk)
                _add(by_stock[stock], self._ride(network, link), link.share)
                for source, quantity in link.inputs:
                    _add(by_stock[stock], by_stock[source], link.share * quantity)
        values: dict[StockKey, Amounts] = {}
        for key, stock in stocks_of(network).items():
            values[key] = by_stock[stock]
            if stock.site in self.case.plants:
                values.setdefault(("", *key[1:]), by_stock[stock])
        return values

    def _ride(self, network: Network, link: Link) -> Amounts:
        """A unit's share of a trip, by weight."""
        if not isinstance(link.key.way, TourKey):
            return {}
        route, kg = network.routes[link.key.way], weight_kg(self.case, link.key.item)
        tour, share = route.tour, kg / route.weigh(route.usual_load())
        carrying = kg * tour.km_between(*link.key[:2]) * tour.litres_per_kg_km
        return {"TTC": share * tour.trip_cost, LITRES: share * tour.empty_litres + carrying}


class Ledger:
    """Opened at the dawn of day 0, and closed when the window ends."""

    def __init__(self, prices: Prices, network: Network) -> None:
        self.prices, self.network = prices, network
        self._sent = {link: link.moved for link in network.links.values()}
        self._stock = {stock: position(stock) for stock in stocks_of(network).values()}

    def close(self, lost_sales: float, holding: float) -> tuple[dict[str, float], float]:
        """The cost groups and the kg of CO2, per period."""
        settings = self.network.case.settings
        spent = self._running()
        litres = spent.pop(LITRES, 0.0)
        co2 = litres * settings.co2_kg_per_litre
        spent.update(
            TFC=litres * settings.fuel_price, TEC=co2 * settings.co2_price, lost_sales=lost_sales, holding=holding
        )
        periods = self.network.layout.window / settings.period_days
        return {group: fixed + spent[group] / periods for group, fixed in self.prices.fixed.items()}, co2 / periods

    def _running(self) -> dict[str, float]:
        spent: dict[str, float] = defaultdict(float)
        for key, link in self.network.links.items():
            units = link.bought if key.way == "bought" else link.moved - self._sent.get(link, 0.0)
            _add(spent, self.prices.per_unit(key), units)
        for route in self.network.routes.values():
            tour = route.tour
            spent["TTC"] += route.trips_charged * tour.trip_cost
            spent[LITRES] += route.trips_charged * tour.empty_litres + route.kg_km_charged * tour.litres_per_kg_km
        for place, stock in stocks_of(self.network).items():
            if abs(used := self._stock.get(stock, 0.0) - position(stock)) > 1e-7:
                _add(spent, self.prices.value(*place), used)
        return spent


def spend_by_site(prices: Prices) -> dict[str, float]:
    """What each facility costs per period with no disruption: contracts, purchases, production and handling."""
    case, plan = prices.case, prices.layout.plan
    spend = {name: case.facilities[name].fixed_cost for name in plan.facilities}
    for extra in plan.extra_capacity:
        spend[extra.plant] += extra.quantity * case.production[extra.plant, extra.product].extra_cost
    for key, rate in prices.layout.normal.links.items():
        units = rate * case.settings.period_days
        if key.way == "bought":
            units /= 1 - case.offers[key.origin, key.item].defect_rate
        if key.way in ("bought", "made"):
            spend[key.origin] += units * sum(prices.per_unit(key).values())
        else:
            for site in spend.keys() & key[:2]:
                spend[site] += units * case.stops[site].handling_cost
    return spend


def position(stock: Stock) -> float:
    """What a stock holds, and all that has been sent to it."""
    return stock.level + sum([link.out for link in stock.links])


def stocks_of(network: Network) -> dict[StockKey, Stock]:
    return {
        (*key, material): stock
        for material, stocks in ((True, network.materials), (False, network.products))
        for key, stock in stocks.items()
    }


def _add(total: dict[str, float], amounts: Amounts, times: float) -> None:
    for group, amount in amounts.items():
        total[group] += amount * times
