from math import exp, inf

import numpy as np
import pandas as pd
import pytest

from scenarios.case.disruptions import Event, Scenario
from scenarios.case.records import Criterion
from scenarios.case.settings import Settings
from scenarios.common.errors import InputError
from scenarios.tables.fields import SETTINGS
from scenarios.tables.loading import case_from_tables, load_case, read_events
from tests.scenarios.tables.forms import load, problems

DEMAND = "zone,product,quantity,lost_sale_cost\n"
RISKS = "site,severity,probability,per_year,cause\n"
SCENARIOS = "scenario,probability,site,severity\n"
OFFERS = {"offers": "supplier,material\nP,Steel\nQ,Steel", "bom": "product,material,quantity\nWidget,Steel,1"}


@pytest.mark.parametrize("public", [False, True])
def test_every_known_case_is_read_without_a_warning(request, cases, public):
    root = request.getfixturevalue("shared") / "cases" if public else cases
    folders = [path for path in root.iterdir() if (path / "demand.csv").exists()]
    assert len(folders) > (15 if public else 8)
    assert [warning for folder in folders for warning in load_case(folder).warnings] == []


def test_blanks_take_their_defaults_and_sites_come_from_other_tables(tmp_path):
    case = load(tmp_path, demand="zone,product,quantity\nZ,Widget,1", production="plant,product\nN,Widget", **OFFERS)
    assert (case.production["N", "Widget"].capacity, case.demand["Z", "Widget"].lost_sale_cost) == (inf, None)
    assert (case.products["Widget"].weight_kg, case.plants["N"].docks, case.settings) == (1, inf, Settings())
    assert [(s.role, s.score, s.role_given, s.score_given) for s in case.suppliers.values()] == [
        ("primary", 1, False, False)
    ] * 2


def test_every_setting_has_a_field():
    assert set(SETTINGS.columns) == set(vars(Settings()))


@pytest.mark.parametrize(
    ("tables", "place", "cause"),
    [
        ({"demand": "zone;product;quantity\nZ;Widget;1,250"}, ("demand", 2, "quantity"), "separator or a decimal"),
        ({"demand": "zone;product;quantity\nZ;Widget;1.250"}, ("demand", 2, "quantity"), "ambiguous"),
        ({"demand": DEMAND + "Z,Widget,1,250,40"}, ("demand", 2, None), "more cells than the header"),
        ({"demand": "Title\n\n" + DEMAND + "\nZ,Widget,-1,40"}, ("demand", 5, "quantity"), "negative"),
        ({"demand": DEMAND + "Z,Widget,#DIV/0!,40"}, ("demand", 2, "quantity"), "holds an error"),
        ({"demand": DEMAND + "Z,Widget,=B2*2,40"}, ("demand", 2, "quantity"), "formula"),
        ({"demand": DEMAND + "Z,Widget,5%,40"}, ("demand", 2, "quantity"), "percentage"),
        ({"demand": DEMAND + "Z,Widget,1,1e16"}, ("demand", 2, "lost_sale_cost"), "limit"),
        ({"demand": DEMAND + "Z,Widget,1,4\nz,widget,2,4"}, ("demand", 3, "zone"), "row 2"),
        ({"demand": DEMAND + 'Z,Widget,1,"4\nY,Widget,1,4'}, ("demand", 2, None), "never closed"),
        ({"demand": DEMAND + "Z,Widget,0,4"}, ("demand", None, "quantity"), "nothing to plan"),
        ({"demand": "zone,product,quantty\nZ,Widget,1"}, ("demand", 1, "quantity"), "'quantty'"),
        ({"demand": "zone,product,quantity,Quantity\nZ,Widget,1,2"}, ("demand", 1, "Quantity"), "keep one"),
        ({"demand": "zone,product,qty per week\nZ,Widget,1"}, ("demand", 2, "qty per week"), "period_days is 1"),
        ({"demand": "zone,product,qty (000s)\nZ,Widget,1"}, ("demand", 1, "qty (000s)"), "convert"),
        ({"demand": None}, ("demand", None, None), "missing"),
        ({"demand": b"\x89PNG\r\n\x1a\n\0\xff"}, ("demand", None, None), "not a text file"),
        ({"production": "plant,product,capacity\nN,Widget,-"}, ("production", 2, "capacity"), "0 or no value"),
        ({"lanes": ",Z\nN,1"}, ("lanes", 1, None), "km or unit_cost"),
        ({"lanes": "from,to,unit_cost\nN,Y,1"}, ("lanes", 2, "to"), "not a supplier, plant, hub or zone"),
        ({"zones": "zone\nZ\nn"}, ("zones", 3, "zone"), "also the name of a plant"),
        ({"zones": "zone,lat\nZ,4"}, ("zones", 2, "lon"), "required"),
        ({"zones": "zone,lat,lon\nZ,121,41"}, ("zones", 2, "lat"), "swapped"),
        ({"plants": "plant,fixed_cost\nN,$5", "hubs": "hub,fixed_cost\nH,5 €"}, ("hubs", 2, "fixed_cost"), "currency"),
        ({"plants": "plant,fixed_cost,fixed_cost_low\nN,5,6"}, ("plants", 2, "fixed_cost_low"), "above fixed_cost"),
        ({"plants": "plant,fixed_cost_high\nN,6"}, ("plants", 2, "fixed_cost"), "most likely"),
        ({"vehicles": "vehicle,payload_kg,count\nVan,1,2.5"}, ("vehicles", 2, "count"), "whole"),
        ({"vehicles": "vehicle,payload_kg,curb_kg\nV,1,9"}, ("vehicles", 2, "drivetrain_efficiency"), "above 0"),
        ({"risks": RISKS + "N,60,0.1"}, ("risks", 2, "severity"), "write 60% or 0.6"),
        ({"risks": RISKS + "Z,60,0.1"}, ("risks", 2, "severity"), "write 60% or 0.6"),
        ({"risks": RISKS + "N,1,5"}, ("risks", 2, "probability"), "write 5% or 0.05"),
        ({"risks": RISKS + "N,1"}, ("risks", 2, "probability"), "per_year"),
        ({"risks": RISKS + "N,1,0.1,2"}, ("risks", 2, "probability"), "not both"),
        ({"risks": RISKS + "N,1,0.6\nN,0.5,0.6"}, ("risks", 3, "probability"), "add up to 1.2"),
        ({"risks": RISKS + "N,1,0.6,,storm\nZ,1,0.5,,Storm"}, ("risks", 3, "probability"), "one probability"),
        ({"risks": RISKS + "N->Z,0.5,0.1"}, ("risks", 2, "severity"), "unlimited"),
        ({"risks": RISKS + "Z->N,1,0.1"}, ("risks", 2, "site"), "no carrier or vehicle"),
        ({"risks": RISKS + "P,0.5,0.1"} | OFFERS, ("risks", 2, "severity"), "unlimited"),
        ({"risks": "site,severity,severity_high,prob\nN,0.9,1.1,0.1"}, ("risks", 2, "severity_high"), "at most 1"),
        ({"scenarios": SCENARIOS + "a,0.6,N,1\nb,0.6,Z,1"}, ("scenarios", None, "probability"), "1.2"),
        ({"scenarios": SCENARIOS + "a,0.6,N,1\na,0.5,Z,1"}, ("scenarios", 3, "probability"), "one probability"),
        ({"scenarios": SCENARIOS + "a,0.6,N,1\na,,N,0.5"}, ("scenarios", 3, "site"), "already"),
        ({"scenarios": SCENARIOS + "a,0.6,N,"}, ("scenarios", 2, "severity"), "go together"),
        ({"scenarios": SCENARIOS + "a,,N,1"}, ("scenarios", 2, "probability"), "required"),
        ({"ratings": "supplier,price (lower),b\nP,,1\nQ,2,1"} | OFFERS, ("ratings", 2, "price (lower)"), "the best"),
        ({"ratings": "supplier,price\nR,1"} | OFFERS, ("ratings", 2, "supplier"), "offers"),
        ({"Settings": "setting,value\npessimism,2"}, ("settings", 2, "value"), "at most 1"),
        ({"Settings": "setting,value\nwindow_dys,50"}, ("settings", 2, "setting"), "no such setting"),
    ],
)
def test_a_mistake_is_reported_once_with_its_place_and_cause(tmp_path, tables, place, cause):
    (problem,) = problems(tmp_path, **tables)
    assert (problem.table, problem.row, problem.column) == place
    assert cause in problem.cause


def test_errors_come_all_together_with_suggestions(tmp_path):
    found = problems(
        tmp_path,
        zones="zone\nZ\nBerlin",
        demand=DEMAND + "Berln,Widget,ten,4",
        suppliers="supplier,role\nP,bakup",
        risks=RISKS + "N,60,0.1",
    )
    assert {(problem.table, problem.value, problem.suggestion) for problem in found} == {
        ("demand", "Berln", "Berlin"),
        ("demand", "ten", None),
        ("suppliers", "bakup", "backup"),
        ("risks", "60", None),
    }


def test_one_bad_column_does_not_drown_the_rest(tmp_path):
    found = problems(tmp_path, demand=DEMAND + "".join(f"Z{n},Widget,x,1\n" for n in range(100)), lanes="from,to\nN,?")
    assert len(found) == 27
    assert "75 more" in found[-1].cause


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ('"1,250",2.5', (1250, 2.5)),
        ('"1,250","2,5"', (1.25, 2.5)),
        ('1.250,"2,5"', (1250, 2.5)),
        ("1.250,9", (1.25, 9)),
    ],
)
def test_other_numbers_in_the_table_settle_the_decimal_mark(tmp_path, cells, values):
    demand = load(tmp_path, demand=f"{DEMAND}Z,Widget,{cells}").demand["Z", "Widget"]
    assert (demand.quantity, demand.lost_sale_cost) == values


def test_what_is_ignored_gets_a_warning_but_notes_do_not(tmp_path):
    (tmp_path / "README.txt").write_text("About this case")
    case = load(tmp_path, production="plant,product,capcity\nN,Widget,5", risk_s2="a\n1", notes="anything")
    assert [(w.table, w.column, w.suggestion) for w in case.warnings] == [
        ("risk_s2", None, "risks"),
        ("production", "capcity", "capacity"),
    ]


def test_a_word_for_no_value_is_not_silently_unlimited(tmp_path):
    (warning,) = load(tmp_path, production="plant,product,capacity\nN,Widget,n/a").warnings
    assert (warning.row, warning.column, warning.cause) == (2, "capacity", "is taken as a blank (unlimited)")


def test_a_name_that_goods_pass_through_is_a_hub_only_without_a_table_of_hubs(tmp_path):
    lanes = "from,to,unit_cost\nN,Depot,1\ndepot,Z,1"
    assert list(load(tmp_path, lanes=lanes).hubs) == ["Depot"]
    assert len(problems(tmp_path, lanes=lanes, hubs="hub\nH")) == 2


def test_a_carrier_that_runs_backwards_is_dropped_with_a_warning(tmp_path):
    case = load(tmp_path, lanes="from,to,unit_cost,km\nN,Z,1\nZ,N,1,7")
    assert (case.lanes["Z", "N"].unit_cost, case.lanes["Z", "N"].km) == (None, 7)
    assert "from a zone to a plant" in case.warnings[0].cause


def test_a_yearly_rate_is_converted_for_the_window_in_force(tmp_path):
    tables = {"risks": RISKS + "N,1,,2,storm\nZ,0.5,,,Storm", "Settings": "setting,value\nwindow_days,10"}
    case = load(tmp_path, {"window_days": "73"}, **tables)
    assert [risk.probability for risk in case.risks] == pytest.approx([1 - exp(-0.4)] * 2)
    assert {risk.cause for risk in case.risks} == {"Storm"}


def test_overrides_may_be_text_or_values_and_are_checked(tmp_path):
    given = {"max_stops": "unlimited", "approximation": "UAM", "max_scenarios": np.int64(5), "detection-days": "36 h"}
    assert load(tmp_path, given).settings == Settings(approximation="uam", max_scenarios=5, detection_days=1.5)
    assert [p.suggestion for p in problems(tmp_path, {"pesimism": 1, "window_days": 0})] == ["pessimism", None]


def test_fuzzy_ends_become_ranges(tmp_path):
    case = load(tmp_path, demand="zone,product,quantity,quantity_low,Quantity (high)\nZ,Widget,100,90,\nY,Widget,1,,2")
    assert [row.ranges for row in case.demand.values()] == [{"quantity": (1, 2)}, {"quantity": (90, 100)}]


def test_scenarios_are_gathered_by_name(tmp_path):
    text = "scenario,probability,site,severity,duration_days\nb,0.25,n → z,1,20\nB,,Z,2,\na,0.75,,,"
    assert load(tmp_path, scenarios=text).scenarios == (
        Scenario("B", 0.25, {"N->Z": 1, "Z": 2}, duration_days={"N->Z": 20}),
        Scenario("a", 0.75),
    )


def test_criteria_are_marked_in_headings_or_in_their_own_table(tmp_path):
    ratings = 'supplier,"price (EUR, lower is better, general)",resilient,CO2 (kg),country\nP,1,2,3,PL\nQ,4,5,6,DE'
    case = load(tmp_path, ratings=ratings, criteria="criterion,kind,better\nco2 (kg),sustainable,lower", **OFFERS)
    assert case.ratings.criteria == (
        Criterion("price (EUR)", "general", True),
        Criterion("resilient", "resilient"),
        Criterion("CO2 (kg)", "sustainable", True),
    )
    assert case.ratings.values == {"P": (1, 2, 3), "Q": (4, 5, 6)}
    assert [warning.column for warning in case.warnings] == ["country"]


def test_frames_and_records_are_read_like_files(tmp_path):
    demand = pd.DataFrame({"zone": ["Z"], "product": ["Widget"], "quantity": [100], "lost_sale_cost": [np.float32(40)]})
    tables = {
        "demand": demand.set_index(["zone", "product"]),
        "production": [{"plant": "N", "product": "Widget", "capacity": "200", "unit_cost": 5, "extra_cost": np.nan}],
        "lanes": pd.DataFrame({"Z": [1.0]}, index=pd.Index(["N"], name="unit_cost")),
        "risks": [],
    }
    assert case_from_tables(tables) == load(tmp_path)
    with pytest.raises(InputError, match="DataFrame or a list of dicts"):
        case_from_tables(tables | {"risks": "N"})


def test_events_are_checked_against_the_case(tmp_path):
    case = load(tmp_path)
    events, (warning,) = read_events([{"Site": "n", "Severity": "60%", "duration": "3 weeks", "owner": "Ann"}], case)
    assert (events, warning.column) == ((Event("N", 0.6, 0, 21),), "owner")
    with pytest.raises(InputError) as caught:
        read_events([{"site": "N", "severity": 60, "duraton_days": 3}, {"site": "NN", "severity": 1}], case)
    assert [(p.row, p.suggestion) for p in caught.value.problems] == [(1, "duration_days"), (2, None), (3, "N")]


def test_a_path_that_is_no_case(tmp_path):
    (tmp_path / "demand.csv").write_text("zone")
    for path, cause in (("absent", "no such file"), ("demand.csv", "give the folder")):
        with pytest.raises(InputError, match=cause):
            load_case(tmp_path / path)
