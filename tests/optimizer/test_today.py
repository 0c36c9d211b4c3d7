"""Today's network, from the table `baseline`."""

import pytest

import twin


@pytest.fixture
def tables(cases):
    frames = twin.case_tables(twin.load_case(cases / "networks/today"))
    return {name: frame.to_dict("records") for name, frame in frames.items() if len(frame)}


def today(tables):
    return twin.plan(tables, baseline=True, workers=1).plan


def test_todays_shares_are_kept(tables):
    assert today(tables).figures.cost == pytest.approx(970)


def test_shares_follow_demand(tables):
    for row in tables["demand"]:
        row["quantity"] /= 2
    assert today(tables).figures.cost == pytest.approx(30 + 940 / 2)


def test_today_has_no_site_that_would_only_save_money(tables):
    tables["baseline"] = [row for row in tables["baseline"] if row["product"] != "Flour"]
    tables["suppliers"] = [{"supplier": "River Mill", "fixed_cost": 40}, {"supplier": "Hill Mill", "fixed_cost": 30}]
    plan = today(tables)
    assert (plan.suppliers, plan.figures.cost) == (("Hill Mill",), pytest.approx(30 + 600 + 440))


def test_today_reserves_nothing_and_signs_no_backup(tables):
    tables["baseline"] = [row for row in tables["baseline"] if row["from"] != "Hill Mill"]
    tables["production"][0] |= {"extra_capacity": 100, "extra_cost": 0.01}
    tables["risks"] = [{"site": site, "severity": 0.5, "probability": 0.5} for site in ("River Mill", "Bakery")]
    plan, proposal = today(tables), twin.plan(tables, workers=1).plan
    assert (plan.suppliers, plan.extra_capacity) == (("River Mill",), ())
    assert "Hill Mill" in proposal.suppliers
    assert proposal.extra_capacity


def test_a_site_to_be_closed_is_still_open_today(tables):
    tables["suppliers"] = [
        {"supplier": "River Mill", "role": "excluded"},
        {"supplier": "Hill Mill", "status": "closed"},
    ]
    assert today(tables).figures.cost == pytest.approx(940)


def test_what_is_bought_today_is_not_made_instead(tables):
    tables["production"] += [{"plant": "Bakery", "product": "Flour", "unit_cost": 1}]
    assert today(tables).figures.cost == pytest.approx(970)
    tables["baseline"] = [row for row in tables["baseline"] if row["from"] != "Hill Mill"]
    assert today(tables).figures.cost == pytest.approx(50 * 4 + 50 * 1 + 440)


def test_own_vehicles_keep_todays_shares():
    plan = today(
        {
            "demand": [{"zone": "Z", "product": "Widget", "quantity": 100, "lost_sale_cost": 90}],
            "production": [{"plant": plant, "product": "Widget"} for plant in "AB"],
            "lanes": [{"from": "A", "to": "Z", "km": 10}, {"from": "B", "to": "Z", "km": 50}],
            "vehicles": [{"vehicle": "Truck", "payload_kg": 40, "cost_per_km": 1}],
            "baseline": [{"from": a, "to": "Z", "product": "Widget", "quantity": n} for a, n in (("A", 30), ("B", 70))],
        }
    )
    assert plan.figures.cost == pytest.approx(20 + 2 * 100)


def test_a_saved_plan_of_today_opens_again(tables, tmp_path):
    twin.plan(tables, baseline=True, workers=1).save(tmp_path / "today")
    assert twin.load_plan(tmp_path / "today", tables).plan.goal.today


def test_today_needs_its_table():
    with pytest.raises(twin.InputError, match="needs a table baseline"):
        today("tiny")
