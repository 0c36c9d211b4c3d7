"""Capacities that links share, and the wait before a lever gives more than on a normal day."""

from collections.abc import Set
from dataclasses import dataclass
from math import inf

from scenarios.case import Hub, Plant, Supplier
from sim.core.stock import Link, ration
from sim.core.world import DUST, nearest_day


@dataclass(frozen=True)
class Levers:
    """Those that have `arrived`. While every disruption is `answered`, orders may also call for more by themselves."""

    arrived: Set[str] = frozenset()
    answered: bool = True

    def notice_days(self, site: Supplier | Plant | Hub) -> float:
        """How long a site must be asked for more than usual before it gives it."""
        return 0 if site.name in self.arrived else nearest_day(site.recovery_days) if self.answered else inf


class Limit:
    """`room` is what is left of a capacity each day.

    A lever gives no more than `usual` until it has been asked for more on `notice_days` days in a row. That is how
    stock is rebuilt, and demand noise made up for, with no change in the flows.
    """

    __slots__ = ("days_asked", "links", "notice_days", "room", "usual")

    def __init__(self, *links: Link) -> None:
        self.links = list(links)
        self.room = self.usual = inf
        self.notice_days = 0.0
        self.days_asked = 0

    @property
    def can_bind(self) -> bool:
        return bool(self.links) and min(self.room, self.usual) < inf

    def set(self, room: float, usual: float = inf, notice_days: float = 0.0) -> None:
        self.room, self.notice_days = room, notice_days
        self.usual = usual if notice_days and usual < room else inf

    def enforce(self) -> None:
        total, room = 0.0, self.room
        for link in self.links:
            total += (link.firm + link.extra) * link.bulk
        if total <= self.usual + DUST:
            self.days_asked = 0
        else:
            self.days_asked = self.days_asked + 1 if self.notice_days < inf else 0
            if self.days_asked <= self.notice_days:
                room = self.usual
        if total > room + DUST:
            ration(self.links, room)
