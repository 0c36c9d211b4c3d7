"""The closed-form durations and the control variates, against plain sampling."""

from statistics import fmean
from types import SimpleNamespace

import pytest
from pytest import approx

import twin
from scenarios.draws import draw_events
from scenarios.estimate import estimate
from twin.calibration.outages import expected_days
from twin.calibration.predicting import Predictor


@pytest.fixture(scope="module")
def case(shared):
    return twin.change(shared / "cases" / "slow-backup", "risks", duration_cv=0.8)


@pytest.mark.parametrize("cap", [5, 20, 100])
def test_expected_days_match_the_draws(case, cap):
    days = [min(event.duration_days, cap) for number in range(8000) for event in draw_events(case, 1, number)]
    sampled = estimate(days, level=0.999)
    assert sampled.low <= expected_days(case.risks[0], cap) <= sampled.high


def test_predictions_cover_the_true_mean_and_beat_the_plain_mean(case):
    predictor = Predictor(case, twin.plan(case).plan)
    truth = 0.5 * 60 * expected_days(case.risks[0], 45)
    covered, narrowing = [], []
    for seed in range(200):
        episodes = [SimpleNamespace(events=draw_events(case, seed, number)) for number in range(200)]
        losses = [sum(60 * min(event.duration_days, 45) for event in episode.events) for episode in episodes]
        predicted = predictor.mean(losses, episodes)
        covered.append(predicted.low <= truth <= predicted.high)
        narrowing.append(predicted.half_width / estimate(losses).half_width)
    assert fmean(covered) == approx(0.95, abs=0.045)
    assert fmean(narrowing) < 0.5
