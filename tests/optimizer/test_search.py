"""Seeds, workers, starts, fixed sites, the clock and Ctrl-C."""

import logging
import pickle
import signal
from dataclasses import replace
from itertools import count

import pytest

from optimizer.audit import audit
from optimizer.planning import make_plan
from optimizer.solver import clock
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Scenario
from scenarios.common.codec import digest
from scenarios.common.errors import InputError, NoPlanError
from scenarios.common.runner import Serial
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from scenarios.prepare import for_planning

CASE = for_planning(generate_case(1, seed=3))
SCENARIOS = (Scenario("normal", 0.6), Scenario("struck", 0.4, {"P1": 0.6, "N2": 0.3}))
QUICK = Limits(quick=True)


class Elsewhere(Serial):
    """Runs copies of the tasks, last first, as workers might."""

    workers = 3

    def map(self, work, shared, tasks, label=""):
        yield from reversed([work(*pickle.loads(pickle.dumps((shared, task)))) for task in reversed(tasks)])


@pytest.fixture(scope="module")
def plan():
    return make_plan(CASE, SCENARIOS, Goal(), QUICK)


def test_one_seed_gives_one_plan_on_any_workers(plan):
    assert digest(make_plan(CASE, SCENARIOS, Goal(), QUICK, runner=Elsewhere())) == digest(plan)
    assert plan.cut_short is None


def test_a_plan_is_never_worse_than_its_start(plan):
    again = make_plan(CASE, SCENARIOS, Goal(), replace(QUICK, seed=1), starts=[plan])
    assert again.figures.cost <= plan.figures.cost


def test_fixed_sites_hold_against_a_cheaper_start(plan):
    dropped = plan.suppliers[-1]
    other = make_plan(CASE, SCENARIOS, Goal(), QUICK, fixed={dropped: False, "B1": True}, starts=[plan])
    assert dropped not in other.suppliers and "B1" in other.suppliers


def test_whenever_time_runs_out_there_is_a_sound_plan_or_none(monkeypatch, plan):
    """Time passes by the look at the clock here, so every step of the search gets cut in turn."""
    found = []
    for looks in (3, 30, 60, 120, 250, 500, 1000):
        ticks = count()
        monkeypatch.setattr(clock, "monotonic", lambda ticks=ticks: 10.0 * next(ticks))
        try:
            found.append(make_plan(CASE, SCENARIOS, Goal(), Limits(time_limit=10.0 * looks)))
        except NoPlanError as error:
            assert not found and "time limit" in str(error)
    assert len(found) >= 4
    for cut in found:
        assert cut.cut_short == "time limit"
        assert cut.bound <= plan.figures.cost and audit(CASE, cut).figures == cut.figures


@pytest.mark.parametrize("step", ["built", "design", "routing"])
def test_ctrl_c_gives_the_best_plan_so_far(step, caplog):
    pressed = []

    def press(record):
        if step in record.getMessage() and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))
        return True

    caplog.set_level(logging.DEBUG, "optimizer")
    caplog.handler.addFilter(press)
    try:
        assert make_plan(CASE, SCENARIOS, Goal(), Limits()).cut_short == "interrupted" and step != "built"
    except KeyboardInterrupt:
        assert step == "built"
    finally:
        caplog.handler.removeFilter(press)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("scenarios", "goal", "fixed", "cause"),
    [
        (SCENARIOS[::-1], Goal(), {}, "first scenario must be the undisrupted"),
        (SCENARIOS[:1], Goal(), {}, "add up to 0.6"),
        (SCENARIOS, Goal(), {"Nowhere": True}, "no supplier, plant or hub 'Nowhere'"),
        (SCENARIOS, Goal(structure="MS-CO"), {"H1": True}, "cannot be part of"),
        (SCENARIOS, Goal(min_resilience=float("nan")), {}, "must be a number"),
    ],
)
def test_a_bad_request_is_named(scenarios, goal, fixed, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(CASE, scenarios, goal, QUICK, fixed=fixed)
