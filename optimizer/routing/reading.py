"""From a solved program to flows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np

from optimizer.model.roads import Roads
from optimizer.routing.tours import Tour
from optimizer.solver.program import Program, Vector
from scenarios.case.network import ArcKey
from scenarios.plan.flows import Flows, LostSale, Route, Shipment, Stop

DUST = 1e-9
"""Less than this, in the solver's units, is nothing."""
OVERLOAD = 1e-6
"""The share of a payload that is a solver's rounding, and needs no further trip."""

Values = Mapping[str, Mapping[Any, float]]
"""The variables that are not zero, by family and index."""


def read_values(program: Program, x: Vector) -> Mapping[int | None, Values]:
    """By scenario; the first stage is under `None`."""
    values: dict[int | None, dict[str, dict[Any, float]]] = defaultdict(lambda: defaultdict(dict))
    used = np.flatnonzero(x > DUST * program.units)
    units = program.units[used]
    for number, value in zip(used.tolist(), ((x[used] / units).round(10) * units).tolist(), strict=True):
        family, scenario, item = program.columns[number]
        values[scenario][family][item] = value
    return values


def read_flows(roads: Roads, values: Values) -> Flows:
    """One scenario's flows, on the roads that are open in it."""
    loads: dict[Tour, list[Shipment]] = defaultdict(list)
    for (tour, origin, destination, product), quantity in values["carried"].items():
        loads[tour].append(Shipment(origin, destination, product, quantity))
    driven = (tour for tour in sorted(loads) if values["trips"].get(tour, 0.0) > 0.5)
    return Flows.on_arcs(
        {ArcKey(*key): quantity for key, quantity in values["flow"].items()},
        routes=tuple(_route(roads, tour, loads[tour]) for tour in driven),
        lost_sales=tuple(LostSale(zone, item, units) for (zone, item), units in sorted(values["lost"].items())),
    )


def read_hauls(values: Values) -> tuple[Shipment, ...]:
    """What the design model moves by own vehicles."""
    return tuple(Shipment(key[0], key[1], key[2], quantity) for key, quantity in values["hauled"].items())


def _route(roads: Roads, tour: Tour, loads: Sequence[Shipment]) -> Route:
    """With as few trips as the load needs, and no idle stop that can be skipped."""
    case = roads.case
    stops: dict[str, tuple[dict[str, float], dict[str, float]]] = {site: ({}, {}) for site in tour.sites}
    for load in loads:
        for goods in (stops[load.origin][0], stops[load.destination][1]):
            goods[load.product] = goods.get(load.product, 0.0) + load.quantity
    sites = tour.sites
    for idle in [site for site in sites if not any(stops[site])]:
        shorter = tuple(site for site in sites if site != idle)
        if roads.length(shorter) <= roads.length(sites):
            sites = shorter
    first = next(number for number, site in enumerate(sites) if stops[site][0])
    kg = sum(load.quantity * case.items[load.product].weight_kg for load in loads)
    trips = max(1, ceil(kg / case.vehicles[tour.vehicle].payload_kg - OVERLOAD))
    return Route(tour.vehicle, trips, tuple(Stop(site, *stops[site]) for site in sites[first:] + sites[:first]))
