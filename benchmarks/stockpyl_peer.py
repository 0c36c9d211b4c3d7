"""Serial chains with backorders, as stockpyl evaluates them: the reference figures of `tests/sim/test_base_stock.py`.

stockpyl (Snyder, version 1.0.2) needs NumPy 1 and pins an old Sphinx, so it gets an environment of its own:

    pip install "numpy<2" "scipy<1.14" networkx tabulate jsonpickle tqdm matplotlib
    pip install --no-deps stockpyl
    python -m benchmarks.stockpyl_peer
"""

from itertools import pairwise
from math import log1p, sqrt
from typing import NamedTuple

import numpy as np
from scipy.stats import lognorm

MEAN, CV, BACKORDER_COST = 20, 0.4, 9.0


class Stage(NamedTuple):
    """`level` is its own base-stock level, and `holding` the cost of a unit on hand for a day."""

    lead_days: int
    level: int
    holding: float


CHAINS = {  # from the zone up; made up
    "ample": (Stage(1, 34, 1.0), Stage(2, 52, 0.6), Stage(3, 75, 0.3)),
    "short upstream": (Stage(2, 60, 1.0), Stage(1, 20, 0.6), Stage(4, 80, 0.3)),
}


def reference(stages: tuple[Stage, ...]) -> tuple[float, float]:
    """The mean cost of a day, less the holding of goods in transit, and the mean backlog."""
    cost = _cost(stages, BACKORDER_COST)
    in_transit = sum(MEAN * stage.lead_days * sender.holding for stage, sender in pairwise(stages))
    return cost - in_transit, _cost(stages, BACKORDER_COST + 1) - cost


def _cost(stages: tuple[Stage, ...], backorder_cost: float) -> float:
    from stockpyl.demand_source import DemandSource
    from stockpyl.ssm_serial import expected_cost

    shape, units = sqrt(log1p(CV**2)), np.arange(8 * MEAN)
    chances = np.diff(lognorm(shape, scale=MEAN * np.exp(-(shape**2) / 2)).cdf(units + 0.5), prepend=0.0)
    chances = np.round(chances * 2**40) / 2**40  # so that they can add up to exactly 1
    chances[MEAN] += 1 - chances.sum()
    numbers, holding = range(1, len(stages) + 1), [stage.holding for stage in stages]
    return expected_cost(
        dict(zip(numbers, np.cumsum([stage.level for stage in stages]).tolist(), strict=True)),
        num_nodes=len(stages),
        echelon_holding_cost=dict(zip(numbers, (-np.diff(holding, append=0.0)).tolist(), strict=True)),
        lead_time={number: stage.lead_days for number, stage in zip(numbers, stages, strict=True)},
        stockout_cost=backorder_cost,
        demand_source=DemandSource(type="CD", demand_list=units.tolist(), probabilities=chances.tolist()),
    )


if __name__ == "__main__":
    for name, stages in CHAINS.items():
        print("{}: cost {:.3f}, backlog {:.4f}".format(name, *reference(stages)))
