"""A few windows that stand for all, where risks overlap so often that their joint states cannot be listed.

Most of the loss comes from a few unlucky windows. So those are picked more often than they happen, with rates to match.
Of many such picks, the one is kept whose losses are most like those of all windows, for any amount of stock.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.timed.strain import Exposure, crowd_for, shortages, sizes_of, strain, struck_flows
from scenarios.case import Case
from scenarios.risks.crowd import Array, pick
from scenarios.risks.outlook import Prospect

_SERIES, _WORK, _TRIES = 0, 150_000, 2_000
_STOCK_DAYS = (0, 3, 8, 20)
_STRUCK = 1.2  # what the struck flows count for, beside the shortages at one of those stocks


def typical_windows(case: Case, exposures: Sequence[Exposure], seed: int, count: int) -> list[Prospect]:
    """For plans like these."""
    crowd = crowd_for(case, exposures[0].plan, seed, _SERIES, _WORK)
    struck, strains, figures = np.array(list(struck_flows(case, exposures[0].plan, crowd))), [], []
    for exposure in exposures:
        found = shortages(case, exposure.plan, crowd)
        strains.append(strain(exposure, crowd, found))
        alone = crowd.total(exposure.harms)
        for stock in _STOCK_DAYS:
            figures.append(
                np.array([alone, *(each.sales * np.maximum(0, each.days[1] - stock) for each in found.values())])
            )
    places = (np.arange(count) + np.random.default_rng(seed).random((_TRIES, count))) / count
    windows, lifts = pick(sizes_of(strains, struck), places)

    def misfit(rows: Array) -> Array:
        """Of each try, against the size of all these figures together."""
        means, picked = rows.mean(axis=1), np.array([(row[windows] * lifts).mean(axis=1) for row in rows])
        return ((picked.T - means) ** 2).sum(axis=1) / (means @ means or 1.0)

    best = int(np.argmin(sum(map(misfit, figures), _STRUCK * misfit(struck))))
    chosen = zip(crowd.draws(windows[best]), (lifts[best] / count).tolist(), strict=True)
    return [Prospect(draw.events, rate) for draw, rate in chosen if draw.events]
