"""What simulations say in words."""

from collections import Counter
from collections.abc import Sequence

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.common.estimate import Estimate
from scenarios.risks.draws import scripted
from sim.dry_run import misfit
from sim.episode import Simulator
from sim.measures.summary import Service, Summary
from twin.common.names import place_name
from twin.common.text import chance, interval, money, names, number, per_period, percent, runs_of

MOST_REASONS = 4
NOTABLE = 0.005  # of the disruptions
OTHER_DEMAND = (
    "The plan was made for fuzzy values at its confidence level, and the simulation uses the most likely ones."
)


def days(value: float) -> str:
    return number(round(value, 1), 3)


def times(service: Service, episodes: int) -> str:
    """Survival, recovery and restocking."""
    sentences = [_service_times(service, episodes)]
    if service.not_restocked:
        runs = f" in {number(service.not_restocked)} of {runs_of(episodes)}" * (episodes > 1)
        sentences.append(f"Some stock is never refilled{runs}.")
    if service.restock_days:
        other = "Otherwise, stock" if service.not_restocked else "Stock"
        sentences.append(f"{other} that was drawn on was back after {_in_days(service.restock_days, episodes)}.")
    if service.already_short >= NOTABLE:
        sentences.append(
            f"These times leave out the {chance(service.already_short)} of disruptions that begin while an earlier one "
            "still keeps service short."
        )
    return " ".join(sentences)


def _in_days(time: Estimate, episodes: int) -> str:
    """One run gives no interval."""
    return interval(time, days, "days") if episodes > 1 else f"{days(time.mean)} days"


def _service_times(service: Service, episodes: int) -> str:
    if service.survival_days is None or service.recovery_days is None:
        if service.short:
            return "Every shortfall came on top of an earlier one."
        worth_telling = " of note" * (service.re_disruption.mean > 1e-6 * service.demand)
        return f"No disruption caused a shortfall{worth_telling}{'' if episodes == 1 else ' in any run'}."
    survival = f"the time to survive was {_in_days(service.survival_days, episodes)}"
    if episodes == 1 and service.not_recovered:
        return f"Service had not recovered after {days(service.recovery_days.mean)} days; {survival}."
    recovery = f"{'at least ' * bool(service.not_recovered)}{_in_days(service.recovery_days, episodes)}"
    if episodes == 1 or service.short_chance > 1 - 1e-9:
        return f"The time to recover was {recovery}, and {survival}."
    often = f"The chance that a disruption causes a shortfall is {chance(service.short_chance)}"
    return f"{often}. Then {survival} and the time to recover {recovery}."


def below_their_floor(measures: Summary) -> list[str]:
    """The rows of demand whose fill rate is clearly under its `min_fill_rate`."""
    missed = [row for row in measures.fill_rates if row.fill_rate.high < row.min_fill_rate - 1e-9]
    rows = (
        f"{row.product} at {row.zone} ({percent(row.fill_rate.mean)}, for {percent(row.min_fill_rate)})"
        for row in sorted(missed, key=lambda row: row.fill_rate.mean - row.min_fill_rate)
    )
    return [f"The fill rate is below its min_fill_rate for {names(rows, 4)}."] * bool(missed)


def struck(case: Case, events: Sequence[Event], most: int = 6) -> str:
    blows = Counter(f"{place_name(case, event.site)} ({event.severity:.0%})" for event in events)
    return names((blow + {1: "", 2: " twice"}.get(n, f" {n} times") for blow, n in blows.items()), most)


def run_cautions(simulator: Simulator, events: Sequence[Event] | None = None) -> tuple[str, ...]:
    """Warnings about the plan and the scripted events themselves."""
    layout, cautions = simulator.layout, []
    if idle := sorted({event.site for event in events or ()} & layout.idle):
        cautions.append(f"The plan does not use {names(idle)}, so the events there change nothing.")
    if late := [
        event for event in scripted(simulator.case, 0, events or ()).events if event.start_day >= layout.window
    ]:
        cautions.append(
            f"Events that start after the {layout.window}-day window are left out: {struck(simulator.case, late)}."
        )
    return (*_not_as_planned(simulator), *cautions)


def unpriced_caution(units: float) -> list[str]:
    text = f"{number(units)} of the units lost have no lost_sale_cost, so they cost only what serving them would."
    return [text] if units > 1e-6 else []


def _not_as_planned(simulator: Simulator) -> list[str]:
    found, case = misfit(simulator), simulator.case
    if found is None:
        return []
    reasons = list(found.reasons[:MOST_REASONS])
    if len(found.reasons) > MOST_REASONS:
        reasons.append(f"and {len(found.reasons) - MOST_REASONS} more")
    cause = f"The plan cannot be run as planned{': ' * bool(reasons)}{'; '.join(reasons)}."
    if case.settings.confidence < 1:
        cause = f"{cause} {OTHER_DEMAND}" if reasons else OTHER_DEMAND
    return [
        f"{cause} With no disruption and no noise it costs {money(found.cost, case)} {per_period(case)} (planned: "
        f"{number(found.planned_cost)}) and loses {number(found.re)} units (planned: {number(found.planned_re)})."
    ]
