"""A network on its way from an export to a case, with every group and wildcard written out.

Quantities and fixed costs are for the export's whole horizon, which becomes the case's period.
"""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple

from scenarios.case.finding import MAX_ARCS
from scenarios.case.roads import great_circle_km
from scenarios.case.settings import Settings
from scenarios.tables.exports.catalogue import Catalogue
from scenarios.tables.exports.ledger import Row
from scenarios.tables.size_limits import check_size

Cells = dict[str, Any]
Pair = tuple[str, str]
Kind = Literal["supplier", "facility", "zone"]


class Rate(NamedTuple):
    """What one unit pays."""

    flat: float = 0.0
    per_km: float = 0.0


@dataclass(frozen=True, eq=False)
class Carrier:
    """The terms of one row of an export. Where rows overlap, the one that covers the least (`breadth`) holds."""

    row: Row
    rates: Mapping[str, Rate]
    breadth: float
    mode: str = ""
    km: float | None = None
    straight: bool = False
    days: float = 0.0
    days_cv: float = 0.0
    speed_kmh: float | None = None


@dataclass(slots=True)
class Way:
    """One item by one mode between two sites. `extra` is what a unit pays on top of the carrier's rate."""

    carrier: Carrier
    extra: float = 0.0
    most: float = inf


class Limit(NamedTuple):
    """Bounds on a sum, and the cell that sets them. With `if_used`, the least holds only for a site that is open."""

    row: Row
    column: str
    least: float = 0.0
    most: float = inf
    if_used: bool = False


@dataclass
class Draft:
    """A facility that makes something becomes a plant, and any other a hub."""

    site_names: Catalogue = field(default_factory=lambda: Catalogue("site"))
    item_names: Catalogue = field(default_factory=lambda: Catalogue("product"))
    settings: Cells = field(default_factory=dict)
    sites: dict[str, Cells] = field(default_factory=dict)
    of_kind: dict[Kind, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    products: dict[str, Cells] = field(default_factory=dict)
    demand: dict[str, dict[str, Cells]] = field(default_factory=dict)  # by zone, then by item
    production: dict[str, dict[str, Cells]] = field(default_factory=dict)
    offers: dict[str, dict[str, Cells]] = field(default_factory=dict)
    bills: dict[str, dict[str, float]] = field(default_factory=dict)
    stock: dict[Pair, Cells] = field(default_factory=dict)
    ways: dict[Pair, dict[Pair, Way]] = field(default_factory=dict)  # by (origin, destination), then by (item, mode)
    lane_limits: dict[tuple[str, str, str], Limit] = field(default_factory=dict)  # for all items of one mode together
    inbound: dict[Pair, float] = field(default_factory=lambda: defaultdict(float))  # handling, by (site, item)
    outbound: dict[Pair, float] = field(default_factory=lambda: defaultdict(float))
    lane_ends: list[str] = field(default_factory=list)  # the names and groups by which lanes were written
    risks: list[Cells] = field(default_factory=list)
    events: list[Cells] = field(default_factory=list)
    _way_count: int = 0

    def among(self, *kinds: Kind) -> Collection[str]:
        return ChainMap(*(self.of_kind[kind] for kind in reversed(kinds)))

    def add_site(self, name: str, kind: Kind, place: Row | None, **cells: Any) -> None:
        lat, lon = (place.number("latitude", -90), place.number("longitude", -180)) if place else (None, None)
        self.sites[name] = {"lat": lat, "lon": lon, **cells}
        self.of_kind[kind][name] = None

    def add_demand(self, zone: str, item: str, quantity: float, row: Row, **cells: Any) -> Cells:
        """Rows for one zone and item add up, on the terms of the first."""
        known = self.demand.setdefault(zone, {}).setdefault(item, {"quantity": 0.0, **cells})
        known["quantity"] += quantity
        if any(known.get(column) != value for column, value in cells.items()):
            row.note("approximated", "a customer's demand for a product has one price and penalty: its first row's")
        return known

    def add_line(self, plant: str, item: str, unit_cost: float, bill: dict[str, float], row: Row) -> None:
        """A plant makes an item in one way, and an item has one bill of materials."""
        lines = self.production.setdefault(plant, {})
        if item in lines:
            row.note("approximated", "a plant makes a product in one way: by the row that names it most closely")
            return
        lines[item] = {"unit_cost": unit_cost}
        if self.bills.setdefault(item, bill) != bill:
            row.note("approximated", f"{item!r} has one bill of materials at every plant: that of its first row")

    def add_fixed_cost(self, site: str, cost: float) -> None:
        self.sites[site]["fixed_cost"] = self.sites[site].get("fixed_cost", 0.0) + cost

    def set_holding_costs(self, costs: Mapping[Pair, tuple[float, Row]], column: str) -> None:
        """An item has one holding cost: the mean of its sites' costs for a unit and a day, weighted by their stock."""
        by_item = defaultdict(list)
        for (site, item), (cost, row) in costs.items():
            by_item[item].append((cost, self.stock.get((site, item), {}).get("units") or 1e-9, row))
        for item, found in by_item.items():
            mean = sum(cost * units for cost, units, _ in found) / sum(units for _, units, _ in found)
            self.products[item]["holding_cost"] = mean
            stocked = {site for site, held in self.stock if held == item}
            if len({cost for cost, _, _ in found}) > 1 or any((site, item) not in costs for site in stocked):
                for _, _, row in found:
                    row.note("approximated", "a product has one holding cost: the mean, weighted by stock", column)

    def movable(self, origin: str, destination: str) -> Collection[str]:
        """The items that could be of use between two sites."""
        items = self.demand.get(destination, {}) if destination in self.of_kind["zone"] else self.products
        sold = self.offers.get(origin, {})
        return [item for item in sold if item in items] if origin in self.of_kind["supplier"] else items

    def connect(self, origin: str, destination: str, items: Iterable[str], carrier: Carrier) -> None:
        movable = self.movable(origin, destination) if origin != destination else ()
        for item in (item for item in items if item in movable and item in carrier.rates):
            ways = self.ways.setdefault((origin, destination), {})
            if (known := ways.get((item, carrier.mode))) is None:
                ways[item, carrier.mode] = Way(carrier)
                self._way_count += 1
            elif known.carrier is not carrier:
                km = self.km(origin, destination) or 0.0
                known.carrier, lost = sorted(
                    (known.carrier, carrier), key=lambda c: (c.breadth, c.rates[item].flat + km * c.rates[item].per_km)
                )
                cause = "where rows overlap for one lane, product and mode, the narrowest holds, and then the cheapest"
                lost.row.note("approximated", cause)
        check_size(self._way_count, MAX_ARCS, "lanes, counted for each product,", carrier.row.page.name)

    def charge(self, origin: str, destination: str, costs: Mapping[str, float]) -> None:
        for (item, _), way in self.ways.get((origin, destination), {}).items():
            way.extra += costs.get(item, 0.0)

    def km(self, origin: str, destination: str, straight: bool = False) -> float | None:
        a, b = self.sites[origin], self.sites[destination]
        if None in (ends := (a["lat"], a["lon"], b["lat"], b["lon"])):
            return None
        return great_circle_km(*ends) * (1.0 if straight else self.settings.get("circuity", Settings().circuity))


def unseen(row: Row, sites: list[str], items: list[str], seen: set[Pair]) -> list[Pair]:
    """The (site, item) pairs of a row that no earlier, narrower row has covered."""
    keys = [(site, item) for site in sites for item in items if (site, item) not in seen]
    if len(keys) < len(sites) * len(items):
        row.note("approximated", "where rows overlap for one site and product, the narrowest holds")
    seen.update(keys)
    return keys
