"""A few windows that stand for all, where risks overlap so often that their joint states cannot be listed.

Most of the loss comes from a few unlucky windows. So those are picked more often than they happen, with rates to match.
Of many such picks, the one is kept whose shortages are most like those of all windows, for any amount of stock.
"""

import numpy as np

from optimizer.timed.strain import crowd_for, shortages, sizes_of, strain, struck_flows, without_standby
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.risks.crowd import Array, pick
from scenarios.risks.outlook import Prospect

_SERIES, _WORK, _TRIES = 0, 150_000, 2_000
_STOCK_DAYS = (0, 3, 8, 20)
_STRUCK = 0.3  # what the struck flows count for, beside the shortages


def typical_windows(case: Case, first: Plan, seed: int, count: int) -> list[Prospect]:
    """For plans like the `first`, with or without its standby sites and reserves."""
    crowd, plans = crowd_for(case, first, seed, _SERIES, _WORK), (first, without_standby(case, first))
    found, struck = [shortages(case, plan, crowd) for plan in plans], np.array(list(struck_flows(case, first, crowd)))
    sizes = sizes_of([strain(case, first, each) for each in found], struck)
    places = (np.arange(count) + np.random.default_rng(seed).random((_TRIES, count))) / count
    windows, lifts = pick(sizes, places)

    def misfit(figures: Array) -> Array:
        """Of each try, against the size of all these figures together."""
        means = figures.mean(axis=1)
        found = np.array([(row[windows] * lifts).mean(axis=1) for row in figures])
        return ((found.T - means) ** 2).sum(axis=1) / (means @ means or 1.0)

    misfits = _STRUCK * misfit(struck)
    for each in filter(None, found):
        for stock in _STOCK_DAYS:
            misfits += misfit(np.array([sales * np.maximum(0, days - stock) for days, sales in each.values()])) / len(
                _STOCK_DAYS
            )
    best = int(np.argmin(misfits))
    rates = (lifts[best] / count).tolist()
    return [
        Prospect(draw.events, rate) for draw, rate in zip(crowd.draws(windows[best]), rates, strict=True) if draw.events
    ]
