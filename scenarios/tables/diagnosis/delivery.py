"""Where each product can get to, and the least that it costs to get it there."""

from collections import defaultdict
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case, Line, Vehicle
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.roads import road_km
from scenarios.tables.diagnosis.supply import open_offers, working_lines

Costs = NDArray[np.float64]


class Delivery:
    """Both answers err on the hopeful side, so that a warning drawn from them is never a false alarm."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.place = {site: index for index, site in enumerate(case.stops)}
        self.fleet = [vehicle for vehicle in case.vehicles.values() if vehicle.count > 0]
        self.carriers = [
            lane
            for lane in case.lanes.values()
            if lane.unit_cost is not None and lane.capacity > 0 and lane.origin in self.place
        ]
        self.lines: dict[str, list[Line]] = defaultdict(list)
        for line in working_lines(case):
            self.lines[line.product].append(line)

    def reached(self, plants: frozenset[str]) -> set[str]:
        """The sites that goods from some plants can get to."""
        case, reached, waiting, driven = self.case, set(plants), list(plants), set()
        to_zones = any(vehicle.serves_zones for vehicle in self.fleet)
        while waiting:
            site = waiting.pop()
            onward = list(self._carried_to.get(site, ()))
            if self.fleet and site not in driven:
                driven |= (region := self._region(site))
                onward += [stop for stop in region if stop in case.hubs or (to_zones and stop in case.zones)]
            new = set(onward) - reached
            reached |= new
            waiting += [stop for stop in new if stop in case.hubs and case.hubs[stop].capacity > 0]
        return reached

    def least_costs(self, product: str) -> Costs:
        """By `place`: materials, making, handling and the cheapest way, with every vehicle full."""
        costs = np.full(len(self.place), inf)
        for line in self.lines[product]:
            costs[self.place[line.plant]] = line.unit_cost + self._materials.get(product, 0.0)
        origins, destinations, per_unit, per_kg = self._legs
        rates = per_unit + per_kg * self.case.products[product].weight_kg
        for _ in range(len(self.case.hubs) + 1):
            before = costs.copy()
            np.minimum.at(costs, destinations, costs[origins] + rates)
            if np.array_equal(before, costs):
                break
        return costs

    @cached_property
    def _carried_to(self) -> dict[str, list[str]]:
        onward = defaultdict(list)
        for lane in self.carriers:
            onward[lane.origin].append(lane.destination)
        return onward

    @cached_property
    def _roads(self) -> dict[str, list[str]]:
        """Who is next to whom. All the sites with coordinates are joined through the first of them."""
        mapped = [name for name, site in self.case.stops.items() if site.lat is not None]
        listed = [ends for ends, lane in self.case.lanes.items() if lane.km is not None]
        roads = defaultdict(list)
        for a, b in (*listed, *((mapped[0], site) for site in mapped)):
            if a in self.place and b in self.place:
                roads[a].append(b)
                roads[b].append(a)
        return roads

    def _region(self, site: str) -> set[str]:
        region, waiting = {site}, [site]
        while waiting:
            new = set(self._roads.get(waiting.pop(), ())) - region
            region |= new
            waiting += new
        return region

    @cached_property
    def _materials(self) -> dict[str, float]:
        prices: dict[str, float] = {}
        for offer in open_offers(self.case):
            prices[offer.material] = min(prices.get(offer.material, inf), offer.price / (1 - offer.defect_rate))
        costs: dict[str, float] = defaultdict(float)
        for (product, material), need in self.case.bom.items():
            costs[product] += need * prices.get(material, 0.0)
        return costs

    @cached_property
    def _legs(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Costs, Costs]:
        """The origin, destination, cost per unit and cost per kg of every way to move goods."""
        case = self.case
        legs = [(lane.origin, lane.destination, lane.unit_cost or 0.0, 0.0) for lane in self.carriers]
        for ends, fleet in ((case.hubs, self.fleet), (case.zones, [v for v in self.fleet if v.serves_zones])):
            if fleet:
                rate = min(self._per_kg_km(vehicle) for vehicle in fleet)
                roads = ((a, b, road_km(case, a, b)) for a in (*case.plants, *case.hubs) for b in ends)
                legs += [(a, b, 0.0, rate * km) for a, b, km in roads if km < inf]
        handling = [case.stops[a].handling_cost + case.stops[b].handling_cost for a, b, _, _ in legs]
        return (
            np.array([self.place[leg[0]] for leg in legs], dtype=np.intp),
            np.array([self.place[leg[1]] for leg in legs], dtype=np.intp),
            np.array([leg[2] for leg in legs]) + handling,
            np.array([leg[3] for leg in legs]),
        )

    def _per_kg_km(self, vehicle: Vehicle) -> float:
        """Out full and back empty."""
        settings = self.case.settings
        litre = settings.fuel_price + settings.co2_price * settings.co2_kg_per_litre
        empty = vehicle.cost_per_km + settings.driver_wage / vehicle.speed_kmh + litre * litres_per_km(vehicle)
        return 2 * empty / vehicle.payload_kg + litre * litres_per_kg_km(vehicle)
