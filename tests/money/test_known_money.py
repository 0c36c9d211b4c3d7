"""The answers under "Money" in ../shared/cases/README.md, brute force, and a simulation of years on end."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import twin
from benchmarks.money import averse, bad_years, capped


@pytest.fixture
def money(shared):
    return shared / "cases/money"


def test_profit_is_revenue_less_every_cost_but_the_lost_revenue(money):
    run, planned = twin.simulate(money / "profit", workers=1), twin.plan(money / "profit", workers=1).to_json()
    realised, (risk,) = run.to_json()["realised"], run.measures.risks
    assert (realised["revenue"]["mean"], realised["profit"]["mean"], risk.profit_lost) == approx((2850, 2090, 110))
    assert (planned["revenue"], planned["profit"]) == approx((2850, 2090), rel=1e-4)
    for table in ("cost_to_serve", "unit_costs"):
        assert run.tables()[table][["revenue", "profit", "margin"]].iloc[0].tolist() == approx([2850, 2090, 22 / 30])


def test_a_duty_moves_what_it_can_to_the_plant_that_pays_none(money):
    result = twin.plan(money / "duty", workers=1)
    flows = {(move.origin, move.destination): move.quantity for move in result.plan.normal.shipments}
    assert flows == approx({("East", "Toronto"): 50, ("East", "Dallas"): 40, ("South", "Dallas"): 60})
    for costs in (result.plan.figures.costs, twin.simulate(money / "duty", result, workers=1).measures.costs):
        assert (sum(costs.values()), costs["duty"]) == approx((1840, 100))


@pytest.mark.parametrize("model", ["timed", "paper"])
def test_a_cap_on_co2_moves_just_enough_to_rail(money, model):
    case = money / "road-or-rail"
    assert twin.plan(case, model=model, workers=1).to_json()["co2_kg"] == approx(96_230)
    plan = twin.plan(case, model=model, max_co2=60_000, workers=1).plan
    by_rail = sum(move.quantity for move in plan.normal.shipments if move.mode == "rail")
    assert (by_rail, plan.figures.cost, plan.co2_cost) == approx((588.82, 91_776.4, 0.32504), rel=1e-4)
    assert twin.simulate(case, plan, workers=1).measures.co2_kg.mean == approx(60_000)
    assert twin.plan(case, model=model, objective="co2", workers=1).plan.figures.co2_kg == approx(34_700)
    with pytest.raises(twin.NoPlanError, match="34700 kg") as refused:
        twin.plan(case, model=model, max_co2=30_000, workers=1)
    assert refused.value.best == approx({"co2": 34_700})


def test_a_backup_that_does_not_pay_on_average_pays_against_the_bad_year(money):
    neutral, careful = (twin.calibrate(money / "bad-year", risk_aversion=weight, workers=1) for weight in (0, 0.5))
    assert ("Spare Mill" in neutral.plan.suppliers, "Spare Mill" in careful.plan.suppliers) == (False, True)
    assert neutral.to_json()["after"]["tails"]["bad_year"] == approx(72_000, rel=0.02)
    assert "Spare Mill" in twin.plan(money / "bad-year", risk_aversion=0.5, workers=1).plan.suppliers


def test_the_front_names_each_change_and_prices_a_tonne(money, tmp_path):
    safer = twin.pareto(money / "bad-year", workers=1, out=tmp_path / "front").to_json()["points"]
    assert [point["change"] for point in safer] == ["", "Sign Spare Mill"]
    cleaner = twin.pareto(money / "road-or-rail", workers=1).to_json()["points"]
    assert [point["tonne_cost"] for point in cleaner[1:]] == approx([325.04] * 4, rel=1e-3)
    assert (cleaner[1]["co2_kg"], cleaner[-1]["co2_kg"]) == approx((0.9 * 96_230, 34_700))


def test_a_duty_from_china_to_the_us_spares_the_parts_that_go_to_penang(shared, tmp_path):
    tables = pd.read_excel(shared / "cases/clients/drives.xlsx", sheet_name=None)
    del tables["Changes"], tables["Risks"]
    tables["Plants"]["Country"] = ["MY", "US"]
    tables["Suppliers"]["Country"] = np.where(tables["Suppliers"]["Group"] == "China", "CN", "other")
    tables["Customers"]["Country"] = "US"
    case = twin.load_case(tables | {"duties": [{"from": "CN", "to": "US", "rate": 0.45}]})
    before = twin.plan(tables, model="paper", workers=1, out=tmp_path / "before").plan
    plan = twin.load_plan(tmp_path / "before", case).plan
    bought = dict.fromkeys(case.plants, 0.0)
    for order in (order for order in plan.normal.orders if case.suppliers[order.supplier].country == "CN"):
        bought[order.plant] += order.quantity * case.offers[order.supplier, order.material].price
    assert min(bought.values()) > 0
    assert plan.figures.cost - before.figures.cost == approx(0.45 * bought["Columbus Assembly"])
    after = twin.plan(case, model="paper", workers=1).plan
    assert {o.plant for o in after.normal.orders if case.suppliers[o.supplier].country == "CN"} == {"Penang SMT"}


@pytest.mark.parametrize("seed", range(4))
def test_plans_under_a_cap_match_brute_force_and_a_tighter_one_never_costs_less(seed):
    costs, least = np.array(list(capped(seed))).T
    assert costs == approx(least, rel=1e-5)
    assert all(np.diff(costs) > -1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_averse_plans_match_brute_force_and_more_aversion_never_makes_bad_years_dearer(seed):
    above, bad = np.array(list(averse(seed, (0.0, 0.2, 0.8)))).T
    assert above.max() < 1e-3
    assert all(np.diff(bad) < 1e-6) and bad[-1] < bad[0]


@pytest.mark.parametrize("seed", [1, 5, 13, 15])
def test_the_bad_year_agrees_with_years_on_end(seed):
    own, judge = bad_years(seed, years=20_000)
    assert own.mean == approx(judge, rel=0.05)


def test_the_first_screen_gives_the_range_of_a_bad_year_that_is_only_roughly_known(money):
    case = money / "bad-year"
    exact = twin.simulate(case, workers=1)
    rough = twin.simulate(twin.change(case, "risks", duration_cv=2), episodes=6, workers=1)
    assert rough.measures.bad_year.half_width > rough.measures.bad_year.mean / 4
    assert ["could be" in "\n".join(run.summary()) for run in (exact, rough)] == [False, True]
