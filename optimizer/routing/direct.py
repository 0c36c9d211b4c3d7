"""Direct tours: one pickup and one drop."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

from optimizer.model.problem import PlanningProblem
from optimizer.model.roads import Roads
from optimizer.routing.tours import Tour, drivable


def direct_tours(problem: PlanningProblem, plants: int, hubs: int) -> Iterator[Tour]:
    """To every site by every vehicle type, from that many of the nearest hubs and of the plants that send each item."""
    case, roads = problem.case, problem.roads
    senders: dict[str, list[str]] = defaultdict(list)
    for plant in problem.plants:
        for item in problem.network.loaded_at.get(plant, ()):
            senders[item].append(plant)
    for destination in problem.drops if case.own_vehicles else ():
        items = problem.network.unloaded_at.get(destination, ())
        kinds = dict.fromkeys((tuple(senders[item]) for item in items), plants) | {problem.hubs: hubs}
        for sites, count in kinds.items():
            others = (site for site in sites if site != destination)
            for origin in sorted(others, key=lambda site: roads.length((site, destination)))[:count]:
                yield from (Tour(vehicle, (origin,), (destination,)) for vehicle in case.own_vehicles)


def round_trips(problem: PlanningProblem, roads: Roads, origin: str, destination: str) -> list[Tour]:
    """The tours that can be driven for one lane: direct, or by way of a site where that is shorter, out or back."""
    ways = [((origin,), (destination,))]
    out, back = _shortcut(problem, roads, origin, destination), _shortcut(problem, roads, destination, origin)
    for first, second in ((out, None), (None, back), (out, back)) if out or back else ():
        pickups = (*(site for site in [second] if site in problem.plants), origin)
        pickups += tuple(site for site in [first] if site in problem.plants)
        drops = tuple(site for site in (first, destination, second) if site and site not in pickups)
        if first != second:
            ways.append((pickups, drops))  # type: ignore[arg-type]
    tours = (Tour(vehicle, *way) for way in dict.fromkeys(ways) for vehicle in problem.case.own_vehicles)
    return [tour for tour in tours if drivable(roads, tour)]


def _shortcut(problem: PlanningProblem, roads: Roads, origin: str, destination: str) -> str | None:
    direct = roads.leg(origin, destination)
    if roads.shortest_km(origin, destination) >= direct * (1 - 1e-9):
        return None
    others = (
        site for site in (*problem.case.zones, *problem.plants, *problem.hubs) if site not in (origin, destination)
    )
    km, site = min(
        ((roads.leg(origin, site) + roads.leg(site, destination), site) for site in others), default=(inf, "")
    )
    return site if km < direct else None
