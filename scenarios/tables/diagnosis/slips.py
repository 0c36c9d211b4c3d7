"""Values that are allowed, but are more often a slip than meant. One warning covers all the rows of its kind."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median_low

from scenarios.case import Case
from scenarios.case.disruptions import lane_name
from scenarios.case.lanes import lane_table
from scenarios.case.records import Vehicle
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.diagnosis.listing import likewise

_TIMES_THE_MEDIAN = 200
_LUMPY = 10


def off_the_map(case: Case) -> Iterator[Problem]:
    fleet = [vehicle for vehicle in case.vehicles.values() if vehicle.count > 0]
    tables = ("plants", "hubs", "zones") if any(vehicle.serves_zones for vehicle in fleet) else ("plants", "hubs")
    table_of = {name: table for table in tables for name in getattr(case, table)}
    ends = {end for lane in case.lanes.values() if lane.km is not None for end in lane.key[:2]}
    on_roads = {site for end in ends for site in lane_table(case).members.get(end, ())}
    lost = [name for name in table_of if case.stops[name].lat is None and name not in on_roads]
    if fleet and 0 < len(lost) <= len(table_of) / 2:
        cause = "has no coordinates and no lane with km, unlike other sites, so own vehicles never go there"
        yield Problem(cause + likewise(lost[1:]), table_of[lost[0]], column="lat", value=lost[0])


def free_vehicles(case: Case) -> Iterator[Problem]:
    settings = case.settings

    def costs_something(vehicle: Vehicle) -> bool:
        fuel = vehicle.curb_kg and (settings.fuel_price or settings.co2_price)
        return bool(vehicle.cost_per_km or vehicle.cost_per_trip or settings.driver_wage or fuel)

    if free := [name for name, vehicle in case.vehicles.items() if vehicle.count > 0 and not costs_something(vehicle)]:
        cause = "has no cost per km or trip, and no wage or fuel cost, so the plan takes its transport to be free"
        yield Problem(cause + likewise(free[1:]), "vehicles", column="cost_per_km", value=free[0])


def dear_carriers(case: Case) -> Iterator[Problem]:
    """Freight on materials is in other units than that on products, so each has its own median, by item and mode."""
    alike: dict[tuple[bool, str, str], dict[str, float]] = defaultdict(dict)
    for lane in case.lanes.values():
        if lane.unit_cost:
            name = lane_name(lane.origin, lane.destination, lane.mode)
            alike[lane.origin in case.suppliers, lane.product, lane.mode][name] = lane.unit_cost
    for rates in alike.values():
        if len(rates) < 3:
            continue
        usual = median_low(rates.values())
        if dear := [name for name, rate in rates.items() if rate >= _TIMES_THE_MEDIAN * usual]:
            first, *others = sorted(dear, key=rates.__getitem__, reverse=True)
            cause = (
                f"the rate of {first!r} is {figure(rates[first] / usual, 2)} times the median of {figure(usual, 4)}; "
                f"it should be for one unit, not for a load{likewise(others)}"
            )
            yield Problem(cause, "lanes", column="unit_cost", value=figure(rates[first]))


def lumpy_demand(case: Case) -> Iterator[Problem]:
    if rows := sorted((row for row in case.demand.values() if row.cv > _LUMPY), key=lambda row: -row.cv):
        first, *others = rows
        cause = (
            f"is above {_LUMPY}, so {first.product!r} is wanted in {first.zone!r} on very few days; "
            f"if it is a percentage, write {figure(first.cv)}%"
        )
        cause += likewise([f"{row.product} in {row.zone}" for row in others])
        yield Problem(cause, "demand", column="cv", value=figure(first.cv))
