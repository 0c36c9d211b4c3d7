"""Advice that holds: each step's worth, ties, promises and reasons. The cases are made up."""

from dataclasses import replace

import pytest
from pytest import approx

import twin
from optimizer.solver.limits import Limits
from optimizer.timed.request import sites_held
from scenarios.case.records import StockRule
from scenarios.plan import Goal
from tests.twin.loop.made_up import random_case
from twin.loop.planning import first_plan
from twin.loop.proposing import Proposer
from twin.running.study import Study


def calibrated(case, **options):
    return twin.calibrate(case, **{"workers": 1, "episodes": 20} | options)


def step(result, site):
    (action,) = (action for action in result.actions if action.site == site and action.kind != "stock")
    return action


def with_retainer(case, fee):
    return twin.change(case, "suppliers", {"supplier": "Hill Mill"}, fixed_cost=fee)


def test_a_backup_pays_up_to_its_retainer_plus_its_worth(cases):
    """Without it the best plan holds 40 days of flour, so its worth is far less than with the stock left as it is."""
    case = cases / "loop/fair-stock"
    limit = 30 + step(calibrated(case), "Hill Mill").worth
    assert limit < 30 + 0.2 * 3000 * 19.6 / 100
    signed = ["Hill Mill" in calibrated(with_retainer(case, fee)).plan.suppliers for fee in (limit - 1, limit + 1)]
    assert signed == [True, False]


@pytest.mark.parametrize(("seed", "signed_today"), [(0, False), (1, False), (2, True)])
def test_a_tie_says_so_and_goes_to_today_or_to_fewer_contracts(seed, signed_today):
    """The backup saves 19.6 on each unit that it delivers, from day 10 of a flood of uncertain length."""
    case = twin.change(twin.change("tiny", "risks", duration_cv=0.6), "demand", cv=0.3)
    if signed_today:
        flows = [("River Mill", 100), ("Hill Mill", 1e-6)]
        baseline = [{"from": name, "to": "Bakery", "product": "Flour", "quantity": units} for name, units in flows]
        case = twin.load_case(twin.case_tables(case) | {"baseline": baseline})
    even = 30 + step(calibrated(case, seed=seed), "Hill Mill").worth
    result = calibrated(with_retainer(case, even), seed=seed)
    action = step(result, "Hill Mill")
    assert (action.kind, action.sure) == ("keep" if signed_today else "pass over", False)
    assert action.worth_low < 0 < action.worth_high
    assert action.worth is None or action.worth >= 0
    assert signed_today or "too close to call" in "\n".join(result.summary())


def test_many_fill_rates_that_a_few_episodes_miss_by_chance_get_more():
    demand = [
        {"zone": f"Z{n}", "product": "W", "quantity": 10, "cv": 1.5, "lost_sale_cost": 2.1, "min_fill_rate": 0.95}
        for n in range(12)
    ]
    tables = {
        "demand": demand,
        "offers": [{"supplier": "S", "material": "W", "price": 2}],
        "lanes": [{"from": "S", "to": row["zone"], "unit_cost": 0, "transit_days": 3} for row in demand],
        "stock": [{"site": row["zone"], "product": "W", "max_days": 60} for row in demand],
    }
    result = calibrated(twin.load_case(tables, {"holding_rate": 1}), episodes=4, effort="quick")
    assert len(result.after.episodes) == len(result.before.episodes) > 4
    assert all(0.95 <= row.fill_rate.mean < 0.99 for row in result.after.measures.fill_rates)


def test_a_step_that_a_floor_requires_says_so_and_gives_its_cost():
    result = calibrated(with_retainer("tiny", 200), min_resilience=0.98)
    action = step(result, "Hill Mill")
    assert (action.kind, action.required, action.sure, action.cost) == ("add", True, True, 200)
    assert "needed, costs £200" in "\n".join(result.summary())
    assert "Hill Mill" not in calibrated(with_retainer("tiny", 200)).plan.suppliers


@pytest.mark.parametrize("seed", [None, 4])
def test_no_step_loses_money(cases, seed):
    result = calibrated(cases / "advice/close-call" if seed is None else random_case(seed), effort="quick")
    priced = [action for action in result.actions if action.sure is not None]
    assert len(priced) > 2
    assert all(action.worth > 0 if action.sure else action.worth_high >= 0 for action in priced)
    assert all(action.worth is None or action.worth >= 0 for action in result.actions)


def test_a_thin_margin_gets_only_the_stock_that_pays(cases):
    """A lost phone costs 100 less the 96 that it would have been bought for."""
    result = calibrated(cases / "advice/thin-margin", episodes=200)
    (level,) = result.plan.chosen_stock
    assert (level.units, level.reason) == (approx(300, rel=0.15), "everyday variation")
    costs = result.after.measures.costs
    assert costs["holding"] + costs["lost_sales"] * 4 / 100 == approx(45, rel=0.05)


def test_each_stock_names_the_risk_that_it_is_held_against(cases):
    rows = twin.plan(cases / "advice/close-call", workers=1).tables()["stock"].query("units > 0")
    assert dict(zip(rows["site"], rows["reason"], strict=True)) == {"Works": "Outage at Sa", "Hb": "Outage at Ha"}
    assert list(twin.plan("tiny", workers=1).tables()["stock"]["reason"]) == ["as the case gives it"]


def test_a_promise_holds_in_the_verdict_and_in_fresh_episodes():
    """Flour does not pay here, so only the promise keeps it up, and outages vary in length."""
    case = twin.change(twin.change("tiny", "risks", duration_cv=0.6), "demand", min_fill_rate=0.98)
    case = twin.change(case, "offers", {"supplier": "River Mill"}, capacity=900)
    case = twin.change(with_retainer(case, 900), "settings", holding_rate=5, max_stock_days=90)
    result = calibrated(case, episodes=30, effort="quick")
    fresh = twin.simulate(case, result, seed=100, episodes=150, workers=1)
    for run in (result.after, fresh):
        assert 0.98 <= min(row.fill_rate.mean for row in run.measures.fill_rates) < 0.99


def test_noisy_demand_leaves_a_hub_that_may_hold_no_stock():
    """Through it, the plan would cost 2,365 a day."""
    case = random_case(4005)
    barred = {("Near DC", name): StockRule("Near DC", name, days=0, max_days=0) for name in case.products}
    result = twin.calibrate(replace(case, stock={**case.stock, **barred}), workers=1, effort="quick")
    assert result.after.measures.cost.mean < 2000


def test_a_worth_is_the_same_with_little_effort_and_many_zones(cases):
    """The plan without the backup must still choose its stock anew, or the backup would seem worth far more."""
    case, zones = cases / "loop/fair-stock", [f"Shop {number}" for number in range(16)]
    shops = {
        "zones": [{"zone": zone} for zone in zones],
        "demand": [{"zone": zone, "product": "Biscuits", "quantity": 6.25, "lost_sale_cost": 30} for zone in zones],
        "lanes": [{"from": "Bakery", "to": zone, "unit_cost": 1.4} for zone in zones],
    }
    split = calibrated(twin.load_case(twin.case_tables(case) | shops), effort="quick")
    assert step(split, "Hill Mill").worth == approx(step(calibrated(case), "Hill Mill").worth, rel=0.05)


def test_rivals_with_own_vehicles_differ_by_their_contracts_and_not_by_luck_in_routing():
    """At this seed the first routes cost 1.4% too much. A plan that goes back to their suppliers must shed them."""
    study, limits = Study(twin.load_case("paper"), 3), Limits(effort="quick", seed=3)
    proposer = Proposer(study, first := first_plan(study, Goal(), limits), limits, risks=False)
    (other,) = proposer.anew(first, sites_held({"S6": False}))
    (back,) = proposer.anew(other.plan, sites_held({"S9": False}))
    assert back.plan.suppliers == first.suppliers
    assert back.plan.scenarios[0].figures.cost == approx(other.plan.scenarios[0].figures.cost, rel=0.002)
