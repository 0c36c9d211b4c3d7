"""A network with no coordinates, as columns from its suppliers to its customers."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter

from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scenarios.case import Case
from scenarios.case.network import network_of
from scenarios.plan.flows import Flows
from twin.common.sites import site_kind
from twin.common.text import in_order

Edges = Mapping[tuple[str, str], float]


def tiers(case: Case, states: Sequence[Flows], sites: Sequence[str]) -> dict[str, list[str]]:
    """Each column's heading and sites. A site stands to the right of its sources, and level with its neighbours."""
    shown = set(sites)
    edges = {pair: units for pair, units in _edges(case, states).items() if shown.issuperset(pair)}
    depth, columns = _depths(case, sites, edges), defaultdict(list)
    for site in in_order(sites):
        columns[depth[site]].append(site)
    ordered = _untangled([columns[tier] for tier in sorted(columns)], edges)
    titles = [_title(case, column) for column in ordered]
    repeats, seen = Counter(titles), Counter[str]()
    named = {}
    for title, column in zip(titles, ordered, strict=True):
        seen[title] += 1
        named[f"{title} {seen[title]}" if repeats[title] > 1 else title] = column
    return named


def _edges(case: Case, states: Sequence[Flows]) -> Edges:
    """A normal day's, and those of other states for the sites that it leaves out. With no plan, every way."""
    if not states:
        return {key[1:3]: 1.0 for key in network_of(case).arcs if key.origin != key.destination}
    edges: dict[tuple[str, str], float] = defaultdict(float)
    for flows in states:
        known = {site for pair in edges for site in pair}
        moves = [(order.supplier, order.plant, order.quantity) for order in flows.orders]
        moves += [(move.origin, move.destination, move.quantity) for move in flows.transfers()]
        for origin, destination, units in moves:
            if units > 0 and origin != destination and not (origin in known and destination in known):
                edges[origin, destination] += units
    return edges


def _depths(case: Case, sites: Sequence[str], edges: Edges) -> dict[str, int]:
    """The longest way from a supplier. Sites that feed each other share a tier, and zones have the last."""
    number = {site: place for place, site in enumerate(sites)}
    inner = [(number[a], number[b]) for a, b in edges if a not in case.zones and b not in case.zones]
    matrix = sparse.coo_array(([1] * len(inner), ([a for a, _ in inner], [b for _, b in inner])), (len(sites),) * 2)
    ring = connected_components(matrix, connection="strong")[1].tolist()
    before: dict[int, set[int]] = {each: set() for each in ring}
    for a, b in inner:
        before[ring[b]] |= {ring[a]} - {ring[b]}
    depth = dict.fromkeys(ring, 0)
    for site, each in zip(sites, ring, strict=True):
        unfed = site in case.hubs and not before[each] and bool(case.plants)
        depth[each] = max(depth[each], (site not in case.suppliers) + unfed)
    for each in TopologicalSorter(before).static_order():
        depth[each] = max([depth[each], *(depth[source] + 1 for source in before[each])])
    last = max(depth.values()) + 1
    return {site: last if site in case.zones else depth[each] for site, each in zip(sites, ring, strict=True)}


def _untangled(columns: list[list[str]], edges: Edges) -> list[list[str]]:
    """Sweeps to the right, back, and to the right again, moving each site to the mean height of its neighbours."""
    sources, takers = defaultdict(list), defaultdict(list)
    for (origin, destination), units in edges.items():
        sources[destination].append((origin, units))
        takers[origin].append((destination, units))
    height = {site: (row + 0.5) / len(column) for column in columns for row, site in enumerate(column)}

    def level(site: str, neighbours: list[tuple[str, float]]) -> float:
        total = sum(units for _, units in neighbours)
        return round(sum(height[other] * units for other, units in neighbours) / total, 6) if total else height[site]

    for sweep, beside in ((columns, sources), (columns[::-1], takers), (columns, sources)):
        for column in sweep:
            levels = {site: level(site, beside[site]) for site in column}
            column.sort(key=levels.__getitem__)
            height |= {site: (row + 0.5) / len(column) for row, site in enumerate(column)}
    return columns


def _title(case: Case, column: Sequence[str]) -> str:
    kinds = {site_kind(case, site) for site in column}
    return f"{kinds.pop().title()}s" if len(kinds) == 1 else "Plants, hubs"
