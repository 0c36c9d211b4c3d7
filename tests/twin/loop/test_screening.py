"""Picking the worst of very many windows must leave the mean loss where it is."""

import numpy as np
import pytest
from pytest import approx

import twin
from optimizer.timed.windows import typical_windows
from scenarios.risks.crowd import Crowd
from twin.loop.screening import exposure_of, has_many_risks, is_crowded, screened_series
from twin.running.episodes import FITTING, SEARCH, measure, run_on, script_for
from twin.running.study import Study

PLANTS = range(1, 31)


def separate_plants(**risk):
    """Plant n alone makes n units a day of its own product, with no stock, so a closure loses n a day."""
    return twin.load_case(
        {
            "plants": [{"plant": f"P{n}"} for n in PLANTS],
            "zones": [{"zone": "Z"}],
            "production": [{"plant": f"P{n}", "product": f"G{n}", "capacity": n, "unit_cost": 1} for n in PLANTS],
            "lanes": [{"from": f"P{n}", "to": "Z", "unit_cost": 0} for n in PLANTS],
            "demand": [{"zone": "Z", "product": f"G{n}", "quantity": n, "lost_sale_cost": 9} for n in PLANTS],
            "risks": [{"site": f"P{n}", "severity": 1, "duration_days": 10, **risk} for n in PLANTS],
        }
    )


@pytest.mark.parametrize("seed", range(2))
def test_the_screened_loss_is_the_closed_form_one(seed):
    case = separate_plants(probability=0.02)
    assert has_many_risks(case)
    study, plan = Study(case, seed), twin.plan(case, workers=1).plan
    found = (
        run_on(study, plan, screened_series(study, [exposure_of(study, plan)], FITTING, 1_500_000)(60), FITTING)
        .mean("re")
        .estimate()
    )
    assert found.low <= 0.02 * 10 * sum(PLANTS) <= found.high
    assert found.half_width < 0.1 * found.mean


@pytest.mark.parametrize("risk", [{"probability": 0.1}, {"per_year": 2}])
def test_a_crowd_is_struck_as_often_as_its_risks_say(risk):
    case = separate_plants(**risk)
    times = risk.get("probability") or 2 * case.settings.window_days / 365
    assert Crowd(case, 0, 1, 50_000).days_down("P7").mean() == approx(10 * times, rel=0.02)


def test_picked_windows_weigh_back_to_the_mean_whatever_the_sizes():
    crowd = Crowd(separate_plants(probability=0.1), 0, 1, 20_000)
    days = crowd.days_down("P1") + crowd.days_down("P2")
    sample = crowd.sample(np.sqrt(days) + 0.1, 400)
    lengths = [sum(e.duration_days for e in draw.events if e.site in ("P1", "P2")) for draw in sample.draws]
    assert sample.weights @ lengths == approx(days.mean(), rel=0.02)
    fewer = crowd.sample(np.sqrt(days) + 0.1, 150)
    assert fewer.draws == sample.first(150).draws
    assert fewer.weights == approx(sample.first(150).weights)


def test_the_intervals_of_picked_windows_hold_the_true_mean():
    """The sizes know of one plant alone, so the other's long closures come as a surprise."""
    case, found = separate_plants(probability=0.1, duration_cv=0.8), []
    for seed in range(200):
        crowd = Crowd(case, seed, 1, 4_000)
        sample = crowd.sample(crowd.days_down("P1") + 1, 120)
        days = [sum(e.duration_days for e in draw.events if e.site in ("P1", "P2")) for draw in sample.draws]
        found.append(sample.mean(days, np.zeros(len(days))).estimate())
    assert np.mean([each.mean for each in found]) == approx(2 * 0.1 * 10, rel=0.05)
    assert np.mean([each.low <= 2 * 0.1 * 10 <= each.high for each in found]) >= 0.88


def test_a_screened_summary_has_the_closed_form_cost_and_fill_rates():
    case = twin.change(separate_plants(probability=0.2), "demand", min_fill_rate=0.9)
    study, plan = Study(case), twin.plan(case, workers=1).plan
    *_, found = measure(
        study, script_for(study, plan), screened_series(study, [exposure_of(study, plan)], SEARCH, 300_000)(60), ""
    )
    share = 0.2 * 10 / case.settings.window_days
    assert found.cost.mean == approx(sum(PLANTS) * (1 + 8 * share), rel=0.01)
    assert found.service.resilience.mean == approx(1 - share, abs=0.05 * share)
    assert np.mean([row.fill_rate.mean for row in found.fill_rates]) == approx(1 - share, abs=0.1 * share)


@pytest.mark.parametrize("seed", range(3))
def test_the_timed_models_few_windows_lose_what_all_do_with_any_stock(seed):
    """An item is short only while both its plants are down: in 9% of the windows, for the shorter of two times."""
    plants = [(f"P{n}", f"G{n // 2}") for n in range(6)]
    case = twin.load_case(
        {
            "plants": [{"plant": plant} for plant, _ in plants],
            "zones": [{"zone": "Z"}],
            "production": [{"plant": p, "product": g, "capacity": 10, "unit_cost": 1} for p, g in plants],
            "lanes": [{"from": plant, "to": "Z", "unit_cost": 0} for plant, _ in plants],
            "demand": [{"zone": "Z", "product": f"G{n}", "quantity": 10, "lost_sale_cost": 9} for n in range(3)],
            "risks": [
                {"site": plant, "probability": 0.3, "severity": 1, "duration_days": 20, "duration_cv": 0.6}
                for plant, _ in plants
            ],
        }
    )
    study = Study(case)
    windows = typical_windows(study.planning_case, [exposure_of(study, twin.plan(case, workers=1).plan)], seed, 20)
    shape = np.log(1.36) ** 0.5
    both = np.random.default_rng(0).lognormal(np.log(20) - shape**2 / 2, shape, (2, 100_000)).min(axis=0)
    for stock in (0, 5, 10):
        lost = 0.0
        for window in windows:
            days = {event.site: event.duration_days for event in window.events}
            together = [min(days.get(f"P{n}", 0), days.get(f"P{n + 1}", 0)) for n in (0, 2, 4)]
            lost += window.rate * np.maximum(0, np.array(together) - stock).sum()
        assert lost == approx(3 * 0.09 * np.maximum(0, both - stock).mean(), abs=0.15 * 3 * 0.09 * both.mean())


def behind_one_hub(**spare_hub):
    """Plants fail all the time and never matter, as each could make all. The hub seldom fails, and then loses all."""
    plants, hubs = [f"P{n}" for n in range(4)], [{"hub": "H"}, *[{"hub": "Spare", **spare_hub}] * bool(spare_hub)]
    risks = [
        {"site": p, "probability": 0.08, "severity": 0.1 + n / 50, "duration_days": 30}
        for p in plants
        for n in range(8)
    ]
    lanes = [{"from": plant, "to": hub["hub"], "unit_cost": 0} for plant in plants for hub in hubs]
    return twin.load_case(
        {
            "plants": [{"plant": plant} for plant in plants],
            "hubs": hubs,
            "zones": [{"zone": "Z"}],
            "production": [{"plant": plant, "product": "G", "capacity": 200, "unit_cost": 1} for plant in plants],
            "lanes": [*lanes, *({"from": hub["hub"], "to": "Z", "unit_cost": n / 10} for n, hub in enumerate(hubs))],
            "demand": [{"zone": "Z", "product": "G", "quantity": 100, "lost_sale_cost": 101}],
            "risks": [*risks, {"site": "H", "probability": 0.004, "severity": 1, "duration_days": 60}],
        }
    )


def test_a_rare_loss_that_no_shortage_of_capacity_shows_is_predicted():
    case = behind_one_hub()
    assert is_crowded(case)
    found = twin.calibrate(case, episodes=40, rounds=0, workers=1).prediction["re"]
    assert found.mean == approx(0.004 * 60 * 100, rel=0.1)


@pytest.mark.parametrize(("fee", "kept"), [(15, True), (33, False)])
def test_a_spare_hub_is_kept_only_below_what_it_saves_of_a_rare_loss(fee, kept):
    """It saves 0.004 × 60 days × 100 units × 100 in 100 days, which is 24 a day. The paper's model sees 40."""
    found = twin.calibrate(behind_one_hub(fixed_cost=fee), episodes=40, workers=1)
    assert ("Spare" in found.before.plan.hubs, "Spare" in found.plan.hubs) == (True, kept)
