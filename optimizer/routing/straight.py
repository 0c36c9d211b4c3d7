"""The design's hauls as direct trips, with no solver: what there is to offer when no time is left for routing."""

from collections import defaultdict
from math import ceil

from optimizer.model.roads import Roads
from optimizer.routing.reading import Values, read_flows
from optimizer.routing.tours import Tour
from scenarios.plan.flows import Flows


def straight_flows(roads: Roads, values: Values) -> Flows:
    """Each lane gets the vehicle type that carries its load for least. The audit says if fleets and roads allow it."""
    case = roads.case
    lanes: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (origin, destination, product, _), units in values["hauled"].items():
        lanes[origin, destination][product] += units
    trips: dict[Tour, float] = {}
    carried: dict[tuple[Tour, str, str, str], float] = {}
    for (origin, destination), goods in lanes.items():
        kg, km = (
            sum(units * case.items[k].weight_kg for k, units in goods.items()),
            roads.length((origin, destination)),
        )
        _, _, vehicle = min(
            (km > tariff.max_km, ceil(kg / tariff.vehicle.payload_kg) * tariff.trip(km), name)
            for name, tariff in roads.tariffs.items()
            if tariff.vehicle.serves_zones or destination not in case.zones
        )
        tour = Tour(vehicle, (origin,), (destination,))
        trips[tour] = 1.0  # reading counts the trips that the load needs
        carried |= {(tour, origin, destination, product): units for product, units in goods.items()}
    return read_flows(roads, defaultdict(dict, {**values, "trips": trips, "carried": carried}))
