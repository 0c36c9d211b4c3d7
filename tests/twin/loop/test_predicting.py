"""The closed-form durations and the control variates, against plain sampling."""

from itertools import count, islice
from statistics import fmean
from types import SimpleNamespace

import pytest

import twin
from scenarios.common.estimate import estimate
from scenarios.risks.draws import draw_events
from twin.loop.outages import expected_days
from twin.loop.predicting import Predictor


@pytest.fixture(scope="module")
def case(cases):
    return twin.change(cases / "slow-backup", "risks", duration_cv=0.8)


@pytest.mark.parametrize("cap", [5, 20, 100])
def test_expected_days_match_the_draws(case, cap):
    days = [min(event.duration_days, cap) for number in range(8000) for event in draw_events(case, 1, number)]
    sampled = estimate(days, level=0.999)
    assert sampled.low <= expected_days(case.risks[0], cap) <= sampled.high


@pytest.mark.parametrize("probability", [0.5, 0.02])
def test_predictions_cover_the_true_mean_and_beat_the_plain_mean(case, probability):
    case = twin.change(case, "risks", probability=probability)
    predictor = Predictor(case, twin.plan(case).plan)
    truth = probability * 60 * expected_days(case.risks[0], 45)

    def sample(seed, numbers):
        episodes = [SimpleNamespace(events=draw_events(case, seed, number)) for number in islice(numbers, 100)]
        return [sum(60 * min(event.duration_days, 45) for event in episode.events) for episode in episodes], episodes

    predicted = [predictor.mean(*sample(seed, predictor.sampler.numbers(seed, 0))) for seed in range(60)]
    plain = [fmean(sample(seed, count())[0]) for seed in range(60)]
    assert fmean(one.low <= truth <= one.high for one in predicted) >= 0.87
    assert fmean(abs(one.mean - truth) for one in predicted) < 0.5 * fmean(abs(one - truth) for one in plain)
