"""A rough loss for each of very many windows at once, from capacities and stock alone.

It serves only to choose which windows are worth simulating, so where it is wrong, intervals widen and no mean moves.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.recipes import Good, recipes_of
from scenarios.plan import Plan
from scenarios.plan.stock import daily_flow, held_stock
from scenarios.risks.crowd import Crowd

_STEPS, _WINDOWS = 30, 2.0  # spans of time, which lengthen, and how far they reach
_NEAR_MISS, _ANY_SHORTAGE = 0.15, 0.01  # what a shortage counts for that stock only just covers, or easily does


class _Source(NamedTuple):
    """A day's usable units: `most`, but for the first `wait` days its `regular` capacity and what is `in_use`."""

    site: str
    most: float
    regular: float
    in_use: float
    wait: float


def count_sources(case: Case, plan: Plan) -> int:
    return sum(1 for _ in _sources(case, plan))


def strain(case: Case, plan: Plan, crowd: Crowd) -> NDArray[np.float64]:
    """In units of sales: how far the worst shortage of any item's sources outlasts its stock."""
    edges = _WINDOWS * case.settings.window_days * np.linspace(0, 1, _STEPS + 1) ** 2
    days, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(edges).astype(np.float32)
    by_good: dict[Good, list[_Source]] = defaultdict(list)
    for good, source in _sources(case, plan):
        by_good[good].append(source)
    recipes, cover = recipes_of(case), _cover_days(case, plan)
    needs, worst = recipes.need(recipes.demand), np.zeros(crowd.size)
    for good, sources in by_good.items():
        if not (need := needs[good] / case.settings.period_days):
            continue
        short = np.ones((crowd.size, _STEPS), dtype=np.float32)
        for source in sources:
            short -= (whole := _gives(source, np.zeros(_STEPS), days, need))
            windows, severity = crowd.severity(source.site, days)
            short[windows] += whole - _gives(source, severity, days, need)
        total = np.cumsum(short * lengths, axis=1)
        peak = (total - np.minimum(0, np.minimum.accumulate(total, axis=1))).max(axis=1)
        lost = np.maximum(0, peak - cover[good]) + _NEAR_MISS * np.maximum(0, peak - cover[good] / 2)
        worst = np.maximum(worst, recipes.worth[good] * need * (lost + _ANY_SHORTAGE * peak))
    return worst


def _gives(source: _Source, severity: NDArray, days: NDArray[np.float64], need: float) -> NDArray:
    """As a share of the need."""
    left = 1 - np.minimum(1.0, severity)
    most, regular = (left * min(capacity / need, 1e3) for capacity in (source.most, source.regular))
    return np.minimum(2.0, np.where(days < source.wait, np.minimum(most, regular + source.in_use / need), most))


def _sources(case: Case, plan: Plan) -> Iterator[tuple[Good, _Source]]:
    period, detection, flows = case.settings.period_days, case.settings.detection_days, defaultdict[tuple, float](float)
    for key, units in plan.normal.by_arc().items():
        flows[key.kind, key.origin, key.item] += units / period
    sites, extra = set(plan.facilities), {(e.plant, e.product): e.quantity / period for e in plan.extra_capacity}
    for (site, item), offer in case.offers.items():
        if site in sites:
            usable, wait = 1 - offer.defect_rate, detection + case.suppliers[site].recovery_days
            source = _Source(site, usable * offer.capacity / period, 0.0, usable * flows["buy", site, item], wait)
            yield recipes_of(case).bought(item), source
    for (site, item), line in case.production.items():
        if site in sites:
            regular, wait = line.capacity / period, detection + case.plants[site].recovery_days
            in_use = max(0.0, flows["make", site, item] - regular)
            yield Good(item), _Source(site, regular + extra.get((site, item), 0.0), regular, in_use, wait)


def _cover_days(case: Case, plan: Plan) -> dict[Good, float]:
    """Days of need that are in stock, as the item itself or in the least stocked product that it goes into."""
    recipes, held, used = recipes_of(case), defaultdict[Good, float](float), daily_flow(case, plan.normal)
    for node, units in held_stock(case, plan.normal, plan.chosen_stock).items():
        held[node.good] += units * (node in used)
    needs, further, cover = recipes.need(recipes.demand), defaultdict[Good, list[float]](list), {}
    for good in reversed(recipes.order):
        own = held[good] * case.settings.period_days / needs[good] if needs[good] else 0.0
        cover[good] = own + min(further[good], default=0.0)
        for part, _ in () if good.raw or not needs[good] else recipes.inputs.get(good.item, ()):
            further[part].append(cover[good])
    return cover
