"""Plans against closed forms and published optima."""

import pytest

from optimizer.planning import make_plan
from optimizer.solver.limits import Limits
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.records import Vehicle
from scenarios.common.errors import NoPlanError
from scenarios.plan import Goal
from scenarios.tables.loading import load_case
from twin.running.study import Study


@pytest.fixture
def plan(case_folder):
    def planned(name, limits=None, **goal):
        study = Study(load_case(case_folder(name)))
        return make_plan(study.planning_case, study.scenarios, Goal(**goal), limits or Limits())

    return planned


@pytest.mark.parametrize(
    ("name", "cost", "re"),
    [
        ("backup", 980, 900),
        ("backup-with-stock", 980, 900),
        ("short-outage", 980, 900),
        ("extra-capacity", 910, 1000),
        ("overlap", 1080, 1900),
        ("relay", 750, 500),
        ("slow-backup", 965, 1350),
    ],
)
def test_the_cheapest_plan_has_the_closed_form_figures(plan, name, cost, re):
    found = plan(name)
    assert (found.figures.cost, found.bound, found.figures.re) == pytest.approx((cost, cost, re))
    assert found.figures.resilience == pytest.approx(1 - re / 10_000)
    assert sum(found.figures.costs.values()) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("goal", "cost", "resilience"),
    [
        ({"structure": "PS-PI"}, 1770, 0.70),
        ({"objective": "resilience"}, 1130, 1.0),
        ({"min_resilience": 0.955}, 1055, 0.955),
        ({"min_resilience": 1.0}, 1130, 1.0),
        ({"objective": "sustainability"}, 980, 0.91),
    ],
)
def test_resilience_has_its_price(plan, goal, cost, resilience):
    figures = plan("backup", **goal).figures
    assert (figures.cost, figures.resilience) == pytest.approx((cost, resilience))


def test_the_most_resilient_plan_keeps_the_backup_warm(plan):
    for planned in plan("backup", objective="resilience").scenarios:
        assert sum(order.quantity for order in planned.flows.orders if order.supplier == "B") == pytest.approx(60)


@pytest.mark.parametrize(
    ("goal", "best"),
    [
        ({"structure": "PS-PI", "min_resilience": 0.9}, {"resilience": 0.7}),
        ({"min_sustainability": 101}, {"sustainability": 100}),
        ({"min_sustainability": 101, "min_resilience": 0.95}, {"sustainability": 100, "resilience": 1}),
    ],
)
def test_an_unreachable_floor_names_the_best_that_can_be_reached(plan, goal, best):
    with pytest.raises(NoPlanError, match="the best that can be reached is") as refusal:
        plan("backup", **goal)
    assert refusal.value.best == pytest.approx(best)


def test_the_best_value_is_a_floor_that_can_be_met_when_rounded_up(plan):
    found = plan("backup", structure="PS-PI", min_resilience=0.7 + 1e-8)
    assert (found.figures.cost, found.bound) == pytest.approx((1770, 1770))


@pytest.mark.parametrize("quick", [False, True])
def test_a_hub_pays_by_filling_vehicles(plan, quick):
    through_hub, direct = (plan("consolidation", Limits(quick=quick), structure=name) for name in ("MS-PI", "MS-CO"))
    assert (through_hub.figures.cost, direct.figures.cost) == pytest.approx((2060, 6560))
    assert (through_hub.hubs, direct.hubs) == (("H",), ())


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("cap41", 1_040_444.375),
        ("cap71", 932_615.75),
        ("cap131", 793_439.562),
        ("world-plants", 92_981_000),
        ("us-49", 857_166.1),
    ],
)
def test_published_optima_are_reached_and_proved(plan, name, cost):
    found = plan(name, Limits(gap=0))
    assert (found.figures.cost, found.bound) == pytest.approx((cost, cost), rel=1e-6)


def test_the_papers_size_is_within_half_a_percent_of_the_best_known(plan):
    found = plan("paper-size")
    assert found.bound <= 15_788.6 and found.figures.cost <= 1.005 * 15_788.6


def test_long_tours_are_within_a_percent_of_the_published_best(plan):
    assert plan("A-n32-k5").figures.cost <= 1.01 * 784


def test_fuel_follows_the_formula():
    engine = {"engine_friction": 0.2, "engine_speed": 33, "engine_litres": 5, "drivetrain_efficiency": 0.4}
    truck = Vehicle("Truck", 3650, curb_kg=6350, drag=0.7, frontal_area=3.912, **engine)
    assert 100 * litres_per_km(truck) == pytest.approx(16.889, abs=5e-4)
    assert 100 * (litres_per_km(truck) + 3650 * litres_per_kg_km(truck)) == pytest.approx(19.957, abs=5e-4)
