"""Re-planning for the simulation: the flows to run in a state, with the plan's contracts and reserved capacity.

These steady flows serve users' own policies and metrics. One LP stays loaded, with the plan's tours and direct tours
from the nearest origins, and only its bounds change. Each solve starts from the stored basis and trips of the planning
scenario most like the state, so the answer depends on the state alone and is cached by it.

It keeps the plan's priorities and the standing levels that the plan pays for, then prefers the quicker lever, then the
least change from a normal day. Trips are rounded and not searched, so a state costs a little more than a planned one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from optimizer.audit.checks import broken_in_state
from optimizer.response.steady.loaded import LoadedResponse
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.plan.levers import Part, above_standing, lever_parts
from scenarios.plan.response import State

_CACHED_FLOWS = 400_000  # orders, shipments and the like, over all the states that are remembered


@dataclass(frozen=True)
class Replanner:
    """A `Responder`. `case` is the simulation's, whose demand may differ from the one that was planned for."""

    case: Case
    plan: Plan

    def __call__(self, state: State) -> Flows:
        return self._remembered(state)

    def __reduce__(self) -> tuple[type, tuple[Case, Plan]]:
        """The loaded model and the answers stay behind."""
        return Replanner, (self.case, self.plan)

    @cached_property
    def _remembered(self) -> Callable[[State], Flows]:
        normal = self.plan.normal
        size = 10 + len(self.case.demand) + len(normal.orders) + sum(len(route.stops) for route in normal.routes)
        return lru_cache(max(16, _CACHED_FLOWS // size))(self._answer)

    def _answer(self, state: State) -> Flows:
        return self._normal if self._can_run(self._normal, state) else self._loaded.solve(state)

    @cached_property
    def _normal(self) -> Flows:
        return self.plan.normal if self._can_run(self.plan.normal, State()) else self._loaded.solve(State())

    @cached_property
    def _levels(self) -> dict[Part, float]:
        return lever_parts(self.case, self._normal, {})

    @cached_property
    def _loaded(self) -> LoadedResponse:
        return LoadedResponse(self.case, self.plan)

    def _can_run(self, flows: Flows, state: State) -> bool:
        severity = dict(state.severity)
        if any(broken_in_state(self.case, self.plan, flows, severity)):
            return False
        if state.waiting.isdisjoint(self.case.plants):  # only a plant's lever grows while the flows stay the same
            return True
        above = above_standing(self.case, flows, severity, self._levels)
        return not any(above.get(lever) for lever in state.waiting)
