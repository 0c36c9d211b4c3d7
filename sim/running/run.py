"""One run of the network, day by day."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import Event
from sim.core.limits import Levers
from sim.core.records import LogEntry
from sim.core.timeline import Severity, Timeline, mean_severity
from sim.core.world import MOMENT, Process, World
from sim.response.calls import Response
from sim.response.playbook import Playbook
from sim.response.steering import connect, set_up
from sim.running.warm_up import warm_up
from sim.setup.chance import Chance
from sim.setup.layout import Layout
from sim.setup.network import Network


class Observer(Protocol):
    """Looks at a run after each step of the day."""

    log: list[LogEntry] | None

    def started(self, run: "Run") -> None: ...
    def ordered(self, run: "Run") -> None: ...
    def shipped(self, run: "Run") -> None: ...
    def sold(self, run: "Run") -> None: ...


class Run:
    """With no `playbook` nobody responds, and with no `chance` there is no noise. It starts at the dawn of day 0."""

    def __init__(
        self,
        layout: Layout,
        events: Sequence[Event] = (),
        playbook: Playbook | None = None,
        chance: Chance | None = None,
        observer: Observer | None = None,
    ) -> None:
        self.layout, self.observer = layout, observer
        self.timeline = Timeline(events, layout.limited, layout.case.settings.detection_days, layout.horizon)
        self.world = World(-layout.warm_up_days, layout.window, observer.log if observer else None)
        self.network = Network(layout, self.world, self._demand(chance), chance.defects if chance else None)
        self.response = Response(self.network, playbook, self.timeline) if playbook and events else None
        self.severity: Severity = {}
        self.holding_cost = 0.0  # within the window
        rates = {name: row.holding_cost for name, row in layout.case.products.items()}
        self._holding = rates if any(rates.values()) else {}
        set_up(self.network)
        self.world.start(self._days())
        self.advance(0)

    def advance(self, days: int) -> None:
        """Run until so many days are over."""
        if self.world.day < days:
            self.world.env.run(until=days - MOMENT / 2)

    def _days(self) -> Process:
        world, changes = self.world, self.timeline.changes
        yield from warm_up(self.network)
        if self.observer:
            self.observer.started(self)
        while (day := world.day) < self.layout.horizon:
            if day in changes:
                yield world.at(day - MOMENT / 4)
                self._strike(day)
            yield world.dawn()
            self._work(day)
            yield world.at(world.quiet_until)
            self._sell(day)
            world.day += 1

    def _strike(self, day: int) -> None:
        self.severity = self.timeline.severity(day)
        self._refresh(day)

    def _refresh(self, day: int) -> None:
        arrived, known = (self.response.arrived, self.response.known) if self.response else (set(), {})
        self.network.refresh(self.severity, Levers(arrived, answered=self.severity.keys() <= known.keys()))
        connect(self.network, day)

    def _work(self, day: int) -> None:
        network, response, observer = self.network, self.response, self.observer
        network.pipeline.arrive(day)
        if response and (day in self.timeline.changes or day >= response.next_arrival) and response.act(day):
            self._refresh(day)
        elif day == self.world.settled_day:
            connect(network, day)
        tracers = response.tracers.values() if response else ()
        for tracer in tracers:
            tracer.wake()
        network.order(day)
        if observer:
            observer.ordered(self)
        network.ship(day)
        if observer:
            observer.shipped(self)
        if response and tracers:
            response.trace(day, at_dusk=False)
        network.depart(day)

    def _sell(self, day: int) -> None:
        if self.response and self.response.tracers:
            self.response.trace(day, at_dusk=True)
        self.network.zones.sell(day)
        if self._holding and day < self.layout.window:
            self._hold_overnight()
        if self.observer:
            self.observer.sold(self)

    def _hold_overnight(self) -> None:
        cost, rates = 0.0, self._holding
        for stock in self.network.products.values():
            units = stock.level
            for link in stock.customers:
                units += link.staged
            cost += units * rates[stock.item]
        self.holding_cost += cost

    def _demand(self, chance: Chance | None) -> NDArray[np.float64]:
        layout = self.layout
        demand = chance.demand if chance else np.broadcast_to(layout.demand, (layout.horizon, len(layout.demand)))
        for zone in dict.fromkeys(event.site for event in self.timeline.events if event.site in layout.case.zones):
            surges = [event for event in self.timeline.events if event.site == zone]
            factor = [1 + max(mean_severity(event, day) for event in surges) for day in range(layout.horizon)]
            demand = demand * np.where([key[0] == zone for key in layout.case.demand], np.array(factor)[:, None], 1.0)
        return demand
