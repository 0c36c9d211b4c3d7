"""A plan's ordering rules in a planner's terms: what goes into an ERP, and what each stock is made up of."""

from collections import defaultdict
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.case.arcs import Haul
from scenarios.case.graph import Floats, Mask
from scenarios.case.network import Node
from scenarios.common.cycle import Cycle
from scenarios.plan import Plan
from scenarios.plan.cadence import Cadence, cadence_of
from scenarios.plan.course import Course
from scenarios.plan.ordering import Rule, rules_in_force
from scenarios.plan.stock import stock_levels, unit_costs, unit_values
from twin.common.names import capitalised
from twin.common.text import count, money, names, number

_ROUNDING = 1e-6  # of a grain
_STEPS = 1000  # in a day's flow, at least, for an item that is not counted in whole units


class Policy(NamedTuple):
    """A stock is reviewed every `review_days`. At or below its `reorder_point`, it orders up to a level or a quantity.

    On average it holds its `safety` stock, the `seasonal` stock that is built ahead, and the `cycle` stock of lots and
    timetabled trips.
    """

    review_days: int
    reorder_point: float
    order_up_to: float | None
    order_quantity: float | None
    safety: float
    seasonal: float
    cycle: float


class Policies:
    """Of one plan, for the nodes through which anything flows. `with_lots` are those that lots or trips give stock."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._case, self._given = case, rules_in_force(case, plan)
        self._cadence = cadence = cadence_of(case, plan) or Cadence(case, plan)
        self._channels = channels = cadence.channels
        self._flow, year = channels.inflow(channels.normal), cadence.sent.shape[1]
        self._into = cadence.into
        self._safety = np.zeros(len(channels.nodes))
        for node, units in stock_levels(case, plan).items():
            self._safety[channels.network.index[node]] = units
        self._floors = channels.floors(self._safety)[0] if year > 1 else self._safety[:, None]
        self._ahead = channels.stock - self._floors.clip(0) if isinstance(channels, Course) else 0 * self._floors
        self._cycle = defaultdict[int, float](float, cadence.cycle_stock())
        for arc, units in zip(channels.arcs, channels.normal.tolist(), strict=True):
            if isinstance(key := arc.key, Haul) and (wait := channels.gaps[key[:2]].wait_days):
                self._cycle[channels.network.index[arc.head]] += units * wait / 2
        self.with_lots = [channels.nodes[node] for node in sorted(self._cycle) if self._has_lots(node)]
        self.kept_coming = [
            node
            for node, units in zip(channels.nodes, cadence.on_order.mean(axis=1).tolist(), strict=True)
            if units and node.site not in case.zones
        ]
        self._in_parts = _counted_in_parts(case)

    def of(self, node: Node, days: Mask | None = None) -> Policy | None:
        """Over the year, or on some of its days. A level that changes is the highest at which the plan orders."""
        if (place := self._channels.network.index.get(node)) is None or not self._flow[place]:
            return None
        cadence, usable = self._cadence, self._channels.usable
        days = np.ones(cadence.sent.shape[1], bool) if days is None else days
        safety, seasonal = (float(each[place, days].mean()) for each in (self._floors.clip(0), self._ahead.clip(0)))
        stocks, given = (safety, seasonal, self._cycle.get(place, 0.0)), self._given.get(node)
        if given and given.point is not None:
            up_to = None if given.order_quantity else given.point if given.order_up_to is None else given.order_up_to
            return Policy(int(given.review_days), given.point, up_to, given.order_quantity, *stocks)
        point = (self._floors + self._ahead + cadence.on_order)[place] + cadence.lift[place]
        gap, quantity, reviews = 0 * point, 0.0, []
        for arc in self._into[place]:
            reviews.append(rule.review_days if (rule := cadence.rules.get(arc)) else 1)
            if rule:
                until_review = self._coming(arc, rule.review_days - 1) * usable[arc]
                gap += self._coming(arc, rule.review_days - 1 + rule.cover_days) * usable[arc] - until_review
                least = rule.terms.raised(0.0)  # where every order is raised to this, it is a fixed quantity
                fixed = rule.quantity or least * (cadence.usual.largest[arc] <= least * (1 + _ROUNDING))
                point, quantity = point + until_review, quantity + fixed * (len(self._into[place]) == 1)
        ordering = days & cadence.sent[self._into[place]].any(axis=0)
        level = float(point[ordering].max() if ordering.any() else point[days].min())
        whole = node.item not in self._in_parts
        grain = 1.0 if whole else 10.0 ** floor(log10(self._flow[place] / _STEPS))
        below, top = (ceil(units / grain - _ROUNDING) for units in (level, level + float(gap[days].mean())))
        up_to = None if quantity else round(top * grain, 12)
        return Policy(min(reviews), round((below - 1) * grain, 12), up_to, quantity or None, *stocks)

    def by_season(self, node: Node) -> dict[str, Policy]:
        """It is empty where one rule holds all year."""
        calendar = self._case.calendar
        if self._cadence.sent.shape[1] == 1:
            return {}
        found = {season.name: self.of(node, calendar.days_of(season.name)) for season in calendar.seasons}
        own = {season: policy for season, policy in found.items() if policy}
        return own if len({policy[:4] for policy in own.values()}) > 1 else {}

    def text(self, node: Node) -> str:
        """Such as "Order Rice for Shop 1,000 at a time, every 10 days"."""
        cadence, place = self._cadence, self._channels.network.index[node]
        arc = max(self._into[place], key=lambda arc: (arc in cadence.rules, self._channels.normal[arc]))
        key, orders = self._channels.arcs[arc].key, cadence.usual.orders[arc] or 1.0
        size = number((self._channels.normal[arc] + cadence.usual.waste[arc]) / orders, 3)
        what = f"Make {node.item} at {node.site}" if key.kind == "make" else f"Order {node.item} for {node.site}"
        days = float(f"{1 / orders:.2g}")
        return f"{what} {size} at a time, every {'day' if days == 1 else count(days, 'day')}"

    def terms(self, node: Node) -> str:
        """Why a stock is not simply topped up each day, in a sentence."""
        arcs, case = self._into[self._channels.network.index[node]], self._case
        arc = self._channels.arcs[max(arcs, key=lambda arc: (arc in self._cadence.rules, self._channels.normal[arc]))]
        lots, order = arc.lots, "set-up" if arc.key.kind == "make" else "order"
        terms = {
            f"each {order} costs {money(lots.cost, case)}": lots.cost,
            f"each truck costs {money(lots.truck_cost, case)}, however full": lots.truck_cost,
            f"the minimum is {count(lots.least, 'unit')}": lots.least,
            f"it comes in multiples of {number(lots.multiple)}": lots.multiple,
            f"goods leave every {lots.every_days} days": lots.every_days > 1,
        }
        if not (given := [text for text, applies in terms.items() if applies]):
            return "It shares its orders with other items."
        return f"{capitalised(names(given))}, while a larger lot costs more to hold."

    def _has_lots(self, node: int) -> bool:
        """A zone that is sent each order as it comes, in whatever trucks that takes, has none of its own."""
        is_zone = self._channels.nodes[node].site in self._case.zones
        return not is_zone or abs(self._cycle[node]) > _ROUNDING * self._flow[node] or self._has_rule(node)

    def _has_rule(self, node: int) -> bool:
        rules = (self._cadence.rules.get(arc) for arc in self._into[node])
        return any(rule and rule != Rule(rule.terms) for rule in rules)

    def _coming(self, arc: int, days: float) -> Floats:
        """By day, what the plan sends in so many from the next."""
        sent = self._cadence.sent
        tomorrow = np.arange(sent.shape[1]) + 1
        return Cycle(sent[arc, None]).total(0, tomorrow, tomorrow + days)


def cycle_stock_value(case: Case, plan: Plan) -> float:
    """What the stock of a plan's lots and timetabled trips is worth, on average."""
    policies, values = Policies(case, plan), unit_values(case, unit_costs(case, plan.normal))
    return sum(policy.cycle * values.get(node, 0.0) for node in policies.with_lots if (policy := policies.of(node)))


def _counted_in_parts(case: Case) -> set[str]:
    """The items of which a bill, an order's terms or a rule name a fraction. All others are counted in whole units."""
    amounts = [(material, units) for (_, material), units in case.parts.items()]
    for (_, item), row in (*case.offers.items(), *case.production.items()):
        amounts += [(item, row.min_order), (item, row.order_multiple)]
    for rule in case.stock.values():
        own = rule.units, rule.reorder_point, rule.order_up_to, rule.order_quantity
        amounts += [(rule.product, units) for units in own if units]
    return {item for item, units in amounts if abs(units - round(units)) > _ROUNDING}
