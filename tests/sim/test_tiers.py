"""What must always hold on random networks of several tiers, with lead times, waiting customers and noise."""

from functools import cache
from math import inf
from random import Random

import pytest

from scenarios.case.disruptions import Event
from sim.dry_run import misfit
from tests.optimizer.tiered_cases import scaled, tiered_tables
from tests.sim.networks import planned
from twin.running.responses import simulator_for

SETTINGS = {"window_days": 30, "holding_rate": 0.3}


def timed_tables(seed):
    draw, tables = Random(seed), tiered_tables(seed)
    choices = {
        "production": {"lead_days": [0, 1.5, 6], "lead_cv": [0, 0.4]},
        "offers": {"lead_days": [0, 2, 12], "lead_cv": [0, 0.3], "defect_cv": [0, 0.5]},
        "lanes": {"transit_days": [0, 0, 0.4, 3], "transit_cv": [0, 0, 0.3]},
        "demand": {"cv": [0, 0.3, 2], "wait_days": [0, 4, "unlimited"], "backorder_cost": [0, 0.2]},
        "plants": {"stock_days": [0, 2], "material_stock_days": [0, 3], "min_volume": [None], "status": [None]},
        "hubs": {"stock_days": [0, 2], "min_volume": [None]},
        "zones": {"stock_days": [0, 2]},
        "suppliers": {"recovery_days": [0, 5], "min_volume": [None]},
    }
    for name, columns in choices.items():
        tables[name] = [row | {column: draw.choice(some) for column, some in columns.items()} for row in tables[name]]
    return tables | {"scenarios": tables["scenarios"][:1]}


@cache
def timed_plan(seed, unit=1.0):
    tables = scaled(timed_tables(seed), quantity=unit)
    return planned(tables, SETTINGS)


def outages(plan, seed):
    draw, sites = Random(seed), sorted(plan.normal.sites())
    return [
        Event(draw.choice(sites), draw.choice([1.0, 0.5]), draw.choice([0, 6.5, 29]), draw.choice([3, 25, inf]), ramp)
        for ramp in (0, 0, 4)
    ]


@pytest.mark.parametrize("response", ["hold", "replan"])
@pytest.mark.parametrize("seed", range(8))
def test_every_unit_and_every_order_is_accounted_for(seed, response):
    study, plan = timed_plan(seed)
    trace = simulator_for(study, plan, response).replay(seed, 0, outages(plan, seed))
    for units in trace.balances:
        came = units.opening + units.bought + units.made
        went = units.scrapped + units.used + units.sold + units.in_stock + units.on_the_road
        assert went == pytest.approx(came, rel=1e-8, abs=1e-6)
        assert min(units.scrapped, units.in_stock, units.on_the_road) > -1e-6
    ordered = trace.opening_backlog + sum(day.demand for day in trace.frames)
    settled = sum(units.sold for units in trace.balances) + sum(day.lost for day in trace.frames)
    assert settled + trace.frames[-1].backlog == pytest.approx(ordered, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_quiet_window_is_as_planned(seed):
    assert misfit(simulator_for(*timed_plan(seed), "hold")) is None


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_the_unit_of_measure_changes_nothing(seed, unit):
    events = outages(timed_plan(seed)[1], seed)
    one, other = (simulator_for(*timed_plan(seed, each), "hold").run(3, 0, events) for each in (1.0, unit))
    for measure in ("re", "re_window", "lost_value", "late_units", "cost", "stock_value", "event_cost"):
        assert getattr(other, measure) / unit == pytest.approx(getattr(one, measure), rel=1e-5, abs=1e-6), measure
    assert (other.survival_days, other.recovery_days) == pytest.approx((one.survival_days, one.recovery_days), abs=1e-4)


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_stopping_early_leaves_nothing_out(seed, noise, monkeypatch):
    study, plan = timed_plan(seed)
    events = [Event(event.site, event.severity, event.start_day, 9) for event in outages(plan, seed)]
    early = simulator_for(study, plan, "hold", noise).run(1, 0, events)
    monkeypatch.setattr("sim.measures.trial.rejoined", lambda *_: False)
    late = simulator_for(study, plan, "hold", noise).run(1, 0, events)
    assert (early.re, early.cost) == pytest.approx((late.re, late.cost), rel=1e-4, abs=0.05)
