"""The least cost of serial chains with backorders (Clark and Scarf 1960), as stockpyl finds it.

It prints `OPTIMA`, in some minutes. Run it where `benchmarks.stockpyl_peer` runs.
"""

from math import log1p, sqrt
from typing import NamedTuple

import numpy as np
from scipy.stats import lognorm

MEAN = 20


class Serial(NamedTuple):
    """From the customer up. `holding` is the cost of a unit on hand for a day."""

    lead_days: tuple[int, ...]
    holding: tuple[float, ...]
    backorder_cost: float
    cv: float


CHAINS = {  # made up
    "one stage": Serial((4,), (1.0,), 19.0, 0.5),
    "even": Serial((1, 2, 3), (1.0, 0.6, 0.3), 9.0, 0.4),
    "value added last": Serial((2, 1, 4), (1.0, 0.2, 0.1), 39.0, 0.4),
    "value added first": Serial((2, 2, 4), (1.0, 0.95, 0.9), 9.0, 0.4),
    "four stages": Serial((1, 1, 1, 2), (1.0, 0.7, 0.4, 0.1), 24.0, 0.4),
}
OPTIMA = {
    "one stage": 49.977,
    "even": 32.368,
    "value added last": 41.162,
    "value added first": 43.192,
    "four stages": 37.190,
}


def optimum(chain: Serial) -> tuple[float, list[float]]:
    """The mean cost of a day, less the holding of goods in transit, and each stage's safety stock."""
    from stockpyl.demand_source import DemandSource
    from stockpyl.ssm_serial import optimize_base_stock_levels

    shape, units = sqrt(log1p(chain.cv**2)), np.arange(12 * MEAN)
    chances = np.diff(lognorm(shape, scale=MEAN * np.exp(-(shape**2) / 2)).cdf(units + 0.5), prepend=0.0)
    chances = np.round(chances * 2**40) / 2**40  # so that they can add up to exactly 1
    chances[MEAN] += 1 - chances.sum()
    numbers = range(1, len(chain.holding) + 1)
    levels, cost = optimize_base_stock_levels(
        num_nodes=len(numbers),
        echelon_holding_cost=dict(zip(numbers, (-np.diff(chain.holding, append=0.0)).tolist(), strict=True)),
        lead_time=dict(zip(numbers, chain.lead_days, strict=True)),
        stockout_cost=chain.backorder_cost,
        demand_source=DemandSource(type="CD", demand_list=units.tolist(), probabilities=chances.tolist()),
    )
    in_transit = MEAN * float(np.dot(chain.lead_days[:-1], chain.holding[1:]))
    own = np.diff([levels[number] for number in numbers], prepend=0.0)
    return cost - in_transit, (own - MEAN * np.array(chain.lead_days)).tolist()


if __name__ == "__main__":
    for name, chain in CHAINS.items():
        print("{}: cost {:.3f}, safety stocks {}".format(name, *optimum(chain)))
