"""Tours with several pickups: for components, and for sites whose sources are fixed."""

from dataclasses import replace
from unittest.mock import patch

import pytest

import twin
from optimizer.design import budget, search
from optimizer.planning import make_plan
from optimizer.routing import annealing
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Scenario
from scenarios.plan import Goal
from tests.optimizer.tiered_cases import with_vehicles


def plan_of(tables, goal=None, **work):
    """With some counts of work changed."""
    case = twin.load_case(tables)
    with patch.object(search, "work_for", lambda *given: replace(budget.work_for(*given), **work)):
        return make_plan(case, [Scenario("normal", 1.0)], goal or Goal(structure="MS-CO"), Limits())


def exact_plan(tables):
    return plan_of(tables, polished_tours=10**6, polish_nodes=10**6)


def two_makers(**more):
    """Plants A and B lie side by side, far from plant C and zone Z. Each trip costs 100."""
    places = {"A": 50.0, "B": 50.01, "C": 52.0}
    return {
        "products": [{"product": item, "weight_kg": 1} for item in ("Frame", "Wheel", "Bike")],
        "plants": [{"plant": name, "lat": lat, "lon": 6.0} for name, lat in places.items()],
        "zones": [{"zone": "Z", "lat": 52.01, "lon": 6.0}],
        "production": [
            {"plant": plant, "product": item, "capacity": 100, "unit_cost": 0}
            for plant, item in zip(places, ("Frame", "Wheel", "Bike"), strict=True)
        ],
        "vehicles": [{"vehicle": "Van", "payload_kg": 1_000, "cost_per_trip": 100}],
    } | more


def wants(*items):
    return [{"zone": "Z", "product": item, "quantity": 10, "lost_sale_cost": 500} for item in items]


def test_one_trip_collects_the_components_of_two_plants():
    bom = [{"product": "Bike", "material": part, "quantity": 1} for part in ("Frame", "Wheel")]
    plan = plan_of(two_makers(bom=bom, demand=wants("Bike")), polished_tours=0, pricing_steps=0)
    assert plan.figures.cost == pytest.approx(200)


def test_todays_sources_share_a_trip_where_they_send_different_items():
    sources = {"A": "Frame", "B": "Wheel"}
    baseline = [{"from": plant, "to": "Z", "product": item, "quantity": 10} for plant, item in sources.items()]
    plan = plan_of(two_makers(demand=wants("Frame", "Wheel"), baseline=baseline), Goal(today=True), polished_tours=0)
    assert plan.figures.cost == pytest.approx(100)


@pytest.mark.parametrize(("seed", "zones"), [(0, 3), (1, 2)])
def test_a_plan_of_several_tiers_is_near_the_best_over_all_tours(seed, zones):
    tables = with_vehicles(seed, zones, max_stops=2, single_source=bool(seed))
    best, plan = exact_plan(tables), plan_of(tables, pricing_gap=0.0)
    assert plan.bound <= best.figures.cost * (1 + 1e-7)
    assert plan.figures.cost <= 1.005 * best.figures.cost


def test_the_annealing_knows_what_a_plant_could_still_make():
    seen, real = [], annealing.Market

    def market(*given):
        seen.append(dict((made := real(*given)).stock))
        return made

    with patch.object(annealing, "Market", market):
        plan_of(two_makers(demand=wants("Frame", "Wheel")), polished_tours=0)
    assert seen[0] == pytest.approx({("A", "Frame"): 90, ("B", "Wheel"): 90})
