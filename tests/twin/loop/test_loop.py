"""The feedback loop on cases whose best plan is known in closed form."""

import pytest
from pytest import approx

import twin


@pytest.fixture(scope="module")
def known(cases):
    return lambda name: twin.load_case(cases / name)


def calibrated(case, **options):
    return twin.calibrate(case, workers=1, **options)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_slow_backup_gives_way_to_the_fast_one(known, seed):
    result = calibrated(known("slow-backup"), seed=seed)
    assert result.before.plan.suppliers == ("P", "Slow")
    assert (result.before.plan.figures.cost, result.before.plan.figures.re) == approx((965, 1350))
    assert result.plan.suppliers == ("Fast", "P")
    assert (result.plan.figures.cost, result.plan.figures.re) == approx((900.5, 150))
    assert result.after.measures.cost.mean == approx(900.5, rel=0.01)
    assert result.after.measures.service.re.mean == approx(150, rel=0.08)
    assert result.saving.mean == approx(1007 - 900.5, rel=0.1)
    assert result.plan.calibration.lever_days["Fast"] == approx(5)
    assert result.plan.calibration.lever_days["Slow"] == approx(20)
    assert result.changes[0] == "Dropped Slow: it needs 45 days, and all outages that call for it are over by then."


def test_stock_that_covers_every_outage_and_is_refilled_drops_the_backup(known):
    case = twin.change(known("slow-backup"), "offers", {"supplier": "P"}, capacity=125)
    result = calibrated(twin.change(twin.change(case, "production", capacity=125), "zones", stock_days=15))
    assert result.plan.suppliers == ("P",)
    assert result.after.measures.service.re.high == approx(0, abs=1e-6)
    assert result.plan.figures.cost == approx(810, rel=0.002)


def test_a_slow_backup_is_enough_to_refill_stock_that_covers_every_outage(known):
    """P has nothing to spare. Every second window of 100 days takes 1,200 units, which cost 5 more from a backup."""
    result = calibrated(twin.change(known("slow-backup"), "zones", stock_days=15), episodes=20)
    assert result.plan.suppliers == ("P", "Slow")
    assert result.after.measures.service.re.high == approx(0, abs=1e-6)
    assert result.after.measures.cost.mean == approx(810 + 5 + 0.5 * 1200 * 5 / 100)


def test_stock_that_is_never_refilled_does_not_replace_the_backup(known):
    """The plant has nothing to spare, so in the long run the stock is gone, and the case is as it is without any."""
    case = twin.change(known("slow-backup"), "production", capacity=100)
    result = calibrated(twin.change(case, "zones", stock_days=15), episodes=20)
    assert result.plan.suppliers == ("Fast", "P")
    assert result.after.measures.service.re.mean == approx(150, rel=0.1)


def test_a_backup_is_kept_warm_where_that_pays(known):
    result = calibrated(known("backup"))
    assert {order.supplier: order.quantity for order in result.plan.normal.orders} == approx({"P": 40, "B": 60})
    assert (result.after.measures.cost.mean, result.after.measures.service.re.mean) == approx((1130, 0), abs=1e-3)
    assert any("Keeps B warm" in line for line in result.changes)


def test_a_first_plan_that_nothing_beats_is_kept(known):
    result = calibrated(twin.change(known("backup"), "suppliers", {"supplier": "B"}, recovery_days=2))
    assert result.kept_first
    assert result.plan.normal == result.before.plan.normal
    assert result.saving.mean == result.saving.high == 0
    assert result.plan.figures.re == approx(0.5 * 60 * 2)


def test_the_structure_is_honoured(known):
    assert calibrated(known("slow-backup"), structure="PS-PI").plan.suppliers == ("P",)


def test_resilience_first_loses_nothing(known):
    result = calibrated(known("slow-backup"), objective="resilience")
    assert result.after.measures.service.re.high == approx(0, abs=1e-3)
    assert result.after.measures.cost.mean == approx(1115, rel=1e-3)  # the cheaper contract, always in use


def test_sustainability_first_buys_from_the_best_score(known):
    case = twin.change(known("slow-backup"), "suppliers", {"supplier": "Fast"}, score=2)
    assert [order.supplier for order in calibrated(case, objective="sustainability").plan.normal.orders] == ["Fast"]


def test_a_floor_that_the_first_plan_misses_in_simulation_is_met(known):
    """Late detection loses 8 days of 60 units. Half the time, that is 0.024 of resilience unless a backup is warm."""
    case = twin.change(known("slow-backup"), "settings", detection_days=8)
    result = calibrated(case, min_resilience=0.98, episodes=1000)
    assert result.before.measures.service.resilience.high < 0.98
    assert result.after.measures.service.resilience.high >= 0.98
    assert result.plan.figures.resilience == approx(0.98, abs=0.002)


def test_a_floor_out_of_reach_on_paper_may_hold_in_simulation(known):
    result = calibrated(known("short-outage"), structure="PS-PI", min_resilience=0.9)
    assert result.before.plan.figures.resilience == approx(0.7)
    assert result.plan.figures.resilience == approx(0.94)


def test_a_floor_out_of_reach_names_the_best(known):
    with pytest.raises(twin.NoPlanError) as caught:
        calibrated(known("short-outage"), structure="PS-PI", min_resilience=0.99)
    assert caught.value.best["resilience"] == approx(0.94, abs=0.015)


def test_demand_with_no_price_is_ranked_by_units_lost_first(known):
    result = calibrated(twin.change(known("slow-backup"), "demand", lost_sale_cost=None))
    assert result.after.measures.service.re.high == approx(0, abs=1e-3)


def test_learned_values_are_saved_and_reused(known, tmp_path):
    case = known("slow-backup")
    calibrated(case, out=tmp_path / "out")
    again = twin.plan(case, calibration=tmp_path / "out" / "plan.json").plan
    assert again.suppliers == ("Fast", "P")
    assert (again.figures.cost, again.figures.re) == approx((900.5, 150), rel=1e-3)


def test_the_verdict_is_what_simulate_gives_for_the_saved_plan(known):
    case = twin.change(twin.change(known("slow-backup"), "risks", duration_cv=0.8), "demand", cv=0.1)
    result = calibrated(case, episodes=40, seed=5)
    assert twin.simulate(case, result, episodes=40, seed=5, workers=1).episodes == result.after.episodes
    assert twin.simulate(case, result.before, episodes=40, seed=5, workers=1).episodes == result.before.episodes


@pytest.mark.parametrize("seed", range(3))
def test_no_scenario_is_promised_a_negative_loss(known, seed):
    """Stock hides a short outage wholly and a long one in part, which no linear model can follow."""
    case = twin.change(twin.change(known("overlap"), "risks", duration_days=30, duration_cv=1), "zones", stock_days=12)
    case = twin.change(case, "production", capacity=140)
    result = calibrated(twin.change(case, "offers", capacity=240), episodes=30, rounds=0, seed=seed)
    assert result.plan.figures.re == approx(result.prediction["re"].mean)
    assert min(part.figures.re for part in result.plan.scenarios) >= -0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_but_ruinous_outage_keeps_its_backup(seed):
    """One window in 200 floods. 50 plain episodes would mostly hold none, and find the retainer wasted."""
    case = twin.change(twin.change("tiny", "risks", probability=0.005), "demand", lost_sale_cost=300)
    result = calibrated(twin.change(case, "suppliers", {"supplier": "Hill Mill"}, fixed_cost=20), seed=seed)
    assert "Hill Mill" in result.plan.suppliers
    assert result.plan.figures.re == approx(0.005 * 600)
    assert result.after.measures.service.re.mean == approx(0.005 * 600)


def test_a_floor_is_met_without_overpaying():
    """With w bags a day from Hill Mill, a flood loses 10 × (100 − w) − 400 boxes. The floor allows 500, so w is 10."""
    result = calibrated("tiny", min_resilience=0.99)
    assert {order.supplier: order.quantity for order in result.plan.normal.orders}["Hill Mill"] == approx(10, abs=0.2)
    flood = 30 * 500 - 2400 + 6 * 90 * 30 - 4 * 90 * 40 + 4.2 * 400  # lost, not served, Hill, no River, and restocked
    assert result.plan.figures.cost == approx(0.8 * 890 + 0.2 * (890 + flood / 100), rel=1e-3)
