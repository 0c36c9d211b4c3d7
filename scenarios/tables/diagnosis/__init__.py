"""Why a network whose tables are sound still cannot work. Each finding is a warning: planning goes ahead."""

from itertools import islice

from scenarios.case import Case
from scenarios.common.errors import Problem
from scenarios.tables.diagnosis import places, risks, slips, supply, transport
from scenarios.tables.size_limits import MAX_FLOWS, flows_per_scenario

_LISTED = 10


def diagnose(case: Case) -> tuple[Problem, ...]:
    made = {product for _, product in case.production}
    simple = all(len(key) == 2 and key[0] in case.sites and key[1] in case.sites for key in case.lanes)
    if not simple or not made or any(material in made for _, material in case.bom):
        return ()
    checks = [supply.unmade, supply.unsold, supply.short_of_capacity, supply.short_of_materials]
    problems = []
    if (flows := flows_per_scenario(case)) > MAX_FLOWS:
        problems.append(Problem(f"this network is too large to plan: {flows:,} flows, and the limit is {MAX_FLOWS:,}"))
    else:
        checks += [transport.unreached, transport.too_far, transport.bottlenecks, transport.not_worth_serving]
    checks += [transport.too_heavy, places.swapped, places.null_island, supply.idle, transport.idle_hubs]
    checks += [slips.unused_materials, slips.off_the_map, slips.free_vehicles, slips.dear_carriers]
    for check in (*checks, risks.misspelt_causes):
        found = check(case)
        problems += islice(found, _LISTED)
        if more := sum(1 for _ in found):
            problems.append(Problem(f"and {more:,} more like the last", problems[-1].table))
    return tuple(problems)
