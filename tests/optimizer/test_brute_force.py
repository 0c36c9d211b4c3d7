"""Tiny random cases against brute force, and what must hold between the plans of one case."""

from dataclasses import replace

import pytest

from optimizer.audit import audit
from optimizer.design import budget as work
from optimizer.design import search
from optimizer.planning import make_plan
from optimizer.solver.limits import Limits
from scenarios.plan import STRUCTURES, Goal
from scenarios.plan.calibration import Calibration
from tests.optimizer.brute_force import cheapest
from tests.optimizer.tiny_cases import tiny_case

SEEDS = [seed for seed in range(32) if seed != 4]  # brute force needs minutes for that one
LEARNED = Calibration(
    lever_days={"B": 5},
    displaced_days={"P": 3, "N0": 2},
    outage_days={"P": 30, "N0": 10},
    shortfall_share=0.7,
    waiting_cost=30,
    serving_cost=8,
    noise=3,
    cost_offset=9,
)
QUICK = Limits(quick=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_optimal_and_the_bound_below_the_optimum(seed, monkeypatch):
    case, scenarios = tiny_case(seed, zones=2)
    least, plan = cheapest(case, scenarios), make_plan(case, scenarios, Goal(), Limits())
    assert least * (1 - 1e-5) <= plan.figures.cost <= least * 1.001
    assert plan.bound <= least * (1 + 1e-7)

    monkeypatch.setattr(work, "_QUICK_LANES", 0)  # the way of a large case
    monkeypatch.setattr(search, "every_tour", lambda *_: None)
    rough = make_plan(case, scenarios, Goal(), QUICK)
    assert 0 < rough.bound <= least * (1 + 1e-7) <= rough.figures.cost * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_physical_internet_is_never_dearer(seed):
    case, scenarios = tiny_case(seed, zones=4, hubs=2)
    costs = {name: make_plan(case, scenarios, Goal(structure=name), Limits()).figures.cost for name in STRUCTURES}
    assert costs["MS-PI"] <= min(costs.values()) * (1 + 1e-9)


@pytest.mark.parametrize("objective", ["resilience", "sustainability"])
@pytest.mark.parametrize("seed", range(200, 208))
def test_floors_hold_after_routing(seed, objective):
    case, scenarios = tiny_case(seed, zones=5, hubs=2)
    cheap, best = (make_plan(case, scenarios, Goal(objective=name), QUICK) for name in ("cost", objective))
    low, high = getattr(cheap.figures, objective), getattr(best.figures, objective)
    assert high >= low - 1e-6 * max(1, low)
    for floor in ((low + high) / 2, high):
        plan = make_plan(case, scenarios, Goal(**{f"min_{objective}": floor}), QUICK)
        assert getattr(audit(case, plan).figures, objective) >= floor - 1e-7 * max(1, floor)
        assert cheap.bound <= plan.figures.cost * (1 + 1e-7)
        assert plan.bound <= best.figures.cost * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(300, 310))
def test_a_calibrated_plan_is_the_best_by_its_own_prices(seed):
    """The audit prices a calibration without the model, so a closed gap means that the two agree."""
    case, scenarios = tiny_case(seed, zones=2, hubs=0)
    plain = make_plan(case, scenarios, Goal(), Limits(gap=0))
    calibrated = make_plan(case, scenarios, Goal(), Limits(gap=0), calibration=LEARNED)
    assert calibrated.figures.cost <= audit(case, replace(plain, calibration=LEARNED)).figures.cost * (1 + 1e-7)
    assert calibrated.gap < 1e-5
