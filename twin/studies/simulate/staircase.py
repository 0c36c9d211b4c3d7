"""The recovery that a plan promises: service steps up as each lever arrives.

It is the paper's model's RE laid out in time. In each scenario a lever's extra volume is missing until its
`recovery_days` have passed, and lost sales are missing throughout. Scripted events take the scenario with the same
sites and severities, if the plan has one. A timed or calibrated plan has none, since its figures say how much is
lost but not when.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan, ScenarioPlan
from scenarios.plan.calibration import beliefs
from scenarios.plan.levers import above_standing, standing_levels

Shortfall = tuple[float, float]  # units a period, from day 0 until this day


@dataclass(frozen=True)
class Staircase:
    """`fill[i]` is the share of demand met from `days[i]` to `days[i + 1]`. The area above it is the promised RE."""

    days: NDArray[np.float64]
    fill: NDArray[np.float64]


def promised_staircase(case: Case, plan: Plan, events: Sequence[Event] | None = None) -> Staircase | None:
    """The mean over the plan's scenarios; for scripted `events`, that of their scenario, if the plan has it.

    `case` is the planning case.
    """
    window = case.settings.window_days
    weights = _weights(plan, events)
    demand = sum(weight * _demand(case, part) for weight, part in weights)
    if demand <= 0 or plan.calibration or plan.at_risk:
        return None
    standing = standing_levels(case, [(part.flows, part.scenario.severity) for part in plan.scenarios])
    shortfalls = [
        (weight * units, until) for weight, part in weights for units, until in _shortfalls(case, plan, part, standing)
    ]
    days = np.unique([0.0, window, *(min(until, window) for units, until in shortfalls if units)])
    lost = np.array([sum(units for units, until in shortfalls if until > day) for day in days[:-1]])
    return Staircase(days, 1 - lost / demand)


def _weights(plan: Plan, events: Sequence[Event] | None) -> list[tuple[float, ScenarioPlan]]:
    if events is None:
        return [(part.scenario.probability, part) for part in plan.scenarios]
    state = {event.site: event.severity for event in events}
    return [(1.0, part) for part in plan.scenarios if dict(part.scenario.severity) == state][:1]


def _demand(case: Case, part: ScenarioPlan) -> float:
    return sum(row.quantity * (1 + part.scenario.severity.get(row.zone, 0.0)) for row in case.demand.values())


def _shortfalls(case: Case, plan: Plan, part: ScenarioPlan, standing: dict[tuple[str, str], float]) -> list[Shortfall]:
    """The terms of RE in `scenarios.plan.calibration.Beliefs`, each with the day on which it ends."""
    believed = beliefs(case, part.scenario, None)
    always, now = (sum(sale.quantity for sale in flows.lost_sales) for flows in (plan.normal, part.flows))
    levers = above_standing(case, part.flows, part.scenario.severity, standing)
    return [
        (always, case.settings.window_days),
        (now - always, believed.shortfall_days),
        *((levers[site], days) for site, days in believed.lever_days.items() if levers[site]),
    ]
