"""A case compiled into one network of items, which the optimiser and the simulation both read.

A node is an item at a plant, hub or zone. An arc fills one node: by buying, by making, or by a carrier, which may be
a shared service. Own vehicles are not arcs, as they may go from any node where they load to any where they unload.
Only what can reach a zone, from a source or from stock, is kept. Quantities are per period.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Literal, NamedTuple

from scenarios.case import Case, Lane
from scenarios.case.disruptions import lane_name, lane_names, remaining
from scenarios.case.lanes import lane_table
from scenarios.case.recipes import Good, recipes_of
from scenarios.case.roads import lanes_driven, road_km
from scenarios.case.shared import SharedLeg, shared_legs
from scenarios.common.errors import InputError, Problem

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


@dataclass(frozen=True, slots=True)
class Arc:
    """A unit on it takes its `inputs`, costs `cost`, and after `days` adds `usable` to its `head`.

    `price` is the supplier's, or the cost of making. `lane` is the row of `lanes` that holds, if anything travels,
    and `lanes` are the names whose closing stops it on its way. On a shared service, the key's mode is the `vehicle`
    type, which is among those names, and a unit burns `litres` that cost `fuel` and takes `hours` of the fleet.
    """

    key: ArcKey
    head: Node
    inputs: tuple[tuple[Node, float], ...] = ()
    usable: float = 1.0
    price: float = 0.0
    freight: float = 0.0
    handling: float = 0.0
    lead_days: float = 0.0
    lead_cv: float = 0.0
    transit_days: float = 0.0
    lane: Lane | None = None
    lanes: tuple[str, ...] = ()
    vehicle: str = ""
    litres: float = 0.0
    fuel: float = 0.0
    hours: float = 0.0

    @property
    def cost(self) -> float:
        return self.price + self.freight + self.fuel + self.handling

    @property
    def days(self) -> float:
        return self.lead_days + self.transit_days


@dataclass(frozen=True, slots=True)
class Capacity:
    """A limit on the units of some arcs together. It loses the worst severity among the names in `struck_by`.

    `key` is (supplier, item) for an offer, (plant, item) for a line, (origin, destination, the row's product, mode)
    for a lane, and the one name of a plant, a hub or a shared fleet. `weights` is what a unit on each arc takes of it.
    A line's `most` is without extra capacity. A hub's counts usable units, and what own vehicles unload there too.
    """

    kind: Literal["offer", "line", "plant", "hub", "lane", "fleet"]
    key: tuple[str, ...]
    most: float
    struck_by: tuple[str, ...]
    arcs: tuple[ArcKey, ...]
    weights: tuple[float, ...]

    def left(self, severity: Mapping[str, float]) -> float:
        return remaining(self.most, max(severity.get(name, 0.0) for name in self.struck_by))


@dataclass(frozen=True, eq=False)
class Network:
    """`nodes` come in the order of the bill of materials, parts first; each row of `demand` has one.

    `loads` and `unloads` are the nodes where own vehicles may do so. They load at a hub, and at a plant what it makes
    or buys to sell. They unload at a hub or zone, and at a plant what it uses.
    """

    case: Case
    nodes: tuple[Node, ...]
    arcs: Mapping[ArcKey, Arc]
    loads: frozenset[Node]
    unloads: frozenset[Node]

    @cached_property
    def index(self) -> Mapping[Node, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    @cached_property
    def into(self) -> Mapping[Node, list[Arc]]:
        arcs: dict[Node, list[Arc]] = {node: [] for node in self.nodes}
        for arc in self.arcs.values():
            arcs[arc.head].append(arc)
        return arcs

    @cached_property
    def out_of(self) -> Mapping[Node, list[tuple[Arc, float]]]:
        """The arcs that draw on each node, with what a unit on them takes."""
        arcs: dict[Node, list[tuple[Arc, float]]] = {node: [] for node in self.nodes}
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
    def capacities(self) -> tuple[Capacity, ...]:
        """Every offer, line and hub, since a closure stops those with no limit too, and the other finite limits."""
        case, found = self.case, defaultdict[tuple[Any, Any, float, Any], dict[ArcKey, float]](dict)
        hours = case.settings.driving_hours_per_day * case.settings.period_days
        found.update({("hub", (name,), hub.capacity, (name,)): {} for name, hub in case.hubs.items()})
        for key, arc in self.arcs.items():
            own, site = (key.origin, key.item), (key.origin,)
            if key.kind == "buy":
                found["offer", own, case.offers[own].capacity, site][key] = 1.0
            elif key.kind == "make":
                found["line", own, case.production[own].capacity, site][key] = 1.0
                if (most := case.plants[key.origin].capacity) < inf:
                    found["plant", site, most, site][key] = 1.0
            if hub := case.hubs.get(key.destination):
                found["hub", (hub.name,), hub.capacity, (hub.name,)][key] = arc.usable
            if (lane := arc.lane) and lane.capacity < inf:
                found["lane", (*key[1:3], lane.product, lane.mode), lane.capacity, arc.lanes][key] = 1.0
            if arc.vehicle and (count := case.vehicles[arc.vehicle].count) < inf:
                found["fleet", (arc.vehicle,), count * hours, (arc.vehicle,)][key] = arc.hours
        return tuple(Capacity(*limit, tuple(arcs), tuple(arcs.values())) for limit, arcs in found.items())


def network_of(case: Case) -> Network:
    """A case's network, compiled once. Raises `InputError` for a loop in its bill, or a rate that lacks a distance."""
    return case.derived(_compile)


def carrier_terms(case: Case, lane: Lane, origin: str, destination: str, item: str) -> tuple[float, float]:
    """What a unit pays for a row's carrier between two sites, and its days on the way."""
    kg, km = case.items[item].weight_kg, lane.km or 0.0
    if lane.needs_km and lane.km is None:
        listed = lane_table(case).mode_km(origin, destination, item, lane.mode)
        if (km := road_km(case, origin, destination) if listed is None else listed) == inf:
            cause = (
                f"the row from {lane.origin!r} to {lane.destination!r} has a rate by distance or a speed, but "
                f"{lane_name(origin, destination)} has no distance: give its km, or coordinates for both sites"
            )
            raise InputError([Problem(cause, "lanes")])
    per_km = (lane.unit_km_cost or 0.0) + kg * (lane.kg_km_cost or 0.0)
    days = lane.transit_days or (km / lane.speed_kmh / 24 if lane.speed_kmh else 0.0)
    return (lane.unit_cost or 0.0) + kg * (lane.kg_cost or 0.0) + km * per_km, days


def _by_site(nodes: Iterable[Node]) -> dict[str, list[str]]:
    items = defaultdict(list)
    for node in sorted(nodes):
        items[node.site].append(node.item)
    return dict(items)


class _Way(NamedTuple):
    """An arc before it is priced."""

    key: ArcKey
    head: Node
    inputs: tuple[tuple[Node, float], ...] = ()
    by: Lane | SharedLeg | None = None


def _compile(case: Case) -> Network:
    """Go back from the zones over every way, forward to what can be had, and back again over what is left."""
    finder, wanted = _Finder(case), [Node(*key) for key in case.demand]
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
    arcs = {way.key: _priced(case, way) for node in nodes for way in kept[node]}
    return Network(case, nodes, arcs, loads, unloads)


class _Finder:
    def __init__(self, case: Case) -> None:
        self._case, self._recipes, self._lanes = case, recipes_of(case), lane_table(case)
        self._sellers: dict[Good, list[str]] = defaultdict(list)
        for supplier, item in case.offers:
            self._sellers[self._recipes.bought(item)].append(supplier)
        self._used = {
            Node(plant, *part)
            for plant, item in case.production
            if self._recipes.ends_in[Good(item)]
            for part, _ in self._recipes.inputs.get(item, ())
        }

    def loads(self, node: Node) -> bool:
        return bool(self._case.own_vehicles) and self._may_load(node)

    def unloads(self, node: Node) -> bool:
        return bool(self._case.own_vehicles) and self._may_unload(node)

    def ways_to(self, wanted: list[Node], among: Mapping[Node, list[_Way]] | None = None) -> dict[Node, list[_Way]]:
        """The ways into these nodes, into the nodes that those draw on, and so on."""
        case, ways, hauled, count = self._case, dict[Node, list[_Way]](), set[str](), 0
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

    def obtainable(self, ways: Mapping[Node, list[_Way]]) -> set[Node]:
        missing = {way.key: len(way.inputs) for some in ways.values() for way in some}
        takers, unloading = defaultdict[Node, list[_Way]](list), defaultdict[str, list[Node]](list)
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

    def _shared_ways_into(self, node: Node) -> Iterator[_Way]:
        case, (site, item, _) = self._case, node
        for origin in (*case.plants, *case.hubs) if site in case.hubs else case.hubs:
            for leg in shared_legs(case, origin, site) if self._may_load(source := Node(origin, item)) else ():
                if all(lane.mode != leg.vehicle for lane in self._lanes.carriers(origin, site, item)):
                    yield _Way(ArcKey("carry", origin, site, item, leg.vehicle), node, ((source, 1.0),), leg)

    def _ways_into(self, node: Node) -> Iterator[_Way]:
        case, lanes, (site, item, raw) = self._case, self._lanes, node
        for supplier in self._sellers.get(node.good, ()):
            for lane in lanes.carriers(supplier, site, item):
                yield _Way(ArcKey("buy", supplier, site, item, lane.mode), node, (), lane)
        if not raw and (site, item) in case.production:
            parts = tuple((Node(site, *part), quantity) for part, quantity in self._recipes.inputs.get(item, ()))
            yield _Way(ArcKey("make", site, site, item), node, parts)
        for origin in () if raw else lanes.origins(site, item):
            for lane in () if origin in case.suppliers else lanes.carriers(origin, site, item):
                yield _Way(ArcKey("carry", origin, site, item, lane.mode), node, ((Node(origin, item), 1.0),), lane)
        if len(case.own_vehicles) < len(case.vehicles) and self._may_unload(node):
            yield from self._shared_ways_into(node)


def _priced(case: Case, way: _Way) -> Arc:
    key, head, inputs, lane = way
    if lane is None:
        line = case.production[key.origin, key.item]
        return Arc(key, head, inputs, price=line.unit_cost, lead_days=line.lead_days, lead_cv=line.lead_cv)
    unloading = case.stops[key.destination].handling_cost
    handling = unloading + (case.stops[key.origin].handling_cost if key.kind == "carry" else 0.0)
    if isinstance(lane, SharedLeg):
        kg = case.items[key.item].weight_kg
        return Arc(
            key,
            head,
            inputs,
            freight=kg * lane.cost,
            handling=handling,
            transit_days=lane.days,
            lanes=(*lanes_driven(case, key.origin, key.destination), lane.vehicle),
            vehicle=lane.vehicle,
            litres=kg * lane.litres,
            fuel=kg * lane.litres * case.settings.litre_cost,
            hours=kg * lane.hours,
        )
    freight, days = carrier_terms(case, lane, key.origin, key.destination, key.item)
    names = lane_names(key.origin, key.destination, key.mode)
    if key.kind == "carry":
        return Arc(key, head, inputs, freight=freight, handling=handling, transit_days=days, lane=lane, lanes=names)
    offer = case.offers[key.origin, key.item]
    return Arc(
        key,
        head,
        usable=1 - offer.defect_rate,
        price=offer.price,
        freight=freight,
        handling=0.0 if key.destination in case.plants else unloading,
        lead_days=offer.lead_days,
        lead_cv=offer.lead_cv,
        transit_days=days,
        lane=lane,
        lanes=names,
    )
