"""Docks and vehicles: a limited number, taken in turn."""

from collections import deque
from collections.abc import Generator
from math import ceil, inf
from typing import Any

import simpy

from sim.core.world import World


class Pool:
    """First come, first served. Unlike SimPy's `Resource`, its size may change, and may be 0."""

    def __init__(self, world: World, size: float) -> None:
        self.world = world
        self.size = size
        self.busy = 0
        self.queue: deque[simpy.Event] = deque()

    def take(self, clock: float) -> Generator[simpy.Event, Any, float]:
        """Arrive at `clock` and wait for a turn. Returns the time at which it came."""
        yield self.world.at(clock)
        if self.busy < self.size:
            self.busy += 1
            return clock
        self.queue.append(turn := self.world.env.event())
        yield turn
        return max(clock, self.world.env.now)

    def give_back(self) -> None:
        self.busy -= 1
        self.resize(self.size)

    def resize(self, size: float) -> None:
        self.size = size
        while self.queue and self.busy < size:
            self.busy += 1
            self.queue.popleft().succeed()


class Docks(Pool):
    """Where a site loads and unloads containers."""

    def call(self, clock: float, days: float) -> Generator[simpy.Event, Any, float]:
        """Arrive at `clock` and work for `days`. Returns the time of leaving."""
        if self.size == inf:
            return clock + days
        world = self.world
        start = yield from self.take(clock)
        world.meters.dock_calls += 1
        world.meters.dock_wait += start - clock
        yield world.at(start + days)
        self.give_back()
        return start + days


class Fleet(Pool):
    """The vehicles of one type. Where a disruption leaves 1.5 of them, two drive, three quarters of the time."""

    def rest_days(self, days_out: float) -> float:
        return days_out * (ceil(self.size) / self.size - 1) if self.size else 0.0
