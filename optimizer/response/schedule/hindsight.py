"""The least that a closure can lose: the schedule's program day by day, on every way, knowing the day of repair."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil

import numpy as np

from optimizer.response.schedule.buckets import buckets_of
from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.problem import Scope
from optimizer.response.schedule.program import Program
from optimizer.response.schedule.reach import Reach, Region
from optimizer.response.schedule.stakes import stakes_of
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Ways
from optimizer.solver.arrays import SolverError
from scenarios.plan.schedule import Outage, Situation

MOST_STOCK_DAYS, MOST_WAY_DAYS = 9000, 25_000
DAYS_AFTER = 20
CHANGE = 1e-7  # of a lost sale, so that the solver departs from normal no more than it must


def least_loss(
    ways: Ways, prices: Prices, stocks: Stocks, normal: Situation, closed: Mapping[str, float]
) -> float | None:
    """In units, whatever they cost. Levers are called at once, and take their days."""
    situation = replace(normal, outages=tuple(Outage(site, 1.0, 0, -days) for site, days in closed.items()))
    outlook = Outlook(ways, situation)
    projection = Projection(ways, stocks, situation, outlook)
    reach = Reach(ways, prices, stocks, outlook, projection)
    distinct = np.union1d(np.unique(ways.likeness, return_index=True)[1], np.flatnonzero(ways.normal))
    region = Region(np.arange(len(ways.nodes)), distinct)
    slowest = ceil(ways.days[ways.normal == 0].max(initial=0.0))  # of the ways that may yet help to refill a pipeline
    scope = Scope(ways, prices, stocks, outlook, projection, reach, region, DAYS_AFTER + slowest)
    if len(region.nodes) * scope.days > MOST_STOCK_DAYS or len(region.ways) * scope.days > MOST_WAY_DAYS:
        return None
    problem = scope.problem
    nodes, nothing, sale = problem.nodes, np.zeros(len(region.nodes)), float(ways.unit[ways.row_nodes].mean())
    nodes = nodes._replace(value=nothing, holding=nothing, thin_cost=nothing, backorder_cost=nothing)
    change = CHANGE * sale / nodes.unit[problem.ways.head]
    problem = replace(
        problem,
        nodes=nodes._replace(margin=ways.is_zone.astype(float), by_position=nothing > 0),
        ways=problem.ways._replace(more=change, less=change),
        unused_cost=0 * problem.unused_cost,
        money=sale,
    )
    stakes = stakes_of(problem)
    even = stakes._replace(weight=np.ones(len(stakes.weight)))
    try:
        answer = Program(problem, buckets_of(problem, list(range(problem.days + 1)))).solve(even)
    except SolverError:
        return None
    return float(answer[problem.ways.is_loss].sum())
