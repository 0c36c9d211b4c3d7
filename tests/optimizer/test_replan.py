"""Re-planning gives flows that can be run, and that depend on the state alone."""

import pickle
from dataclasses import replace
from random import Random

import pytest

from optimizer.audit.checks import broken_in_state
from optimizer.planning import make_plan
from optimizer.response.steady import Replanner
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Scenario
from scenarios.plan import Goal
from scenarios.plan.calibration import Calibration
from scenarios.plan.levers import above_standing, lever_parts
from scenarios.plan.response import State
from scenarios.tables.loading import case_from_tables
from tests.optimizer.tiny_cases import tiny_case


def states(case, seed):
    draw, sites = Random(seed), [*case.sites, *case.vehicles]
    for _ in range(8):
        struck = {site: draw.choice([0.3, 1.0]) if site in case.sites else 1.0 for site in draw.sample(sites, 2)}
        yield State(tuple(sorted(struck.items())), frozenset(draw.sample(list(case.facilities), draw.randint(0, 2))))


@pytest.mark.parametrize("seed", range(400, 412))
def test_answers_can_be_run_and_depend_on_the_state_alone(seed):
    case, scenarios = tiny_case(seed, zones=5, hubs=2)
    plan = make_plan(case, scenarios, Goal(objective=("cost", "resilience")[seed % 2]), Limits(quick=True))
    replanner, asked = Replanner(case, plan), list(states(case, seed))
    answers = [replanner(state) for state in asked]
    for state, flows in zip(asked, answers, strict=True):
        assert not list(broken_in_state(case, plan, flows, dict(state.severity)))
        above = above_standing(case, flows, dict(state.severity), lever_parts(case, plan.normal, {}))
        assert all(above[lever] < 1e-5 for lever in state.waiting)

    relabelled = replace(
        plan, calibration=Calibration(waiting_cost=9), figures=replace(plan.figures, cost=0, sustainability=0)
    )
    other = pickle.loads(pickle.dumps(Replanner(case, relabelled)))
    assert [other(state) for state in reversed(asked)] == answers[::-1]


def test_a_backup_sells_only_once_it_is_no_longer_awaited():
    tables = {
        "demand": [{"zone": "Z", "product": "Widget", "quantity": 100, "lost_sale_cost": 40}],
        "production": [{"plant": "N", "product": "Widget"}],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 1}],
        "bom": [{"product": "Widget", "material": "Steel", "quantity": 1}],
        "suppliers": [{"supplier": "P"}, {"supplier": "B", "role": "backup", "recovery_days": 30}],
        "offers": [{"supplier": s, "material": "Steel", "capacity": 100, "price": p} for s, p in (("P", 1), ("B", 3))],
    }
    case = case_from_tables(tables)
    replanner = Replanner(case, make_plan(case, [Scenario("normal", 1.0)], Goal(), Limits()))
    waiting, ready = (replanner(State((("P", 0.6),), frozenset(levers))) for levers in ("B", ""))
    assert {order.supplier: order.quantity for order in waiting.orders} == pytest.approx({"P": 40})
    assert {order.supplier: order.quantity for order in ready.orders} == pytest.approx({"P": 40, "B": 60})
