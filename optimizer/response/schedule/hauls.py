"""What own vehicles may carry in a disruption: the loads of the plan's tours, and of direct tours from nearby sites."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, combinations
from math import inf
from typing import NamedTuple

from optimizer.model.roads import Tariff
from scenarios.case import Case
from scenarios.case.network import Node, network_of
from scenarios.case.roads import lanes_driven, legs, road_km
from scenarios.plan import Plan
from scenarios.plan.schedule import Haul, Routine, haul_days

NEAREST = 6  # the plants, and the hubs, from which a direct tour may reach a site
PART_LOADS = 1.25  # a tour with no timetable runs this much emptier than a day's need would fill it

TourKey = tuple[str, tuple[str, ...]]


class Terms(NamedTuple):
    """For one unit: its cost, its days on the way and its hours of the fleet. `gates` stop it when they close.

    `trip_share` is the part of its cost that pays for the trip itself, however full that is.
    """

    cost: float
    days: int
    hours: float
    gates: tuple[str, ...]
    trip_share: float


def hauls_of(case: Case, plan: Plan, routine: Routine, passing: Mapping[Node, float]) -> dict[Haul, Terms]:
    """`passing` is what each node gets on a normal day, which is all that a new tour can count on to fill it."""
    if not case.own_vehicles:
        return {}
    usual = dict.fromkeys((way.vehicle, way.sites) for way in routine.rates if isinstance(way, Haul))
    planned = dict.fromkeys((route.vehicle, route.sites) for each in plan.scenarios for route in each.flows.routes)
    daily_kg: dict[str, float] = defaultdict(float)
    for node, units in passing.items():
        daily_kg[node.site] += units * case.items[node.item].weight_kg
    hauls: dict[Haul, Terms] = {}
    for tour in {**usual, **planned, **dict.fromkeys(_direct_tours(case, plan))}:
        payload = case.vehicles[tour[0]].payload_kg
        wanted = sum(daily_kg[site] if site in case.zones else inf for site in tour[1][1:])
        load = payload if tour in usual else (min(payload, wanted) or payload) / PART_LOADS
        hauls.update(_loads(case, tour, load))
    return hauls


def _direct_tours(case: Case, plan: Plan) -> Iterator[TourKey]:
    network, settings = network_of(case), case.settings
    for destination in (*plan.plants, *plan.hubs, *case.zones):
        if not (items := set(network.unloaded_at.get(destination, ()))):
            continue
        for sites in (plan.plants, plan.hubs):
            senders = (s for s in sites if s != destination and not items.isdisjoint(network.loaded_at.get(s, ())))
            round_trips = sorted((road_km(case, s, destination) + road_km(case, destination, s), s) for s in senders)
            for km, origin in round_trips[:NEAREST]:
                for name, vehicle in case.own_vehicles.items():
                    in_reach = km < inf and km <= Tariff.of(case, vehicle).max_km and settings.max_stops >= 1
                    if in_reach and vehicle.count and (vehicle.serves_zones or destination not in case.zones):
                        yield name, (origin, destination)


def _loads(case: Case, tour: TourKey, load_kg: float) -> Iterator[tuple[Haul, Terms]]:
    """A tour loads first and unloads afterwards, so a hub in its middle may be either."""
    network, (name, sites) = network_of(case), tour
    vehicle = case.vehicles[name]
    tariff, km = Tariff.of(case, vehicle), [0.0, *accumulate(road_km(case, *leg) for leg in legs(sites))]
    for first, last in combinations(range(len(sites)), 2):
        origin, destination = sites[first], sites[last]
        driving = km[last] / vehicle.speed_kmh / case.settings.driving_hours_per_day
        days = haul_days(driving, destination in case.zones)
        gates = (name, *(lane for leg in legs(sites) for lane in lanes_driven(case, *leg)))
        per_kg = tariff.trip(km[-1]) / load_kg + tariff.per_kg_km * (km[last] - km[first])
        handling = case.stops[origin].handling_cost + case.stops[destination].handling_cost
        for item in network.loaded_at.get(origin, ()):
            if Node(destination, item) in network.unloads:
                kg = case.items[item].weight_kg
                hours, trip_share = kg / load_kg * km[-1] / vehicle.speed_kmh, kg / load_kg * tariff.trip(km[-1])
                terms = Terms(handling + kg * per_kg, days, hours, gates, trip_share)
                yield Haul(name, sites, origin, destination, item), terms
