"""Means of episodes, corrected for the luck of their draws.

A sample may hold more or longer outages than the risks imply. How many it should hold is known exactly, so the
difference is regressed out (control variates).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from optimizer.audit import audit
from scenarios.case import Case
from scenarios.common.estimate import Estimate, estimate
from scenarios.plan import Plan
from sim.core.records import Episode
from twin.loop.outages import drawn_risks, expected_days
from twin.loop.sampling import Sampler, site_flows

FEWEST_STRUCK = 15  # with fewer disrupted episodes, a fitted slope would add more error than it takes away


class Predictor:
    """Means over the episodes that its `sampler` picks. The controls are the flow struck, and that times its days."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._window = case.settings.window_days
        self._flow = site_flows(case, plan)
        self.sampler = Sampler(case, plan)
        self._expected = np.zeros(2)
        for risk in drawn_risks(case):
            struck = risk.probability * risk.severity * self._flow.get(risk.site, 0.0)
            self._expected += struck, struck * expected_days(risk, self._window)

    def mean(self, values: ArrayLike, episodes: Sequence[Episode]) -> Estimate:
        """The expected value of something measured once in each episode, with its 95% interval."""
        sample, controls = np.asarray(values, dtype=float), np.array([self._controls(e) for e in episodes])
        design = np.column_stack([np.ones(len(sample)), controls / np.maximum(self._expected, 1e-12) - 1])
        enough = np.count_nonzero(controls[:, 0]) >= FEWEST_STRUCK
        design = design[:, [True, *(enough & (controls.std(axis=0) > 1e-9 * controls.mean(axis=0)))]]
        roots = np.sqrt([self.sampler.weight(episode.events) for episode in episodes])
        inverse = np.linalg.pinv(design * roots[:, None], rcond=1e-8) * roots
        leverage = np.minimum(np.einsum("ij,ji->i", design, inverse), 0.9)
        residuals = (sample - design @ (inverse @ sample)) / (1 - leverage)  # as if each had been left out
        influence = len(sample) * inverse[0] * residuals
        return estimate(inverse[0] @ sample + influence - influence.mean())

    def figures(self, episodes: Sequence[Episode]) -> dict[str, Estimate]:
        """Expected cost, RE and resilience."""
        return {
            name: _within(self.mean([getattr(episode, name) for episode in episodes], episodes), highest)
            for name, highest in (("cost", np.inf), ("re", np.inf), ("resilience", 1.0))
        }

    def _controls(self, episode: Episode) -> tuple[float, float]:
        struck = [
            (e.severity * self._flow.get(e.site, 0.0), min(e.duration_days, self._window)) for e in episode.events
        ]
        return sum(flow for flow, _ in struck), sum(flow * days for flow, days in struck)


def anchored(case: Case, plan: Plan, cost: float, re: float) -> Plan:
    """A calibrated plan with the offsets at which its model gives this cost and RE. Its flows do not move."""
    assert plan.calibration is not None
    calibration = replace(plan.calibration, re_offset=0.0, cost_offset=0.0)
    modelled = audit(case, replace(plan, calibration=calibration)).figures
    calibration = replace(calibration, re_offset=re - modelled.re, cost_offset=cost - modelled.cost)
    return audit(case, replace(plan, calibration=calibration))


def _within(value: Estimate, highest: float) -> Estimate:
    return Estimate(*(min(highest, max(0.0, end)) for end in (value.mean, value.low, value.high)))
