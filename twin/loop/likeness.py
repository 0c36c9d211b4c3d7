"""Whether two plans are the same to the simulation."""

from collections.abc import Mapping
from typing import Any

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, held_stock

SAME = 2e-3  # of each quantity


def same_plan(case: Case, plan: Plan, other: Plan) -> bool:
    """The same contracts, and all but the same reserves, normal flows and stock, each against its own size."""
    return plan.facilities == other.facilities and all(map(_near, _amounts(case, plan), _amounts(case, other)))


def _amounts(case: Case, plan: Plan) -> list[Mapping[Any, float]]:
    flows = plan.normal
    return [
        {(extra.plant, extra.product): extra.quantity for extra in plan.extra_capacity},
        flows.by_arc(),
        daily_flow(case, flows),
        {"trips": sum(route.trips for route in flows.routes)},
        held_stock(case, flows, plan.chosen_stock),
    ]


def _near(one: Mapping[Any, float], other: Mapping[Any, float]) -> bool:
    pairs = ((one.get(key, 0.0), other.get(key, 0.0)) for key in {*one, *other})
    return all(abs(a - b) <= SAME * max(a, b) for a, b in pairs)
