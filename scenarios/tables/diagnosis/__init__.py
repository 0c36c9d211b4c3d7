"""Why a network whose tables are sound still cannot work. Each finding is a warning: planning goes ahead."""

from itertools import islice

from scenarios.case import Case
from scenarios.common.errors import Problem
from scenarios.tables.diagnosis import items, places, risks, slips, stock, supply, transport
from scenarios.tables.diagnosis.delivery import MOST_WAYS, ways_at_most

_LISTED = 10
_OF_SUPPLY = (supply.unmade, supply.unsold, supply.short_of_capacity, supply.full_plants)
_OF_THE_NETWORK = (
    transport.unreached,
    transport.too_far,
    transport.bottlenecks,
    transport.not_worth_serving,
    transport.too_heavy,
    transport.idle_sites,
)
_OF_THE_ROWS = (
    places.misplaced,
    places.null_island,
    supply.idle_suppliers,
    items.unused_recipes,
    items.unused_materials,
    items.misspelt,
    slips.off_the_map,
    slips.free_vehicles,
    slips.dear_carriers,
    slips.lumpy_demand,
    stock.held_free,
    risks.misspelt_causes,
)


def diagnose(case: Case) -> tuple[Problem, ...]:
    problems = []
    if large := (ways := ways_at_most(case)) > MOST_WAYS:
        cause = f"goods may go up to {ways:,} ways, too many to check on reading that each zone can be served"
        problems.append(Problem(f"{cause}; this network may be too large to plan"))
    for check in (*_OF_SUPPLY, *(() if large else _OF_THE_NETWORK), *_OF_THE_ROWS):
        found = check(case)
        problems += islice(found, _LISTED)
        if more := sum(1 for _ in found):
            problems.append(Problem(f"and {more:,} more like the last", problems[-1].table))
    return tuple(problems)
