"""Two textbook placements of safety stock, for the public chains, where each plant makes one item.

They read the tables themselves, and share no code with what they are set against.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter

import highspy
import numpy as np
from scipy.special import ndtri

from optimizer.solver.running import run
from scenarios.case.network import Node

NODES = 2000  # of the branch-and-bound search
BREAKS = 6


@dataclass
class Stage:
    """`rows` are the units of it in a unit of each row of demand, and `wait` is what its own customers will wait."""

    node: Node
    days: float
    days_deviation: float
    parts: dict
    rows: np.ndarray
    wait: float = np.inf
    value: float = 0.0
    reach: float = 0.0  # days along the longest path to it
    mean: float = 0.0
    deviation: float = 0.0
    z: float = 0.0

    def swing(self, days):
        """The standard deviation of demand over so many days, with that of its own lead time."""
        return np.sqrt(self.deviation**2 * days + (self.mean * self.days_deviation) ** 2)


def stages_of(case):
    """By item, parts first. Demand is pooled, and a stage's z is that of the highest service level that it serves."""
    demand = list(case.demand.values())
    stages = {
        item: Stage(Node(plant, item), line.lead_days, line.lead_days * line.lead_cv, {}, np.zeros(len(demand)))
        for (plant, item), line in case.production.items()
    }
    for (product, part), quantity in case.bom.items():
        stages[product].parts[part] = quantity
    stages = {item: stages[item] for item in TopologicalSorter({k: v.parts for k, v in stages.items()}).static_order()}
    for number, row in enumerate(demand):
        stages[row.product].rows[number] = 1.0
        stages[row.product].wait = min(stages[row.product].wait, row.wait_days)
    means, cvs, levels = np.array([(row.quantity, row.cv, row.min_fill_rate) for row in demand]).T
    for stage in reversed(stages.values()):
        stage.mean, stage.deviation = stage.rows @ means, np.linalg.norm(stage.rows * means * cvs)
        stage.z = ndtri(levels[stage.rows > 0].max())
        for part, quantity in stage.parts.items():
            stages[part].rows += quantity * stage.rows
    for item, stage in stages.items():
        parts = stage.parts.items()
        stage.value = case.production[stage.node.site, item].unit_cost + sum(stages[p].value * n for p, n in parts)
        stage.reach = stage.days + max((stages[part].reach for part in stage.parts), default=0.0)
    return stages


def everywhere(stages):
    """z·σ·√(lead time) at every stage. The days that its own customers wait are taken off."""
    return {
        stage.node: stage.z * stage.swing(max(0.0, stage.days - (stage.wait if stage.wait < np.inf else 0.0)))
        for stage in stages.values()
    }


def guaranteed_service(stages):
    """The placement of Graves and Willems (2000, doi:10.1287/msom.2.1.68.23267), and the gap to the solver's bound.

    Each stage promises a service time, and covers the days between that and its own supply. The concave cost of those
    days is taken in straight pieces, of which a binary picks one.
    """
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.005), ("mip_max_nodes", NODES)):
        highs.setOptionValue(option, value)
    service, covered = {}, {}
    for item, stage in stages.items():
        service[item] = highs.addVariable(0, min(stage.wait, stage.reach))
        ends = np.unique([*(stage.reach * np.linspace(0, 1, BREAKS) ** 2), stage.days])
        costs = stage.value * stage.z * (stage.swing(ends) - stage.swing(0.0))
        covered[item], picks = highs.addVariable(0, stage.reach), []
        pieces = []
        for begin, end, low, high in zip(ends, ends[1:], costs, costs[1:], strict=False):
            slope = (high - low) / (end - begin)
            pick, days = highs.addBinary(obj=low - slope * begin), highs.addVariable(0, end, obj=slope)
            highs.addConstr(days <= end * pick)
            highs.addConstr(days >= begin * pick)
            picks.append(pick)
            pieces.append(days)
        if picks:
            highs.addConstr(sum(picks) <= 1)
            highs.addConstr(covered[item] == sum(pieces))
        highs.addConstr(service[item] + covered[item] >= stage.days)
        for part in stage.parts:
            highs.addConstr(service[item] + covered[item] - service[part] >= stage.days)
    run(highs)
    days = {item: max(0.0, highs.val(variable)) for item, variable in covered.items()}
    return {stage.node: stage.z * stage.swing(days[item]) for item, stage in stages.items()}, highs.getInfo().mip_gap
