"""Finds the ways by which each item can come to each site."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from scenarios.case import Case
from scenarios.case.lanes import lane_table
from scenarios.case.recipes import Good, recipes_of
from scenarios.case.records import Lane
from scenarios.case.shared import SharedLeg, shared_legs
from scenarios.common.errors import InputError

MAX_ARCS = 3_000_000


class Node(NamedTuple):
    site: str
    item: str
    raw: bool = False  # see `Good`

    @property
    def good(self) -> Good:
        return Good(self.item, self.raw)


class ArcKey(NamedTuple):
    """What is made has its plant at both ends."""

    kind: Literal["buy", "make", "carry"]
    origin: str
    destination: str
    item: str
    mode: str = ""


class Candidate(NamedTuple):
    """An arc before it is priced."""

    key: ArcKey
    head: Node
    inputs: tuple[tuple[Node, float], ...] = ()
    by: Lane | SharedLeg | None = None


class Finder:
    def __init__(self, case: Case) -> None:
        self._case, self._recipes, self._lanes = case, recipes_of(case), lane_table(case)
        self._sellers: dict[Good, list[str]] = defaultdict(list)
        for supplier, item in case.offers:
            self._sellers[self._recipes.bought(item)].append(supplier)
        self._used = {
            Node(plant, *part)
            for plant, item in case.production
            if self._recipes.ends_in[Good(item)]
            for part, _ in self._recipes.inputs_at(plant, item)
        }

    def loads(self, node: Node) -> bool:
        return bool(self._case.own_vehicles) and self._may_load(node)

    def unloads(self, node: Node) -> bool:
        return bool(self._case.own_vehicles) and self._may_unload(node)

    def ways_to(
        self, wanted: list[Node], among: Mapping[Node, list[Candidate]] | None = None
    ) -> dict[Node, list[Candidate]]:
        """The ways into these nodes, into the nodes that those draw on, and so on."""
        case, ways, hauled, count = self._case, dict[Node, list[Candidate]](), set[str](), 0
        waiting = list(wanted)
        while waiting:
            if (node := waiting.pop()) in ways:
                continue
            ways[node] = list(self._ways_into(node)) if among is None else among.get(node, [])
            if (count := count + len(ways[node])) > MAX_ARCS:
                raise InputError(f"the network is too large: its items can go more than {MAX_ARCS:,} ways")
            waiting += [part for way in ways[node] for part, _ in way.inputs]
            if node.item not in hauled and self.unloads(node):
                hauled.add(node.item)
                origins = (Node(site, node.item) for site in (*case.plants, *case.hubs))
                waiting += [each for each in origins if self.loads(each) and (among is None or each in among)]
        return ways

    def obtainable(self, ways: Mapping[Node, list[Candidate]]) -> set[Node]:
        missing = {way.key: len(way.inputs) for some in ways.values() for way in some}
        takers, unloading = defaultdict[Node, list[Candidate]](list), defaultdict[str, list[Node]](list)
        for node, some in ways.items():
            unloading[node.item] += [node] * self.unloads(node)
            for way in some:
                for part, _ in way.inputs:
                    takers[part].append(way)
        waiting = [node for node, some in ways.items() if any(not way.inputs for way in some)]
        waiting += [Node(*key) for key, rule in self._case.stock.items() if rule.units and Node(*key) in ways]
        had = set()
        while waiting:
            if (node := waiting.pop()) in had:
                continue
            had.add(node)
            waiting += unloading.pop(node.item, []) if self.loads(node) else []
            for way in takers[node]:
                missing[way.key] -= 1
                waiting += [] if missing[way.key] else [way.head]
        return had

    def _may_load(self, node: Node) -> bool:
        resold = node.good in self._sellers and node.item in self._recipes.demand
        at_plant = node.site in self._case.plants and (resold or node[:2] in self._case.production)
        return not node.raw and (at_plant or node.site in self._case.hubs)

    def _may_unload(self, node: Node) -> bool:
        return not node.raw and (node.site not in self._case.plants or node in self._used)

    def _shared_ways_into(self, node: Node) -> Iterator[Candidate]:
        case, (site, item, _) = self._case, node
        for origin in (*case.plants, *case.hubs) if site in case.hubs else case.hubs:
            for leg in shared_legs(case, origin, site) if self._may_load(source := Node(origin, item)) else ():
                if all(lane.mode != leg.vehicle for lane in self._lanes.carriers(origin, site, item)):
                    yield Candidate(ArcKey("carry", origin, site, item, leg.vehicle), node, ((source, 1.0),), leg)

    def _ways_into(self, node: Node) -> Iterator[Candidate]:
        case, lanes, (site, item, raw) = self._case, self._lanes, node
        for supplier in self._sellers.get(node.good, ()):
            for lane in lanes.carriers(supplier, site, item):
                yield Candidate(ArcKey("buy", supplier, site, item, lane.mode), node, (), lane)
        if not raw and (site, item) in case.production:
            parts = tuple((Node(site, *part), quantity) for part, quantity in self._recipes.inputs_at(site, item))
            yield Candidate(ArcKey("make", site, site, item), node, parts)
        for origin in () if raw else lanes.origins(site, item):
            for lane in () if origin in case.suppliers else lanes.carriers(origin, site, item):
                yield Candidate(
                    ArcKey("carry", origin, site, item, lane.mode), node, ((Node(origin, item), 1.0),), lane
                )
        if len(case.own_vehicles) < len(case.vehicles) and self._may_unload(node):
            yield from self._shared_ways_into(node)
