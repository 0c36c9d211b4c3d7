"""What a reader must know of a plan's losses: those of a normal day, and those that the episodes miss."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import inf

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.case.network import Node, network_of
from scenarios.plan.flows import Flows
from scenarios.risks.draws import design_of
from scenarios.risks.strikes import strikes_of
from sim.episode import Simulator
from sim.measures.runs import Runs
from sim.measures.summary import FillRate
from twin.common.text import count, names, number, percent, runs_of

NOTABLE = 0.01  # of demand
LONG_WAY = 0.25  # of the window
MOST_NAMED = 3


def everyday_loss(rates: Sequence[FillRate], quiet: Simulator) -> list[str]:
    """Where much is lost with no disruption at all, and what would cure it. `quiet` runs with no noise."""
    lost, demand = sum(rate.everyday_re for rate in rates), sum(rate.demand for rate in rates)
    if lost <= NOTABLE * demand:
        return []
    worst = sorted((rate for rate in rates if rate.everyday_re > NOTABLE * lost), key=lambda rate: -rate.everyday_re)
    worst = worst or [max(rates, key=lambda rate: rate.everyday_re)]
    places = (
        f"{r.product} at {r.zone} ({percent(r.everyday_re / r.demand)} of its demand)" for r in worst[:MOST_NAMED]
    )
    where = "most of all " * (len(worst) > MOST_NAMED) + names(places)
    case, steady = quiet.case, quiet.run(0, 0, ()).re
    planned = (
        sum(sale.quantity for sale in quiet.plan.normal.lost_sales) / case.settings.period_days * quiet.layout.window
    )
    cures = {
        "The plan itself leaves {} unserved: add capacity or a lane to reach it, or raise its lost_sale_cost if it is "
        "worth serving.": min(planned, lost),
        "It loses {} because it cannot be run as planned: add docks, vehicles or stock.": min(steady, lost) - planned,
        "Everyday variation in demand, lead times or defects loses {}: hold more stock there or at its sources (the "
        "stock table, or stock_days), keep spare capacity, or give wait_days if customers will wait.": lost - steady,
    }
    return [
        f"With no disruption at all, {percent(lost / demand)} of demand is lost ({number(lost)} units): {where}.",
        *(
            cure.format(count(units, "unit") if units < 0.99 * lost else "this")
            for cure, units in cures.items()
            if units > 0.1 * lost
        ),
    ]


def untried_risks(case: Case, runs: Runs) -> list[str]:
    design = design_of(case)
    unseen = len(design.strikes) - len({hit.strike for draw in runs.sample.draws for hit in draw.hits})
    return [
        f"{unseen:,} of {count(len(design.strikes), 'risk')} struck in none of the {runs_of(len(runs))}, so "
        "others stand in for them and the intervals may be too narrow: "
        f"--episodes {design.episodes_for_all} tries them all."
    ] * bool(unseen)


def beyond_the_window(simulator: Simulator, events: Sequence[Event] | None) -> list[str]:
    """An event with no duration counts through the window alone, so a long way to the zones hides its loss."""
    case, window = simulator.case, simulator.layout.window
    if events is None:
        events = [strike.event(row, 0.0, 0.0) for strike in strikes_of(case) for row in strike.rows]
    if not (endless := [event for event in events if event.duration_days == inf and event.start_day < window]):
        return []
    days = _days_to_zones(case, simulator.plan.normal)
    far = {e.site for e in endless if days.get(e.site, 0.0) >= min(LONG_WAY * window, window - e.start_day)}
    sites = (f"{site} ({count(days[site], 'day')})" for site in sorted(far, key=lambda site: (-days[site], site)))
    return [
        f"An event with no duration_days counts through the {window}-day window alone, and goods take long to reach "
        f"the zones from {names(sites, 6)}. Much or all of its loss falls beyond the window and is not counted: give "
        "it a duration."
    ] * bool(far)


def _days_to_zones(case: Case, flows: Flows) -> dict[str, float]:
    """The longest way that these flows take from each site, and from the far end of each lane."""
    arcs = [arc for key, units in flows.by_arc().items() if units > 0 and (arc := network_of(case).arcs.get(key))]
    onward = defaultdict[Node, list[tuple[Node, float]]](list)
    for arc in arcs:
        for node, _ in arc.inputs:
            onward[node].append((arc.head, arc.days))
    hauls = [move for route in flows.routes for move in route.transfers()]
    for move in hauls:
        onward[Node(move.origin, move.product)].append((Node(move.destination, move.product), 0.0))

    @cache
    def after(node: Node) -> float:
        return max((days + after(head) for head, days in onward.pop(node, ())), default=0.0)

    days = defaultdict[str, float](float)
    for arc in arcs:
        days[arc.key.origin] = max(
            days[arc.key.origin], arc.transit_days + after(arc.head) + arc.lead_days * (arc.key.kind == "buy")
        )
        for lane in arc.lanes:
            days[lane] = max(days[lane], after(arc.head))
    for move in hauls:
        days[move.origin] = max(days[move.origin], after(Node(move.destination, move.product)))
    return days
