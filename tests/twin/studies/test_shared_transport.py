"""A shared service from plan to page. In thin-flow, 100 kg a day go 10 km to a hub and 400 km on, at a fill of 0.8."""

import pytest
from pytest import approx

import twin
from twin.report.maps.layout import layout
from twin.report.maps.network import damage, links, network_map

ENGINE = {"curb_kg": 6000, "engine_friction": 0.2, "engine_speed": 33, "engine_litres": 5, "drag": 0.7}
ENGINE |= {"frontal_area": 4, "drivetrain_efficiency": 0.4}


@pytest.fixture(scope="module")
def thin(cases):
    return twin.load_case(cases / "pi/thin-flow")


def struck(case, site, **options):
    events = [{"site": site, "severity": 1, "start_day": 10, "duration_days": 10}]
    return twin.simulate(case, events=events, workers=1, **options)


@pytest.mark.parametrize(("name", "shared"), [("thin-flow", 91.25), ("full-loads", 800)])
def test_known_costs_planned_and_simulated(cases, name, shared):
    runs = twin.compare(cases / "pi" / name, episodes=2, workers=1).structures
    for structure, cost in {"MS-PI": shared, "MS-CO": 800}.items():
        run = runs[structure]
        assert (run.plan.figures.cost, run.measures.cost.mean, run.measures.service.re.mean) == approx((cost, cost, 0))


def test_co2_is_the_loads_share_of_a_truck_at_that_fill(thin):
    """An own truck with 800 kg out and nothing back, less an empty one's way, is the shared truck's one way."""
    fuelled = twin.change(thin, "vehicles", **ENGINE)
    out_and_back = [
        twin.plan(
            twin.change(fuelled, "demand", quantity=kg, lost_sale_cost=None), structure="MS-CO"
        ).plan.figures.co2_kg
        for kg in (800, 1e-3)
    ]
    per_km = (out_and_back[0] - out_and_back[1] / 2) / 400
    run = twin.simulate(fuelled, episodes=1, workers=1)
    assert (run.plan.figures.co2_kg, run.measures.co2_kg.mean) == approx((per_km * 410 * 100 / 800,) * 2, rel=1e-5)


def test_containers_are_counted_and_docks_take_time(thin):
    boxed = twin.change(thin, "settings", container_kg=80)
    assert twin.simulate(boxed, episodes=1, workers=1).measures.container_fill.mean == approx(100 / 160)
    one_dock = twin.change(twin.change(boxed, "settings", dock_minutes=400), "hubs", docks=1)  # 4 a day take 27 hours
    jammed = twin.simulate(one_dock, episodes=1, workers=1)
    assert jammed.measures.dock_wait_hours.mean > 0 and "docks in constant use" in " ".join(jammed.warnings())


def test_goods_on_the_road_arrive_after_the_driving_time(thin):
    slow = twin.change(thin, "settings", driving_hours_per_day=1)  # 400 km take five days
    assert struck(slow, "H", response="hold").measures.service.survival_days.mean == approx(5, abs=1)


@pytest.mark.parametrize("site", ["PI truck", "H->Z", "H"])
def test_a_shared_leg_can_be_disrupted_and_own_trucks_take_over(thin, site):
    assert struck(thin, site, response="hold").measures.service.re.mean == approx(1000, abs=100)
    responding = struck(thin, site)
    assert responding.measures.service.re.mean <= 100
    assert 0 < responding.episodes[0].event_cost <= 10 * 820 + 4000


def test_the_response_turns_to_the_shared_service(cases):
    run = struck(twin.load_case(cases / "pi/full-loads"), "Own truck")
    assert run.measures.service.re.mean == approx(0, abs=1e-6)
    assert run.episodes[0].event_cost == approx(10 * (912.5 - 800), rel=0.11)


def test_the_map_draws_shared_legs_and_their_strike(thin):
    plan = twin.plan(thin).plan
    assert links(thin, plan.normal) == approx({("N", "H", "shared"): 100, ("H", "Z", "shared"): 100})
    index = {name: place for place, name in enumerate(thin.sites)}
    assert len(damage(thin, {"PI truck": 1}, index, plan.normal)["cut"]) == 2
    assert damage(thin, {"H->Z:sea": 1}, index, plan.normal)["cut"] == [[index["H"], index["Z"], 1]]


def test_the_map_draws_goods_bought_for_a_hub_and_moves_between_plants(cases):
    case = twin.load_case(cases / "networks/two-tiers")
    plan = twin.plan(case).plan
    drawn = network_map(case, plan, layout(case, [plan.normal]), {}).data
    kinds = {(*(drawn["sites"][end]["kind"] for end in link[:2]), link[2]) for link in drawn["links"]}
    assert kinds >= {("supplier", "hub", "carrier"), ("plant", "plant", "carrier"), ("supplier", "plant", "material")}


@pytest.mark.parametrize("effort", ["quick", "normal"])
def test_a_hub_with_a_fee_is_opened_for_its_service_however_dear_the_goods(thin, effort):
    dear = twin.change(twin.change(thin, "production", unit_cost=1e4), "demand", lost_sale_cost=None)
    far = [{"zone": f"Z{n}", "product": "Widget", "quantity": 10} for n in range(60)]
    roads = [{"from": site, "to": row["zone"], "km": 400} for site in "NH" for row in far]
    tables = twin.case_tables(twin.change(dear, "hubs", fixed_cost=5))
    tables |= {"demand": far, "zones": [], "lanes": [*roads, {"from": "N", "to": "H", "km": 10}]}
    plan = twin.plan({name: rows for name, rows in tables.items() if len(rows)}, effort=effort, workers=1).plan
    assert plan.figures.cost - 600 * 1e4 == approx(6 * 91.25 + 5, abs=1)
