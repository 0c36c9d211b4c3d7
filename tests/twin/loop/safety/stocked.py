"""Small cases with stock to choose, and fresh episodes by which to judge a choice."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.clark_scarf_peer import MEAN
from scenarios.plan import StockLevel
from scenarios.plan.stock import holding_costs, unit_costs, unit_values
from sim.episode import Simulator
from sim.stock_trials import try_stock
from tests.sim.networks import carrier, planned

FRESH_SEED = 777


def serial(chain):
    """Plant N makes each item from the next, and sells the first at once."""
    items = [f"Stage {number}" for number in range(len(chain.holding))]
    demand = {"zone": "Z", "product": items[0], "quantity": MEAN, "cv": chain.cv}
    tables = {
        "demand": [demand | {"wait_days": "unlimited", "backorder_cost": chain.backorder_cost}],
        "products": [{"product": item, "holding_cost": cost} for item, cost in zip(items, chain.holding, strict=True)],
        "bom": [{"product": a, "material": b, "quantity": 1} for a, b in pairwise(items)],
        "production": [
            {"plant": "N", "product": item, "lead_days": days}
            for item, days in zip(items, chain.lead_days, strict=True)
        ],
        "lanes": [carrier("N", "Z")],
    }
    return planned({name: rows for name, rows in tables.items() if rows}, {"max_stock_days": 100})


def holding(study, plan, levels):
    """A simulator of the plan with these levels."""
    chosen = tuple(StockLevel(node.site, node.item, units, node.raw) for node, units in levels.items())
    return Simulator(study.simulation_case, replace(plan, chosen_stock=chosen), None)


def judged(study, plan, levels, days, episodes=1):
    """Holding, the margin on lost sales and backorders for a day, and each row's fill rate."""
    simulator, case = holding(study, plan, levels), study.simulation_case
    found = try_stock(simulator, simulator.layout.safety, FRESH_SEED, range(episodes), days)
    costs = simulator.layout.by_node(holding_costs(case, unit_values(case, unit_costs(case, plan.normal))))
    lost, waiting = np.array([(row.lost_sale_cost or 0.0, row.backorder_cost) for row in case.demand.values()]).T
    cost = (
        found.on_hand @ costs
        + found.lost @ np.maximum(0.0, lost - simulator.yardstick.prices.serving)
        + found.backlog @ waiting
    )
    return cost.mean(), 1 - found.lost.sum(axis=0) / found.demand.sum(axis=0)
