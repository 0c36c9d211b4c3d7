"""What an episode leaves behind: a small summary row, and on replay its daily frames and its log."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scenarios.case.disruptions import Event, Scale
from scenarios.plan.flows import Flows


@dataclass(frozen=True)
class LeverCall:
    """A supplier's extra volume, a plant's extra capacity or a hub's intake from hubs, called in one episode.

    `realised_days` runs from the onset that led to the call until the lever's first unit is in a zone; it is None
    where none got there. `quantity` is the most that a response asked of it above its undisrupted level, in product
    units per period. It is 0 for a lever that was called in case the outage went on, and was not needed.
    """

    lever: str
    called_day: float
    ready_day: float
    realised_days: float | None
    quantity: float


@dataclass(frozen=True, kw_only=True)
class Episode:
    """One episode. `demand` is the window's. `cost`, `costs` and CO2 are per period; other money and units are totals.

    `re` is all demand that the events lose beyond the twin, followed to their end, plus what noise alone loses in the
    window. `re_window` is the part within the window, `re_disruption` the events' part, `unpriced_units` the part that
    has no `lost_sale_cost`, and `lost_value` the rest at that cost. `late_units` took longer than their usual transit.
    `stock_value` is the mean of what is on hand, and `pipeline_value` of what is on the way or in production.
    `event_cost` is all that the events cost above the twin. `costs` holds `COST_GROUPS` and adds up to `cost`.
    The three times, `censored` and `already_short` are those of `sim.measures.times`, with None for NaN. `deepest_loss`
    is the largest share of one day's demand that the events lost. A fill is None where no vehicle or container moved.

    A share of demand is taken over the days that it speaks of. The episode's own losses stretch over so many `windows`.
    In a mean it stands for `mean_windows`: one, unless its events do not recur and outlast the window.
    """

    number: int
    events: tuple[Event, ...]
    scale: Scale
    demand: float
    re: float
    re_disruption: float
    unpriced_units: float
    cost: float
    costs: Mapping[str, float]
    co2_kg: float
    survival_days: float | None
    recovery_days: float | None
    censored: bool
    deepest_loss: float
    levers: tuple[LeverCall, ...]
    vehicle_fill: float | None
    container_fill: float | None
    dock_wait_hours: float  # for each call at a site with limited docks
    fleet_wait_hours: float  # for each trip
    re_window: float = 0.0
    lost_value: float = 0.0
    late_units: float = 0.0
    stock_value: float = 0.0
    pipeline_value: float = 0.0
    event_cost: float = 0.0
    event_loss: float = 0.0  # the profit that the events lose. With no selling prices, it is their cost
    loss_days: tuple[float, ...] = ()  # the days between which equal parts of that fall
    revenue: float = 0.0  # per period, as is the profit
    profit: float = 0.0
    restock_days: float | None = None
    already_short: bool = False
    waste_units: float = 0.0
    date: int = 0  # the day of the case's year on which its window opens
    has_past: bool = False  # whether earlier events were still felt when its own began
    from_long_run: bool = False  # whether it shares the state that it started from: see `sim.past`
    windows: float = 1.0
    mean_windows: float = 1.0
    undisrupted: Mapping[str, float] = field(default_factory=dict)  # measures and cost groups with noise alone, by name
    weight: float = field(default=1.0, compare=False)  # the chance that it stands for among the episodes of its study

    @property
    def resilience(self) -> float:
        return min(1.0, max(0.0, 1 - self.re / (self.windows * self.demand))) if self.demand > 0 else 1.0


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The network at the end of one day.

    `flows` is an index into `Trace.flows`. `called` levers are on their way and `arrived` ones can be used. `stock` is
    product units on hand by site, `materials` material units by plant, and `service` the day's fill rate by zone.
    A fill rate is the share not `lost` of the demand that is `due`: that whose time to wait is up on this day. Of the
    `backlog`, the `overdue` units have waited beyond their usual transit. `undisrupted_` figures are the twin's.
    """

    day: int
    severity: Mapping[str, float]
    called: tuple[str, ...]
    arrived: tuple[str, ...]
    flows: int
    stock: Mapping[str, float]
    materials: Mapping[str, float]
    service: Mapping[str, float]
    demand: float
    lost: float
    fill_rate: float
    undisrupted_fill_rate: float
    backlog: float = 0.0
    due: float = 0.0
    overdue: float = 0.0
    undisrupted_due: float = 0.0
    undisrupted_lost: float = 0.0
    undisrupted_overdue: float = 0.0


@dataclass(frozen=True)
class Deed:
    """One thing that the response began on a `day`, in words. `units` of the `item` are above normal, or below."""

    day: int
    item: str
    units: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Failure:
    """An `event` on the days on which it was run, the `items` that it stopped, and what the response did about it.

    Its duration is `assumed` where none was given.
    """

    event: Event
    assumed: bool
    items: tuple[str, ...]
    calls: tuple[LeverCall, ...]
    deeds: tuple[Deed, ...]


@dataclass(frozen=True)
class Shortage:
    """A zone that went short: its times to survive and recover, and the units that the events lost or made late."""

    zone: str
    survival_days: float
    recovery_days: float
    lost: float
    late: float
    censored: bool


@dataclass(frozen=True)
class LogEntry:
    """One thing that happened. `time` is in days, `to` is the other site, and `item` a product or material."""

    time: float
    kind: str
    site: str
    to: str = ""
    item: str = ""
    quantity: float | None = None
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Balance:
    """Where every unit of one product or material came from and went, over a whole episode."""

    item: str
    is_material: bool
    opening: float  # in stock and on the road
    bought: float
    scrapped: float
    made: float
    used: float
    sold: float
    in_stock: float
    on_the_road: float
    destroyed: float = 0.0
    wasted: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Trace:
    """An episode in full. `flows` holds each set of flows that was in force, the undisrupted one first.

    `failures` are the events that the plan can feel, earlier ones included. The episode's times count from `onset`.
    """

    episode: Episode
    frames: tuple[Frame, ...]
    flows: tuple[Flows, ...]
    log: tuple[LogEntry, ...]
    balances: tuple[Balance, ...]
    opening_backlog: float = 0.0
    earlier: tuple[Event, ...] = ()  # the events of its past that are not over on day 0
    failures: tuple[Failure, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    onset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """An episode with what a summary needs beyond its row.

    The fill rates are for each day of the window. The `row_` fields hold a value for each row of the case's demand.
    The others hold one for the network, then for each zone and each product. `run_down` holds, for each node with
    safety stock, the share of that which the past had left missing when the episode's own events began.
    """

    episode: Episode
    fill_rate: tuple[float, ...]
    undisrupted_fill_rate: tuple[float, ...]
    demand: tuple[float, ...]
    re: tuple[float, ...]
    re_disruption: tuple[float, ...]
    survival_days: tuple[float | None, ...]
    recovery_days: tuple[float | None, ...]
    restock_days: tuple[float | None, ...]
    censored: tuple[bool, ...]
    already_short: tuple[bool, ...]
    re_window: tuple[float, ...]
    lost_value: tuple[float, ...]
    late_units: tuple[float, ...]
    row_demand: tuple[float, ...]
    row_re: tuple[float, ...]
    row_re_disruption: tuple[float, ...]
    run_down: tuple[float, ...]
