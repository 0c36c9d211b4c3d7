"""The rules that only a normal day must keep: minimum volumes, single sources and today's shares."""

from collections import defaultdict
from collections.abc import Iterator

from optimizer.audit.rounding import exceeds, slack
from scenarios.case import Case
from scenarios.common.wording import figure
from scenarios.plan import Plan

Sources = dict[tuple[str, str], dict[str, float]]
"""By site and item, the units from each other site."""


def broken_on_a_normal_day(case: Case, plan: Plan) -> Iterator[str]:
    """Today's sites need not keep the rules that the case sets for a plan."""
    flows, today = plan.normal, case.baseline if plan.goal.today else ()
    sent: Sources = defaultdict(lambda: defaultdict(float))
    volumes: dict[str, float] = defaultdict(float)
    for order in flows.orders:
        sent[order.plant, order.material][order.supplier] += order.quantity
        volumes[order.supplier] += order.quantity
    for move in flows.transfers():
        sent[move.destination, move.product][move.origin] += move.quantity
        volumes[move.origin] += move.quantity * (move.origin in case.hubs)
    for output in flows.production:
        volumes[output.plant] += output.quantity
    exempt = {site for flow in today for site in (flow.origin, flow.destination)}
    for name in plan.facilities:
        if name not in exempt and exceeds(least := case.facilities[name].min_volume, volumes[name], slack(case, "")):
            yield f"{name!r} carries {figure(volumes[name])}, below its min_volume of {figure(least)}"
    origins: dict[str, set[str]] = defaultdict(set)
    for (site, item), sources in sent.items():
        if site in case.zones and case.zones[site].single_source and site not in exempt:
            origins[site] |= {origin for origin, units in sources.items() if units > slack(case, item)}
    for zone, sources_of_zone in origins.items():
        if len(sources_of_zone) > 1:
            yield f"{zone!r} has a single source, but is served from {', '.join(sorted(sources_of_zone))}"
    if today:
        yield from _other_shares(case, sent)


def _other_shares(case: Case, sent: Sources) -> Iterator[str]:
    listed: Sources = defaultdict(lambda: defaultdict(float))
    for flow in case.baseline:
        if flow.quantity and flow.origin != flow.destination:
            listed[flow.destination, flow.product][flow.origin] += flow.quantity
    for (site, item), sources in listed.items():
        taken = sent[site, item]
        for origin in {**sources, **taken}:
            due = sum(taken.values()) * sources.get(origin, 0.0) / sum(sources.values())
            if exceeds(units := taken.get(origin, 0.0), due, slack(case, item)):
                yield f"{site!r} takes {figure(units)} of {item!r} from {origin!r}, above its share of {figure(due)}"
