"""Plans with more or less stock than the timed model chose. With its few durations, it places stock only roughly."""

from collections.abc import Sequence

from optimizer.timed.compiled import TimedModel
from optimizer.timed.realising import with_stock
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, held_stock
from sim.measures.summary import Summary
from twin.loop.correcting import missing_days
from twin.loop.judging import Trial
from twin.loop.trying import Trials

_STEP = 0.5  # of a stock that is held for outages: how far the simulation first tries to move it


def stock_in(model: TimedModel, plan: Plan) -> dict[Node, float]:
    """The plan's stock at each node where it may be chosen."""
    held = held_stock(model.case, plan.normal, plan.chosen_stock)
    return {node: held.get(node, 0.0) for node in model.choices}


def move_stock(model: TimedModel, trials: Trials, leader: Trial, tries: int) -> Trial:
    """The best that is found by moving all stock for outages at once, then that of the dearest items, then of sites."""
    step = _STEP
    dearest = sorted(leader.outage_stock, key=lambda node: -model.holding[node] * leader.outage_stock[node])
    by_item = {node.good: [other for other in dearest if other.good == node.good] for node in dearest}
    groups = [dearest, *(nodes for nodes in list(by_item.values())[:3] if len(by_item) > 1)]
    groups += [[node] for node in dearest[:3] if [node] not in groups]
    while tries > 0 and step > 0.04:
        for nodes in groups:
            for factor in (1 / (1 + step), 1 + step):
                before = leader
                while tries > 0:
                    rival = trials.add(_scaled(model, leader.plan, nodes, factor), "neighbour", leader.outage_stock)
                    tries -= rival is not None
                    if rival is None or trials.judge.lead(rival, leader).mean <= 0:
                        break
                    leader = rival
                if leader is not before:
                    break
        step /= 2
    return leader


def for_fill_rates(model: TimedModel, plan: Plan, measures: Summary) -> Plan:
    """With more stock for the rows that miss a fill rate.

    The response shares scarce goods by their worth, so the stock goes to the zone, or else to what sends there.
    """
    held, passing = stock_in(model, plan), daily_flow(model.case, plan.normal)
    levels, moves = dict(held), list(plan.normal.transfers())
    for row, days in missing_days(model.case, measures).items():
        senders = (Node(move.origin, row.item) for move in moves if (move.destination, move.product) == row[:2])
        for node in passing.keys() & levels.keys() & ({row} if row in levels else set(senders)):
            most = model.choices[node].limits(passing[node])[1]
            levels[node] = max(levels[node], min(most, held[node] + days * passing[node]))
    return with_stock(model.case, plan, levels)


def _scaled(model: TimedModel, plan: Plan, nodes: Sequence[Node], factor: float) -> Plan:
    levels, passing = stock_in(model, plan), daily_flow(model.case, plan.normal)
    for node in nodes:
        least, most = model.choices[node].limits(passing.get(node, 0.0))
        levels[node] = min(most, max(least, factor * levels[node]))
    return with_stock(model.case, plan, levels)
