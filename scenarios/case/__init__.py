"""A case: the network as the user described it, in `records`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from scenarios.case.calendar import Calendar
from scenarios.case.disruptions import Risk, Scenario
from scenarios.case.records import (
    BaselineFlow,
    Change,
    Demand,
    Duty,
    Hub,
    Lane,
    Line,
    Offer,
    Plant,
    Product,
    Ratings,
    Site,
    StockRule,
    Supplier,
    Vehicle,
    Zone,
)
from scenarios.case.settings import Settings
from scenarios.common.errors import Problem

Derived = TypeVar("Derived")


@dataclass(frozen=True, kw_only=True)
class Case:
    """A checked network. Every site has a record, and mappings are sorted by key.

    `products` holds what is made, demanded or listed in that table; `items` adds what is only bought.
    `least_values` are filled in by `scenarios.prepare`, where a duty is a share of what goods have cost so far.
    """

    name: str = field(default="case", compare=False)
    products: Mapping[str, Product]
    zones: Mapping[str, Zone]
    plants: Mapping[str, Plant]
    hubs: Mapping[str, Hub] = field(default_factory=dict)
    suppliers: Mapping[str, Supplier] = field(default_factory=dict)
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    demand: Mapping[tuple[str, str], Demand]  # by (zone, product)
    production: Mapping[tuple[str, str], Line]  # by (plant, product)
    offers: Mapping[tuple[str, str], Offer] = field(default_factory=dict)  # by (supplier, material)
    bom: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by (product, material)
    plant_bom: Mapping[tuple[str, str, str], float] = field(default_factory=dict)  # by those and the one plant
    lanes: Mapping[tuple[str, ...], Lane] = field(default_factory=dict)  # by `Lane.key`
    stock: Mapping[tuple[str, str], StockRule] = field(default_factory=dict)  # by (site, product)
    duties: Mapping[tuple[str, str, str], Duty] = field(default_factory=dict)  # by origin, destination and product
    least_values: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by (site, item)
    baseline: tuple[BaselineFlow, ...] = ()
    changes: tuple[Change, ...] = ()
    risks: tuple[Risk, ...] = ()
    ratings: Ratings | None = None
    scenarios: tuple[Scenario, ...] = ()
    calendar: Calendar = field(default_factory=Calendar)
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[Problem, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        tables = ("suppliers", "plants", "hubs", "zones", "products", "risks")
        return f"<Case {self.name!r}: {', '.join(f'{len(getattr(self, table))} {table}' for table in tables)}>"

    def derived(self, work_out: Callable[["Case"], Derived]) -> Derived:
        """`work_out(self)`, worked out once."""
        known: dict[Any, Any] = vars(self).setdefault("_derived", {})
        if work_out not in known:
            known[work_out] = work_out(self)
        return known[work_out]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_derived"}

    @cached_property
    def items(self) -> Mapping[str, Product]:
        """All that may be bought, made, moved, stocked or sold."""
        names = {*self.products, *(material for _, material in (*self.parts, *self.offers))}
        return {name: self.products.get(name) or Product(name) for name in sorted(names)}

    @cached_property
    def has_prices(self) -> bool:
        """Whether any demand has a selling price, so that there is a profit to show."""
        return any(row.selling_price is not None for row in self.demand.values())

    @cached_property
    def parts(self) -> Mapping[tuple[str, str], float]:
        """The bill of materials, with the most that any plant needs of each part."""
        parts = dict(self.bom)
        for (product, material, _), quantity in self.plant_bom.items():
            parts[product, material] = max(quantity, parts.get((product, material), 0.0))
        return parts

    @cached_property
    def own_vehicles(self) -> Mapping[str, Vehicle]:
        """The types that run whole trips for this network alone. The others belong to a shared service."""
        return {name: vehicle for name, vehicle in self.vehicles.items() if not vehicle.shared_fill}

    @cached_property
    def stops(self) -> Mapping[str, Plant | Hub | Zone]:
        """The sites where goods are loaded or unloaded."""
        return {**self.plants, **self.hubs, **self.zones}

    @cached_property
    def stores(self) -> Mapping[str, Plant | Hub]:
        """The sites whose storage may be limited."""
        return {**self.plants, **self.hubs}

    @cached_property
    def sites(self) -> Mapping[str, Site]:
        return {**self.suppliers, **self.stops}

    @cached_property
    def facilities(self) -> Mapping[str, Supplier | Plant | Hub]:
        """The sites that a plan contracts or opens. Each is also a lever."""
        return {**self.suppliers, **self.plants, **self.hubs}
