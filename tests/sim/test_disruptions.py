"""Each kind of disruption, on networks small enough to work out by hand. Demand is 100 a day for 100 days."""

from math import inf

import pytest

from scenarios.case.disruptions import Event
from scenarios.common.errors import InputError
from tests.sim.networks import carrier, chain, road, row

SUPPLY = {
    "bom": [{"product": "Widget", "material": "Steel", "quantity": 1}],
    "suppliers": [{"supplier": "P"}, {"supplier": "B", "role": "backup", "recovery_days": 30}],
    "risks": [{"site": "P", "probability": 0.5, "severity": 1}],
}
VIA_HUB = [carrier("N", "H", transit_days=3), carrier("H", "Z")]
TRUCKS = {"lanes": [road("N", "Z", 480)], "vehicles": [{"vehicle": "Truck", "payload_kg": 25, "count": 2}]}


def supplied(primary_lead=0, backup_lead=0, settings=None, **tables):
    offers = [
        {"supplier": "P", "material": "Steel", "capacity": 100, "price": 2, "lead_days": primary_lead},
        {"supplier": "B", "material": "Steel", "capacity": 100, "price": 7, "lead_days": backup_lead},
    ]
    return chain(settings, **(SUPPLY | {"offers": offers} | tables))


def run(simulator, *events):
    return simulator.run(0, 0, events)


def logged(simulator, kind, *events):
    return [entry for entry in simulator.replay(0, 0, events).log if entry.kind == kind]


def test_lead_times_delay_both_the_shortfall_and_the_backup():
    episode = run(supplied(primary_lead=4, backup_lead=9), Event("P", 1))
    assert (episode.re, episode.survival_days, episode.recovery_days) == pytest.approx((3500, 4, 39))
    assert [(call.lever, call.ready_day, call.realised_days) for call in episode.levers] == [("B", 30, 39)]


def test_a_backup_can_fail_too():
    episode = run(supplied(), Event("P", 1), Event("B", 0.5, start_day=50, duration_days=10))
    assert (episode.re, episode.recovery_days) == pytest.approx((3500, 60))


def test_goods_due_from_a_slow_backup_do_not_hold_up_the_repaired_supplier():
    suppliers = [{"supplier": "P"}, {"supplier": "B", "role": "backup"}]
    assert run(supplied(backup_lead=8, suppliers=suppliers), Event("P", 1, duration_days=3)).re == pytest.approx(300)


def test_times_count_from_the_onset_and_detection_delays_the_call():
    episode = run(supplied(settings={"detection_days": 5}), Event("P", 1, start_day=20))
    assert (episode.re, episode.survival_days, episode.recovery_days) == pytest.approx((3500, 0, 35))
    assert (episode.levers[0].called_day, episode.levers[0].realised_days) == (25, 35)


def test_an_outage_that_ends_before_it_is_detected_calls_nothing():
    episode = run(supplied(settings={"detection_days": 5}), Event("P", 1, duration_days=4))
    assert (episode.re, episode.levers) == (pytest.approx(400), ())


@pytest.mark.parametrize("response", ["replan", "hold"])
def test_capacity_returns_evenly_over_a_ramp(response):
    simulator = chain(response=response, production=row("production", capacity=100))
    episode = run(simulator, Event("N", 0.8, duration_days=10, ramp_days=20))
    assert episode.re == pytest.approx(80 * 10 + 80 * 20 / 2)
    assert episode.recovery_days == pytest.approx(30, abs=1)


def test_part_of_a_day_loses_that_part():
    simulator = chain(production=row("production", capacity=100))
    assert run(simulator, Event("N", 1, start_day=2.5, duration_days=4.25)).re == pytest.approx(425)


def test_a_site_struck_twice_takes_the_larger_severity():
    simulator = chain(production=row("production", capacity=100))
    assert run(simulator, Event("N", 0.3, 0, 20), Event("N", 0.5, 10, 20)).re == pytest.approx(30 * 10 + 50 * 20)


@pytest.mark.parametrize(("surge", "lost"), [(0.5, 0), (1.0, 0), (1.5, 500)])
def test_a_surge_is_served_as_far_as_capacity_goes(surge, lost):
    episode = run(chain(), Event("Z", surge, 5, 10))
    assert (episode.demand, episode.re) == pytest.approx((10_000 + 1000 * surge, lost))


def test_stock_at_every_echelon_adds_to_survival():
    simulator = supplied(
        lanes=[carrier("N", "H"), carrier("H", "Z")],
        plants=[{"plant": "N", "stock_days": 2, "material_stock_days": 3}],
        hubs=[{"hub": "H", "stock_days": 4}],
        zones=[{"zone": "Z", "stock_days": 5}],
    )
    assert [run(simulator, Event(site, 1)).survival_days for site in "PNH"] == pytest.approx([14, 9, 5])


def test_spare_capacity_rebuilds_stock():
    simulator = chain(production=row("production", capacity=125), zones=[{"zone": "Z", "stock_days": 10}])
    frames = simulator.replay(0, 0, [Event("N", 1, 0, 5)]).frames
    assert [frames[day].stock["Z"] for day in (4, 14, 24, 60)] == pytest.approx([500, 750, 1000, 1000])


def test_a_supplier_rebuilds_stock_once_it_has_been_asked_for_its_recovery_days():
    simulator = chain(
        bom=SUPPLY["bom"],
        suppliers=[{"supplier": "P", "recovery_days": 7}],
        offers=[{"supplier": "P", "material": "Steel", "capacity": 150, "price": 2}],
        zones=[{"zone": "Z", "stock_days": 10}],
    )
    frames = simulator.replay(0, 0, [Event("P", 1, 0, 5)]).frames
    assert [frames[day].stock["Z"] for day in (4, 11, 12, 21)] == pytest.approx([500, 500, 550, 1000])


@pytest.mark.parametrize(("response", "detection_days", "lost"), [("hold", 0, 5000), ("replan", 50, 3500)])
def test_no_lever_comes_by_itself_in_a_disruption_that_nobody_answers(response, detection_days, lost):
    simulator = chain(
        {"detection_days": detection_days},
        response,
        plants=[{"plant": "N", "recovery_days": 20}],
        production=row("production", capacity=100, extra_capacity=100, extra_cost=1),
        risks=[{"site": "N", "probability": 0.5, "severity": 0.5}],
    )
    assert run(simulator, Event("N", 0.5)).re == pytest.approx(lost)


def test_a_short_plant_rations_in_proportion():
    simulator = chain(
        response="hold",
        demand=[*row("demand"), *row("demand", zone="Y", quantity=50)],
        lanes=[carrier("N", "Z"), carrier("N", "Y")],
    )
    outcome = simulator.outcome(0, 0, [Event("N", 0.7, 0, 10)])
    assert dict(zip(simulator.yardstick.groups.zones, outcome.re[1:], strict=False)) == pytest.approx(
        {"Z": 600, "Y": 300}
    )


def test_holding_is_charged_and_stock_run_down_is_paid_for():
    simulator = chain(products=[{"product": "Widget", "holding_cost": 0.1}], zones=[{"zone": "Z", "stock_days": 10}])
    assert run(simulator).costs["holding"] == pytest.approx(100)
    drained = run(simulator, Event("N", 1, 92, 8))
    assert drained.re == 0
    assert drained.cost - drained.costs["holding"] == pytest.approx(600)


def test_defects_are_bought_and_scrapped_at_their_rate():
    offers = [{"supplier": "P", "material": "Steel", "price": 2, "defect_rate": 0.2, "defect_cv": 0.2}]
    simulator = chain(bom=SUPPLY["bom"], offers=offers, plants=[{"plant": "N", "material_stock_days": 2}])
    steel = [next(b for b in simulator.replay(0, number).balances if b.item == "Steel") for number in range(10)]
    assert len({units.scrapped for units in steel}) == 10
    assert sum(units.scrapped for units in steel) / sum(units.bought for units in steel) == pytest.approx(
        0.2, abs=0.004
    )


def test_nothing_comes_from_a_site_that_is_down():
    """A hub that is shut holds its stock back, and goods on their way to it wait."""
    simulator = chain(response="hold", lanes=VIA_HUB, hubs=[{"hub": "H", "stock_days": 5}])
    outage = Event("H", 1, 10, 20)
    assert run(simulator, outage).re == pytest.approx(2000)
    assert not [entry for entry in logged(simulator, "delivery", outage) if 10 <= entry.time < 30]
    assert sum(entry.quantity for entry in logged(simulator, "held up", outage)) == pytest.approx(300)


@pytest.mark.parametrize("settings", [{}, {"dock_minutes": 10}])
def test_goods_on_the_road_stop_at_a_closed_lane(settings):
    simulator, closure = chain(settings, lanes=[carrier("N", "Z", transit_days=5)]), Event("N->Z", 1, 10, 20)
    assert not [entry for entry in logged(simulator, "delivery", closure) if 10 <= entry.time < 30]
    assert run(simulator, closure).re == pytest.approx(2000)


def test_a_truck_turns_at_a_closed_lane_and_brings_its_load_home():
    simulator = chain(lanes=[road("N", "Z", 4000)], vehicles=[{"vehicle": "Truck", "payload_kg": 100}])
    trace = simulator.replay(0, 0, [Event("N->Z", 1, 10, inf)])
    assert not [entry for entry in trace.log if entry.kind == "delivery" and 10 <= entry.time < 110]
    assert sum(entry.quantity for entry in trace.log if entry.kind == "turned back") == pytest.approx(200)
    assert trace.frames[20].stock["N"] == pytest.approx(200)


def test_a_closed_lane_is_driven_round():
    simulator = chain(
        lanes=[carrier("N", "Z"), carrier("N", "H"), carrier("H", "Z")],
        risks=[{"site": "N->Z", "probability": 0.5, "severity": 1}],
    )
    episode = run(simulator, Event("N->Z", 1, 0, 50))
    assert (episode.re, episode.cost) == pytest.approx((0, 650))


@pytest.mark.parametrize(("severity", "lost"), [(0.5, 5000), (0.25, 2500), (1, 10_000)])
def test_lost_vehicles_lose_their_share_of_a_busy_fleets_work(severity, lost):
    """A round trip takes half a day, so two trucks of 25 carry exactly 100 a day."""
    simulator = chain(**TRUCKS)
    assert run(simulator).re == 0
    assert run(simulator, Event("Truck", severity)).re == pytest.approx(lost, abs=150)


@pytest.mark.parametrize("start_day", [99, 99.9, 100, 299, 300, 1e6])
def test_an_event_counts_in_full_if_it_starts_in_the_window_and_else_not_at_all(start_day):
    episode = run(chain(production=row("production", capacity=100)), Event("N", 1, start_day))
    assert (episode.re, episode.censored) == (pytest.approx(10_000 * (start_day < 100)), start_day < 100)


def test_an_event_is_followed_past_the_window():
    episode = run(chain(), Event("N", 1, 50, 130))
    assert (episode.re, episode.re_window, episode.recovery_days) == pytest.approx((13_000, 5000, 130))
    assert not episode.censored


def test_stock_that_runs_out_after_the_window_is_seen():
    episode = run(chain(zones=[{"zone": "Z", "stock_days": 120}]), Event("N", 1, 0, 150))
    assert (episode.re, episode.re_window, episode.survival_days) == pytest.approx((3000, 0, 120))


def test_demand_noise_is_not_a_failure_to_recover():
    simulator = chain(demand=row("demand", cv=0.5))
    episodes = [simulator.run(0, number, [Event("N", 1, 10, 20)]) for number in range(10)]
    assert all(episode.re > episode.re_disruption > 0 for episode in episodes)
    assert {(episode.recovery_days, episode.censored) for episode in episodes} == {(20, False)}


def test_a_capacity_of_zero_loses_every_sale():
    simulator = chain(production=row("production", capacity=0))
    assert [run(simulator, *events).re for events in ([], [Event("N", 1)], [Event("Z", 0.5)])] == [1e4, 1e4, 1.5e4]


def test_a_product_with_no_material_is_made_while_the_supplier_is_down():
    simulator = supplied(
        demand=[*row("demand"), *row("demand", product="Plain")],
        production=[*row("production"), *row("production", product="Plain")],
    )
    by_product = simulator.outcome(0, 0, [Event("P", 1)]).re[-2:]
    assert dict(zip(simulator.yardstick.groups.products, by_product, strict=True)) == pytest.approx(
        {"Plain": 0, "Widget": 3000}
    )


def test_negative_stock_is_refused():
    with pytest.raises(InputError, match="stock_days"):
        chain(zones=[{"zone": "Z", "stock_days": -1}])


@pytest.mark.parametrize("full", ["A", "B"])
def test_what_a_full_line_cannot_make_takes_no_room_in_its_plant(full):
    """Demand doubles to 200 a day. One product's line is full at 40, so the other gets 90 of the plant's 130."""
    wanted = {name: 40 if name == full else 60 for name in "AB"}
    simulator = chain(
        response="hold",
        demand=[{"zone": "Z", "product": p, "quantity": n, "lost_sale_cost": 40} for p, n in wanted.items()],
        production=[{"plant": "N", "product": p, "capacity": 40 if p == full else 95} for p in "AB"],
        plants=[{"plant": "N", "capacity": 130}],
    )
    assert simulator.run(0, 0, [Event("Z", 1.0, 0, 10)]).re == pytest.approx(700)
