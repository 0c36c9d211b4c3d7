"""The rule by which each arc's orders are placed: the plan's own, else today's from `stock`, else the bare terms."""

from collections.abc import Mapping
from math import ceil, sqrt
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.arcs import Arc, Haul
from scenarios.case.lots import PLAIN, LotTerms
from scenarios.case.network import Node
from scenarios.case.records import StockRule
from scenarios.plan import Lot, Plan

LONGEST_STOPGAP = 14  # days that one order covers on an arc that only a disruption brings into use


class Rule(NamedTuple):
    """How one arc orders. Its units are those sent, defects included.

    Its node orders up to a level each day, which is the arc's *call*. The arc lets its calls gather, or runs ahead of
    them, and so orders in lots. Every `review_days` it orders if it is not ahead by what the plan sends until the next
    review. It then covers `cover_days` more of that, or a `gap` more, or takes enough of a fixed `quantity`.

    A rule that has a reorder `point` looks no further than that point, and also orders when it is just reached.
    """

    terms: LotTerms
    review_days: int = 1
    cover_days: float = 0.0
    gap: float = 0.0
    quantity: float = 0.0
    point: bool = False


class Rules:
    """Of one plan. `given` are the rows of `stock` whose rule holds, and `points` the reorder points among them."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._lots = {lot_key(lot): lot for lot in plan.lots}
        self.given = rules_in_force(case, plan)
        self.points = {node: rule.point for node, rule in self.given.items() if rule.point is not None}

    def of(self, arc: Arc, share: float) -> Rule | None:
        """For an arc that brings this share of its node's flow. It is None if each day's call is simply ordered."""
        terms, every = arc.lots, arc.lots.every_days
        if lot := self._lots.get(arc_key(arc)):
            rule = Rule(terms, every * ceil(lot.review_days / every), lot.cover_days, quantity=lot.quantity)
        elif (row := self.given.get(arc.head)) and share:
            gap = 0.0 if row.order_up_to is None or row.point is None else row.order_up_to - row.point
            review = int(row.review_days) if row.point is not None else every * ceil(row.review_days / every)
            sizes = share * gap / arc.usable, share * (row.order_quantity or 0.0)
            rule = Rule(terms, review, 0.0, *sizes, point=row.point is not None)
        else:
            rule = Rule(terms, every)
        return None if rule == Rule(PLAIN) else rule


def stopgap(rule: Rule, daily_holding: float) -> Rule:
    """For an arc that the plan leaves idle: the economic order, if holding a day's flow of its node costs so much."""
    cost = rule.terms.cost + rule.terms.truck_cost
    days = min(LONGEST_STOPGAP, sqrt(2 * cost / daily_holding)) if daily_holding else LONGEST_STOPGAP * bool(cost)
    return rule._replace(cover_days=max(0, round(days) - rule.review_days))


def rules_in_force(case: Case, plan: Plan) -> Mapping[Node, StockRule]:
    """Today's rule holds at a node unless the plan has a lot of its own there."""
    own, sites = {lot.node for lot in plan.lots}, {*plan.facilities, *case.zones}
    rules = ((Node(*key), rule) for key, rule in case.stock.items() if rule.sets_orders and key[0] in sites)
    return {node: rule for node, rule in rules if node not in own}


def lot_key(lot: Lot) -> tuple[str, str, str, str]:
    return lot.origin, lot.destination, lot.item, lot.mode


def arc_key(arc: Arc) -> tuple[str, str, str, str]:
    """All of a lane's own vehicles order as one."""
    key = arc.key
    return key.origin, key.destination, key.item, "" if isinstance(key, Haul) else key.mode


def truck_lane(arc: Arc) -> tuple[str, ...] | None:
    """The same for all arcs that share trucks: those under one row of `lanes`, between the same two sites."""
    if arc.lane is None or not arc.lots.truck_cost:
        return None
    return arc.key.origin, arc.key.destination, arc.lane.product, arc.lane.mode
