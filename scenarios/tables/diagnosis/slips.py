"""Values that are allowed, but are more often a slip than meant. One warning covers all the rows of its kind."""

from collections.abc import Iterator, Sequence
from statistics import median_low

from scenarios.case import Case, Vehicle
from scenarios.case.disruptions import lane_name
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.spelling import closest

_TIMES_THE_MEDIAN = 200
_NAMED = 3


def unused_materials(case: Case) -> Iterator[Problem]:
    """The material that is most surely misspelt comes first."""
    used = {material for _, material in case.bom}
    if used and (unused := sorted({material for _, material in case.offers} - used)):
        known = sorted(used)[:1000]
        first = next((name for name in unused[:50] if closest(name, known, cutoff=0.8)), unused[0])
        sellers = _listed([supplier for supplier, material in case.offers if material == first])
        cause = f"no row of bom uses this material, so it is never bought from {sellers}"
        cause += _likewise([name for name in unused if name != first])
        yield Problem(cause, "offers", column="material", value=first, suggestion=closest(first, known))


def off_the_map(case: Case) -> Iterator[Problem]:
    fleet = [vehicle for vehicle in case.vehicles.values() if vehicle.count > 0]
    tables = ("plants", "hubs", "zones") if any(vehicle.serves_zones for vehicle in fleet) else ("plants", "hubs")
    table_of = {name: table for table in tables for name in getattr(case, table)}
    on_roads = {end for ends, lane in case.lanes.items() if lane.km is not None for end in ends}
    lost = [name for name in table_of if case.stops[name].lat is None and name not in on_roads]
    if fleet and 0 < len(lost) <= len(table_of) / 2:
        cause = "has no coordinates and no lane with km, unlike other sites, so own vehicles never go there"
        yield Problem(cause + _likewise(lost[1:]), table_of[lost[0]], column="lat", value=lost[0])


def free_vehicles(case: Case) -> Iterator[Problem]:
    settings = case.settings

    def costs_something(vehicle: Vehicle) -> bool:
        fuel = vehicle.curb_kg and (settings.fuel_price or settings.co2_price)
        return bool(vehicle.cost_per_km or vehicle.cost_per_trip or settings.driver_wage or fuel)

    if free := [name for name, vehicle in case.vehicles.items() if vehicle.count > 0 and not costs_something(vehicle)]:
        cause = "has no cost per km or trip, and no wage or fuel cost, so the plan takes its transport to be free"
        yield Problem(cause + _likewise(free[1:]), "vehicles", column="cost_per_km", value=free[0])


def dear_carriers(case: Case) -> Iterator[Problem]:
    """Freight on materials is in other units than that on products, so each has its own median."""
    for inbound in (False, True):
        lanes = (lane for lane in case.lanes.values() if (lane.origin in case.suppliers) == inbound)
        rates = {lane_name(lane.origin, lane.destination): lane.unit_cost for lane in lanes if lane.unit_cost}
        if len(rates) < 3:
            continue
        usual = median_low(rates.values())
        if dear := [name for name, rate in rates.items() if rate >= _TIMES_THE_MEDIAN * usual]:
            first, *others = sorted(dear, key=rates.__getitem__, reverse=True)
            cause = (
                f"the rate of {first!r} is {figure(rates[first] / usual, 2)} times the median of {figure(usual, 4)}; "
                f"it should be for one unit, not for a load{_likewise(others)}"
            )
            yield Problem(cause, "lanes", column="unit_cost", value=figure(rates[first]))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:_NAMED])) + (f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED))


def _likewise(names: Sequence[str]) -> str:
    return f". The same goes for {_listed(names)}" if names else ""
