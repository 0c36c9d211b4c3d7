"""What a plan really costs over the risks: its contracts priced on states that it was not made for.

The undisrupted state enters with its exact probability, and each site's severity serves as a control variate. Fresh
states are routed by the quick LP of steady flows. What that adds on the plan's own scenarios is reported as
`quick_routing` and taken off the fresh cost, since it is no loss of the reduction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.audit.pricing import Pricing
from optimizer.response.steady import Replanner
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.case.fuzzy import triangle
from scenarios.common.estimate import Estimate, estimate
from scenarios.plan import Plan
from scenarios.plan.response import State
from scenarios.risks.hazards import (
    Blows,
    Hazard,
    all_states,
    calm_chance,
    expected_losses,
    hazards,
    sample_disrupted,
    state_of,
)
from scenarios.suppliers.pfcm import Array
from twin.running.study import Study

SAMPLES_A_CONTROL = 20  # fewer than this for each risky site, and a regression on them adds noise


@dataclass(frozen=True)
class ReductionLoss:
    """What a plan `promised` to cost per period, and its expected cost on `samples` fresh states.

    Fresh states are re-planned quickly, which on the plan's own scenarios costs `quick_routing` more than its own
    flows. That is no loss of the reduction, so `fresh` leaves it out. `exact` says that every state was priced.
    """

    plan: Plan
    promised: float
    fresh: Estimate
    samples: int
    quick_routing: float
    unpriced_units: float
    exact: bool

    @property
    def error(self) -> float:
        """How far the promise is above the fresh cost, as a share of it."""
        return self.promised / self.fresh.mean - 1 if self.fresh.mean else 0.0


@dataclass(frozen=True)
class _Contracts:
    case: Case
    plan: Plan

    @cached_property
    def respond(self) -> Replanner:
        return Replanner(self.case, self.plan)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.case, self.plan)


def reduction_loss(study: Study, plan: Plan, samples: int) -> ReductionLoss:
    """Contracts and reserved capacity stay as planned; the flows are planned again for each state."""
    draws, contracts = hazards(study.simulation_case.risks), _Contracts(study.planning_case, plan)
    every = all_states(draws, samples)
    states = list(every) if every else [(), *_sample(draws, samples, study.seed)]
    own = [State(tuple(sorted(part.scenario.severity.items()))) for part in plan.scenarios]
    fresh = [_crisp(state, study.case) for state in states]
    distinct = list(dict.fromkeys((*own, *fresh)))
    priced = dict(zip(distinct, study.runner.map(_price, contracts, distinct, "Fresh sample"), strict=True))

    again = sum(part.scenario.probability * priced[state][0] for part, state in zip(plan.scenarios, own, strict=True))
    quick_routing = again - plan.figures.cost
    costs, unpriced = np.array([priced[state] for state in fresh]).T
    calm = calm_chance(draws)
    chances = np.array(list(every.values()) if every else [calm, *[(1 - calm) / samples] * samples])
    values = [chances @ costs] if every else calm * costs[0] + (1 - calm) * _steadied(costs[1:], states[1:], draws)
    return ReductionLoss(
        plan,
        plan.figures.cost,
        estimate(np.array(values) - quick_routing),
        len(states) if every else samples,
        quick_routing,
        float(chances @ unpriced),
        exact=bool(every),
    )


def _sample(draws: Sequence[Hazard], size: int, seed: int) -> list[Blows]:
    """Disrupted states from the unreduced events, on a stream that the reduction does not use."""
    outcomes = np.column_stack(list(sample_disrupted(draws, size, np.random.default_rng([seed, 2]))))
    return [state_of(draws, row.tolist()) for row in outcomes]


def _crisp(state: Blows, case: Case) -> State:
    return State(tuple((b.site, triangle(b.severity, (b.low, b.high)).cut(case.settings)) for b in state))


def _price(contracts: _Contracts, state: State) -> tuple[float, float]:
    figures = contracts.pricing.figures(Scenario("", 1.0, dict(state.severity)), contracts.respond(state))
    return figures.cost, figures.unpriced_units


def _steadied(costs: Array, states: Sequence[Blows], draws: Sequence[Hazard]) -> Array:
    """The costs less what each site's luck explains: the same mean, with less spread (control variates).

    Each half of the sample is corrected by a fit on the other, which keeps the mean unbiased. A site that the sample
    seldom strikes is left alone.
    """
    expected = expected_losses(draws)
    column = {site: number for number, site in enumerate(expected)}
    severity = np.zeros((len(states), len(column)))
    for row, state in enumerate(states):
        severity[row, [column[blow.site] for blow in state]] = [blow.severity for blow in state]
    luck = severity - np.array(list(expected.values())) / (1 - calm_chance(draws))
    luck = luck[:, np.count_nonzero(severity, axis=0) >= SAMPLES_A_CONTROL]
    if luck.shape[1] * SAMPLES_A_CONTROL > len(costs):
        return costs
    steadied, odd = costs.copy(), np.arange(len(costs)) % 2 == 1
    for fitted in (odd, ~odd):
        centred = luck[fitted] - luck[fitted].mean(axis=0)
        slopes = np.linalg.lstsq(centred, costs[fitted] - costs[fitted].mean(), rcond=1e-9)[0]
        steadied[~fitted] -= luck[~fitted] @ slopes
    return steadied
