"""Random events have the chances and times that the tables give, and intervals cover as often as they claim."""

from collections import Counter
from math import exp, inf

import numpy as np
import pytest

from scenarios.common.estimate import estimate
from scenarios.risks.sample import sample_of
from scenarios.tables.loading import case_from_tables
from tests.sim.networks import CHAIN

DRAWS = 1000
NEAR = 0.004


def draws(settings=None, **tables):
    return sample_of(case_from_tables(CHAIN | tables, settings=settings or {}), 0, range(DRAWS))


def events_of(sample):
    return [draw.events for draw in sample.draws]


def shares(sample):
    chances = Counter()
    for events, weight in zip(events_of(sample), sample.weights, strict=True):
        chances[tuple(sorted((event.site, event.severity) for event in events))] += weight
    return dict(chances)


def risk(site, severity, probability, **more):
    return {"site": site, "severity": severity, "probability": probability, **more}


def test_a_site_suffers_one_of_its_events_at_most():
    found = shares(draws(risks=[risk("N", 0.5, 0.3), risk("N", 1, 0.2)]))
    assert found == pytest.approx({(): 0.5, (("N", 0.5),): 0.3, (("N", 1),): 0.2}, abs=NEAR)


def test_sites_are_struck_independently():
    found = shares(draws(risks=[risk("N", 1, 0.5), risk("Z", 1, 0.4)]))
    assert found[("N", 1), ("Z", 1)] == pytest.approx(0.2, abs=NEAR)


def test_a_cause_strikes_all_its_sites_on_one_day():
    risks = [risk("N", 0.5, 0.3, cause="flood"), risk("N->Z", 1, 0.3, cause="flood")]
    episodes = draws({"onset_spread_days": 20}, risks=risks)
    assert shares(episodes) == pytest.approx({(): 0.7, (("N", 0.5), ("N->Z", 1)): 0.3}, abs=NEAR)
    assert all(events[0].start_day == events[1].start_day for events in events_of(episodes) if events)
    assert {events[0].start_day for events in events_of(episodes) if events} == set(range(21))


def test_a_rate_is_a_poisson_process_over_the_window():
    sample, rate = draws(risks=[{"site": "N", "severity": 1, "per_year": 2}]), 200 / 365
    found = shares(sample)
    for count, chance in enumerate((1, rate, rate**2 / 2, rate**3 / 6)):
        assert found[(("N", 1),) * count] == pytest.approx(chance * exp(-rate), abs=0.01)
    assert {event.start_day for events in events_of(sample) for event in events} == set(range(100))
    early = sample.mean([sum(event.start_day < 25 for event in events) for events in events_of(sample)])
    assert early.value == pytest.approx(rate / 4, rel=0.05)


def test_a_cause_with_a_rate_strikes_all_its_sites_each_time():
    rows = [{"site": site, "severity": 1, "per_year": 6, "cause": "storm", "duration_days": 3} for site in "NZ"]
    for events in events_of(draws(risks=rows)):
        assert [e.start_day for e in events if e.site == "N"] == [e.start_day for e in events if e.site == "Z"]


def test_durations_have_their_mean_and_spread():
    sample = draws(risks=[risk("N", 1, 1, duration_days=20, duration_cv=0.5)])
    days = np.array([events[0].duration_days for events in events_of(sample)])
    assert (sample.weights @ days, (sample.weights @ (days - 20) ** 2) ** 0.5) == pytest.approx((20, 10), abs=0.1)
    assert days.mean() > 22  # long ones are drawn more often


def test_with_no_risks_one_whole_scenario_is_drawn():
    rows = [{"scenario": "both", **risk(site, 1, 0.25)} for site in "NZ"]
    episodes = draws(scenarios=[*rows, {"scenario": "calm", "probability": 0.75}])
    assert shares(episodes) == pytest.approx({(): 0.75, (("N", 1), ("Z", 1)): 0.25}, abs=NEAR)
    assert all(event.duration_days == inf for events in events_of(episodes) for event in events)


def test_intervals_cover_the_mean_of_rare_and_uneven_losses():
    draw = np.random.default_rng(0)
    samples = (draw.random((2000, 200)) < 0.15) * draw.lognormal(-0.125, 0.5, (2000, 200))
    assert 0.94 <= np.mean([found.low <= 0.15 <= found.high for found in map(estimate, samples)]) <= 0.97
