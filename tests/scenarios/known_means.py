"""Made-up risks with losses whose means are known in closed form. No simulation is run."""

from dataclasses import replace
from math import exp, log, log1p, sqrt
from statistics import NormalDist

import numpy as np

from scenarios.case.disruptions import Risk
from scenarios.risks.sample import sample_of
from scenarios.tables.loading import case_from_tables
from tests.sim.networks import CHAIN

STOCK_DAYS = 12
FLOW = {f"S{n}": flow for n, flow in enumerate(np.random.default_rng(0).lognormal(0, 1, 400).tolist())}


def risk(number, probability=0.0, per_year=None, days=30.0, cv=0.5):
    return Risk(f"S{number}", 1.0, probability, duration_days=days, duration_cv=cv, per_year=per_year)


def with_risks(risks):
    return replace(case_from_tables(CHAIN), risks=tuple(risks))


def beyond_stock(events):
    return sum(FLOW[event.site] * max(0.0, event.duration_days - STOCK_DAYS) for event in events)


def mean_beyond_stock(risks):
    def one(row):
        shape, below = sqrt(log1p(row.duration_cv**2)), NormalDist().cdf
        z = log(row.duration_days / STOCK_DAYS) / shape
        return row.duration_days * below(z + shape / 2) - STOCK_DAYS * below(z - shape / 2)

    return sum(FLOW[row.site] * (row.probability or row.per_year * 100 / 365) * one(row) for row in risks)


def days_down(events):
    return len({event.start_day + day for event in events for day in (0, 1)})


def both_down(events):
    days = [event.duration_days for event in events if event.site in ("S0", "S1")]
    return min(days) if len(days) == 2 else 0.0


def _added(risks, noise=0.0):
    return risks, beyond_stock, mean_beyond_stock(risks), noise


_DAILY = 12 / 365
KNOWN = {
    "one rare risk": _added([risk(0, 0.004, cv=0.8)]),
    "frequent stops": (
        [risk(0, per_year=12, days=2, cv=0)],
        days_down,
        101 - 99 * exp(-2 * _DAILY) - 2 * exp(-_DAILY),
        0.0,
    ),
    "a source and its backup": (
        [risk(0, 0.02), risk(1, 0.03), risk(2, 0.3)],
        both_down,
        0.02 * 0.03 * 60 * NormalDist().cdf(-sqrt(log1p(0.25) / 2)),
        0.0,
    ),
    "10 risks, with noise": _added([risk(n, per_year=0.2) for n in range(10)], noise=0.5),
    "50 rare risks": _added([risk(n, 0.002) for n in range(50)]),
    "88 risks that often overlap": _added([risk(n, per_year=0.1) for n in range(88)]),
    "300 rare risks and a frequent one": _added(
        [*(risk(n, 0.001) for n in range(300)), risk(300, per_year=12, days=8)]
    ),
}


def intervals(name, seeds, episodes):
    """For each seed the mean and its interval, over the true mean. Noise is lost on its own, and scales the events."""
    risks, loss, truth, noise = KNOWN[name]
    case, found = with_risks(risks), []
    for seed in range(seeds):
        sample = sample_of(case, seed, range(episodes))
        luck = np.random.default_rng(seed).gamma(2, 0.5, episodes) if noise else np.ones(episodes)
        twins = noise * truth * luck
        mean = sample.mean(twins + (1 + luck) / 2 * [loss(d.events) for d in sample.draws], twins)
        found.append(list(vars(mean.estimate()).values()))
    return np.array(found) / (truth * (1 + noise))
