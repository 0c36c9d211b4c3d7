"""The contract between the simulation, which knows the situation, and the scheduler, which says what to do day by day.

Days count from today, so that a situation and its schedule hold whenever they occur. Quantities are units a day. Nodes
are numbered as in the case's network, and rows as in its `demand`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import ceil, floor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.network import Arc, ArcKey

Units = NDArray[np.float64]
Numbers = NDArray[np.intp]


class Haul(NamedTuple):
    """One item that a vehicle's closed tour of `sites` takes from one of its stops to a later one."""

    vehicle: str
    sites: tuple[str, ...]
    origin: str
    destination: str
    item: str


Way = ArcKey | Haul
"""What is sent on an arc arrives after its `days`; with 2.25 days, a quarter of it takes 3 and the rest 2."""


def haul_days(driving_days: float, to_zone: bool) -> int:
    """From loading to use. A zone sells what comes before midnight; a hub or plant uses what has come by dawn."""
    return floor(driving_days + 1e-9) if to_zone else max(1, ceil(driving_days - 1e-9))


def calls_at_docks(case: Case, arc: Arc) -> bool:
    """Whether its goods go as consignments: where docks take time, and in containers on a shared service."""
    return arc.key.kind == "carry" and bool(case.settings.dock_minutes or (arc.vehicle and case.settings.container_kg))


def arc_days(case: Case, arc: Arc) -> float:
    """From sending to use. Part of a day on the way to a zone does not count, unless that time is random."""
    to_zone = arc.key.destination in case.zones
    if calls_at_docks(case, arc):
        return haul_days(arc.transit_days, to_zone)
    fixed = not (arc.lane and arc.lane.transit_cv)
    return arc.lead_days + (floor(arc.transit_days + 1e-9) if to_zone and fixed else arc.transit_days)


@dataclass(frozen=True, eq=False, kw_only=True)
class Routine:
    """A normal day as the simulation runs it: what each way carries, and what each row of demand is meant to get.

    A node's `position` at dusk is its stock and what is on its way there, less its backlog. `days` are those that
    each way takes, queues included, and `waits` those before a timetabled trip. With `noisy`, demand varies.
    """

    rates: Mapping[Way, float]
    sales: Units
    position: Units
    days: Mapping[Way, float] = field(default_factory=dict)
    waits: Mapping[Way, float] = field(default_factory=dict)
    noisy: bool = False


class Outage(NamedTuple):
    """What is known of an event that has been detected and is not over. Its day of repair is not, until it has come.

    From then on, `severity` falls evenly to 0 over `ramp_days`.
    """

    site: str
    severity: float
    days_gone: int
    days_since_repair: float | None = None
    ramp_days: float = 0.0


class Stuck(NamedTuple):
    """Goods that are due at a node in so many days, but cannot pass `gate` while that is closed."""

    gate: str
    node: int
    days: int
    units: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """The network at dawn, after the day's receipts and before its demand, with every random quantity at its mean.

    `due[node, k]` is what becomes usable in k days, the `stuck` goods aside. Goods that wait for a trip count as if it
    left today. `backlog` is the demand that waits, by row. `called` gives the days until each lever that has been
    called is ready, 0 once it is.
    """

    stock: Units
    due: Units
    backlog: Units
    stuck: tuple[Stuck, ...] = ()
    outages: tuple[Outage, ...] = ()
    called: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """What differs from normal days. All that is not listed, and everything after the last day, runs as normal.

    `sent[day, way]` is bought (defects included), started or shipped. What is sent on a haul waits for a trip, which
    leaves by the timetable, when a load is full, or when a stop would otherwise run out. `allowance[day, row]` is how
    much of the day's demand a row may order for, which is limited only where a loss is planned. `position[day, node]`
    is as in the `Routine`. `calls` are the levers to call, each with the most that is asked of it, in product units per
    period.

    The scheduler is asked again when there is news (an event is detected or repaired), and else after `review_days`.
    With None it expects no more news. The repair of a `harmless` site is no news, as it holds nothing back.
    `shortcut` says what was done in place of the full method. A schedule is `on_trial` where it uses the normal ways
    alone: it is then followed only if it loses less than ordering up to the normal levels would.
    """

    ways: tuple[Way, ...] = ()
    sent: Units = field(default_factory=lambda: np.zeros((0, 0)))
    rows: Numbers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    allowance: Units = field(default_factory=lambda: np.zeros((0, 0)))
    nodes: Numbers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    position: Units = field(default_factory=lambda: np.zeros((0, 0)))
    calls: Mapping[str, float] = field(default_factory=dict)
    review_days: int | None = None
    harmless: frozenset[str] = frozenset()
    shortcut: str = ""
    on_trial: bool = False

    @property
    def days(self) -> int:
        return len(self.sent)


Scheduler = Callable[[Routine, Situation], Schedule]
"""The answer must depend on its arguments alone."""
