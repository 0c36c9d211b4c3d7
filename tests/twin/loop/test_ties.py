"""Which contracts are picked from noisy costs, and which comparisons get further episodes. The costs are made up."""

from types import SimpleNamespace

import numpy as np
import pytest

from scenarios.common.estimate import Estimate, Mean
from scenarios.plan import Goal
from twin.loop.judging import Judge
from twin.loop.search import Search

EPISODES, FEE = 100, 10.0


def trial(sites, mean, error):
    """Its episodes' costs have exactly this mean and standard error."""
    errors, keys = np.resize([error, -error], EPISODES) / EPISODES**0.5, np.arange(EPISODES)
    means = {"cost": Mean(mean, errors, keys), "unpriced_units": Mean(0.0, 0 * errors, keys)}
    service = SimpleNamespace(demand=1.0, resilience=Estimate(1.0, 1.0, 1.0))
    return SimpleNamespace(
        plan=SimpleNamespace(facilities=sites, chosen_stock=()),
        measures=SimpleNamespace(cost=means["cost"].estimate(), service=service, fill_rates=()),
        runs=range(EPISODES),
        exposed=0.0,
        mean=lambda measure, episodes: means[measure],
    )


def pair(worth, error):
    """The plans without and with a backup of this worth."""
    return trial(("Main",), 1000.0, error), trial(("Backup", "Main"), 1000.0 - worth, 0.0)


def judge(today=None):
    return Judge(Goal(), {"Main": 0.0, "Backup": FEE, "Dear": 2 * FEE, "Hub": FEE}, today, EPISODES, tuned_alone=False)


@pytest.mark.parametrize(
    ("worth", "error", "signed"),
    [
        (5, 1, True),  # clear of 0
        (5, 3, False),  # a tie
        (50, 30, True),  # as unsure, but five times the fee
        (50, 60, False),  # within a standard error
        (-5, 30, False),
    ],
)
def test_a_backup_is_signed_if_it_clearly_pays_or_probably_pays_many_times_its_fee(worth, error, signed):
    without, with_backup = pair(worth, error)
    assert judge().pick([without, with_backup]) is (with_backup if signed else without)


def test_a_wide_interval_does_not_pick_a_plan_that_does_worse_than_a_simpler_one():
    simple, vague = trial(("Backup", "Main"), 1000.0, 0.0), trial(("Dear", "Main"), 1004.0, 8.0)
    best = trial(("Backup", "Hub", "Main"), 993.0, 0.0)
    assert judge().pick([vague, best]) is vague
    assert judge().pick([simple, vague, best]) is best


def test_a_backup_that_lost_a_tie_takes_nothing_from_the_worth_of_a_stock():
    """The stock saves 3, with the backup or without. The backup saves 5, which is too unsure to sign it."""
    chosen, unstocked = trial(("Main",), 1000.0, 0.0), trial(("Main",), 1003.0, 0.0)
    stock, undone = SimpleNamespace(key="stock"), [unstocked, trial(("Backup", "Main"), 998.0, 3.0)]
    race, without = SimpleNamespace(tried=[chosen, *undone]), {(("Main",), "stock"): undone}
    search = SimpleNamespace(judge=judge(), race=race, _without=without, _steps=lambda _: [stock])
    assert list(Search.rivals(search, chosen)) == [(stock, unstocked)]


def test_a_backup_of_today_is_dropped_only_if_it_clearly_loses():
    today = judge(frozenset({"Main", "Backup"}))
    assert ["Backup" in today.pick(pair(-8, error)).plan.facilities for error in (3, 5)] == [False, True]


@pytest.mark.parametrize("worth", [-3, -1.5, -0.5, 1, 2, 2.5, 3.2])
def test_episodes_are_added_where_they_would_turn_the_choice_more_than_once_in_forty(worth):
    """With a standard error of 1 at a quarter of the episodes, the backup finally needs a worth of 1.98 / 2."""
    random = np.random.default_rng(0)
    truths = random.normal(worth, 1, 100_000)
    finals = worth / 4 + 3 / 4 * random.normal(truths, 3**-0.5)
    signed = (finals > 1.984 / 2).mean()
    assert judge().is_undecided(*pair(worth, 1), 4 * EPISODES) == (0.025 < signed < 0.975)
    assert not judge().is_undecided(*pair(worth, 1), EPISODES)
