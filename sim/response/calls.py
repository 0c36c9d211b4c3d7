"""The response to what has been detected: which levers are called, and which flows are in force."""

from dataclasses import dataclass
from math import ceil, inf

from scenarios.case.disruptions import Event
from scenarios.plan.response import State
from sim.core.timeline import Timeline, worst
from sim.core.world import nearest_day
from sim.response.playbook import Answer, Playbook
from sim.response.steering import follow
from sim.response.tracer import Tracers
from sim.setup.network import Network

RAMP_STEPS = 20  # the most times that the flows follow one ramp


@dataclass
class Call:
    """A lever that has been called because of an event that began on day `onset`."""

    onset: float
    called_day: int
    ready_day: int
    quantity: float = 0.0


class Response:
    """`known` is the severity that was last responded to.

    `_steps` are the flows that take over as levers arrive, with their first days, the last step first.
    """

    def __init__(self, network: Network, playbook: Playbook, timeline: Timeline) -> None:
        self.network, self.playbook, self.timeline = network, playbook, timeline
        self.calls: dict[str, Call] = {}
        self.arrived: set[str] = set()
        self.in_force = playbook.normal
        self.tracers = Tracers(network)
        self.next_arrival = inf
        case = network.case
        self._days = {name: nearest_day(case.facilities[name].recovery_days) for name in network.layout.plan.facilities}
        self._noticed: list[Event] = []
        self.known: dict[str, float] = {}
        self._surges: dict[str, float] = {}
        self._steps: list[tuple[int, Answer]] = []
        self._gap = 0.0
        self._follow_ramp_from = 0.0

    @property
    def at_rest(self) -> bool:
        """Whether the undisrupted flows are in force, with nothing known to be wrong."""
        return not self.known and self.in_force.rates is self.network.layout.normal

    def next_day(self, day: int) -> float:
        """The first day after this one on which it must act, news aside."""
        return self.next_arrival

    def act(self, day: int) -> bool:
        """Respond to today's news and arrivals. Returns whether a lever has arrived or the flows have changed."""
        noticed = self.timeline.noticed(day)
        known, lever_due = worst(noticed, day), day >= self.next_arrival
        worse = any(level > self.known.get(site, 0.0) for site, level in known.items())
        if worse or noticed != self._noticed or (lever_due and (known != self.known or not self._steps)):
            self._announce(day, noticed)
            self._noticed, self.known, self._follow_ramp_from = noticed, known, 0.0
            self._plan(day)
        elif known != self.known and self._gap and day >= self._follow_ramp_from:
            self._follow_ramp(day, known)
            return True
        elif not lever_due:
            return False
        self._receive_levers(day)
        self._enforce(day, next(answer for first_day, answer in self._steps if first_day <= day))
        return True

    def _plan(self, day: int) -> None:
        """Call the levers that the state needs, then faster ones to bridge the wait, and so on down to today."""
        ready = {name: day + days for name, days in self._days.items()}
        ready |= {name: call.ready_day for name, call in self.calls.items()}
        self._steps, horizon = [], inf
        while horizon > day:
            waiting = frozenset(name for name, ready_day in ready.items() if ready_day >= horizon)
            answer = self.playbook.answer(State(tuple(sorted(self.known.items())), waiting))
            needed = {name: units for name, units in answer.levers.items() if name in ready and name not in waiting}
            for name, units in needed.items():
                self._call(name, day, ready[name], units)
            horizon = max([day, *(ready[name] for name in needed)])
            self._steps.append((int(horizon), answer))

    def _call(self, lever: str, day: int, ready_day: int, units: float) -> None:
        if lever not in self.calls:
            felt = [event for event in self._noticed if event.site in self.network.layout.used] or self._noticed
            self.calls[lever] = Call(max(event.start_day for event in felt), day, ready_day)
            self.network.world.note(day, "call", lever, units=units, text=f"ready on day {ready_day}")
        self.calls[lever].quantity = max(self.calls[lever].quantity, units)

    def _receive_levers(self, day: int) -> None:
        for lever, call in self.calls.items():
            if call.ready_day <= day and lever not in self.arrived:
                self.arrived.add(lever)
                self.network.world.note(day, "lever ready", lever)
        self.next_arrival = min((call.ready_day for call in self.calls.values() if call.ready_day > day), default=inf)

    def _follow_ramp(self, day: int, known: dict[str, float]) -> None:
        """While demand goes unmet, use capacity as it returns. Once that stops helping, more will not help either."""
        self.known, self._steps, gap = known, [], self._gap
        waiting = frozenset(name for name, days in self._days.items() if days and name not in self.arrived)
        answer = self.playbook.answer(State(tuple(sorted(known.items())), waiting))
        for name in sorted(answer.levers.keys() & self._days.keys() - waiting):
            self._call(name, day, day, answer.levers[name])
        self._receive_levers(day)
        self._enforce(day, answer)
        repairs = [(event.start_day + event.duration_days, event.ramp_days) for event in self._noticed]
        if self._gap < gap:
            self._follow_ramp_from = day + min(ceil(ramp / RAMP_STEPS) for start, ramp in repairs if start < day + 1)
        else:
            self._follow_ramp_from = min((start - 1 for start, _ in repairs if start >= day + 1), default=inf)

    def _enforce(self, day: int, answer: Answer) -> None:
        network = self.network
        surges = {site: level for site, level in self.known.items() if site in network.case.zones}
        if answer.rates is not self.in_force.rates or self._gap or surges != self._surges:
            self._gap = follow(network, answer.rates, self.known, day)
            self._surges = surges
            network.world.note(day, "new flows", "", units=self._gap, text="demand left unmet a day")
        self.in_force = answer
        self.tracers.watch([lever for lever in answer.levers if lever in self.arrived])

    def _announce(self, day: int, noticed: list[Event]) -> None:
        for event in noticed:
            if event not in self._noticed:
                self.network.world.note(day, "detected", event.site, text=event.label)
