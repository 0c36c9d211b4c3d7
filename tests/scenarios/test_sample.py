"""Weighted draws: their means are right, their intervals cover, and changed cases stay paired."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from scenarios.case.disruptions import Risk
from scenarios.risks.draws import SERIES, design_of, draw_episode
from scenarios.risks.hazards import expected_losses, hazards
from scenarios.risks.sample import sample_of
from scenarios.risks.turns import CHUNK, Turns
from tests.scenarios.known_means import KNOWN, beyond_stock, intervals, mean_beyond_stock, risk, with_risks

FORTY = [risk(n, 0.01) for n in range(40)]
TEN = [risk(n, per_year=0.2) if n % 2 else risk(n, 0.01 * (n + 1)) for n in range(10)]


def loss(risks, numbers=range(200)):
    sample = sample_of(with_risks(risks), 0, numbers)
    return sample.mean([beyond_stock(draw.events) for draw in sample.draws])


@pytest.mark.parametrize("name", KNOWN)
def test_intervals_cover_a_known_mean(name):
    mean, low, high = intervals(name, 60, 200).T
    assert np.sum((low <= 1) & (high >= 1)) >= 52  # fewer has a chance of 0.3% at a rate of 95%
    assert mean.mean() == approx(1, abs=max(0.003, mean.std()))


@pytest.mark.parametrize(("name", "most"), [("one rare risk", 0.01), ("frequent stops", 0.02), ("50 rare risks", 0.25)])
def test_intervals_are_tight(name, most):
    _, low, high = intervals(name, 5, 200).T
    assert np.median(high - low) / 2 < most


def test_turns_keep_their_shares_from_any_start():
    shares, offsets = np.random.default_rng(0).random((2, 40))
    turns = Turns(shares, offsets)
    taken = [turns[place] for place in range(3 * CHUNK)]
    every = sorted(((turn + offsets[k]) / shares[k], k, turn) for k in range(40) for turn in range(400))
    assert taken == [(taker, turn) for _, taker, turn in every[: 3 * CHUNK]]


@pytest.mark.parametrize("count", [1, 3, 24, 25, 300])
def test_enough_episodes_give_every_risk_a_turn(count):
    case = with_risks([risk(n, 10.0 ** -(1 + n % 6)) for n in range(count)] + [risk(399, per_year=20)])
    for seed in range(3):
        sample = sample_of(case, seed, range(design_of(case).episodes_for_all))
        assert {event.site for draw in sample.draws for event in draw.events} == {row.site for row in case.risks}


@pytest.mark.parametrize("episodes", [1, 2, 3, 5, 12, 50])
@pytest.mark.parametrize("risks", [[], TEN, [risk(0, 1.0)], [risk(0, 1e-12)], [risk(0, per_year=400, days=1)]])
def test_any_sample_has_positive_weights_that_add_up(risks, episodes):
    weights = sample_of(with_risks(risks), 0, range(episodes)).weights
    assert weights.min() > 0 and weights.sum() == approx(1)


def test_an_episode_depends_on_neither_the_count_nor_the_order_of_rows():
    drawn = sample_of(with_risks(TEN), 3, range(60)).draws
    assert [draw_episode(with_risks(TEN[::-1]), 3, number) for number in (59, 7)] == [drawn[59], drawn[7]]


def test_series_share_no_episode():
    one, other = (sample_of(with_risks(TEN), 0, range(first, first + 200)) for first in (0, SERIES))
    assert len({*one.keys, *other.keys}) == 400
    assert not {draw.events for draw in one.draws} & {draw.events for draw in other.draws} - {()}


@pytest.mark.parametrize("changed", [[*FORTY[1:], replace(FORTY[0], duration_days=36)], [*FORTY, risk(40, 0.01)]])
def test_a_changed_case_stays_paired(changed):
    risks = FORTY
    before, after = loss(risks), loss(changed)
    assert len({*before.keys} & {*after.keys}) >= 190
    paired, apart = (after - before).estimate(), (loss(changed, range(SERIES, SERIES + 200)) - before).estimate()
    assert paired.low <= mean_beyond_stock(changed) - mean_beyond_stock(risks) <= paired.high
    assert paired.half_width < 0.4 * apart.half_width
    assert (before - loss(risks)).estimate().half_width == 0


def test_a_plan_sees_the_worst_of_a_sites_frequent_events():
    rows = [Risk("N", severity, 0.8, per_year=5.9) for severity in (0.5, 1.0)]
    assert expected_losses(hazards(rows)) == approx({"N": 0.8 + 0.2 * 0.8 * 0.5})
