"""The measures of a trial."""

from math import isnan

import numpy as np

from sim.core.records import Episode, LeverCall, Outcome
from sim.core.tables import Floats
from sim.measures.ledger import Account
from sim.measures.shortfall import fill_rates
from sim.measures.trial import Trial

Days = tuple[float | None, ...]


def outcome_of(trial: Trial) -> Outcome:
    """The episode's number, events and scale are left for the caller to fill in."""
    yardstick, layout, totals = trial.yardstick, trial.layout, trial.yardstick.groups.totals
    window, added = trial.normal + trial.within, trial.within + trial.beyond
    demand, normal = window.rows["demand"], trial.normal.rows["lost"]
    dust = 1e-9 * layout.window * layout.demand
    in_window = np.maximum(normal + _beyond(trial.within.rows["lost"] + trial.written_off[0], dust), 0.0)
    lost = np.maximum(in_window + _beyond(trial.beyond.rows["lost"] + trial.written_off[1], dust), 0.0)
    late = np.maximum(trial.normal.rows["late"] + _beyond(added.rows["late"], dust), 0.0)
    spent, co2 = _money(trial, trial.normal + added, lost, window)
    periods = layout.window / layout.case.settings.period_days
    costs = {group: fixed + spent.get(group, 0.0) / periods for group, fixed in yardstick.prices.fixed.items()}
    event_cost = sum(_money(trial, added, lost - normal, trial.within)[0].values()) if trial.events else 0.0
    rows = {
        "demand": demand,
        "re": lost,
        "re_disruption": lost - normal,
        "re_window": in_window,
        "lost_value": lost * yardstick.lost_sale_costs,
        "late_units": late,
    }
    grouped = {name: tuple(totals(values).tolist()) for name, values in rows.items()}
    survival, recovery, censored, deepest = _times(trial)
    episode = Episode(
        number=0,
        events=(),
        scale="none",
        **{name: values[0] for name, values in grouped.items()},
        unpriced_units=float(lost[yardstick.unpriced].sum()),
        cost=sum(costs.values()),
        costs=costs,
        event_cost=event_cost if abs(event_cost) > 1e-10 * sum(spent.values()) else 0.0,
        co2_kg=co2 / periods,
        stock_value=window.totals["stock_value"] / layout.window,
        pipeline_value=max(0.0, window.totals["pipeline_value"] / layout.window),
        survival_days=survival[0],
        recovery_days=recovery[0],
        censored=censored[0],
        deepest_loss=deepest,
        levers=_levers(trial),
        **_transport(trial, window),
    )
    run, twin = trial.daily
    undisrupted = _curve(twin[: layout.window])
    return Outcome(
        episode=episode,
        fill_rate=undisrupted if run is twin else _curve(run[: layout.window]),
        undisrupted_fill_rate=undisrupted,
        **grouped,
        survival_days=survival,
        recovery_days=recovery,
        censored=censored,
        row_demand=tuple(demand.tolist()),
        row_re=tuple(lost.tolist()),
        row_re_disruption=tuple(rows["re_disruption"].tolist()),
    )


def _beyond(units: Floats, dust: Floats) -> Floats:
    return np.where(abs(units) > dust, units, 0.0)


def _curve(daily: Floats) -> tuple[float, ...]:
    return tuple(fill_rates(daily.sum(axis=2)).tolist())


def _money(trial: Trial, account: Account, lost: Floats, window: Account) -> tuple[dict[str, float], float]:
    """By cost group, and the kg of CO2. Holding counts within the window alone."""
    yardstick = trial.yardstick
    spent, co2 = yardstick.prices.running_costs(account)
    spent["lost_sales"] = float((lost * yardstick.lost_sale_costs).sum())
    spent["backorders"] = float((account.rows["waited"] * yardstick.backorder_costs).sum())
    spent["holding"] = window.totals["holding"]
    return spent, co2


def _times(trial: Trial) -> tuple[Days, Days, tuple[bool, ...], float]:
    """Survival, recovery and whether that was cut short, by group, and the deepest loss."""
    if trial.run is None or not trial.events:
        groups = trial.yardstick.groups.count
        return (None,) * groups, (None,) * groups, (False,) * groups, 0.0
    onset = min(event.start_day for event in trial.run.timeline.events)
    shortfall, cycle = trial.shortfall(*trial.daily), 0 if trial.has_rejoined else trial.run.network.cycle()
    times = _days(shortfall.survival(onset)), _days(shortfall.recovery(onset, cycle))
    return *times, tuple(shortfall.censored(cycle).tolist()), shortfall.deepest_loss()


def _transport(trial: Trial, window: Account) -> dict:
    totals, container_kg = window.totals, trial.layout.case.settings.container_kg
    packed = totals["packed_kg"] / totals["containers"] / container_kg if container_kg and totals["containers"] else None
    return {
        "vehicle_fill": totals["carried_kg"] / totals["payload_kg"] if totals["trips"] else None,
        "container_fill": packed,
        "dock_wait_hours": 24 * max(0.0, totals["dock_wait"]) / max(1.0, totals["dock_calls"]),
        "fleet_wait_hours": 24 * max(0.0, totals["fleet_wait"]) / max(1.0, totals["trips"]),
    }


def _levers(trial: Trial) -> tuple[LeverCall, ...]:
    if trial.run is None or (response := trial.run.response) is None:
        return ()
    calls = []
    for lever, call in sorted(response.calls.items()):
        day = response.tracers.delivered_day(lever)
        realised = None if day is None else max(0.0, day - call.onset)
        calls.append(LeverCall(lever, float(call.called_day), float(call.ready_day), realised, call.quantity))
    return tuple(calls)


def _days(values: Floats) -> Days:
    return tuple(None if isnan(days) else days for days in values.round(6).tolist())
