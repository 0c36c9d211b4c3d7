"""A case: the network as the user described it.

Quantities, capacities and fixed costs are per period. An unlimited capacity or count is `math.inf`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Literal

from scenarios.case.disruptions import Risk, Scenario
from scenarios.case.settings import Settings
from scenarios.common.errors import Problem

Role = Literal["primary", "backup", "excluded"]
CriterionKind = Literal["general", "sustainable", "resilient"]


@dataclass(frozen=True, kw_only=True)
class Record:
    """A table row. A fuzzy field holds its most likely value, and `ranges` its (low, high) by field name."""

    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Product(Record):
    name: str
    weight_kg: float = 1.0
    holding_cost: float = 0.0


@dataclass(frozen=True)
class Site(Record):
    name: str
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Zone(Site):
    handling_cost: float = 0.0
    stock_days: float = 0.0


@dataclass(frozen=True)
class Plant(Site):
    fixed_cost: float = 0.0
    handling_cost: float = 0.0
    recovery_days: float = 0.0
    stock_days: float = 0.0
    material_stock_days: float = 0.0
    docks: float = inf


@dataclass(frozen=True)
class Hub(Site):
    fixed_cost: float = 0.0
    capacity: float = inf
    handling_cost: float = 0.0
    recovery_days: float = 0.0
    stock_days: float = 0.0
    docks: float = inf


@dataclass(frozen=True)
class Supplier(Site):
    """A role or score that the user gave wins over the one from `ratings`."""

    role: Role = "primary"
    fixed_cost: float = 0.0
    recovery_days: float = 0.0
    score: float = 1.0
    role_given: bool = False
    score_given: bool = False


@dataclass(frozen=True)
class Demand(Record):
    """With no `lost_sale_cost`, serving this demand comes before cost."""

    zone: str
    product: str
    quantity: float
    lost_sale_cost: float | None = None
    cv: float = 0.0


@dataclass(frozen=True)
class Line(Record):
    """What one plant can make of one product: a row of `production`."""

    plant: str
    product: str
    capacity: float = inf
    unit_cost: float = 0.0
    extra_capacity: float = 0.0
    extra_cost: float = 0.0


@dataclass(frozen=True)
class Offer(Record):
    supplier: str
    material: str
    capacity: float = inf
    price: float = 0.0
    defect_rate: float = 0.0
    lead_days: float = 0.0


@dataclass(frozen=True)
class Vehicle(Record):
    """A vehicle type. The fuel model applies where `curb_kg` is above 0."""

    name: str
    payload_kg: float
    count: float = inf
    speed_kmh: float = 80.0
    cost_per_km: float = 0.0
    cost_per_trip: float = 0.0
    serves_zones: bool = True
    curb_kg: float = 0.0
    engine_friction: float = 0.0
    engine_speed: float = 0.0
    engine_litres: float = 0.0
    drag: float = 0.0
    frontal_area: float = 0.0
    drivetrain_efficiency: float = 0.0


@dataclass(frozen=True)
class Lane(Record):
    """A carrier where `unit_cost` is given (0 counts); a road for own vehicles where `km` is."""

    origin: str
    destination: str
    km: float | None = None
    unit_cost: float | None = None
    capacity: float = inf
    transit_days: float = 0.0


@dataclass(frozen=True)
class Criterion:
    name: str
    kind: CriterionKind | None = None
    lower_is_better: bool = False


@dataclass(frozen=True)
class Ratings:
    """Each supplier's ratings, in the order of `criteria`."""

    criteria: tuple[Criterion, ...]
    values: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class Case:
    """A checked network. Every site and product has a record, and mappings are sorted by key."""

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
    lanes: Mapping[tuple[str, str], Lane] = field(default_factory=dict)  # by (origin, destination)
    risks: tuple[Risk, ...] = ()
    ratings: Ratings | None = None
    scenarios: tuple[Scenario, ...] = ()
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[Problem, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        tables = ("suppliers", "plants", "hubs", "zones", "products", "risks")
        return f"<Case {self.name!r}: {', '.join(f'{len(getattr(self, table))} {table}' for table in tables)}>"

    @cached_property
    def stops(self) -> Mapping[str, Plant | Hub | Zone]:
        """The sites where products are loaded or unloaded."""
        return {**self.plants, **self.hubs, **self.zones}

    @cached_property
    def sites(self) -> Mapping[str, Site]:
        return {**self.suppliers, **self.stops}

    @cached_property
    def facilities(self) -> Mapping[str, Supplier | Plant | Hub]:
        """The sites that a plan contracts or opens. Each is also a lever."""
        return {**self.suppliers, **self.plants, **self.hubs}
