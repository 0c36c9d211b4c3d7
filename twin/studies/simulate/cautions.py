"""What a reader must know of a plan's losses: those of a normal day, and those that the episodes miss."""

from collections.abc import Sequence

from scenarios.case import Case
from scenarios.risks.draws import design_of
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
