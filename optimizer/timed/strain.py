"""A rough loss for each of very many windows at once, from capacities and stock, and from what risks do alone.

It serves only to choose which windows are worth a closer look, so where it is wrong, intervals widen and no mean moves.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.solver.loops import loops
from scenarios.case import Case
from scenarios.case.network import Node
from scenarios.case.recipes import Good, recipes_of
from scenarios.plan import Plan
from scenarios.plan.levers import throughput
from scenarios.plan.stock import daily_flow, held_stock
from scenarios.risks.crowd import Array, Crowd, Numbers

_CROWD = 10_000, 400_000  # the fewest and the most windows
_LONG_RUN = 1000, 40  # windows, and those of each one's past, by which a slow refill is judged
_STEPS, _WINDOWS = 20, 2  # spans of time in a window, and the windows for which its events are followed
_FEARED = 1.3  # times a risk's mean duration: about what the response saves stock for
_SOFTENED = 0.9  # the power of a rough loss by which windows are picked, as a large one is the easier to foresee
_UNFORESEEN = 0.3  # of the picks go by the flow that is struck, for the losses that no rough loss foresees


class Exposure(NamedTuple):
    """A plan, with about how many sales it loses when each risk strikes alone, by the `Strike`'s name."""

    plan: Plan
    harms: Mapping[str, float]


class Shortage(NamedTuple):
    """By window, the most days of need that an item's sources fall behind, and the most that is `feared`.

    Each has a row for the window's past alone, and one with its own events. A day's need is worth so many `sales`, and
    stock would `cover` so many days.
    """

    days: Array
    feared: Array
    sales: float
    cover: float

    @property
    def missing(self) -> float:
        """The share of the stock that the past leaves missing, in the median window."""
        return min(1.0, float(np.median(self.days[0])) / self.cover) if self.cover else 0.0


class _Source(NamedTuple):
    """A day's usable units: `most`, but for the first `wait` days its `regular` capacity and what is `in_use`."""

    site: str
    most: float
    regular: float
    in_use: float
    wait: float


def crowd_for(case: Case, plan: Plan, seed: int, series: int, work: int, past: int = 0) -> Crowd:
    """Its windows times the plan's sources are about so much `work`."""
    return Crowd(case, seed, series, int(np.clip(work // max(1, len(list(_sources(case, plan)))), *_CROWD)), past)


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
    needs, cover, found = recipes.need(recipes.demand), _cover_days(case, plan), {}
    for good, sources in by_good.items():
        if not (need := needs[good] / case.settings.period_days):
            continue
        days, feared = (_peaks(case, crowd, sources, need, cover[good], least) for least in (0.0, _FEARED))
        sales = sum(weighted[product] for product in sorted(recipes.ends_in[good]))
        found[good] = Shortage(days, feared, sales / case.settings.period_days, cover[good])
    return found


def run_down(case: Case, plan: Plan) -> dict[Node, float]:
    """About what share of each stock earlier outages have left missing, on a usual day of the long run."""
    stock, risks = held_stock(case, plan.normal, plan.chosen_stock), [r for r in case.risks if r.duration_days < inf]
    if not (stock and risks):
        return {}
    found = shortages(case, plan, Crowd(replace(case, risks=tuple(risks)), 0, 0, *_LONG_RUN))
    recipes, shares = recipes_of(case), defaultdict[Good, float](float)
    for good in recipes.order:  # what lacks a part is run down with it
        parts = (shares[part] for part, _ in (() if good.raw else recipes.inputs.get(good.item, ())))
        own = found[good].missing if good in found else 0.0
        shares[good] = max(own, *parts, 0.0)
    return {node: shares[node.good] for node in stock}


def strain(exposure: Exposure, crowd: Crowd, found: dict[Good, Shortage]) -> Array:
    """In sales: what a window adds to the worst of a plan's shortages, or what the risks lose one by one.

    Not all stock lies where it is needed, so a quarter of a shortage counts where stock would just cover it. And cheap
    sales are given up from the first day for a shortage that is feared, even if it then ends sooner.
    """
    worst = crowd.total(exposure.harms)
    for days, feared, sales, cover in found.values():
        cubed = np.maximum(days, feared) ** 3
        without, with_own = sales * days * (cubed / np.maximum(cubed + cover**3, 1e-12)) ** 2
        worst = np.maximum(worst, with_own - without)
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


def _peaks(case: Case, crowd: Crowd, sources: Sequence[_Source], need: float, cover: float, least: float) -> Array:
    """By window, the most days that these sources fall behind: by its past alone, and with its own events too."""
    terms = np.array([(min(s.most / need, 1e3), min(s.regular / need, 1e3), s.in_use / need, s.wait) for s in sources])
    found = [crowd.spells(source.site, least) for source in sources]
    peaks = np.zeros((2, crowd.size))
    if any(len(windows) for windows, _ in found):
        windows = np.concatenate([windows for windows, _ in found])
        spells = np.vstack([np.column_stack([each, np.full(len(each), n)]) for n, (_, each) in enumerate(found)])
        order = np.argsort(windows, kind="stable")
        firsts = np.searchsorted(windows[order], np.arange(crowd.size + 1))
        left = np.empty(((crowd.past + _WINDOWS) * _STEPS, len(sources)))
        _fall_behind(terms, spells[order], firsts, (float(case.settings.window_days), cover), left, peaks)
    return peaks


@loops
def _fall_behind(
    terms: Array, spells: Array, firsts: Numbers, days: tuple[float, float], left: Array, peaks: Array
) -> None:
    """`terms` are each source's as in a `_Source`, in shares of the need. `days` are those of a window and of the
    stock.

    A window's `spells` begin at its place in `firsts`, each with its start, end, severity and source. `left` is room
    for the share that each source has left in each step. Before day 0, what the stock cannot cover is lost and gone.
    """
    (window, cover), size, past = days, len(firsts) - 1, len(left) // _STEPS - _WINDOWS
    length = window / _STEPS

    def strike(number: int, first_day: float) -> None:
        for spell in range(firsts[number], firsts[number + 1]):
            start, end = (first_day + spells[spell, 0]) / length, (first_day + spells[spell, 1]) / length
            source, severity = int(spells[spell, 3]), min(1.0, spells[spell, 2])
            for step in range(int(start), min(len(left), int(end) + 1)):
                left[step, source] = min(left[step, source], 1 - severity * (min(end, step + 1.0) - max(start, step)))

    def run(first: int, last: int, behind: float, waited: float, most_behind: float) -> tuple[float, float, float]:
        """A source that must be called is ready once the item has been short for its wait."""
        peak = 0.0
        for step in range(first, last):
            given = at_once = 0.0
            for source in range(len(terms)):
                most = left[step, source] * terms[source, 0]
                usual = min(most, left[step, source] * terms[source, 1] + terms[source, 2])
                given += usual + (most - usual) * min(1.0, max(0.0, (waited - terms[source, 3]) / length + 1))
                at_once += usual if terms[source, 3] else most
            behind = min(most_behind, max(0.0, behind + (1 - min(given, 2.0)) * length))
            waited, peak = waited + length if behind > 1e-9 or at_once < 1 - 1e-6 else 0.0, max(peak, behind)
        return behind, waited, peak

    for own in range(size):
        for step in range(len(left)):
            for source in range(len(terms)):
                left[step, source] = 1.0
        for ago in range(1, past + 1):
            strike((own - ago) % size, (past - ago) * window)
        behind, waited, _ = run(0, past * _STEPS, 0.0, 0.0, cover)
        peaks[0, own] = peaks[1, own] = run(past * _STEPS, len(left), behind, waited, inf)[2]
        if firsts[own + 1] > firsts[own]:
            strike(own, past * window)
            peaks[1, own] = run(past * _STEPS, len(left), behind, waited, inf)[2]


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
