"""Events followed to their end, waiting customers, lead times and noise, against answers worked out by hand."""

import numpy as np
import pytest

import twin
from scenarios.case.disruptions import Event
from scenarios.common.estimate import estimate
from sim.stock_trials import try_stock
from tests.sim.networks import carrier, chain, road, row

STEEL = [{"product": "Widget", "material": "Steel", "quantity": 1}]


def scripted(cases, name, response="replan"):
    topic, case = name.split("/")
    return twin.replay(
        cases / name, 0, events=cases / topic / "events" / f"{case}.csv", response=response
    ).trace.episode


def bought(settings=None, offer=None, **tables):
    offers = [{"supplier": "P", "material": "Steel", "price": 2, **(offer or {})}]
    return chain(settings, "hold", bom=STEEL, offers=offers, **tables)


def run(simulator, *events):
    return simulator.run(0, 0, events)


@pytest.mark.parametrize("response", ["replan", "hold"])
def test_demand_that_waits_five_days_loses_the_rest(cases, response):
    assert scripted(cases, "time/patient", response).re == pytest.approx(500)


@pytest.mark.parametrize("response", ["replan", "hold"])
def test_demand_that_waits_for_ever_pays_for_each_night(cases, response):
    """The backlog grows by 100 for 10 days and falls by 50 for 20: 15,000 nights."""
    episode = scripted(cases, "time/backlog", response)
    assert (episode.re, episode.cost, episode.recovery_days) == pytest.approx((0, 750, 30))
    assert (episode.costs["backorders"], episode.late_units) == pytest.approx((150, 2850))


def test_two_tiers(cases):
    episode = scripted(cases, "networks/two-tiers", "hold")
    assert (episode.re, episode.survival_days, episode.recovery_days) == pytest.approx((2100, 19, 40))
    assert episode.lost_value == pytest.approx(2100 * 90)


@pytest.mark.parametrize("response", ["replan", "hold"])
def test_catching_up_far_away_does_not_throttle_the_near_supplier(cases, response):
    assert scripted(cases, "response/two-speeds", response).re == pytest.approx(400)


@pytest.mark.parametrize("response", ["replan", "hold"])
def test_a_missed_monthly_trip_leaves_when_the_plant_reopens(cases, response):
    assert scripted(cases, "response/missed-trip", response).re == pytest.approx(200)


def test_a_loss_behind_a_long_lead_time_is_counted(cases):
    sites = {site.sites[0]: site for site in twin.stress(cases / "time/long-lead", days=30, workers=1).sites}
    assert (sites["P"].re, sites["P"].survival_days, sites["P"].recovery_days) == pytest.approx((3000, 120, 150))


def test_a_product_of_little_volume_does_not_hide(cases):
    worst = twin.stress(cases / "time/engines-and-screws", workers=1).sites[0]
    assert worst.sites == ("Engine Works",)
    assert (worst.lost_value, worst.recovery_days) == pytest.approx((5e6, 100))


@pytest.mark.parametrize(
    ("name", "cost"), [("time/tonnes", 14.2222), ("networks/dead-end", 540), ("pi/thin-flow", 91.25)]
)
def test_a_quiet_window_loses_nothing(cases, name, cost):
    episode = twin.replay(cases / name, 0).trace.episode
    assert (episode.re, episode.cost) == pytest.approx((0, cost), rel=1e-5)


def test_a_zone_with_no_stock_is_served_from_its_sources(cases):
    assert twin.simulate(cases / "response/served-from-stock", episodes=40, workers=1).measures.service.re.high < 50


@pytest.mark.parametrize("settings", [{"window_days": 20}, {"window_days": 200, "period_days": 1}])
def test_an_outages_cost_does_not_depend_on_the_window(settings):
    """3,000 sales are lost at 40, which would have cost 8."""
    episode = run(bought(settings, {"lead_days": 60}), Event("P", 1, 5, 30))
    assert (episode.re, episode.event_cost) == pytest.approx((3000, 3000 * 32))
    assert episode.re_window == pytest.approx(3000 * (settings["window_days"] > 95))


def test_an_event_with_no_duration_lasts_a_window_beside_one_that_is_repaired():
    simulator = chain(response="hold", production=row("production", capacity=100))
    episode = run(simulator, Event("N", 0.2, 50), Event("N", 0.5, 90, 30))
    assert (episode.re_window, episode.re) == pytest.approx((40 * 20 + 10 * 50, 100 * 20 + 30 * 30))


@pytest.mark.parametrize(
    ("wait", "event", "lost"),
    [
        ("unlimited", Event("N", 1, 10, 10), 1000),
        ("unlimited", Event("N", 1, 70), 10_000),
        (5, Event("N", 1, 70), 10_000),
    ],
)
def test_a_backlog_that_is_never_cleared_is_lost(wait, event, lost):
    episode = run(chain(demand=row("demand", wait_days=wait), production=row("production", capacity=100)), event)
    assert (episode.re, episode.censored) == (pytest.approx(lost), True)


@pytest.mark.parametrize(
    ("wait", "stock_days", "price", "to_order"),
    [(3, 0, 0, True), ("unlimited", 0, 0, True), (2, 0, 0, False), (3, 1, 0, False), (3, 0, 0.5, False)],
)
def test_customers_wait_for_the_transit_only_if_that_is_free_and_are_not_late(wait, stock_days, price, to_order):
    simulator = chain(
        demand=row("demand", wait_days=wait, backorder_cost=price),
        lanes=[carrier("N", "Z", transit_days=3)],
        zones=[{"zone": "Z", "stock_days": stock_days}],
    )
    trace = simulator.replay(0, 0, [])
    assert (trace.episode.re, trace.episode.late_units, trace.episode.cost) == pytest.approx((0, 0, 600))
    assert trace.frames[50].backlog == pytest.approx(300 * to_order)


def test_what_takes_longer_than_the_usual_transit_is_late():
    """Two days' orders wait for the plant. It sends 200 a day, so it takes two days to catch up: 300 are late."""
    simulator = chain(response="hold", demand=row("demand", wait_days=9), lanes=[carrier("N", "Z", transit_days=3)])
    episode = run(simulator, Event("N", 1, 10, 2))
    assert (episode.re, episode.late_units) == pytest.approx((0, 300))


def test_what_has_been_started_is_finished_and_held_back():
    simulator = chain(response="hold", production=row("production", lead_days=4))
    trace = simulator.replay(0, 0, [Event("N", 1, 10, 20)])
    assert (trace.frames[20].stock["N"], trace.episode.re) == pytest.approx((400, 2000))


def test_a_fractional_lead_time_keeps_its_mean():
    simulator = bought(offer={"lead_days": 2.25})
    assert run(simulator).pipeline_value == pytest.approx(225 * 2)
    assert run(simulator, Event("P", 1, 0, 10)).survival_days == pytest.approx(2.25)


def test_random_lead_times_keep_their_mean_and_orders_cross():
    """With orders that cross, what is on the way varies as a sum of independent days, each there or not."""
    simulator = bought(
        {"window_days": 3000},
        {"lead_days": 10, "lead_cv": 0.5},
        demand=row("demand", wait_days="unlimited"),
        production=row("production", capacity=None),
    )
    assert run(simulator).pipeline_value == pytest.approx(2 * 1000, rel=0.03)
    days = np.random.default_rng(0).lognormal(np.log(10 / 1.25**0.5), np.log(1.25) ** 0.5, (4000, 60))
    short = np.maximum(np.clip(days - np.arange(60), 0, 1).sum(axis=1) - 10, 0).mean()
    backlog = try_stock(simulator, simulator.layout.safety, 0, range(10)).backlog.mean()
    assert backlog == pytest.approx(100 * short, rel=0.1)


@pytest.mark.parametrize("cv", [0.5, 3, 33])
def test_demand_has_its_mean_and_cv(cv):
    simulator = chain(demand=row("demand", cv=cv))
    totals = try_stock(simulator, simulator.layout.safety, 0, range(200), days=days_for(cv)).demand[:, 0]
    mean = estimate(totals.tolist(), 0.999)
    assert mean.low < 100 < mean.high
    assert totals.std() * days_for(cv) ** 0.5 == pytest.approx(100 * cv, rel=0.2)


def days_for(cv):
    return int(20 + 5 * cv**2)


def test_a_risk_on_one_mode_leaves_the_other_running():
    lanes = [carrier("N", "Z", mode="sea", capacity=60), carrier("N", "Z", mode="air", capacity=40, unit_cost=3)]
    simulator = chain(response="hold", lanes=lanes)
    lost = [run(simulator, Event(name, 1, 0, 10)).re for name in ("N->Z:sea", "N->Z:air", "N->Z")]
    assert lost == pytest.approx([600, 400, 1000])


def test_a_plants_products_share_its_total_capacity():
    simulator = chain(
        response="hold",
        demand=[*row("demand"), *row("demand", product="Gadget")],
        production=[*row("production", capacity=None), *row("production", product="Gadget", capacity=None)],
        plants=[{"plant": "N", "capacity": 250}],
    )
    assert simulator.outcome(0, 0, [Event("N", 0.6, 0, 10)]).row_re == pytest.approx((500, 500))


def test_materials_are_held_at_a_cost_and_goods_on_the_way_are_not():
    stock = [{"site": "N", "product": "Steel", "units": 730}]
    episode = run(bought({"holding_rate": 0.5}, {"lead_days": 3}, stock=stock))
    assert (episode.costs["holding"], episode.stock_value, episode.pipeline_value) == pytest.approx((2, 1460, 600))


def test_a_road_on_the_way_closes_a_trip():
    simulator = chain(
        response="hold",
        demand=[*row("demand", quantity=50), *row("demand", zone="Y", quantity=50)],
        lanes=[road("N", "Y", 10), road("Y", "Z", 10)],
        vehicles=[{"vehicle": "Van", "payload_kg": 100, "cost_per_km": 1}],
    )
    assert run(simulator, Event("Y->N", 1, 0, 5)).re == pytest.approx(500)


@pytest.mark.parametrize(("wait", "measure"), [(0, "lost"), ("unlimited", "backlog")])
def test_noise_behind_a_long_lead_time_costs_a_short_window_what_it_does_in_the_long_run(wait, measure):
    """The same days with the same noise, after the usual warm-up and after one of 2,000 days."""
    means = []
    for settled in (False, True):
        simulator = bought(
            offer={"lead_days": 120},
            demand=row("demand", cv=0.5, wait_days=wait),
            production=row("production", capacity=None),
        )
        simulator.start.noisy_days = 2000 if settled else simulator.start.noisy_days
        means.append(getattr(try_stock(simulator, simulator.layout.safety, 0, range(600), 60), measure).mean())
    assert means[0] == pytest.approx(means[1], rel=0.05)
    assert means[1] > 2


@pytest.mark.parametrize(("room", "price"), [(0, 2), (0.5, 3), (0.01, 3)])
def test_missing_stock_costs_what_the_sources_with_room_charge_or_else_its_value(room, price):
    """A stops for 10 days, and the zone's stock covers its 500 units. They cost 1 each at A, and 3 at B.

    B has room for so much more a day. At the slowest pace, most of the refill is projected.
    """
    case = twin.load_case(
        {
            "production": [
                {"plant": "A", "product": "W", "capacity": 50, "unit_cost": 1},
                {"plant": "B", "product": "W", "capacity": 50 + room, "unit_cost": 3},
            ],
            "lanes": [{"from": plant, "to": "Z", "unit_cost": 0} for plant in "AB"],
            "demand": [{"zone": "Z", "product": "W", "quantity": 100, "lost_sale_cost": 9}],
            "stock": [{"site": "Z", "item": "W", "units": 1000}],
        },
        {"holding_rate": 0},
    )
    events = [{"site": "A", "severity": 1, "start_day": 0, "duration_days": 10}]
    (episode,) = twin.simulate(case, events=events, workers=1).episodes
    assert (episode.re, episode.event_cost) == pytest.approx((0, 500 * (price - 1)))
