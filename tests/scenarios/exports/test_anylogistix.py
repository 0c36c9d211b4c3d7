"""Made-up anyLogistix scenarios, against costs worked out by hand."""

import pytest

import twin
from tests.scenarios.exports.made_up import LOGISTIX, LOGISTIX_COST, edited, write_workbook

IN_EUROS = edited(LOGISTIX, "Production", 1, Currency="EUR")
TWO_PERIODS = edited(LOGISTIX, "Periods", 2, Name="Peak", Start="2024-04-10", End="2024-05-29", Demand_Coefficient=2)
EVENTS = (
    "Name|Event Type|Occurrence Type|Occurrence Time|Trigger|Probability"
    "\nFire|FacilityState[site::DCs;state::Closed]|Date|2024-01-11T00:00||0.2"
    "\nRebuilt|FacilityState[site::DCs;state::Open]|Delay|Uniform(10.0,30.0)|Fire|1"
    "\nRush|DemandCoefficient[customer::Bob;coefficient::1.5]|Delay|5|Fire|0.5"
    "\nFlood|PathState[path::Track;state::Closed]|Date|2024-02-01T00:00||1"
    "\nDry|PathState[path::Track;state::Open]|Date|2024-02-04T00:00||1"
    "\nFine|AdditionalExpenses[site::Near;value::9]|Date|2024-02-04T00:00||1"
)
VARIANTS = {
    "nested groups, a bill, trips and expenses": (LOGISTIX, LOGISTIX_COST),
    "expenses of overlapping groups add up": (
        edited(LOGISTIX, "DCs and Factories", 2, Inclusion_Type="Exclude"),
        LOGISTIX_COST + 200,
    ),
    "a limit on all that leaves each site": (
        edited(LOGISTIX, "Product Flows", 3, Max_Throughput=600),
        LOGISTIX_COST + 300,
    ),
    "another currency": (IN_EUROS | {"Project units conversions": "1|EUR|1.5|USD"}, LOGISTIX_COST + 500),
    "miles": (edited(LOGISTIX, "Paths", 2, Distance_Unit="mile"), LOGISTIX_COST),
    "a load by weight": (
        edited(LOGISTIX, "Vehicle Types", 1, Capacity=0.2, Capacity_Unit="ton"),
        LOGISTIX_COST + 1000 * 2 * 2.5,
    ),
    "periods with demand coefficients": (TWO_PERIODS, 150 + 2 * (LOGISTIX_COST - 100)),
    "an excluded customer": (edited(LOGISTIX, "Customers", 2, Inclusion_Type="Exclude"), LOGISTIX_COST / 2 + 50),
    "a lost sale costs its price and its penalty": (
        edited(edited(LOGISTIX, "Production", 1, Max_Throughput=900), "Demand", 1, Down_Penalty=5),
        100 + 0.9 * (LOGISTIX_COST - 100) + 100 * 55,
    ),
    "a tariff, and handling": (
        LOGISTIX
        | {
            "Tariffs": "From|To|Product|Tariff Type|Ad Valorem|Fixed\n(All locations)|A|Card|COMPOUND|0.5|0.1",
            "Processing Cost": "Facility|Product|Type|Units|Cost\nDCs|Box|OutShipmProc|kg|0.25",
        },
        LOGISTIX_COST + 1500 * 1.1 + 1000,
    ),
    "a policy split over cells": (
        edited(
            LOGISTIX,
            "Demand",
            1,
            Demand_Type="PeriodicDemand",
            Col_1="Order interval, days",
            Col_2=4,
            Col_3="Quantity",
            Col_4=20,
        ),
        LOGISTIX_COST,
    ),
    "historic demand": (
        edited(LOGISTIX, "Demand", 1, Demand_Type="HistoricDemand[data::h1]")
        | {"Historic Demand": "id|date|quantity\nh1|2024-01-05|200\nh1|2024-03-05|300\nh1|2025-01-01|999"},
        LOGISTIX_COST,
    ),
}


@pytest.mark.parametrize(("tables", "expected"), VARIANTS.values(), ids=VARIANTS)
def test_cost(tables, expected, imported, cost):
    assert cost(imported(tables)) == pytest.approx(expected, rel=1e-7)


def test_a_currency_with_no_rate_is_refused(imported):
    with pytest.raises(twin.InputError, match="Production, row 2, column Currency, value 'EUR'"):
        imported(IN_EUROS)


def test_events_become_risks_and_a_what_if(imported, listed):
    result = imported(LOGISTIX | {"Events": EVENTS})
    risks = {risk.site: (risk.severity, risk.per_year, risk.duration_days, risk.cause) for risk in result.case.risks}
    assert risks == {
        "Near": (1, pytest.approx(0.2 * 3.65), 20, "Fire"),
        "Far": (1, pytest.approx(0.2 * 3.65), 20, "Fire"),
        "Bob": (0.5, pytest.approx(0.1 * 3.65), float("inf"), ""),
        "Mill->Works:Van": (1, pytest.approx(3.65), 3, ""),
    }
    assert ("left out", "Events", None) in listed(result)


def test_stock_and_waiting(imported):
    inventory = (
        "Facility|Product|Policy Type|Initial Stock, units|Policy Basis"
        "\nDCs|Box|InventoryPolicyMinMax[min::10;max::30]|0|Quantity"
        "\nFar|Box|InventoryPolicyRQ[r::2;q::4]|0|Days of demand"
        "\nWorks|Card|InventoryPolicyMinMax[min::10;max::30]|70|Quantity"
    )
    case = imported(edited(LOGISTIX, "Demand", 1, Backorder_Policy="AllowedTotal") | {"Inventory": inventory}).case
    stock = {site: (rule.units, rule.days) for (site, _), rule in case.stock.items()}
    assert stock == {"Near": (20, None), "Far": (None, 4), "Works": (70, None)}
    assert case.demand["Bob", "Box"].wait_days == float("inf")


def test_what_a_policy_holds_beyond_its_known_values_is_listed(imported):
    result = imported(edited(LOGISTIX, "Demand", 1, Demand_Type="PeriodicDemand[period::2;quantity::10;mood::7]"))
    assert any("mood in PeriodicDemand" in note.cause for note in result.left_out)


def test_an_export_holds_one_scenario(tmp_path):
    source = write_workbook(LOGISTIX, tmp_path / "model.xlsx")
    assert len(twin.import_case(source, tmp_path / "a", "made up").case.zones) == 2
    with pytest.raises(twin.InputError, match="this is 'Made up'"):
        twin.import_case(source, tmp_path / "b", "Other")
