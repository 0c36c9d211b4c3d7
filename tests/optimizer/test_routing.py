"""Networks whose best routes can be seen by hand. Tours are not enumerated here, so the search has to find them."""

import pytest

from optimizer.design import search
from optimizer.planning import make_plan
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Scenario
from scenarios.plan import Goal
from scenarios.tables.loading import case_from_tables

TRUCK = {"vehicle": "Truck", "payload_kg": 100, "cost_per_km": 1}


@pytest.fixture(autouse=True)
def no_enumeration(monkeypatch):
    monkeypatch.setattr(search, "every_tour", lambda *_: None)


def on_a_line(**places):
    return {(a, b): abs(places[a] - places[b]) for a in places for b in places if a < b}


def planned(demand, roads, makers=None, vehicles=(TRUCK,), settings=None, lost=1000, scenarios=None, **tables):
    """`demand` is by zone, of each product in `makers`."""
    makers = makers or {"N": "Widget"}
    tables |= {
        "demand": [
            {"zone": zone, "product": product, "quantity": quantity, "lost_sale_cost": lost}
            for zone, quantity in demand.items()
            for product in sorted(set(makers.values()))
        ],
        "production": [{"plant": plant, "product": product} for plant, product in makers.items()],
        "lanes": [{"from": a, "to": b, "km": km} for (a, b), km in roads.items()],
        "vehicles": list(vehicles),
    }
    case = case_from_tables(tables, settings=settings or {})
    return make_plan(case, scenarios or [Scenario("normal", 1.0)], Goal(), Limits())


def test_orders_are_split_to_save_a_trip():
    plan = planned(dict.fromkeys("XYZ", 66), on_a_line(N=0, X=100, Y=101, Z=102))
    assert plan.figures.cost == pytest.approx(2 * 102 + 2 * 101)


def test_each_depot_serves_its_own_side():
    plan = planned(dict.fromkeys("WXYZ", 40), on_a_line(A=0, W=10, X=20, Y=80, Z=90, B=100), dict.fromkeys("AB", "K"))
    assert plan.figures.cost == pytest.approx(80)


def test_one_trip_collects_at_two_plants():
    plan = planned({"Z": 50}, on_a_line(A=0, B=10, Z=100), {"A": "Nuts", "B": "Bolts"})
    assert plan.figures.cost == pytest.approx(200)


def test_a_long_tour_collects_at_two_plants():
    zones = {f"Z{number}": 100 + number for number in range(1, 11)}
    plan = planned(dict.fromkeys(zones, 5), on_a_line(A=0, B=10, **zones), {"A": "Nuts", "B": "Bolts"})
    assert plan.figures.cost == pytest.approx(220)


def test_a_remainder_takes_the_smaller_vehicle():
    van = {"vehicle": "Van", "payload_kg": 30, "cost_per_km": 0.5}
    assert planned({"Z": 220}, on_a_line(N=0, Z=50), vehicles=[TRUCK, van]).figures.cost == pytest.approx(250)


def test_a_small_fleet_leaves_the_rest_to_a_dearer_one():
    fleet = [TRUCK | {"count": 1}, TRUCK | {"vehicle": "Hired", "cost_per_km": 2}]
    plan = planned({"Z": 500}, on_a_line(N=0, Z=400), vehicles=fleet)  # 10 hours a trip
    assert plan.figures.cost == pytest.approx(2 * 800 + 3 * 1600)


def test_demand_with_no_price_is_served_as_far_as_whole_trips_go():
    plan = planned({"Z": 500}, on_a_line(N=0, Z=400), vehicles=[TRUCK | {"count": 1}], lost=None)
    assert (plan.figures.unpriced_units, plan.figures.cost, plan.bound) == pytest.approx((300, 1600, 1600))


@pytest.mark.parametrize(
    ("settings", "cost"), [({}, 200), ({"max_stops": 2}, 200 + 20), ({"max_route_hours": 2}, 40 + 10 * 1000)]
)
def test_limits_on_a_route(settings, cost):
    plan = planned(dict.fromkeys("XYZ", 10), on_a_line(N=0, X=10, Y=20, Z=100), settings=settings)
    assert plan.figures.cost == pytest.approx(cost)


def test_a_trunk_vehicle_stays_out_of_the_zones():
    trunk = {"vehicle": "Trunk", "payload_kg": 1000, "cost_per_km": 1, "serves_zones": "no"}
    plan = planned({"Z": 1000}, on_a_line(N=0, H=490, Z=500), vehicles=[TRUCK, trunk], hubs=[{"hub": "H"}])
    assert plan.figures.cost == pytest.approx(980 + 10 * 20)


def test_goods_are_relayed_where_no_trip_may_go_through():
    roads = {("N", "G"): 100, ("G", "H"): 100, ("H", "Z"): 100}
    hubs = [{"hub": name, "fixed_cost": 7, "handling_cost": 0.1} for name in "GH"]
    relayed = planned({"Z": 100}, roads, hubs=hubs, settings={"max_route_hours": 3})
    assert relayed.figures.cost == pytest.approx(600 + 14 + 40)
    assert planned({"Z": 100}, roads, hubs=hubs).figures.cost == pytest.approx(600)


def test_a_hub_opens_to_fill_vehicles():
    zones = {f"Z{number}": 20 for number in range(8)}
    roads = {("A", "H"): 400, ("B", "H"): 400} | {
        (a, z): km for z in zones for a, km in (("A", 410), ("B", 410), ("H", 20))
    }
    hubs = [{"hub": "H", "fixed_cost": 100}]
    plan = planned(zones, roads, {"A": "Nuts", "B": "Bolts"}, settings={"max_stops": 1}, hubs=hubs)
    assert plan.figures.cost == pytest.approx(100 + 4 * 800 + 8 * 40)


def test_a_closed_road_is_driven_round():
    roads = {("N", "Y"): 60, ("Y", "Z"): 60, ("N", "Z"): 100}
    scenarios = [Scenario("normal", 0.5), Scenario("closed", 0.5, {"N->Z": 1.0})]
    plan = planned({"Y": 0, "Z": 100}, roads, scenarios=scenarios)
    assert [planned.figures.cost for planned in plan.scenarios] == pytest.approx([200, 220])


def test_a_normal_day_is_routed_well_at_probability_zero():
    scenarios = [Scenario("normal", 0.0), Scenario("surge", 1.0, {"Z": 1.0})]
    plan = planned(dict.fromkeys("YZ", 50), on_a_line(N=0, Y=90, Z=100), scenarios=scenarios)
    assert [planned.figures.cost for planned in plan.scenarios] == pytest.approx([200, 380])
