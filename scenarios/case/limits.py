"""The limits that arcs share: capacities, and the levers that need notice. They are listed here and nowhere else."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Literal, NamedTuple

from scenarios.case import Case
from scenarios.case.arcs import Arc, entrances
from scenarios.case.disruptions import remaining, works_of
from scenarios.case.recipes import recipes_of


class Limit(NamedTuple):
    """At `most` so much in a period. It loses the worst severity among the names in `struck_by`.

    `key` is (supplier, item) for an offer, (plant, item) for a line, (origin, destination, the row's product, mode)
    for a lane, and the one name of a plant, a hub or a vehicle type. A hub's counts the usable units that it receives,
    a relay's the sales that its intake from other hubs stands for, and a fleet's its hours.

    A limit with a `lever` gives no more than on a normal day until `wait_days` after that site is called. A line gives
    its `most` at once, and only the extra capacity that a plan reserves on top has to wait.
    """

    kind: Literal["offer", "line", "plant", "relay", "hub", "lane", "fleet"]
    key: tuple[str, ...]
    most: float
    struck_by: tuple[str, ...]
    lever: str = ""
    wait_days: float = 0.0

    def left(self, severity: Mapping[str, float]) -> float:
        return remaining(self.most, max((severity.get(name, 0.0) for name in self.struck_by), default=0.0))


def limits_on(case: Case, arc: Arc) -> Iterator[tuple[Limit, float]]:
    """The limits that an arc uses, each with how much of it one unit sent takes.

    Every offer, line and hub has one, finite or not, since each is a lever or can be closed.
    """
    key, settings = arc.key, case.settings
    own, site = (key.origin, key.item), (key.origin,)
    if key.kind == "buy":
        wait = case.suppliers[key.origin].recovery_days
        yield Limit("offer", own, case.offers[own].capacity, site, key.origin, wait), 1.0
    elif key.kind == "make":
        plant, struck_by = case.plants[key.origin], (key.origin, works_of(key.origin))
        yield Limit("line", own, case.production[own].capacity, struck_by, plant.name, plant.recovery_days), 1.0
        if plant.capacity < inf:
            yield Limit("plant", site, plant.capacity, struck_by), 1.0
    if hub := case.hubs.get(key.destination):
        if key.origin in case.hubs:
            sales = recipes_of(case).worth.get(arc.head.good, 0.0)
            yield Limit("relay", (hub.name,), inf, (), hub.name, hub.recovery_days), sales
        yield Limit("hub", (hub.name,), hub.capacity, entrances(case, hub.name)), arc.usable
    if (lane := arc.lane) and lane.capacity < inf:
        yield Limit("lane", (key.origin, key.destination, lane.product, lane.mode), lane.capacity, arc.lanes), 1.0
    if arc.vehicle and (count := case.vehicles[arc.vehicle].count) < inf:
        hours = count * (settings.driving_hours_per_day * settings.period_days)
        yield Limit("fleet", (arc.vehicle,), hours, (arc.vehicle,)), arc.hours
