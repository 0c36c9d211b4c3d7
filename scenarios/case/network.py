"""A case compiled into one network of items, which the optimiser and the simulation both read.

A node is an item at a plant, hub or zone. An arc fills one node: by buying, by making, or by a carrier, which may be
a shared service. Own vehicles may go from any node where they load to any where they unload, so their arcs are made
for each tour as it is needed (`haul_arc`). Only what can reach a zone, from a source or from stock, is kept.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

from scenarios.case import Case
from scenarios.case.arcs import Arc, Haul, Way, entrances, haul_arc, priced
from scenarios.case.finding import ArcKey, Finder, Node
from scenarios.case.limits import Limit, limits_on
from scenarios.case.recipes import recipes_of

__all__ = ["Arc", "ArcKey", "Network", "Node", "arc_of", "limited_sites", "network_of"]


@dataclass(frozen=True, eq=False)
class Network:
    """`nodes` come in the order of the bill of materials, parts first; each row of `demand` has one.

    `loads` and `unloads` are the nodes where own vehicles may do so. They load at a hub, and at a plant what it makes
    or buys to sell. They unload at a hub or zone, and at a plant what it uses.
    """

    case: Case
    nodes: tuple[Node, ...]
    arcs: Mapping[ArcKey, Arc[ArcKey]]
    loads: frozenset[Node]
    unloads: frozenset[Node]

    @cached_property
    def index(self) -> Mapping[Node, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    @cached_property
    def into(self) -> Mapping[Node, list[Arc[ArcKey]]]:
        arcs: dict[Node, list[Arc[ArcKey]]] = {node: [] for node in self.nodes}
        for arc in self.arcs.values():
            arcs[arc.head].append(arc)
        return arcs

    @cached_property
    def out_of(self) -> Mapping[Node, list[tuple[Arc[ArcKey], float]]]:
        """The arcs that draw on each node, with what a unit on them takes."""
        arcs: dict[Node, list[tuple[Arc[ArcKey], float]]] = {node: [] for node in self.nodes}
        for arc in self.arcs.values():
            for node, quantity in arc.inputs:
                arcs[node].append((arc, quantity))
        return arcs

    @cached_property
    def loaded_at(self) -> Mapping[str, list[str]]:
        """The items that own vehicles may load, by site."""
        return _by_site(node for node in self.nodes if node in self.loads)

    @cached_property
    def unloaded_at(self) -> Mapping[str, list[str]]:
        return _by_site(node for node in self.nodes if node in self.unloads)

    @cached_property
    def passing_plants(self) -> tuple[str, ...]:
        """The plants that can send on something that was brought to them."""
        return tuple(
            dict.fromkeys(
                node.site
                for node in self.nodes
                if node.site in self.case.plants
                and (node in self.unloads or any(arc.key.kind != "make" for arc in self.into[node]))
                and (node in self.loads or any(arc.key.kind == "carry" for arc, _ in self.out_of[node]))
            )
        )

    @cached_property
    def limits(self) -> Mapping[Limit, Mapping[ArcKey, float]]:
        """The arcs that use each limit, each with how much of it one unit takes."""
        members = defaultdict[Limit, dict[ArcKey, float]](dict)
        for key, arc in self.arcs.items():
            for limit, weight in limits_on(self.case, arc):
                members[limit][key] = weight
        return dict(members)


def network_of(case: Case) -> Network:
    """A case's network, compiled once. Raises `InputError` for a loop in its bill, or a rate that lacks a distance."""
    return case.derived(_compile)


def arc_of(case: Case, way: Way) -> Arc:
    """The arc of any key. A haul's has no share in its trips, for those who count them whole."""
    return haul_arc(case, way, inf) if isinstance(way, Haul) else network_of(case).arcs[way]


def limited_sites(case: Case) -> frozenset[str]:
    """The sites, lanes and fleets that can be partly down. The others are open or closed for a whole day."""
    return case.derived(_limited_sites)


def _limited_sites(case: Case) -> frozenset[str]:
    limited = (name for limit in network_of(case).limits if limit.most < inf for name in limit.struck_by)
    # Own vehicles alone may fill a hub, and then no arc of the network has its limit.
    hubs = (name for hub in case.hubs.values() if hub.capacity < inf for name in entrances(case, hub.name))
    fleets = (name for name, vehicle in case.vehicles.items() if vehicle.count < inf)
    return frozenset((*case.zones, *limited, *hubs, *fleets))


def _by_site(nodes: Iterable[Node]) -> dict[str, list[str]]:
    items = defaultdict(list)
    for node in sorted(nodes):
        items[node.site].append(node.item)
    return dict(items)


def _compile(case: Case) -> Network:
    """Go back from the zones over every way, forward to what can be had, and back again over what is left."""
    finder, wanted = Finder(case), [Node(*key) for key in case.demand]
    ways = finder.ways_to(wanted)
    had = finder.obtainable(ways)
    live = {node: [way for way in ways[node] if all(part in had for part, _ in way.inputs)] for node in had}
    kept = finder.ways_to(wanted, live)
    turn = {good: number for number, good in enumerate(recipes_of(case).order)}
    kind = {site: number for number, site in enumerate(case.stops)}
    nodes = tuple(sorted(kept, key=lambda node: (turn[node.good], kind[node.site])))
    loads = frozenset(node for node in nodes if finder.loads(node))
    loaded = {node.item for node in loads}
    unloads = frozenset(node for node in nodes if node.item in loaded and finder.unloads(node))
    arcs = {way.key: priced(case, way) for node in nodes for way in kept[node]}
    return Network(case, nodes, arcs, loads, unloads)
