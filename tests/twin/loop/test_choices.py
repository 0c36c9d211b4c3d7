"""Stock, reserves and splits that the loop must find, and plans that survive a closure."""

import pytest
from pytest import approx

import twin
from tests.optimizer.tiered_cases import with_lead_times


def calibrated(case, **options):
    return twin.calibrate(case, workers=1, episodes=20, **options)


def stock(plan):
    return {(level.site, level.product): level.units for level in plan.chosen_stock}


@pytest.mark.parametrize(
    ("name", "cost", "decision", "expected"),
    [
        ("loop/half-reserve", 756, lambda plan: [extra.quantity for extra in plan.extra_capacity], approx([50])),
        ("loop/no-reserve", 600, lambda plan: plan.extra_capacity, ()),
        ("loop/stocked-hub", 775, lambda plan: plan.hubs, ("Depot",)),
        ("loop/split", 915, lambda plan: [order.quantity for order in plan.normal.orders], approx([50, 50])),
        ("loop/cheap-stock", 874, lambda plan: (len(plan.suppliers), *stock(plan).values()), approx((1, 4000))),
        ("loop/fair-stock", 912, lambda plan: (len(plan.suppliers), *stock(plan).values()), approx((2, 1000))),
        ("loop/dear-stock", 925, lambda plan: (len(plan.suppliers), *stock(plan).values()), approx((2, 0))),
        ("time/ocean", 894, lambda plan: len(plan.suppliers), 2),
        ("time/long-outage", 915, lambda plan: len(plan.suppliers), 2),
    ],
)
def test_closed_form_decisions(cases, name, cost, decision, expected):
    result = calibrated(cases / name)
    assert decision(result.plan) == expected
    assert result.after.measures.cost.mean == approx(cost, rel=0.01)


def test_a_large_product_that_a_decision_leaves_alone_makes_no_tie(cases):
    result = calibrated(cases / "loop/big-line")
    assert result.plan.suppliers == ("River Mill",)
    assert result.saving.mean == approx(82, abs=1)


def test_each_change_is_explained_with_its_worth(cases):
    """With the backup and no flour, a flood loses 1,000 sales that earn 21.6 each, in one window of five."""
    result = calibrated(twin.change(cases / "loop/fair-stock", "stock", days=0))
    (action,) = (action for action in result.actions if action.kind == "stock")
    assert (action.text, action.cost) == ("Hold 10 days of Flour at Bakery", approx(30))
    assert action.worth + action.cost == approx(0.2 * 1000 * 21.6 / 100, abs=4)  # stock that is used costs no holding
    assert any(line.startswith("Hold 10 days of Flour at Bakery: 30 a day, and it avoids 4") for line in result.changes)


def test_a_saved_plan_carries_its_stock(cases, tmp_path):
    case = cases / "loop/cheap-stock"
    result = calibrated(case, out=tmp_path / "out")
    (row,) = result.to_json()["after"]["plan"]["stock"]
    assert (row["site"], row["product"], row["chosen"], row["reason"]) == (
        "Bakery",
        "Flour",
        True,
        "Outage at River Mill",
    )
    assert (row["units"], row["days"]) == approx((4000, 40))
    again = twin.simulate(case, tmp_path / "out", episodes=20, workers=1)
    assert again.measures.cost == result.after.measures.cost


def dear_stock(cases, days, city, coast):
    case = twin.change(cases / "loop/dear-stock", "stock", days=days)
    case = twin.change(case, "demand", {"zone": "City"}, min_fill_rate=city)
    return twin.change(case, "demand", {"zone": "Coast"}, min_fill_rate=coast)


@pytest.mark.parametrize(
    ("days", "city", "coast", "flour"),
    [(4, 0.995, 0.995, 900), (40, 0.995, 0.995, 900), (4, 0.97, 0.985, 700), (0, 0, 0.995, 300), (4, 0.995, 0, 450)],
)
def test_a_fill_rate_buys_the_stock_that_it_needs(cases, days, city, coast, flour):
    """Flour does not pay here. One window in five loses 1,000 sales less the flour, until the backup delivers.

    A zone with no fill rate goes short first, and else the Coast, which earns less. It sells 400 in those ten days.
    """
    result = calibrated(dear_stock(cases, days, city, coast))
    assert all(row.fill_rate.mean >= row.min_fill_rate - 1e-9 for row in result.after.measures.fill_rates)
    assert len(result.plan.suppliers) == 2
    assert stock(result.plan)["Bakery", "Flour"] == approx(flour, rel=0.05)


def test_a_plan_just_short_of_a_fill_rate_is_restocked_before_a_dear_one_beats_it(cases):
    """One round leaves the model at 750 of flour. The first plan meets the fill rates with 4,000."""
    result = calibrated(dear_stock(cases, 40, 0.995, 0.995), rounds=1)
    assert stock(result.plan)["Bakery", "Flour"] == approx(900, rel=0.05)


def test_a_fill_rate_out_of_reach_names_the_best(cases):
    case = twin.change(
        twin.change(cases / "loop/dear-stock", "demand", min_fill_rate=0.99), "stock", days=0, max_days=0
    )
    with pytest.raises(twin.NoPlanError, match="min_fill_rate") as caught:
        calibrated(case, structure="PS-PI")
    assert caught.value.best["fill_rate"] == approx(1 - 0.2 * 0.4)


def test_run_sets_the_plan_against_today(cases):
    result = twin.run(cases / "networks/today", workers=1, episodes=2)
    found = result.to_json()
    assert found["baseline"]["realised"]["cost"]["mean"] == approx(970)
    assert found["baseline_saving"]["mean"] == approx(130)
    worths = {action.text: action.worth for action in result.actions}
    assert worths == approx({"Buy all Flour from River Mill": 130, "Drop Hill Mill": 30}, rel=1e-4)


def test_the_cheapest_plan_that_survives(cases):
    plan = twin.plan(cases / "loop/survive", survive=20, workers=1).plan
    held = stock(plan)
    assert held["Z", "Widget"] == approx(1000)
    assert held.get(("A", "Steel"), 0) + held.get(("B", "Steel"), 0) == approx(2000)
    assert (plan.unprotected, plan.figures.cost) == ((), approx(1200 + 50 + 20))


def test_a_site_that_cannot_be_protected_is_named_and_loses_least(cases):
    case = twin.change(cases / "loop/survive", "stock", {"product": "Widget"}, max_days=4)
    result = twin.plan(case, survive=20, workers=1)
    assert result.to_json()["unprotected"] == ["A", "B"]
    losses = {site.site: site.re for site in twin.stress(case, result, days=20, workers=1).sites}
    assert losses == approx({"A": 400, "B": 400, "P": 0})


@pytest.mark.parametrize("seed", range(3))
def test_no_protected_site_loses_a_sale_on_random_networks(seed):
    tables = with_lead_times(seed)
    tables["stock"] = [{"site": row["zone"], "product": row["product"], "max_days": 30} for row in tables["demand"]]
    case = twin.load_case(tables, {"holding_rate": 0.3, "max_stock_days": 60})
    result = twin.plan(case, survive=15, workers=1)
    assert result.plan.unprotected == ()
    assert max(site.re for site in twin.stress(case, result, days=15, workers=1).sites) == 0


@pytest.mark.parametrize("site", ["Z", "N"])
def test_a_fill_rate_gets_its_stock_wherever_that_may_be_held(site):
    """One window in two loses 20 days, so 95% needs at least 10 days of stock."""
    tables = {
        "production": [{"plant": "N", "product": "W", "unit_cost": 1}],
        "offers": [{"supplier": "S", "material": "M", "price": 1}],
        "bom": [{"product": "W", "material": "M", "quantity": 1}],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 0}],
        "demand": [{"zone": "Z", "product": "W", "quantity": 10, "lost_sale_cost": 9, "min_fill_rate": 0.95}],
        "risks": [{"site": "S", "probability": 0.5, "severity": 1, "duration_days": 20}],
        "stock": [{"site": site, "product": "W", "days": 0, "max_days": 30}],
    }
    result = calibrated(twin.load_case(tables, {"holding_rate": 0.3}))
    assert 100 <= stock(result.plan)[site, "W"] <= 200
    assert result.after.measures.fill_rates[0].fill_rate.mean >= 0.95


@pytest.mark.parametrize("goal", [{"objective": "sustainability"}, {"min_sustainability": 50}, {}])
def test_material_that_is_bought_and_never_used_earns_no_score(goal):
    """The clean supplier has no limit and needs no contract, so a disruption could pile its goods up without end."""
    tables = {
        "suppliers": [{"supplier": "Clean", "score": 0.9}, {"supplier": "Cheap", "score": 0.2}],
        "offers": [{"supplier": name, "material": "M", "price": price} for name, price in (("Clean", 2), ("Cheap", 1))],
        "production": [{"plant": "N", "product": "W", "unit_cost": 1}],
        "bom": [{"product": "W", "material": "M", "quantity": 1}],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 1}],
        "demand": [{"zone": "Z", "product": "W", "quantity": 100, "lost_sale_cost": 30}],
        "risks": [{"site": "Cheap", "probability": 0.01, "severity": 1, "duration_days": 20}],
    }
    result = calibrated(twin.load_case(tables, {"holding_rate": 0.3, "max_stock_days": 30}), **goal)
    clean = sum(order.quantity for order in result.plan.normal.orders if order.supplier == "Clean")
    assert clean == approx(100 if "objective" in goal else 30 / 0.7 if goal else 0, abs=1)


def test_goods_that_cannot_reach_a_site_are_not_free_there():
    """This network has lanes for such goods. Priced at nothing, they would make a closure pay without end."""
    case = twin.load_case(with_lead_times(11), {"holding_rate": 0.3, "max_stock_days": 4})
    result = twin.plan(case, survive=10, workers=1)
    losing = [site.site for site in twin.stress(case, result, days=10, workers=1).sites if site.re]
    assert sorted(losing) == sorted(result.plan.unprotected)
