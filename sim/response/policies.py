"""The response that runs steady flows, as a user's policy gives them for each state."""

from math import ceil, inf

from scenarios.case.disruptions import Event
from scenarios.plan.flows import Flows
from scenarios.plan.response import State
from sim.core.timeline import Timeline, worst
from sim.response.calls import Response
from sim.response.playbook import Answer, Playbook
from sim.response.steering import follow
from sim.setup.network import Network

RAMP_STEPS = 20  # the most times that the flows follow one ramp


class PolicyResponse(Response):
    """`_steps` are the flows that take over as levers arrive, with their first days, the last step first."""

    def __init__(self, network: Network, playbook: Playbook, timeline: Timeline) -> None:
        super().__init__(network, timeline)
        self.playbook, self.in_force = playbook, playbook.normal
        self._noticed: list[Event] = []
        self._surges: dict[str, float] = {}
        self._steps: list[tuple[int, Answer]] = []
        self._gap = 0.0
        self._follow_ramp_from = 0.0

    @property
    def at_rest(self) -> bool:
        return not self.known and self.in_force.rates is self.network.layout.normal

    def flows(self, day: int) -> Flows:
        return self.in_force.flows

    def act(self, day: int) -> bool:
        noticed = self.timeline.noticed(day)
        known, lever_due = worst(noticed, day), day >= self.next_arrival
        worse = any(level > self.known.get(site, 0.0) for site, level in known.items())
        if worse or noticed != self._noticed or (lever_due and (known != self.known or not self._steps)):
            self.announce(day, noticed)
            self._noticed, self.known, self._follow_ramp_from = noticed, known, 0.0
            self._plan(day)
        elif known != self.known and self._gap and day >= self._follow_ramp_from:
            self._follow_ramp(day, known)
            return True
        elif not lever_due:
            return False
        self.receive_levers(day)
        self._enforce(day, next(answer for first_day, answer in self._steps if first_day <= day))
        return True

    def _plan(self, day: int) -> None:
        """Call the levers that the state needs, then faster ones to bridge the wait, and so on down to today."""
        ready = {name: self.ready_day(name, day) for name in self.network.layout.plan.facilities}
        self._steps, horizon = [], inf
        while horizon > day:
            waiting = frozenset(name for name, ready_day in ready.items() if ready_day >= horizon)
            answer = self.playbook.answer(State(tuple(sorted(self.known.items())), waiting))
            needed = {name: units for name, units in answer.levers.items() if name in ready and name not in waiting}
            for name, units in needed.items():
                self.call(name, day, units)
            horizon = max([day, *(ready[name] for name in needed)])
            self._steps.append((int(horizon), answer))

    def _follow_ramp(self, day: int, known: dict[str, float]) -> None:
        """While demand goes unmet, use capacity as it returns. Once that stops helping, more will not help either."""
        self.known, self._steps, gap = known, [], self._gap
        levers = self.network.layout.plan.facilities
        waiting = frozenset(name for name in levers if self.ready_day(name, day) > day)
        answer = self.playbook.answer(State(tuple(sorted(known.items())), waiting))
        for name in sorted(answer.levers.keys() & set(levers) - waiting):
            self.call(name, day, answer.levers[name])
        self.receive_levers(day)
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
