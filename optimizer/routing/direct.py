"""Direct tours: one pickup and one drop."""

from collections.abc import Iterator, Sequence

from optimizer.problem import PlanningProblem
from optimizer.routing.roads import Roads
from optimizer.routing.tours import Tour


def nearest_origins(problem: PlanningProblem, roads: Roads, destination: str, count: int) -> list[str]:
    """The nearest hubs, and for each product the nearest plants that make it."""
    case = problem.case
    makers = [[plant for plant in problem.plants if (plant, product) in case.production] for product in case.products]
    near: list[str] = []
    for sites in dict.fromkeys(map(tuple, (*makers, problem.hubs))):
        others = (site for site in sites if site != destination)
        near += sorted(others, key=lambda site: roads.length((site, destination)))[:count]
    return list(dict.fromkeys(near))


def direct_tours(problem: PlanningProblem, roads: Roads, hubs: Sequence[str], count: int) -> Iterator[Tour]:
    """To these hubs and every zone, from the `count` nearest origins of each kind, by every vehicle type."""
    for destination in (*hubs, *problem.case.zones) if problem.case.vehicles else ():
        for origin in nearest_origins(problem, roads, destination, count):
            yield from (Tour(vehicle, (origin,), (destination,)) for vehicle in problem.case.vehicles)
