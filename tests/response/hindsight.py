"""The least that a closure can lose: a plain day-by-day LP that knows the day of repair.

It reads the case's tables and the plan's normal flows, and shares no code with the scheduler or the simulation. It
takes lanes between named sites, and no own vehicles. With hindsight or not, a lever takes its `recovery_days`.
"""

from collections import defaultdict
from functools import cache
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class Step(NamedTuple):
    """Buying, making or shipping. `limits` name the capacities that it uses."""

    origin: str
    to: tuple
    takes: dict
    gives: float
    days: float
    usual: float
    limits: tuple


def least_loss(case, plan, site, days):
    """Units lost when `site` is closed from day 0 for so many days."""
    steps = list(_steps(case, plan))
    horizon = days + ceil(_longest_path(steps) + max(step.days for step in steps)) + 10
    horizon += int(max(row.wait_days for row in case.demand.values()))
    lp, supply, usual_use = _Program(), _opening_goods(case, plan, steps), defaultdict(float)
    for step in steps:
        for limit in step.limits:
            usual_use[limit] += step.usual
    for day in range(horizon):
        for step in steps:
            if day >= days or site not in (step.origin, step.to[0]):
                terms = [(("stock", node, day), amount) for node, amount in step.takes.items()]
                terms += [(("stock", step.to, day + k), -step.gives * share) for k, share in _spread(step.days)]
                lp.column(terms + [((limit, day), 1.0) for limit in step.limits])
        for node in {step.to for step in steps} | {node for step in steps for node in step.takes}:
            lp.column([(("stock", node, day), 1.0), (("stock", node, day + 1), -1.0)])
        for limit, usual in usual_use.items():
            lp.most[limit, day] = max(0.0, _capacity(case, plan, limit, usual, day))
    demand = _add_sales(lp, case, steps, horizon)
    lp.most.update(supply)
    return max(0.0, demand - lp.most_sold())


def _steps(case, plan):
    normal, period, sites = plan.normal, case.settings.period_days, {*plan.facilities, *case.zones}
    usual = {(o.supplier, o.plant, o.material, o.mode): o.quantity for o in normal.orders}
    usual |= {(s.origin, s.destination, s.product, s.mode): s.quantity for s in normal.shipments}
    made = {(output.plant, output.product): output.quantity for output in normal.production}
    lanes = [lane for lane in case.lanes.values() if {lane.origin, lane.destination} <= sites]
    for (plant, item), line in case.production.items():
        if plant in sites:
            takes = {(plant, part): amount for (product, part), amount in case.bom.items() if product == item}
            rate = made.get((plant, item), 0.0) / period
            yield Step(plant, (plant, item), takes, 1.0, line.lead_days, rate, (("line", plant, item),))
    for (supplier, item), offer in case.offers.items():
        for plant in plan.plants if supplier in sites else ():
            own = [lane for lane in lanes if (lane.origin, lane.destination) == (supplier, plant)]
            for mode, transit in [(lane.mode, lane.transit_days) for lane in own] or [("", 0.0)]:
                rate, limits = usual.get((supplier, plant, item, mode), 0.0) / period, (("offer", supplier, item),)
                yield Step(supplier, (plant, item), {}, 1 - offer.defect_rate, offer.lead_days + transit, rate, limits)
    for lane in (lane for lane in lanes if lane.origin not in case.suppliers):
        a, b = lane.origin, lane.destination
        limits = (("lane", lane.key), *[("hub", b)] * (b in case.hubs), *[("relay", b)] * ({a, b} <= set(case.hubs)))
        for item in [lane.product] if lane.product else case.items:
            rate = usual.get((a, b, item, lane.mode), 0.0) / period
            yield Step(a, (b, item), {(a, item): 1.0}, 1.0, lane.transit_days, rate, limits)


def _capacity(case, plan, limit, usual, day):
    kind, name, period = limit[0], limit[1], case.settings.period_days
    if kind == "lane":
        return case.lanes[name].capacity / period
    waiting = day < case.facilities[name].recovery_days
    if kind == "line":
        extra = sum(each.quantity for each in plan.extra_capacity if (each.plant, each.product) == limit[1:])
        regular = case.production[limit[1:]].capacity / period
        return max(regular, usual) if waiting else regular + extra / period
    if kind == "hub":
        return case.hubs[name].capacity / period
    return usual if waiting else case.offers[limit[1:]].capacity / period if kind == "offer" else inf


def _spread(days):
    """A lead time of 2.25 days is 2 days for three quarters of the goods, and 3 for the rest."""
    return [(floor(days), 1 - days % 1), *[(floor(days) + 1, days % 1)] * (days % 1 > 0)]


def _longest_path(steps):
    into = defaultdict(list)
    for step in steps:
        into[step.to] += [step] * (step.usual > 0)

    @cache
    def days_to(node):
        return max((step.days + max(map(days_to, step.takes), default=0) for step in into[node]), default=0)

    return max(map(days_to, list(into)))


def _opening_goods(case, plan, steps):
    """Safety stock and full pipelines, by node and day."""
    goods, flow, made = defaultdict(float), defaultdict(float), set()
    for step in steps:
        flow[step.to] += step.usual * step.gives
        made |= {step.to} if step.usual and step.origin == step.to[0] else set()
        for days, share in _spread(step.days):
            for day in range(days):
                goods["stock", step.to, day] += step.usual * step.gives * share
    used = {node for step in steps if step.origin == step.to[0] for node in step.takes}
    for node, rate in flow.items():
        site, rule = case.stops[node[0]], case.stock.get(node)
        days = rule.days or 0.0 if rule else site.material_stock_days if node in used - made else site.stock_days
        goods["stock", node, 0] += rule.units if rule and rule.units is not None else days * rate
    return goods


def _add_sales(lp, case, steps, horizon):
    """A day's demand may be met on any day that it waits. Returns the demand that the plan means to serve."""
    total = 0.0
    for node, row in case.demand.items():
        rate, transit = sum(step.usual for step in steps if step.to == node), 0.0
        if rate and not case.zones[row.zone].stock_days:
            transit = sum(step.usual * step.days for step in steps if step.to == node) / rate
        for day in range(-floor(min(transit, row.wait_days)), horizon - int(row.wait_days)):
            lp.most["demand", node, day] = rate
            total += rate
            for served in range(max(day, 0), day + int(row.wait_days) + 1):
                lp.column([(("stock", node, served), 1.0), (("demand", node, day), 1.0)], sold=1.0)
    return total


class _Program:
    """Every row is a sum that may be at most its entry in `most`, or 0."""

    def __init__(self):
        self.rows, self.most, self.entries, self.sold = {}, {}, [], []

    def column(self, terms, sold=0.0):
        self.entries += [(self.rows.setdefault(row, len(self.rows)), len(self.sold), amount) for row, amount in terms]
        self.sold.append(sold)

    def most_sold(self):
        rows, columns, amounts = zip(*self.entries, strict=True)
        most = np.array([self.most.get(row, 0.0) for row in self.rows])
        matrix = sparse.csr_array((amounts, (rows, columns)))[np.flatnonzero(most < inf)]
        result = linprog(-np.array(self.sold), A_ub=matrix, b_ub=most[most < inf])
        assert result.success, result.message
        return -result.fun
