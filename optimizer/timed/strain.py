"""A rough loss for each of very many windows at once, from capacities and stock, and from what risks do alone.

It serves only to choose which windows are worth a closer look, so where it is wrong, intervals widen and no mean moves.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.solver.loops import loops
from scenarios.case import Case
from scenarios.case.recipes import Good, recipes_of
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from scenarios.plan.stock import daily_flow, held_stock
from scenarios.risks.crowd import Array, Crowd, Numbers

_CROWD = 10_000, 200_000  # the fewest and the most windows
_STEPS, _WINDOWS = 30, 2.0  # spans of time, which lengthen, and how far they reach
_FEARED = 1.3  # times a risk's mean duration: about what the response saves stock for
_SOFTENED = 0.9  # the power of a rough loss by which windows are picked, as a large one is the easier to foresee
_UNFORESEEN = 0.3  # of the picks go by the flow that is struck, for the losses that no rough loss foresees


class Exposure(NamedTuple):
    """A plan, with about how many sales it loses when each risk strikes alone, by the `Strike`'s name."""

    plan: Plan
    harms: Mapping[str, float]


class Shortage(NamedTuple):
    """By window, the most days of need that an item's sources fall behind, and the most that is `feared`.

    A day's need is worth so many `sales`.
    """

    days: Array
    feared: Array
    sales: float


class _Source(NamedTuple):
    """A day's usable units: `most`, but for the first `wait` days its `regular` capacity and what is `in_use`."""

    site: str
    most: float
    regular: float
    in_use: float
    wait: float


def crowd_for(case: Case, plan: Plan, seed: int, series: int, work: int) -> Crowd:
    """Its windows times the plan's sources are about so much `work`."""
    return Crowd(case, seed, series, int(np.clip(work // max(1, len(list(_sources(case, plan)))), *_CROWD)))


def sale_weights(case: Case) -> dict[tuple[str, str], float]:
    """What a unit of each row of demand counts for: half by its number, and half by its price. The mean is 1."""
    rows = case.demand
    dearest = max((row.lost_sale_cost or 0.0 for row in rows.values()), default=0.0) or 1.0
    prices = {key: dearest if row.lost_sale_cost is None else row.lost_sale_cost for key, row in rows.items()}
    units, money = (sum(row.quantity * by.get(key, 1.0) for key, row in rows.items()) for by in ({}, prices))
    return {key: (1 + price * units / money) / 2 if money else 1.0 for key, price in prices.items()}


def shortages(case: Case, plan: Plan, crowd: Crowd) -> dict[Good, Shortage]:
    by_good: dict[Good, list[_Source]] = defaultdict(list)
    for good, source in _sources(case, plan):
        by_good[good].append(source)
    recipes = recipes_of(case)
    weighted = defaultdict[str, float](float)
    for key, weight in sale_weights(case).items():
        weighted[key[1]] += weight * case.demand[key].quantity
    needs, found = recipes.need(recipes.demand), {}
    for good, sources in by_good.items():
        if not (need := needs[good] / case.settings.period_days):
            continue
        days, feared = (_peaks(case, crowd, sources, need, least) for least in (0.0, _FEARED))
        sales = sum(weighted[product] for product in sorted(recipes.ends_in[good]))
        found[good] = Shortage(days, feared, sales / case.settings.period_days)
    return found


def strain(case: Case, exposure: Exposure, crowd: Crowd, found: dict[Good, Shortage]) -> Array:
    """In sales: what the worst of a plan's shortages loses, or what the risks lose one by one.

    Not all stock lies where it is needed, so a quarter of a shortage counts where stock would just cover it. And cheap
    sales are given up from the first day for a shortage that is feared, even if it then ends sooner.
    """
    cover, worst = _cover_days(case, exposure.plan), crowd.total(exposure.harms)
    for good, (days, feared, sales) in found.items():
        cubed = np.maximum(days, feared) ** 3
        worst = np.maximum(worst, sales * days * (cubed / np.maximum(cubed + cover[good] ** 3, 1e-12)) ** 2)
    return worst


def struck_flows(case: Case, plan: Plan, crowd: Crowd) -> Iterator[Array]:
    """For each site with a risk, its days of closure in each window, weighted by how busy it is."""
    flows = throughput(case, plan.normal)
    largest = max(flows.values(), default=0.0) or 1.0
    for site in sorted({risk.site for risk in case.risks}):
        yield crowd.days_down(site) * (0.02 + flows.get(site, 0.3 * largest) / largest)


def sizes_of(strains: Sequence[Array], flows: Iterable[Array]) -> Array:
    """How likely each window is to be picked, for plans with these strains. All in which anything is struck may be."""
    struck = reduce(np.add, flows)
    parts = [((1 - _UNFORESEEN) / len(strains), each**_SOFTENED * (struck > 0)) for each in strains]
    parts.append((_UNFORESEEN, struck))
    return sum((share * each / each.sum() for share, each in parts if each.any()), np.full(len(struck), 1e-300))


def without_standby(case: Case, plan: Plan) -> Plan:
    """With the sites and the capacity that a normal day uses, and no others. It is not audited."""
    used = plan.normal.sites()
    made = {(out.plant, out.product): out.quantity for out in plan.normal.production}
    lines = ((extra, (extra.plant, extra.product)) for extra in plan.extra_capacity)
    extras = (replace(e, quantity=max(0.0, made.get(line, 0.0) - case.production[line].capacity)) for e, line in lines)
    sites = (plan.suppliers, plan.plants, plan.hubs)
    suppliers, plants, hubs = (tuple(name for name in names if name in used) for names in sites)
    reserved = tuple(extra for extra in extras if extra.quantity)
    return replace(plan, suppliers=suppliers, plants=plants, hubs=hubs, extra_capacity=reserved)


def _peaks(case: Case, crowd: Crowd, sources: Sequence[_Source], need: float, least: float) -> Array:
    edges = _WINDOWS * case.settings.window_days * np.linspace(0, 1, _STEPS + 1) ** 2
    days, calm = (edges[1:] + edges[:-1]) / 2, np.ones(_STEPS)
    short, peaks = np.zeros((crowd.size, _STEPS), dtype=np.float32), np.zeros(crowd.size)
    for source in sources:
        most, regular = (min(capacity / need, 1e3) for capacity in (source.most, source.regular))
        terms = most, regular, source.in_use / need, float(source.wait)
        _take_source(terms, days, *crowd.spells(source.site, least), calm, short, np.empty(_STEPS))
    _find_peaks(short, calm, np.diff(edges), peaks)
    return peaks


@loops
def _take_source(
    terms: tuple[float, float, float, float],
    days: Array,
    windows: Numbers,
    spells: Array,
    calm: Array,
    short: NDArray[np.float32],
    left: Array,
) -> None:
    """What a source gives is taken from the `calm` shortage, and what it fails to give is added to a window's.

    Its `terms` are as in a `_Source`, in shares of the need.
    """
    most, regular, in_use, wait = terms

    def gives(step: int, share: float) -> float:
        return min(2.0, share * most, share * regular + in_use if days[step] < wait else 2.0)

    for step in range(len(days)):
        calm[step], left[step] = calm[step] - gives(step, 1.0), 1.0
    for spell in range(len(windows)):
        for step in range(len(days)):
            if spells[spell, 0] <= days[step] < spells[spell, 1]:
                left[step] = min(left[step], max(0.0, 1 - spells[spell, 2]))
        if spell + 1 == len(windows) or windows[spell + 1] != windows[spell]:
            for step in range(len(days)):
                short[windows[spell], step] += gives(step, 1.0) - gives(step, left[step])
                left[step] = 1.0


@loops
def _find_peaks(short: NDArray[np.float32], calm: Array, lengths: Array, peaks: Array) -> None:
    for window in range(len(short)):
        behind = 0.0
        for step in range(len(calm)):
            behind = max(0.0, behind + (calm[step] + short[window, step]) * lengths[step])
            peaks[window] = max(peaks[window], behind)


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
