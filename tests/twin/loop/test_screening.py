"""Picking the worst of very many windows must leave the mean loss where it is."""

import numpy as np
import pytest
from pytest import approx

import twin
from scenarios.risks.crowd import Crowd
from twin.loop.screening import needs_screening, screened_loss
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
    assert needs_screening(case)
    found = screened_loss(Study(case, seed), twin.plan(case, workers=1).plan, 60).estimate()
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
    windows, weights = crowd.pick(np.sqrt(days) + 0.1, 400)
    assert weights @ days[windows] == approx(days.mean(), rel=0.02)
    lengths = [sum(e.duration_days for e in events if e.site in ("P1", "P2")) for events in crowd.events(windows)]
    assert lengths == approx(days[windows])
