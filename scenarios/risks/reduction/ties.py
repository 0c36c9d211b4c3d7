"""Which sites stand in for each other, so that it matters whether they fail together."""

from collections.abc import Sequence
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.risks.hazards import Hazard
from scenarios.suppliers.pfcm import Array

SUPPLIER, PLANT, HUB, ZONE, TRANSPORT = KINDS = range(5)
UNRELATED = 0.25  # how much a pair matters, where two that can replace each other count 1
SAME_SITE = 2.0
NEIGHBOURS = 48  # the pairs kept for each hazard


def kind_of(case: Case, site: str) -> int:
    tables = (case.suppliers, case.plants, case.hubs, case.zones)
    return next((kind for kind, table in enumerate(tables) if site in table), TRANSPORT)


def shares(case: Case, sites: Sequence[str]) -> dict[str, float]:
    """Each site's capacity, or a zone's demand, against the largest of its kind. An unlimited one counts 1."""
    size = dict.fromkeys(sites, 0.0)
    for site, amount in (
        *((offer.supplier, offer.capacity) for offer in case.offers.values()),
        *((line.plant, line.capacity) for line in case.production.values()),
        *((hub.name, hub.capacity) for hub in case.hubs.values()),
        *((demand.zone, demand.quantity) for demand in case.demand.values()),
    ):
        if site in size:
            size[site] += amount
    limited = {site: kind_of(case, site) for site in sites if size[site] > 0 and isfinite(size[site])}
    largest = [max((size[site] for site in limited if limited[site] == kind), default=1.0) for kind in KINDS]
    return {site: size[site] / largest[limited[site]] if site in limited else 1.0 for site in sites}


def ties(case: Case, draws: Sequence[Hazard]) -> tuple[NDArray[np.intp], Array]:
    """The pairs of hazards that matter most, and how much each does.

    Suppliers matter to each other where they sell the same material; plants where they make the same product and
    lie near; hubs and zones where they lie near; lanes where they end at the same site.
    """
    struck = [sorted({blow.site for blows in hazard.outcomes for blow in blows}) for hazard in draws]
    sites = [site for group in struck for site in group]
    starts = np.cumsum([0, *map(len, struck)])
    names, kinds = np.array(sites), np.array([kind_of(case, site) for site in sites])
    trades, places = _trades(case, sites), np.array([_place(case, site) for site in sites])

    def matter(row: int) -> Array:
        alike = (kinds == kinds[row]) & trades[:, trades[row]].any(axis=1)
        near = np.ones(len(sites)) if kinds[row] == SUPPLIER else _nearness(places, row, alike)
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


def _trades(case: Case, sites: Sequence[str]) -> NDArray[np.bool_]:
    """A row a site, a column a thing that sites deal in: a material, a product, or a lane's destination."""
    deals: dict[str, list[str]] = {}
    for site, thing in (*case.offers, *case.production):
        deals.setdefault(site, []).append(thing)
    things = [deals.get(site) or [site.partition("->")[2]] for site in sites]
    column = {thing: number for number, thing in enumerate(sorted({thing for row in things for thing in row}))}
    table = np.zeros((len(sites), len(column)), dtype=bool)
    for number, row in enumerate(things):
        table[number, [column[thing] for thing in row]] = True
    return table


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
