"""Which episodes are worth simulating (importance sampling by thinning).

Drawing an episode's events costs next to nothing, and simulating it a lot. So episodes are kept with a chance that
grows with the size of their disruption, and weighted by the inverse of that chance. A once-in-a-century flood is then
seen often enough to be planned for.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from statistics import fmean

import numpy as np

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from scenarios.risks.draws import draw_events
from twin.loop.outages import drawn_risks, expected_days

IDLE_SHARE = 0.25  # of a working site's flow, for what carries less: another plan may rely on it
MOST_THINNING = 300  # how many times likelier the largest disruption is kept than a calm episode


def site_flows(case: Case, plan: Plan) -> dict[str, float]:
    """What each facility and zone handles on a normal day."""
    flows = throughput(case, plan.normal)
    for row in case.demand.values():
        flows[row.zone] = flows.get(row.zone, 0.0) + row.quantity
    return flows


class Sampler:
    """A disruption's size is the flow that it strikes, times its days. No weight is over twice the mean."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._case, self._flows = case, site_flows(case, plan)
        self._least_flow = IDLE_SHARE * fmean([flow for flow in self._flows.values() if flow > 0] or [1.0])
        risks = [risk for risk in drawn_risks(case) if risk.probability > 0]
        window = case.settings.window_days
        sizes = [self._size(r.site, r.severity, expected_days(r, window) + r.ramp_days / 2) for r in risks]
        self._mean = sum(risk.probability * size for risk, size in zip(risks, sizes, strict=True))
        self._top = min(2 * (self._mean + max(sizes, default=0.0)), MOST_THINNING * self._mean)

    def numbers(self, seed: int, first: int) -> Iterator[int]:
        """The episodes to run, of those numbered from `first`."""
        dice = np.random.default_rng([seed, first])
        return (n for n in count(first) if dice.random() * self.weight(draw_events(self._case, seed, n)) < 1)

    def weight(self, events: Sequence[Event]) -> float:
        """How many drawn episodes a kept one stands for."""
        size = sum(self._size(e.site, e.severity, e.duration_days + e.ramp_days / 2) for e in events)
        return max(1.0, self._top / (self._mean + size)) if self._mean else 1.0

    def _size(self, site: str, severity: float, days: float) -> float:
        flow = max(self._flows.get(site, 0.0), self._least_flow)
        return severity * flow * min(days, self._case.settings.window_days)
