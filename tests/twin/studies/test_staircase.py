from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Event
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from scenarios.plan.calibration import Calibration
from scenarios.tables.loading import load_case
from twin.running.study import Study
from twin.studies.simulate.staircase import promised_staircase


def planned(case, calibration=None):
    study = Study(case)
    return study.planning_case, study.plan(Goal(), Limits(quick=True), calibration)


def test_half_the_time_a_backup_makes_up_60_percent_after_30_days(cases):
    stairs = promised_staircase(*planned(load_case(cases / "backup")))
    assert stairs.days.tolist() == [0, 30, 100]
    assert stairs.fill == pytest.approx([0.7, 1.0])


def test_scripted_events_get_the_promise_of_their_own_scenario_or_none(cases):
    case, plan = planned(load_case(cases / "backup"))
    assert promised_staircase(case, plan, [Event("P", 0.6)]).fill == pytest.approx([0.4, 1.0])
    assert promised_staircase(case, plan, [Event("P", 0.3)]) is None


def test_a_calibrated_plan_promises_no_staircase(cases):
    assert promised_staircase(*planned(load_case(cases / "backup"), Calibration(lever_days={"B": 13.3}))) is None


@settings(max_examples=4)
@given(st.integers(0, 100), st.sampled_from([1.0, 7.0]))
def test_the_area_above_the_staircase_is_the_promised_re(seed, period):
    case = generate_case(seed=seed, carriers=True)
    case = replace(case, settings=replace(case.settings, period_days=period, max_scenarios=4))
    case, plan = planned(case)
    stairs = promised_staircase(case, plan)
    daily = sum(row.quantity for row in case.demand.values()) / period
    assert daily * np.diff(stairs.days) @ (1 - stairs.fill) == pytest.approx(plan.figures.re, rel=1e-6, abs=1e-6)
