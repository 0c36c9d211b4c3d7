"""A serial chain with backorders against stockpyl. `benchmarks/stockpyl_peer.py` computes its figures."""

import pytest

from benchmarks.stockpyl_peer import BACKORDER_COST, CHAINS, CV, MEAN
from scenarios.common.estimate import estimate
from tests.sim.networks import carrier, chain

STOCKPYL = {"ample": (33.198, 0.8558), "short upstream": (41.361, 2.6538)}  # cost and backlog


@pytest.mark.parametrize("name", CHAINS)
def test_cost_and_backlog_are_those_of_the_base_stock_system(name):
    """Steel is bought, made into frames, and those into widgets, which are sold at once."""
    stages = dict(zip(("Widget", "Frame", "Steel"), CHAINS[name], strict=True))
    simulator = chain(
        {"window_days": 2000},
        demand=[
            {"zone": "Z", "product": "Widget", "quantity": MEAN, "cv": CV}
            | {"wait_days": "unlimited", "backorder_cost": BACKORDER_COST}
        ],
        products=[{"product": item, "holding_cost": stage.holding} for item, stage in stages.items()],
        bom=[{"product": a, "material": b, "quantity": 1} for a, b in (("Widget", "Frame"), ("Frame", "Steel"))],
        offers=[{"supplier": "P", "material": "Steel", "price": 0, "lead_days": stages["Steel"].lead_days}],
        production=[
            {"plant": "N", "product": item, "lead_days": stages[item].lead_days} for item in ("Widget", "Frame")
        ],
        lanes=[carrier("N", "Z", unit_cost=0)],
        stock=[{"site": "N", "product": item, "units": s.level - MEAN * s.lead_days} for item, s in stages.items()],
    )
    episodes = [simulator.run(0, number) for number in range(250)]
    costs = [episode.cost for episode in episodes]
    backlogs = [episode.costs["backorders"] / BACKORDER_COST for episode in episodes]
    for values, theirs in zip((costs, backlogs), STOCKPYL[name], strict=True):
        ours = estimate(values, 0.999)
        assert ours.low < theirs < ours.high
        assert ours.half_width < 0.05 * theirs
