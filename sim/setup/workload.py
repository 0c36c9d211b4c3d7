"""What the undisrupted flows ask of docks, fleets and containers, which the planning model does not see."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil, inf

from sim.setup.network import Network
from sim.transport.containers import places
from sim.transport.tours import MINUTES_A_DAY
from sim.transport.vehicles import Cargo, RouteService

FULL = 1 + 1e-6


def overloads(network: Network) -> list[str]:
    """The docks and fleets that have more work than they can ever do."""
    docks, fleets = _busy(network)
    return [
        *(
            f"{site} needs {_rounded_up(busy)} docks in constant use and has {network.services.docks[site].size:g}"
            for site, busy in docks.items()
            if busy > network.services.docks[site].size * FULL
        ),
        *(
            f"{_rounded_up(busy)} vehicles of type {name} are needed, loading included, "
            f"and there are {network.services.fleets[name].size:g}"
            for name, busy in fleets.items()
            if busy > network.services.fleets[name].size * FULL
        ),
    ]


def overpacked(network: Network) -> list[str]:
    """The routes whose planned load does not fit in whole containers."""
    return [
        f"a {route.tour.vehicle.name} on {' → '.join(route.tour.sites)} would need {containers} containers "
        f"and takes {_places(route):g}"
        for route, _, load in _usual_trips(network)
        if (containers := sum(route.containers_by_stop(load)) // 2) > _places(route)
    ]


def _busy(network: Network) -> tuple[dict[str, float], dict[str, float]]:
    """How many docks of each site and vehicles of each type are in use, on average."""
    docks: dict[str, float] = defaultdict(float)
    fleets: dict[str, float] = defaultdict(float)
    dock_days = network.case.settings.dock_minutes / MINUTES_A_DAY
    for route, trips, load in _usual_trips(network):
        days = [containers * dock_days for containers in route.containers_by_stop(load)]
        for site, at_dock in zip(route.tour.sites, days, strict=True) if dock_days else ():
            docks[site] += trips * at_dock
        load_kg = route.weigh(load)
        driven = route.tour.days[-1] * max(1.0, load_kg / route.tour.capacity_kg)
        fleets[route.tour.vehicle.name] += trips * (driven + sum(days))
    rates = network.t.links["rate"].tolist()
    for lane in network.services.lanes.values():
        for site in lane.ends:
            docks[site] += lane.usual_dock_days(rates)
    return docks, fleets


def _usual_trips(network: Network) -> Iterator[tuple[RouteService, float, Cargo]]:
    """Each route with its trips a day and their load."""
    rates = network.t.links["rate"].tolist()
    for number, route in network.services.routes.items():
        if (gap := float(network.t.routes["gap"][number])) < inf:
            yield route, 1 / gap, route.usual_load(rates, gap)


def _places(route: RouteService) -> float:
    container_kg = route.case.settings.container_kg
    return places(route.tour.vehicle.payload_kg, container_kg) if container_kg else inf


def _rounded_up(number: float) -> str:
    return f"{ceil(100 * number - 1e-9) / 100:g}"
