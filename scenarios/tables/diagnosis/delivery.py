"""The least that it costs to have each item at each site of the network, which is infinite where it cannot be had."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import groupby
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scenarios.case import Case
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.lanes import lane_table
from scenarios.case.network import Arc, Node, network_of
from scenarios.case.records import Vehicle
from scenarios.case.roads import road_km
from scenarios.tables.diagnosis.supply import sources_of

MOST_WAYS = 500_000


def ways_at_most(case: Case) -> int:
    """A bound on the size of the network, without compiling it."""
    members, makers = lane_table(case).members, Counter(item for _, item in case.production)
    taken = Counter(zone for zone, _ in case.demand) + Counter(dict.fromkeys(case.hubs, len(case.items)))
    users: Counter[str] = Counter()
    for product, material in case.parts:
        users[material] += makers[product]
    parts, sold = Counter(product for product, _ in case.parts), Counter(supplier for supplier, _ in case.offers)
    for plant, item in case.production:
        taken[plant] += 1 + parts[item]
    ways = sum(users[material] for _, material in case.offers) + len(case.production)
    for lane in (lane for lane in case.lanes.values() if lane.has_rate):
        origins, destinations = members.get(lane.origin, ()), members.get(lane.destination, ())
        each = 1 if lane.product else sold.get(lane.origin, len(case.items))
        ways += len(origins) * sum(min(each, max(1, taken[site])) for site in destinations)
    return ways + (len(case.plants) + len(case.hubs)) * (taken.total() if case.vehicles else 0)


def delivery_of(case: Case) -> "Delivery":
    return case.derived(Delivery)


class Delivery:
    """Its answers err on the hopeful side, so that a warning drawn from them is never a false alarm."""

    def __init__(self, case: Case) -> None:
        self.case, self.network = case, network_of(case)
        self.fleet = [vehicle for vehicle in case.own_vehicles.values() if vehicle.count > 0]
        self.to_zones = [vehicle for vehicle in self.fleet if vehicle.serves_zones]
        sources = sources_of(case)
        self._shut = {name for name, site in case.facilities.items() if site.status == "closed"}
        self._shut |= {name for name, hub in case.hubs.items() if not hub.capacity}
        self._working = {(each.site, each.item) for some in sources.of.values() for each in some}
        self._place = {site: index for index, site in enumerate(case.stops)}
        self._per_kg: dict[str, NDArray[np.float64]] = {}

    def arcs_into(self, node: Node) -> list[Arc]:
        """Those that are not shut."""
        return [arc for arc in self.network.into[node] if self._runs(arc)]

    @cached_property
    def least(self) -> dict[Node, float]:
        """Prices, making, handling and the cheapest way, with every vehicle full. Parts are priced before products."""
        least = dict.fromkeys(self.network.nodes, inf)
        for _, nodes in groupby(self.network.nodes, key=lambda node: node.good):
            self._spread(list(nodes), least)
        return least

    @cached_property
    def region(self) -> dict[str, int]:
        """Sites with one number are joined by road. All those with coordinates are joined through the first of them."""
        case, index = self.case, {site: number for number, site in enumerate(self.case.sites)}
        mapped = [name for name, site in case.stops.items() if site.lat is not None]
        roads = (*lane_table(case).roads(), *((mapped[0], site) for site in mapped))
        ends = np.array([(index[a], index[b]) for a, b in roads], dtype=np.int32).reshape(-1, 2).T
        graph = sparse.coo_array((np.ones(len(roads)), tuple(ends)), shape=(len(index), len(index)))
        return dict(zip(index, connected_components(graph, directed=False)[1].tolist(), strict=True))

    def _runs(self, arc: Arc) -> bool:
        key = arc.key
        if key.origin in self._shut or key.destination in self._shut or (arc.lane and not arc.lane.capacity):
            return False
        return key.kind == "carry" or (key.origin, key.item) in self._working

    def _spread(self, nodes: Sequence[Node], least: dict[Node, float]) -> None:
        """Dijkstra's search for one good, from where it is bought or made."""
        onward: dict[Node, list[Arc]] = defaultdict(list)
        for node in nodes:
            for arc in self.arcs_into(node):
                if arc.key.kind == "carry":
                    onward[arc.inputs[0][0]].append(arc)
                else:
                    parts = sum(least[part] * quantity for part, quantity in arc.inputs)
                    least[node] = min(least[node], (arc.cost + parts) / arc.usable)
        driven = [node for node in nodes if node in self.network.unloads and node.site not in self._shut]
        places = [self._place[node.site] for node in driven]
        handling = np.array([self.case.stops[node.site].handling_cost for node in driven])
        by_road, kg = np.full(len(driven), inf), self.case.items[nodes[0].item].weight_kg
        waiting = [(least[node], node) for node in nodes if least[node] < inf]
        heapify(waiting)
        while waiting:
            cost, node = heappop(waiting)
            if cost > least[node]:
                continue
            offers = [(cost + arc.cost, arc.head) for arc in onward[node]]
            if self.fleet and node in self.network.loads:
                loaded = cost + self.case.stops[node.site].handling_cost
                costs = loaded + kg * self._driving(node.site)[places] + handling
                offers += [(float(costs[place]), driven[place]) for place in np.flatnonzero(costs < by_road)]
                by_road = np.minimum(by_road, costs)
            for offer, head in offers:
                if offer < least[head]:
                    least[head] = offer
                    heappush(waiting, (offer, head))

    def _driving(self, origin: str) -> NDArray[np.float64]:
        """What own vehicles ask for a kg to each stop. One that only a longer tour can reach is taken to be free."""
        if origin not in self._per_kg:
            anywhere, to_zones = (min(map(self._per_kg_km, some), default=inf) for some in (self.fleet, self.to_zones))
            self._per_kg[origin] = costs = np.full(len(self._place), inf)
            for site, place in self._place.items():
                rate = to_zones if site in self.case.zones else anywhere
                if rate < inf and self.region[site] == self.region[origin]:
                    km = road_km(self.case, origin, site)
                    costs[place] = rate * km if km < inf else 0.0
        return self._per_kg[origin]

    def _per_kg_km(self, vehicle: Vehicle) -> float:
        """Out full and back empty."""
        settings, litre = self.case.settings, self.case.settings.litre_cost
        empty = vehicle.cost_per_km + settings.driver_wage / vehicle.speed_kmh + litre * litres_per_km(vehicle)
        return 2 * empty / vehicle.payload_kg + litre * litres_per_kg_km(vehicle)
