from dataclasses import replace
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from scenarios.common.errors import InputError
from scenarios.tables.changing import alternatives_in
from scenarios.tables.fields import TABLES
from scenarios.tables.loading import case_from_tables
from scenarios.tables.sweeps import read_sweep

BASE = {
    "demand": [
        {"zone": "East", "product": "Bread", "quantity": 3, "quantity_low": 2, "quantity_high": 6, "lost_sale_cost": 9},
        {"zone": "West", "product": "Bread", "quantity": 10},
    ],
    "production": [{"plant": "P", "product": "Bread", "capacity": 50}],
    "bom": [{"product": "Bread", "material": "Flour", "quantity": 1}],
    "offers": [{"supplier": "P&G", "material": "Flour", "price": 2}],
    "lanes": [{"from": "P", "to": "East", "kg_cost": 1}, {"from": "P", "to": "West", "km": 5}],
    "vehicles": [{"vehicle": "Van", "payload_kg": 10, "count": 3}],
    "risks": [{"site": "P", "severity": 0.6, "per_year": 0.5}, {"site": "P->East", "severity": 1, "probability": 0.1}],
    "stock": [{"site": "P", "product": "Flour", "days": 4}],
}


def after(*changes):
    rows = [dict(zip(("name", "table", "column", "value", "where"), ("A", *each), strict=False)) for each in changes]
    return alternatives_in(case_from_tables({**BASE, "changes": rows}))["A"]


def test_a_change_is_the_edit_that_a_user_would_type():
    east, west = BASE["demand"]
    typed = [east | {"quantity": 3.3, "quantity_low": 2.2, "quantity_high": 6.6}, west | {"quantity": 11}]
    assert after(("demand", "quantity", "*1.1")) == case_from_tables({**BASE, "demand": typed})


@pytest.mark.parametrize(("value", "likely", "ends"), [("6", 6, (4, 12)), ("+5", 8, (7, 11)), ("*0", 0, (0, 0))])
def test_a_fuzzy_range_follows_its_value(value, likely, ends):
    demand = after(("demand", "quantity", value, "zone=east")).demand
    assert (demand["East", "Bread"].quantity, demand["East", "Bread"].ranges["quantity"]) == (likely, ends)
    assert demand["West", "Bread"].quantity == 10


def test_what_the_case_left_out_can_be_set():
    case = after(
        ("zones", "stock_days", "+2", "zone=West"),
        ("suppliers", "fixed_cost", "7", "supplier=P&G&role=primary"),
        ("products", "weight_kg", "*3", "product=flour"),
        ("settings", "window_days", "*2"),
        ("settings", "approximation", "uam"),
        ("offers", "capacity", "*2"),
        ("vehicles", "count", "*1.5", "serves_zones=yes&speed_kmh=80"),
    )
    assert (case.zones["West"].stock_days, case.zones["East"].stock_days) == (2, 0)
    assert (case.suppliers["P&G"].fixed_cost, case.items["Flour"].weight_kg, case.items["Bread"].weight_kg) == (7, 3, 1)
    assert (case.settings.window_days, case.settings.approximation) == (200, "uam")
    assert (case.offers["P&G", "Flour"].capacity, case.vehicles["Van"].count) == (inf, 5)


def test_a_blank_is_not_made_a_price_or_a_carrier():
    case = after(("demand", "lost_sale_cost", "*2"), ("lanes", "unit_cost", "+1"))
    assert [row.lost_sale_cost for row in case.demand.values()] == [18, None]
    assert [lane.unit_cost for lane in case.lanes.values()] == [1, None]
    assert "demand.lost_sale_cost is blank in 1 of 2 rows" in str(case.warnings[0])


def test_a_figure_that_has_two_forms_is_changed_in_either():
    doubled = after(("risks", "per_year", "*2")).risks
    assert (doubled[0].per_year, doubled[1].probability) == (1, 0.2)
    assert after(("risks", "probability", "0.3", "site=P")).risks[0].probability == 0.3
    assert after(("risks", "per_year", "2", "site=P -> East")).risks[1].per_year == 2
    rule = after(("stock", "units", "50")).stock["P", "Flour"]
    assert (rule.days, rule.units) == (None, 50)


def test_rows_are_picked_in_the_unchanged_case_and_changes_follow_in_order():
    case = after(("offers", "price", "+1", "price=2"), ("offers", "price", "*10", "price=2"))
    assert case.offers["P&G", "Flour"].price == 30


def test_every_change_that_cannot_be_made_names_its_row():
    with pytest.raises(InputError) as caught:
        after(("offers", "price", "1"), ("demand", "cv", "1", "zone=Easst"), ("hubs", "capacity", "5"))
    assert [(each.table, each.row, each.suggestion) for each in caught.value.problems] == [
        ("changes", 3, "zone=East"),
        ("changes", 4, None),
    ]
    with pytest.raises(InputError, match=r"changes, row 3, column value, value '\*2': after it, risks.severity"):
        after(("offers", "price", "1"), ("risks", "severity", "*2"))


@pytest.mark.parametrize("name", ["paper", "europe", "roastery"])
def test_multiplying_by_one_changes_nothing(name):
    case = twin.load_case(name)
    for column in ("demand.quantity", "hubs.capacity", "products.holding_cost", "risks.probability", "suppliers.score"):
        (same,) = read_sweep(f"{column}=*1", case).cases(case)
        assert same == replace(case, changes=())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("quantity=1", "write it as"),
        ("demand.quantity=1,,2", "write it as"),
        ("demand.quantity=1,000", "write 1,000 as 1000"),
        ("demand.quantty=1", "did you mean 'quantity'"),
        ("demand.quantity=lots", "lots"),
        ("demand.quantity[zone=North]=1", "--vary, value 'zone=North': matches no row"),
    ],
)
def test_a_bad_sweep_is_explained(text, cause):
    case = case_from_tables(BASE)
    with pytest.raises(InputError, match=cause):
        read_sweep(text, case).cases(case)


@given(
    st.sampled_from([f"{table.name}.{column}" for table in TABLES.values() for column in table.columns]),
    st.sampled_from(["0", "*0", "*1e9", "+-9", "-1", "unlimited", "+unlimited", "no", "*", "5%"]),
)
def test_any_sweep_gives_cases_or_an_input_error(column, value):
    case = case_from_tables(BASE)
    try:
        sweep = read_sweep(f"{column}={value}", case)
        assert len(sweep.cases(case)) == len(sweep.values()) == 1
    except InputError as error:
        assert str(error).startswith("--vary")
