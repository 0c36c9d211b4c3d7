"""What calibration changed and why, in sentences computed from the two plans and their episodes."""

from collections.abc import Callable, Iterator, Sequence

from scenarios.case import Case
from scenarios.plan import COST_GROUPS, Plan
from scenarios.plan.levers import throughput
from sim.core.records import Episode
from twin.common.text import count, money, names, number, per_period, percent
from twin.loop.steps.step import Action
from twin.studies.simulate.study import Simulation

NOTABLE_FLOW = 0.02  # of all demand


def difference(case: Case, old: Plan, new: Plan) -> str:
    """A short label for how one plan differs from another."""
    added = [f"+{name}" for name in new.facilities if name not in old.facilities]
    dropped = [f"−{name}" for name in old.facilities if name not in new.facilities]
    other = ["other reserves"] * any(_reserves(case, old, new)) + ["other normal flows"] * any(_shifts(case, old, new))
    other += ["other stock"] * (old.chosen_stock != new.chosen_stock)
    return ", ".join(added + dropped or other) or "other routes"


def account(case: Case, before: Simulation, after: Simulation, actions: Sequence[Action]) -> list[str]:
    old, new = before.plan, after.plan
    lines = [
        *(
            f"Dropped {name}: {_why_dropped(case, name, before)}."
            for name in old.facilities
            if name not in new.facilities
        ),
        *(
            f"Added {name}: {_why_added(case, name, before, after)}."
            for name in new.facilities
            if name not in old.facilities
        ),
        *_shifts(case, old, new),
        *_reserves(case, old, new),
        *(worth_in_words(case, action) for action in actions if action.changed),
    ]
    return [*(lines or ["The contracts stay; the routes change."]), *_effect(case, before, after)]


def worth_in_words(case: Case, action: Action) -> str:
    """Such as "Hold 10 days of Flour at Bakery: 30 a day, and it avoids 43 a day of lost sales and other costs."."""

    def amount(value: float) -> str:
        return f"{money(float(f'{abs(value):.3g}'), case)} {per_period(case)}"

    cost, worth = action.cost, action.worth
    own = f"{'it saves ' * (cost < 0)}{amount(cost)}" * bool(cost)
    if action.sure is False:
        return f"{action.text}: {f'{own}, and ' * bool(own)}whether that pays is too close to call."
    if worth is None:
        return f"{action.text}{f': {own}' * bool(own)}."
    if action.required:
        effect = "the service that is asked for needs it"
    elif not cost:
        effect = f"it saves {amount(worth)} in all"
    elif abs(others := worth + cost) < 1e-3 * abs(cost):
        effect = "nothing else costs more or less"
    else:
        effect = f"it {'avoids' if others > 0 else 'adds'} {amount(others)} of lost sales and other costs"
    return f"{action.text}: {f'{own}, and ' * bool(own)}{effect}."


def _why_dropped(case: Case, name: str, before: Simulation) -> str:
    site, episodes = case.facilities[name], before.episodes
    fee, days = f"{money(site.fixed_cost, case)} {per_period(case)}", count(site.recovery_days, "day")
    if carried := throughput(case, before.plan.normal)[name]:
        return f"it costs {fee}, and the network does better without the {_load(case, name, carried)} that it carried"
    called = [episode for episode in episodes if any(call.lever == name for call in episode.levers)]
    wanted = called or [episode for episode in episodes if episode.re_disruption > 0]
    ready = site.recovery_days + case.settings.detection_days
    if wanted and (over := _share(wanted, lambda episode: _over_by(episode, ready))) >= 0.5:
        return f"it needs {days}, and {_in_ten(over)} outages that call for it are over by then"
    if not called:
        return f"it costs {fee} and was never called in {count(len(episodes), 'episode')}"
    if (unharmed := _share(called, lambda episode: episode.re_disruption <= 1e-6 * episode.demand)) >= 0.5:
        return f"it costs {fee}, and stock carried the network through {_in_ten(unharmed)} waits for it"
    return f"it costs {fee}, needs {days}, and is called in {percent(sum(row.weight for row in called))} of windows"


def _why_added(case: Case, name: str, before: Simulation, after: Simulation) -> str:
    site = case.facilities[name]
    if carried := throughput(case, after.plan.normal)[name]:
        slow = name in case.suppliers and site.recovery_days
        warm = f", which need not wait its {count(site.recovery_days, 'day')}" if slow else ""
        return f"it carries {_load(case, name, carried)} {per_period(case)} on normal days{warm}"
    lever = after.measures.levers.get(name)
    if lever is None:
        return f"it stands by for rare outages, though none of these {count(len(after.episodes), 'episode')} called it"
    return (
        f"it is ready in {count(site.recovery_days, 'day')}, and its goods reached a zone in {lever.delivered:,} "
        f"of the {count(lever.called, 'episode')} that called it"
    )


def _shifts(case: Case, old: Plan, new: Plan) -> Iterator[str]:
    was, now = throughput(case, old.normal), throughput(case, new.normal)
    least = NOTABLE_FLOW * sum(row.quantity for row in case.demand.values())
    kept = [name for name in new.facilities if name in old.facilities]
    for name in (name for name in kept if name in case.suppliers and not was[name] and now[name] > least):
        days = case.facilities[name].recovery_days
        reason = f", so that this much need not wait its {count(days, 'day')}" if days else ""
        yield f"Keeps {name} warm: it supplies {_load(case, name, now[name])} {per_period(case)} normally{reason}."
        kept = [other for other in kept if other != name]
    if moved := [
        f"{name} {number(was[name])} → {number(now[name])}" for name in kept if abs(now[name] - was[name]) > least
    ]:
        yield f"Normal flows shift, in units of product {per_period(case)}: {names(moved, 6)}."


def _reserves(case: Case, old: Plan, new: Plan) -> Iterator[str]:
    was, now = ({(e.plant, e.product): e.quantity for e in plan.extra_capacity} for plan in (old, new))
    for plant, product in sorted({*was, *now}):
        before, after = was.get((plant, product), 0.0), now.get((plant, product), 0.0)
        if abs(after - before) > 0.01 * max(before, after, 1e-6):
            days = count(case.plants[plant].recovery_days, "day")
            move = f"{number(before)} to {number(after)}"
            yield f"Extra capacity for {product} at {plant}, which needs {days} to run, goes from {move}."


def _effect(case: Case, before: Simulation, after: Simulation) -> Iterator[str]:
    was, now = before.measures.costs, after.measures.costs
    moves = {group: now.get(group, 0.0) - was.get(group, 0.0) for group in COST_GROUPS}
    largest = sorted(moves, key=lambda group: -abs(moves[group]))[:4]
    least = 0.05 * abs(moves[largest[0]])
    parts = [
        f"{COST_GROUPS[g]} {'+' if moves[g] > 0 else '−'}{number(abs(moves[g]), 3)}"
        for g in largest
        if abs(moves[g]) > least
    ]
    if parts:
        currency = f", in {case.settings.currency}" if case.settings.currency else ""
        yield f"The change in cost {per_period(case)}{currency}: {names(parts)}."


def _load(case: Case, site: str, units: float) -> str:
    """A supplier's flow is measured in the product that it makes possible."""
    return f"{'material for ' if site in case.suppliers else ''}{number(units)} units"


def _over_by(episode: Episode, days: float) -> bool:
    return all(event.duration_days + event.ramp_days <= days for event in episode.events)


def _share(episodes: Sequence[Episode], holds: Callable[[Episode], bool]) -> float:
    return sum(row.weight for row in episodes if holds(row)) / sum(row.weight for row in episodes)


def _in_ten(share: float) -> str:
    return "all" if share == 1 else f"{min(9, round(10 * share))} in 10"
