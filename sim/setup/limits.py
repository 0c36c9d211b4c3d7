"""The capacities and levers that can hold a link's orders back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.network import ArcKey, Capacity, network_of
from scenarios.plan import Plan
from scenarios.plan.levers import WHOLE, lever_parts, worth
from scenarios.plan.schedule import Haul, Way
from sim.core.rates import Rates
from sim.core.world import nearest_day


@dataclass(frozen=True)
class Levers:
    """Those that have `arrived`. While every disruption is `answered`, orders may also call for more by themselves."""

    arrived: Set[str] = frozenset()
    answered: bool = True


class Limit(NamedTuple):
    """For a day. A `lever` gives `normal` without notice; a line's does so on top of what is left of its `most`."""

    key: tuple[str, ...]
    most: float
    struck_by: tuple[str, ...]
    lever: str = ""
    lever_days: float = 0.0
    normal: float = inf
    reserved: float = 0.0


class Limits:
    """Finds the limits of each way, for one plan."""

    def __init__(self, case: Case, plan: Plan, normal: Rates) -> None:
        self._case, self._period = case, case.settings.period_days
        self.goal = plan.goal
        self._parts = lever_parts(case, plan.normal, {})
        self._reserved: dict[tuple[str, ...], float] = defaultdict(float)
        for extra in plan.extra_capacity:
            self._reserved[extra.plant, extra.product] += extra.quantity / self._period
        self._planned: dict[tuple[str, ...], float] = defaultdict(float)
        for order in plan.normal.orders:
            self._planned[order.supplier, order.material] += order.quantity / self._period
        self._needed: dict[tuple[str, ...], float] = defaultdict(float)
        for way, rate in normal.links.items():
            if isinstance(way, ArcKey) and way.kind == "buy":
                self._needed[way.origin, way.item] += rate / network_of(case).arcs[way].usable

    def on(self, way: Way) -> Iterator[tuple[Limit, float]]:
        """Each with what a usable unit takes of it. A hub's intake from other hubs comes before its whole intake."""
        case, hub = self._case, self._case.hubs.get(way.destination)
        if hub and hub.recovery_days and way.origin in case.hubs:
            normal = self._parts.get((hub.name, WHOLE), 0.0) / self._period
            relay = Limit(("relay", hub.name), inf, (), hub.name, nearest_day(hub.recovery_days), normal)
            yield relay, worth(case, (way.origin, way.item))
        if isinstance(way, Haul):
            if hub and hub.capacity < inf:
                yield Limit(("hub", hub.name), hub.capacity / self._period, (hub.name,)), 1.0
            return
        for capacity, weight in case.derived(_capacities_by_arc).get(way, ()):
            yield self._limit(capacity), weight / network_of(case).arcs[way].usable

    def _limit(self, capacity: Capacity) -> Limit:
        case, key, site = self._case, capacity.key, capacity.key[0]
        limit = Limit((capacity.kind, *key), capacity.most / self._period, capacity.struck_by)
        if capacity.kind == "offer" and (days := case.suppliers[site].recovery_days):
            normal = max(self._planned[key], self._needed[key])
            return limit._replace(lever=site, lever_days=nearest_day(days), normal=normal)
        if capacity.kind == "line" and (reserved := self._reserved[key]):
            line, days = (site, key[1]), case.plants[site].recovery_days
            normal = self._parts.get(line, 0.0) / (worth(case, line) or 1.0) / self._period
            return limit._replace(lever=site, lever_days=nearest_day(days), normal=normal, reserved=reserved)
        return limit


def _capacities_by_arc(case: Case) -> Mapping[ArcKey, list[tuple[Capacity, float]]]:
    found = defaultdict(list)
    for capacity in network_of(case).capacities:
        if capacity.most < inf or (capacity.kind == "offer" and case.suppliers[capacity.key[0]].recovery_days):
            for arc, weight in zip(capacity.arcs, capacity.weights, strict=True):
                found[arc].append((capacity, weight))
    return dict(found)
