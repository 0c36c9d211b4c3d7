"""The audit refuses a plan that was tampered with, and prices one whose figures were."""

from dataclasses import replace

import pytest

from optimizer.audit import AuditError, audit
from optimizer.planning import make_plan
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Scenario
from scenarios.plan import Goal
from scenarios.plan.flows import Output, Route, Shipment, Stop
from scenarios.tables.loading import case_from_tables

TABLES = {
    "demand": [{"zone": "Z", "product": "Widget", "quantity": 100, "lost_sale_cost": 90}],
    "production": [{"plant": "N", "product": "Widget", "capacity": 100, "unit_cost": 5, "extra_capacity": 10}],
    "hubs": [{"hub": "H", "capacity": 100, "handling_cost": 0.5}, {"hub": "G"}],
    "suppliers": [{"supplier": "P", "fixed_cost": 30}],
    "offers": [{"supplier": "P", "material": "Steel", "capacity": 200, "price": 1}],
    "bom": [{"product": "Widget", "material": "Steel", "quantity": 2}],
    "vehicles": [{"vehicle": "Truck", "payload_kg": 40, "cost_per_km": 1, "count": 1}],
    "lanes": [
        {"from": "N", "to": "H", "km": 80},
        {"from": "H", "to": "Z", "unit_cost": 2, "capacity": 100},
        {"from": "H", "to": "G", "unit_cost": 1},
        {"from": "G", "to": "H", "unit_cost": 1},
    ],
}
CASE = case_from_tables(TABLES)
COST = 30 + 200 * 1 + 100 * 5 + 3 * 160 + 2 * 100 * 0.5 + 100 * 2


@pytest.fixture(scope="module")
def plan():
    return make_plan(CASE, [Scenario("normal", 1.0)], Goal(), Limits())


def with_flows(plan, **changes):
    planned = plan.scenarios[0]
    return replace(plan, scenarios=(replace(planned, flows=replace(planned.flows, **changes)),))


def with_first(plan, kind, **changes):
    return with_flows(plan, **{kind: (replace(getattr(plan.normal, kind)[0], **changes),)})


def test_figures_are_worked_out_afresh(plan):
    assert audit(CASE, replace(plan, figures=replace(plan.figures, cost=1.0))).figures.cost == pytest.approx(COST)
    assert audit(CASE, with_first(plan, "routes", trips=4)).figures.cost == pytest.approx(COST + 160)


ROUND = (Shipment("H", "G", "Widget", 5), Shipment("G", "H", "Widget", 5))
BACKWARDS = Route("Truck", 3, (Stop("H", unload={"Widget": 100}), Stop("N", load={"Widget": 100})))


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda p: replace(p, suppliers=()), "not contracted or open"),
        (lambda p: replace(p, goal=Goal(structure="MS-CO")), "has no hubs"),
        (lambda p: replace(p, extra_capacity=(Output("N", "Widget", 11),)), "can add 10"),
        (lambda p: with_first(p, "orders", quantity=150), "has 150 usable units of .Steel., and uses or sends 200"),
        (lambda p: with_first(p, "orders", quantity=float("nan")), "is nan"),
        (lambda p: with_first(p, "orders", supplier="Q"), "does not sell"),
        (lambda p: with_first(p, "production", quantity=120), "above its capacity"),
        (lambda p: with_first(p, "shipments", quantity=90), "add up to 90"),
        (lambda p: with_first(p, "shipments", origin="N"), "no carrier goes"),
        (lambda p: with_first(p, "routes", trips=2), "above the 80 kg"),
        (lambda p: with_first(p, "routes", trips=2.5), "has 2.5 trips"),
        (lambda p: with_first(p, "routes", trips=13), "fleet drives 26 hours"),
        (lambda p: with_flows(p, routes=(BACKWARDS,)), "loads after"),
        (lambda p: with_flows(p, shipments=p.normal.shipments + ROUND), "circles"),
    ],
)
def test_a_tampered_plan_is_refused(plan, tamper, fault):
    with pytest.raises(AuditError, match=fault):
        audit(CASE, tamper(plan))


@pytest.mark.parametrize("site", ["P", "N", "H", "Z", "Truck", "N->H", "H->N", "H->Z"])
def test_normal_flows_do_not_pass_for_a_disrupted_scenarios(plan, site):
    normal = plan.scenarios[0]
    struck = replace(normal, scenario=Scenario("struck", 0.0, {site: 1.0}))
    with pytest.raises(AuditError, match="scenario 'struck'"):
        audit(CASE, replace(plan, scenarios=(normal, struck)))
