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

from scenarios.case.network import ArcKey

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


class Outage(NamedTuple):
    """What is known of an event that has been detected and is not over. Its day of repair is not.

    Once it is repaired, `ramp_days_left` says how long today's `severity` takes to fall evenly to 0.
    """

    site: str
    severity: float
    days_gone: int
    ramp_days_left: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """The network at dawn, after the day's receipts and before its demand, with every random quantity at its mean.

    `due[node, k]` is what becomes usable in k days, from 0 for what waits at a closed gate. Goods that wait for a trip
    count as if it left today. `backlog[row, k]` is demand that has waited k + 1 days; the last column holds all that
    is older too. `called` gives the days until each lever that has been called is ready, 0 once it is.
    """

    stock: Units
    due: Units
    backlog: Units
    outages: tuple[Outage, ...] = ()
    called: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """What differs from normal days. All that is not listed, and everything after the last day, runs as normal.

    `sent[day, way]` is bought (defects included), started or shipped. What is sent on a haul waits for a trip, which
    leaves by the timetable, when a load is full, or when a stop would otherwise run out. `sales[day, row]` is what a
    row of demand is meant to get, backlog included. `stock[day, node]` is on hand at dusk, and `position[day, node]`
    adds what is on its way there and takes off its backlog. `calls` are the levers to call today, each with the most
    that is asked of it, in product units per period.

    The scheduler is asked again when there is news (an event is detected or repaired), and else after `review_days`.
    With None it has brought the network back to normal. `shortcut` says what was done in place of the full method.
    """

    ways: tuple[Way, ...]
    sent: Units
    rows: Numbers
    sales: Units
    nodes: Numbers
    stock: Units
    position: Units
    calls: Mapping[str, float] = field(default_factory=dict)
    review_days: int | None = None
    shortcut: str = ""

    @property
    def days(self) -> int:
        return len(self.sent)


Scheduler = Callable[[Situation], Schedule]
"""The answer must depend on the situation alone."""
