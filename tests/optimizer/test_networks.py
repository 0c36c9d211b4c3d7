"""Networks of any depth, against closed forms, a plain MILP, and themselves at other scales."""

import pytest

import twin
from tests.optimizer.tiered_cases import least_cost, scaled, tiered_tables

CHAINS = {"01": 26_810, "02": 2_097_445, "04": 638_016.6, "08": 185_400.29, "12": 882_600.31, "17": 869_129.58}
CHAINS |= {"22": 323_474.83, "28": 898_236.74}


def planned(case, **options):
    return twin.plan(case, workers=1, model="paper", **options).plan


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("networks/two-tiers", 2_410),
        ("networks/today", 840),
        ("networks/by-distance", 1_311.19),
        ("networks/same-name", 800),
        ("networks/dead-end", 540),
        ("networks/huge-quantity", 134_985_669_806.5),
        ("networks/last-five-units", 20_001_005),
        ("pi/thin-flow", 91.25),
        ("pi/full-loads", 800),
        ("public/ports-china", 116_420_809.01),
        ("public/ports-brazil", 116_851_131.62),
        *((f"public/chain-{number}", cost) for number, cost in CHAINS.items()),
    ],
)
def test_known_costs(case_folder, name, cost):
    plan = planned(case_folder(name))
    assert plan.figures.cost == pytest.approx(cost, abs=0.01)
    assert plan.bound <= cost + 0.01
    assert not plan.normal.lost_sales


@pytest.mark.parametrize("seed", range(16))
def test_the_cost_is_a_plain_milps(seed):
    tables = tiered_tables(seed)
    plan, least = planned(tables, gap=0), least_cost(tables)
    assert plan.figures.cost == pytest.approx(least, rel=1e-7)
    assert plan.bound <= least * (1 + 1e-7)
    assert bool(plan.warnings) == bool(plan.normal.lost_sales)


@pytest.mark.parametrize(
    ("seed", "quantity", "money"),
    [
        (seed, *factors)
        for seed, factors in enumerate(
            [(1e-6, 1), (1e9, 1), (1, 1e-6), (1, 1e9), (1e-6, 1e-6), (1e9, 1e-6), (1e-6, 1e9), (1e5, 1e4)]
        )
    ],
)
def test_a_plan_scales_with_its_quantities_and_money(seed, quantity, money):
    tables = tiered_tables(100 + seed)
    plain, plan = planned(tables, gap=0), planned(scaled(tables, quantity, money), gap=0)
    assert plan.figures.cost == pytest.approx(plain.figures.cost * quantity * money, rel=1e-8, abs=0)
    assert plan.figures.resilience == pytest.approx(plain.figures.resilience)
    assert plan.bound == pytest.approx(plan.figures.cost, rel=1e-7, abs=0)


@pytest.mark.parametrize("demand", [1e4, 1e6, 1e7, 1e8, 1e9, 1e10])
@pytest.mark.parametrize(("fixed_cost", "signed"), [(1_000, True), (600_000, False)])
def test_a_contract_for_the_last_few_units_is_decided_on_its_merits(cases, demand, fixed_cost, signed):
    case = twin.change(twin.load_case(cases / "networks/last-five-units"), "demand", {}, quantity=demand)
    case = twin.change(case, "offers", {"supplier": "A"}, capacity=demand - 5)
    plan = planned(twin.change(case, "suppliers", {"supplier": "B"}, fixed_cost=fixed_cost), gap=0)
    cost = 2 * (demand - 5) + (fixed_cost + 15 if signed else 500_000)
    assert ("B" in plan.suppliers, plan.figures.cost) == (signed, pytest.approx(cost, abs=1))
    assert plan.bound <= cost + 1


def test_own_vehicles_bring_parts_from_plant_to_plant():
    plan = planned(
        {
            "demand": [{"zone": "Z", "product": "Bike", "quantity": 100, "lost_sale_cost": 900}],
            "production": [{"plant": "A", "product": "Frame"}, {"plant": "B", "product": "Bike"}],
            "bom": [{"product": "Bike", "material": "Frame", "quantity": 2.5}],
            "lanes": [{"from": "A", "to": "B", "km": 30}, {"from": "B", "to": "Z", "km": 10}],
            "vehicles": [{"vehicle": "Truck", "payload_kg": 100, "cost_per_km": 1}],
        }
    )
    assert plan.figures.cost == pytest.approx(3 * 60 + 20)


def test_a_lever_deep_in_the_bill_counts_as_the_sales_that_it_stands_for(cases):
    """Each bike takes 2 ore, so 200 ore a day that wait 7 days are 700 bikes."""
    tables = twin.case_tables(twin.load_case(cases / "networks/two-tiers"))
    tables["offers"] = [*tables["offers"].to_dict("records"), {"supplier": "Pit", "material": "Ore", "price": 2}]
    tables["suppliers"] = [{"supplier": name} for name in ("Mine", "Wheelwright", "Hatter")]
    tables["suppliers"] += [{"supplier": "Pit", "recovery_days": 7}]
    tables["risks"] = [{"site": "Mine", "severity": 1, "probability": 0.1}]
    assert planned(tables).figures.re == pytest.approx(0.1 * 700)


def test_a_minimum_volume_that_demand_cannot_give_is_named(cases):
    case = twin.change(twin.load_case(cases / "networks/today"), "plants", {}, status="open", min_volume=110)
    with pytest.raises(twin.NoPlanError, match=r"Bakery \(110\) the min_volume"):
        planned(case)
