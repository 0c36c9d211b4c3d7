"""Made-up cases in which the right response can be worked out by hand."""

from dataclasses import replace

import pytest
from scipy.stats import lognorm

import twin
from optimizer.response.outlook import expect
from scenarios.case.disruptions import Event, Risk
from scenarios.plan import Goal
from scenarios.plan.schedule import Outage
from tests.sim.networks import planned
from twin.running.responses import simulator_for


def replayed(cases, name):
    return twin.replay(
        cases / "response" / name, episode=0, events=cases / "response/events" / f"{name}.csv", workers=1
    )


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("idle-stock", 0),
        ("sister-material", 0),
        ("hub-stock", 0),
        ("scarce-stock", 1000),
        ("second-material", 0),
        ("near-material", 2500),
        ("two-speeds", 400),
        ("far-spot", 600),
        ("air-bridge", 0),
        ("missed-trip", 200),
    ],
)
def test_the_response_loses_what_it_must_and_no_more(cases, name, lost):
    trace = replayed(cases, name).trace
    losses = [entry for entry in trace.log if entry.kind == "lost sale"]
    assert trace.episode.re == pytest.approx(lost, abs=1e-3)
    if name == "scarce-stock":
        assert {entry.site for entry in losses} == {"Shop"}
    if name == "near-material":
        assert trace.episode.survival_days == 45
    if name == "air-bridge":
        assert trace.episode.cost == pytest.approx(650)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("idle-stock", "Day 0: 1,500 units of B's stock of Widget go to East, until day 14."),
        ("air-bridge", "to Z by air, until day 37."),
        ("scarce-stock", "1,000 fewer units of Widget go from H to Shop, to keep the stock for other demand"),
    ],
)
def test_the_replay_says_what_the_response_did(cases, name, words):
    assert words in "\n".join(replayed(cases, name).summary())


@pytest.mark.parametrize(
    ("name", "measure", "mean"),
    [("mixed-prices", "re", 1.56), ("many-products", "lost_value", 150_000), ("many-products-backup", "re", 3500)],
)
def test_random_episodes_lose_what_they_must_at_any_size(shared, name, measure, mean):
    result = twin.simulate(shared / "cases/response" / name, episodes=20, workers=1)
    assert result.to_json()["realised"][measure]["mean"] == pytest.approx(mean)


def test_a_closure_that_the_stock_covers_loses_nothing():
    assert next(row for row in twin.stress("tiny", days=3, workers=1).sites if row.site == "River Mill").re == 0


def bakery(offers, suppliers=(), goal=None, price=30, settings=None, **more):
    """A made-up bakery that sells 100 a day."""
    tables = {
        "demand": [{"zone": "City", "product": "Bread", "quantity": 100, "lost_sale_cost": price}],
        "bom": [{"product": "Bread", "material": "Flour", "quantity": 1}],
        "production": [{"plant": "Bakery", "product": "Bread", "unit_cost": 3}],
        "lanes": [{"from": "Bakery", "to": "City", "unit_cost": 1}],
        "offers": [{"material": "Flour", **offer} for offer in offers],
        "suppliers": [{"status": "open", **row} for row in suppliers or [{"supplier": o["supplier"]} for o in offers]],
    }
    study, plan = planned(tables | more, settings or {})
    return simulator_for(study, replace(plan, goal=goal or plan.goal), "replan")


MILLS = [{"supplier": "River", "price": 4}, {"supplier": "Hill", "price": 60}]
RIVER = [Event("River", 1.0, 0, 10)]


@pytest.mark.parametrize(
    ("price", "goal", "lost"), [(30, None, 1000), (90, None, 0), (None, None, 0), (30, Goal(survive_days=10), 0)]
)
def test_a_dear_source_is_used_where_it_pays_or_service_comes_first(price, goal, lost):
    assert bakery(MILLS, goal=goal, price=price).run(0, 0, RIVER).re == pytest.approx(lost, abs=1e-3)


def test_a_lever_is_called_in_case_but_stock_is_used_first():
    mills = [{"supplier": "River", "price": 4}, {"supplier": "Hill", "price": 6}]
    suppliers = [{"supplier": "River"}, {"supplier": "Hill", "recovery_days": 15}]
    simulator = bakery(mills, suppliers, plants=[{"plant": "Bakery", "material_stock_days": 40}])
    short, long = (simulator.run(0, 0, [Event("River", 1.0, 0, days)]) for days in (20, 50))
    assert [(call.lever, call.called_day, call.quantity) for call in short.levers] == [("Hill", 0, 0)]
    assert (short.re, short.event_cost) == pytest.approx((0, 0), abs=1e-3)
    assert (long.re, long.event_cost) == pytest.approx((0, 10 * 100 * 2), abs=1e-2)


def tight_bakery(capacity, per_year, dear=6):
    """The second mill covers half of an outage, so each one needs 750 of the 2,000 units in stock."""
    mills = [
        {"supplier": "River", "price": 4, "capacity": capacity},
        {"supplier": "Hill", "price": dear, "capacity": 50},
    ]
    risks = [{"site": "River", "per_year": per_year, "severity": 1, "duration_days": 15}]
    plants = [{"plant": "Bakery", "material_stock_days": 20}]
    return bakery(mills, settings={"window_days": 1000}, plants=plants, risks=risks)


@pytest.mark.parametrize(
    ("capacity", "per_year", "dear", "bought"),
    [(100, 0.01, 6, True), (102, 2, 6, True), (102, 0.01, 6, False), (150, 2, 6, False), (102, 2, 20, False)],
)
def test_a_dearer_source_refills_stock_only_where_the_usual_one_cannot_keep_up(capacity, per_year, dear, bought):
    episode = tight_bakery(capacity, per_year, dear).run(0, 0, [Event("River", 1.0, 0, 15)])
    from_hill = 1500 - (capacity - 100) * (episode.restock_days - 15) if bought else 0
    assert episode.re == pytest.approx(0, abs=1e-3)
    assert (episode.restock_days < 100) is (bought or capacity == 150)
    assert episode.event_cost == pytest.approx(from_hill * (dear - 4), abs=5)


@pytest.mark.parametrize("capacity", [100, 102])
def test_outages_half_a_year_apart_do_not_wear_away_a_stock_that_a_second_source_can_refill(capacity):
    events = [Event("River", 1.0, day, 15) for day in range(0, 1000, 180)]
    assert tight_bakery(capacity, 2).run(0, 0, events).re == pytest.approx(0, abs=1e-3)


def test_a_sustainable_plan_turns_to_the_better_supplier_though_it_is_dearer():
    mills = [{"supplier": name, "price": price} for name, price in (("River", 4), ("Hill", 6), ("Smoke", 5))]
    scores = [{"supplier": name, "score": score} for name, score in (("River", 0.9), ("Hill", 0.8), ("Smoke", 0.2))]
    goals = (Goal(), Goal(objective="sustainability"))
    costs = [bakery(mills, scores, goal).run(0, 0, RIVER).event_cost for goal in goals]
    assert costs == pytest.approx([1000, 2000])


def test_a_dear_source_that_the_plan_keeps_on_purpose_is_not_dropped():
    mills = [{"supplier": "River", "price": 4}, {"supplier": "Hill", "price": 6}, {"supplier": "Pond", "price": 5}]
    kept = [{"supplier": "River"}, {"supplier": "Hill", "min_volume": 40}, {"supplier": "Pond"}]
    assert bakery(mills, kept).run(0, 0, RIVER).event_cost == pytest.approx(10 * 60 * (5 - 4))


def test_it_builds_ahead_of_a_gap_that_it_can_see_coming():
    """The gap is 10 days of 100, after 20. The near mill can give 40 a day for the 30 days until it has passed."""
    mills = [{"supplier": "River", "price": 4, "lead_days": 20}, {"supplier": "Hill", "price": 6, "capacity": 40}]
    assert bakery(mills).run(0, 0, RIVER).re == pytest.approx(0, abs=1e-3)


def test_goods_that_wait_at_a_closed_lane_are_not_counted_on():
    lanes = [
        {"from": "Bakery", "to": "City", "mode": "sea", "unit_cost": 1, "transit_days": 8},
        {"from": "Bakery", "to": "City", "mode": "air", "unit_cost": 4, "transit_days": 2},
    ]
    episode = bakery(MILLS[:1], lanes=lanes).run(0, 0, [Event("Bakery->City:sea", 1.0, 0, 12)])
    assert episode.re == pytest.approx(200, abs=1e-3)


def test_it_expects_what_the_risks_say_then_the_setting_then_twice_the_time_gone_by(cases):
    case = twin.load_case(cases / "response/idle-stock")
    assert [expect(case, Outage("A", 1.0, gone)).days for gone in (0, 12, 30, 45)] == [30, 18, 30, 45]
    assert expect(case, Outage("A", 1.0, 5), survive_days=20)[:2] == (15, False)
    rows = (Risk("A", 1.0, 0.3, duration_days=10), Risk("A", 1.0, 0.1, duration_days=50), Risk("A", 0.5, 0.5))
    known = replace(case, risks=rows)
    assert [expect(known, Outage("A", 1.0, gone))[:2] for gone in (0, 10, 60)] == [(20, True), (40, False), (60, True)]


def test_the_expected_remainder_is_the_lognormal_one(cases):
    case = replace(twin.load_case(cases / "response/idle-stock"), risks=(Risk("A", 1.0, 0.2, "", 40, 0.75),))
    length = lognorm(0.668047, scale=32)  # mean 40, cv 0.75
    for gone in (10, 40, 120):
        assert expect(case, Outage("A", 1.0, gone)).days == pytest.approx(
            length.expect(lb=gone, conditional=True) - gone + 0.5, abs=0.51
        )
