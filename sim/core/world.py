"""The clock, and what everything that moves can see.

Time is in days. Sites work once a day, just after it begins, and zones sell just before it ends. Vehicles move in
between, so a delivery at exactly midnight counts for the new day.
"""

from collections.abc import Generator
from dataclasses import dataclass
from math import floor
from typing import Any

import simpy

from sim.core.records import LogEntry

MOMENT = 1e-7  # days

Process = Generator[simpy.Event, Any, None]


def nearest_day(days: float) -> int:
    return floor(days + 0.5)


@dataclass(slots=True)
class Meters:
    """What SimPy's vehicles and docks have done so far. Waits are in days."""

    fleet_wait: float = 0.0
    packed_kg: float = 0.0
    containers: float = 0.0
    dock_calls: float = 0.0
    dock_wait: float = 0.0


class World:
    """`closed` names the sites, lanes and fleets that are fully down. No site acts before `quiet_until`."""

    def __init__(self, first_day: int, log: list[LogEntry] | None = None) -> None:
        self.env = simpy.Environment(first_day)
        self.day = first_day
        self.quiet_until = float(first_day)
        self.closed: frozenset[str] = frozenset()
        self.reopening = self.env.event()
        self.meters = Meters()
        self.log = log

    def at(self, time: float) -> simpy.Event:
        return self.env.timeout(max(0.0, time - self.env.now))

    def dawn(self) -> simpy.Event:
        self.quiet_until = self.day + MOMENT
        return self.at(self.quiet_until)

    def begin_driving(self) -> None:
        """The sites have done their day's work."""
        self.quiet_until = self.day + 1 - MOMENT

    def close(self, names: frozenset[str]) -> None:
        reopened, self.closed = self.closed - names, names
        if reopened:
            self.reopening.succeed()
            self.reopening = self.env.event()

    def start(self, process: Process) -> None:
        """Run a process from now on. Unlike `env.process`, it costs no event if it never has to wait."""

        def resume(_: object = None) -> None:
            if (event := next(process, None)) is not None:
                event.callbacks.append(resume)

        resume()

    def note(
        self,
        time: float,
        kind: str,
        site: str,
        to: str = "",
        item: str = "",
        units: float | None = None,
        text: str = "",
    ) -> None:
        if self.log is not None and time >= 0:
            self.log.append(LogEntry(round(time, 4), kind, site, to, item, units, text))
