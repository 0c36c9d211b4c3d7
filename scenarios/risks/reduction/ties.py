"""Which sites stand in for each other, so that it matters whether they fail together."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.recipes import Good, recipes_of
from scenarios.risks.hazards import Hazard
from scenarios.risks.pairs import jobs_of
from scenarios.suppliers.pfcm import Array

SUPPLIER, PLANT, HUB, ZONE, TRANSPORT = range(5)
UNRELATED = 0.25  # how much a pair matters, where two that can replace each other count 1
SAME_SITE = 2.0
NEIGHBOURS = 48  # the pairs kept for each hazard
DEEPEST = 4  # tiers further from the finished product count as this one


class Role(NamedTuple):
    """A site's kind and tier, and its capacity against the largest of those. An unlimited one counts 1."""

    layer: tuple[int, int]
    share: float


def kind_of(case: Case, site: str) -> int:
    tables = (case.suppliers, case.plants, case.hubs, case.zones)
    return next((kind for kind, table in enumerate(tables) if site in table), TRANSPORT)


def roles(case: Case, sites: Sequence[str]) -> dict[str, Role]:
    """Units of one tier are never set against those of another: a mill's tonnes say nothing of a plant's engines."""
    size, tier, depths = defaultdict[str, float](float), defaultdict[str, int](int), _depths(case)
    for offer in case.offers.values():
        size[offer.supplier] += offer.capacity
        tier[offer.supplier] = max(1, tier[offer.supplier], depths[recipes_of(case).bought(offer.material)])
    for line in case.production.values():
        size[line.plant] = min(size[line.plant] + line.capacity, case.plants[line.plant].capacity)
        tier[line.plant] = max(tier[line.plant], depths[Good(line.product)])
    for demand in case.demand.values():
        size[demand.zone] += demand.quantity
    size |= {hub.name: hub.capacity for hub in case.hubs.values()}
    layers = {site: (kind_of(case, site), min(DEEPEST, tier[site])) for site in sites}
    limited, largest = {site for site in sites if 0 < size[site] < inf}, defaultdict[tuple[int, int], float](float)
    for site in limited:
        largest[layers[site]] = max(largest[layers[site]], size[site])
    return {
        site: Role(layer, size[site] / largest[layer] if site in limited else 1.0) for site, layer in layers.items()
    }


def ties(case: Case, draws: Sequence[Hazard]) -> tuple[NDArray[np.intp], Array]:
    """The pairs of hazards that matter most, and how much each does.

    Suppliers and plants matter to each other where they provide the same item, and plants more where they lie near.
    So do hubs and zones that lie near, and lanes and modes that bring the same goods to the same site.
    """
    struck = [sorted({blow.site for blows in hazard.outcomes for blow in blows}) for hazard in draws]
    sites = [site for group in struck for site in group]
    starts = np.cumsum([0, *map(len, struck)])
    _, names = np.unique(sites, return_inverse=True)
    sells, places = np.array([site in case.suppliers for site in sites]), np.array([_place(case, s) for s in sites])
    jobs, rows_with = jobs_of(case, set(sites)), defaultdict[Hashable, list[int]](list)
    for row, site in enumerate(sites):
        for job in jobs[site]:
            rows_with[job].append(row)

    def matter(row: int) -> Array:
        alike = np.zeros(len(sites), dtype=bool)
        for job in jobs[sites[row]]:
            alike[rows_with[job]] = True
        near = 1.0 if sells[row] else np.where(sells, 1.0, _nearness(places, row, alike & ~sells))
        return np.where(names == names[row], SAME_SITE, UNRELATED + (1 - UNRELATED) * alike * near)

    pairs: dict[tuple[int, int], float] = {}
    for one in range(len(draws)):
        by_site = np.max([matter(row) for row in range(starts[one], starts[one + 1])], axis=0)
        weight = np.maximum.reduceat(by_site, starts[:-1])
        others = np.roll(np.arange(len(draws)), -one)[1:]
        for other in others[np.argsort(-weight[others], kind="stable")[:NEIGHBOURS]].tolist():
            pair = (min(one, other), max(one, other))
            pairs[pair] = max(pairs.get(pair, 0.0), weight[other])
    return np.array(list(pairs), dtype=np.intp).reshape(-1, 2), np.array(list(pairs.values()))


def _depths(case: Case) -> dict[Good, int]:
    """The most steps of making between each good and a finished one."""
    recipes, depths = recipes_of(case), defaultdict[Good, int](int)
    for good in reversed(recipes.order):
        for part, _ in () if good.raw else recipes.inputs.get(good.item, ()):
            depths[part] = max(depths[part], depths[good] + 1)
    return depths


def _place(case: Case, name: str) -> tuple[float, float, float]:
    """A point on the unit sphere, or NaN."""
    site = case.sites.get(name)
    if site is None or site.lat is None or site.lon is None:
        return (np.nan, np.nan, np.nan)
    lat, lon = np.radians([site.lat, site.lon])
    return (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))


def _nearness(places: Array, row: int, alike: NDArray[np.bool_]) -> Array:
    """1 next door or with no coordinates, falling to 0.37 at the median distance to the site's like."""
    distance = np.linalg.norm(places - places[row], axis=1)
    known = distance[alike & (distance > 0)]
    return np.exp(-(np.nan_to_num(distance / np.median(known)) ** 2)) if len(known) > 2 else np.ones(len(places))
