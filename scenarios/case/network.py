"""A case compiled into one network of items, which the optimiser and the simulation both read.

A node is an item at a plant, hub or zone. An arc fills one node: by buying, by making, or by a carrier, which may be
a shared service. Own vehicles are not arcs, as they may go from any node where they load to any where they unload.
Only what can reach a zone, from a source or from stock, is kept. Quantities are per period.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Literal

from scenarios.case import Case, Lane
from scenarios.case.disruptions import lane_name, lane_names, remaining
from scenarios.case.finding import ArcKey, Candidate, Finder, Node
from scenarios.case.lanes import lane_table
from scenarios.case.recipes import recipes_of
from scenarios.case.roads import lanes_driven, road_km
from scenarios.case.shared import SharedLeg
from scenarios.common.errors import InputError, Problem

__all__ = ["Arc", "ArcKey", "Capacity", "Network", "Node", "carrier_terms", "network_of"]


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
    arcs = {way.key: _priced(case, way) for node in nodes for way in kept[node]}
    return Network(case, nodes, arcs, loads, unloads)


def _priced(case: Case, way: Candidate) -> Arc:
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
