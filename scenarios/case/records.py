"""The rows of a case's tables: its items, sites, demand, sources and transport.

Quantities, capacities and fixed costs are per period. An unlimited capacity or count is `math.inf`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, sqrt
from typing import Literal

Role = Literal["primary", "backup", "excluded"]
Status = Literal["open", "closed"]
CriterionKind = Literal["general", "sustainable", "resilient"]


@dataclass(frozen=True, kw_only=True)
class Record:
    """A table row. A fuzzy field holds its most likely value, and `ranges` its (low, high) by field name.

    `seasonal` holds, by season and field name, the values that replace the plain ones then. See
    `scenarios.case.seasons`.
    """

    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    seasonal: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Product(Record):
    """Any item. `holding_cost` is for a unit on hand and a day; at 0 a `holding_rate` applies, unless `held_free`.

    That rate is the item's own where it has one, and else the case's.
    """

    name: str
    weight_kg: float = 1.0
    holding_cost: float = 0.0
    value: float | None = None
    held_free: bool = False  # the user wrote a `holding_cost` of 0 where there is a `holding_rate`
    holding_rate: float | None = None
    shelf_days: float = inf
    units_per_pallet: float | None = None


@dataclass(frozen=True)
class Site(Record):
    name: str
    lat: float | None = None
    lon: float | None = None
    group: str = field(default="", kw_only=True)
    country: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Facility(Site):
    """A site that a plan contracts or opens. While open, it sells, makes or receives `min_volume` on a normal day."""

    status: Status | None = field(default=None, kw_only=True)
    min_volume: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class Zone(Site):
    handling_cost: float = 0.0
    stock_days: float = 0.0
    single_source: bool = False


@dataclass(frozen=True)
class Plant(Facility):
    """`capacity` is for all that it makes together. Reserved extra capacity raises a line's limit, not this one."""

    fixed_cost: float = 0.0
    handling_cost: float = 0.0
    recovery_days: float = 0.0
    stock_days: float = 0.0
    material_stock_days: float = 0.0
    docks: float = inf
    capacity: float = inf
    storage_pallets: float = inf


@dataclass(frozen=True)
class Hub(Facility):
    fixed_cost: float = 0.0
    capacity: float = inf
    handling_cost: float = 0.0
    recovery_days: float = 0.0
    stock_days: float = 0.0
    docks: float = inf
    storage_pallets: float = inf


@dataclass(frozen=True)
class Supplier(Facility):
    """A role or score that the user gave wins over the one from `ratings`."""

    role: Role = "primary"
    fixed_cost: float = 0.0
    recovery_days: float = 0.0
    score: float = 1.0
    role_given: bool = False
    score_given: bool = False


@dataclass(frozen=True)
class Demand(Record):
    """With no `lost_sale_cost`, serving this demand comes before cost. A row with a `selling_price` always has one.

    It comes as one order every `order_days`, and `cv` is of an order's size. Rows with an `order_day` keep in step.
    """

    zone: str
    product: str
    quantity: float
    lost_sale_cost: float | None = None
    cv: float = 0.0
    wait_days: float = 0.0
    backorder_cost: float = 0.0
    min_fill_rate: float = 0.0
    order_days: float = 1.0
    order_days_cv: float = 0.0
    order_day: float | None = None
    selling_price: float | None = None

    @property
    def daily_cv(self) -> float:
        """Of one day's demand, the days with no order included."""
        return self.cv if self.order_days == 1 else sqrt(self.order_days * (1 + self.cv**2) - 1)

    @property
    def waits_for_free(self) -> bool:
        """Only then may it be served to order. Where waiting costs, the zone keeps goods on the way like any other."""
        return not self.backorder_cost


@dataclass(frozen=True, kw_only=True)
class Ordered(Record):
    """A row that takes orders: to buy, to make or to ship. See `scenarios.case.lots`."""

    min_order: float = 0.0
    order_multiple: float = 0.0
    order_cost: float = 0.0


@dataclass(frozen=True)
class Line(Ordered):
    """What one plant can make of one product: a row of `production`. A plant's rows with one `line` share it."""

    plant: str
    product: str
    capacity: float = inf
    unit_cost: float = 0.0
    extra_capacity: float = 0.0
    extra_cost: float = 0.0
    lead_days: float = 0.0
    lead_cv: float = 0.0
    line: str = ""
    co2_kg: float | None = None


@dataclass(frozen=True)
class Offer(Ordered):
    supplier: str
    material: str
    capacity: float = inf
    price: float = 0.0
    defect_rate: float = 0.0
    lead_days: float = 0.0
    lead_cv: float = 0.0
    defect_cv: float = 0.0
    co2_kg: float | None = None
    duty_rate: float = 0.0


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
    shared_fill: float | None = None


@dataclass(frozen=True)
class Lane(Ordered):
    """A row of `lanes`: a carrier where a rate is given (0 counts), and a distance where `km` is.

    Its ends may name groups of sites. `scenarios.case.lanes` says which rows hold between two sites.
    """

    origin: str
    destination: str
    km: float | None = None
    unit_cost: float | None = None
    capacity: float = inf
    transit_days: float = 0.0
    product: str = ""
    mode: str = ""
    transit_cv: float = 0.0
    kg_cost: float | None = None
    unit_km_cost: float | None = None
    kg_km_cost: float | None = None
    speed_kmh: float | None = None
    truck_cost: float | None = None
    truck_kg: float = inf
    every_days: float = 1
    co2_kg_tkm: float | None = None

    @property
    def key(self) -> tuple[str, ...]:
        """(origin, destination), followed by the product and the mode if it has either."""
        ends = (self.origin, self.destination)
        return (*ends, self.product, self.mode) if self.product or self.mode else ends

    @property
    def has_rate(self) -> bool:
        rates = self.unit_cost, self.kg_cost, self.unit_km_cost, self.kg_km_cost, self.truck_cost
        return any(rate is not None for rate in rates)

    @property
    def needs_km(self) -> bool:
        return bool(self.unit_km_cost or self.kg_km_cost or (self.speed_kmh and not self.transit_days))


@dataclass(frozen=True)
class Duty(Record):
    """A row of `duties`. Its ends name sites, groups or countries: see `scenarios.case.duties`."""

    origin: str
    destination: str
    product: str = ""
    rate: float = 0.0
    unit_duty: float = 0.0


@dataclass(frozen=True)
class StockRule(Record):
    """A row of `stock`: what is held today, in `days` of normal flow or in `units`, and what a plan may choose.

    It may also give today's ordering rule, whose reorder `point` then says what is held.
    """

    site: str
    product: str
    days: float | None = None
    units: float | None = None
    min_days: float = 0.0
    max_days: float | None = None
    max_units: float | None = None
    review_days: float = 1
    reorder_point: float | None = None
    order_up_to: float | None = None
    order_quantity: float | None = None

    @property
    def point(self) -> float | None:
        """A level with no reorder point is ordered up to at every review."""
        return self.order_up_to if self.reorder_point is None else self.reorder_point

    @property
    def sets_orders(self) -> bool:
        return self.point is not None or self.review_days > 1 or bool(self.order_quantity)


@dataclass(frozen=True)
class BaselineFlow(Record):
    """One of today's flows. From a plant to itself, it is what that plant makes."""

    origin: str
    destination: str
    product: str
    quantity: float
    mode: str = ""


@dataclass(frozen=True)
class Change:
    """A row of `changes`, as the user wrote it. The rows with one `name` make one alternative."""

    name: str
    table: str
    column: str
    value: str
    where: str = ""
    row: int | None = field(default=None, compare=False)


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
