"""The responder's answers, in the form in which they are run, remembered by state."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from scenarios.plan.flows import Flows
from scenarios.plan.levers import above_standing
from scenarios.plan.response import Responder, State
from sim.core.rates import Rates, rates_of
from sim.setup.layout import Layout

REMEMBERED = 256  # states
SMALLEST_CALL = 1e-9  # of all demand


@dataclass(frozen=True)
class Answer:
    """`levers` holds what the flows ask of each lever above its undisrupted level, in product units per period."""

    layout: Layout
    flows: Flows
    levers: Mapping[str, float]

    @cached_property
    def rates(self) -> Rates:
        return self.layout.normal if self.flows == self.layout.plan.normal else rates_of(self.layout.case, self.flows)


class Playbook:
    """A state that touches nothing in use needs no response, so the responder is not asked."""

    def __init__(self, layout: Layout, respond: Responder) -> None:
        self.layout, self.respond = layout, respond
        self.normal = Answer(layout, layout.plan.normal, {})
        self.answer = lru_cache(REMEMBERED)(self._answer)

    def _answer(self, state: State) -> Answer:
        layout, severity = self.layout, dict(state.severity)
        if layout.used.isdisjoint(severity):
            return self.normal
        flows = self.respond(state)
        levers = above_standing(layout.case, flows, severity, layout.usual_levers)
        least = SMALLEST_CALL * layout.demand.sum() * layout.case.settings.period_days
        return Answer(layout, flows, {lever: units for lever, units in levers.items() if units > least})
