"""What the timed model is asked, and what it answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.model.timed.arcs import LimitRow
from optimizer.solver.program import Key
from scenarios.case.disruptions import Event
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.flows import Flows, Shipment

Row = tuple[str, str]
"""Of demand: a zone and a product."""
Bounds = Mapping[Key, tuple[float, float]]
"""The least and the most of some columns of the normal day."""


def sites_held(sites: Mapping[str, bool]) -> Bounds:
    """Each is open or closed as it says."""
    return {Key("open", None, name): (float(is_open),) * 2 for name, is_open in sites.items()}


def not_built(nodes: Iterable[Node]) -> Bounds:
    """Nothing is built ahead at these."""
    return {Key("built", None, node): (0.0, 0.0) for node in nodes}


def ordered_as_given(nodes: Iterable[Node]) -> Bounds:
    """These keep today's rule, or order as little as their terms allow."""
    return {Key("lot", None, node): (0.0, 0.0) for node in nodes}


@dataclass(frozen=True)
class Threat:
    """Events that a window holds `rate` times, or with `survive`, that must lose no sale however rare they are.

    The model's loss is multiplied by `ratio`, and the response begins `delay` days later than detection would allow.
    A `fine` one is cut into as many phases as it has days on which anything changes. `run_down` is the share of
    each stock that earlier events have left missing when these begin.

    Where the seasons differ, it is tried at a few times of the year or of its `season`, and on any further `dates`.
    A `calm` one has the phases of its events, but they strike nothing.
    """

    events: tuple[Event, ...]
    rate: float = 0.0
    ratio: float = 1.0
    survive: bool = False
    calm: bool = False
    delay: float = 0.0
    fine: bool = False
    run_down: tuple[tuple[Node, float], ...] = ()
    season: str = ""
    dates: tuple[int, ...] = ()


class Headroom(NamedTuple):
    """A limit is to keep so many `units` a period free, of which it `lacked` some when they were asked for.

    Each unit that it lacks costs `price` a period. An infinite price comes before all cost.
    """

    row: LimitRow
    units: float
    lacked: float
    price: float

    @property
    def place(self) -> tuple:
        """The same for all steps of one limit."""
        return self.row.limit.most, *self.row.weights


@dataclass(frozen=True, kw_only=True)
class Request:
    """All but `threats` is what the simulation has taught, or a part of the plan that is settled.

    `cover_days` is the stock that everyday noise needs at a node, in days of its flow. `noise` is the units that noise
    loses in a window, and `allowed_loss` the share of a row's demand that disruptions may take. `urgency` raises the
    price of a row's lost sales where a large network is solved by cuts. The plan keeps within the `bounds`.
    With `normal`, a normal day stays that plan's, and with `serves_as`, it leaves no more demand unserved.
    New routes start from the `routes_of` a plan, so that the two differ by their choices, and not by luck in routing.
    `more_co2` is what a period emits beyond the model's normal day, which a cap must leave room for.
    """

    threats: tuple[Threat, ...]
    cover_days: Mapping[Node, float] = field(default_factory=dict)
    noise: float = 0.0
    headroom: tuple[Headroom, ...] = ()
    allowed_loss: Mapping[Row, float] = field(default_factory=dict)
    urgency: Mapping[Row, float] = field(default_factory=dict)
    bounds: Bounds = field(default_factory=dict)
    normal: Plan | None = None
    serves_as: Plan | None = None
    routes_of: Plan | None = None
    more_co2: float = 0.0

    @property
    def barred(self) -> set[Node]:
        """Where nothing may be built ahead."""
        year = self.normal.year if self.normal else None
        return {*(key.item for key in self.bounds if key.family == "built"), *(year.barred if year else ())}

    @property
    def as_given(self) -> set[Node]:
        """Where no lot may be chosen."""
        return {key.item for key in self.bounds if key.family == "lot"}


@dataclass(frozen=True, kw_only=True)
class Choice:
    """`normal` is without own vehicles, which move `hauls`. `stock` is for each node where it may be chosen."""

    facilities: frozenset[str]
    extra: Mapping[tuple[str, str], float]
    normal: Flows
    hauls: tuple[Shipment, ...]
    stock: Mapping[Node, float]
    cost: float


@dataclass(frozen=True)
class Outcome:
    """One threat to a plan: its money, as in the model's `TOTALS`, the units lost by row, the score and CO2."""

    running: float = 0.0
    lost_margin: float = 0.0
    lost: Mapping[Row, float] = field(default_factory=dict)
    score: float = 0.0
    co2: float = 0.0

    @property
    def re(self) -> float:
        return sum(self.lost.values())
