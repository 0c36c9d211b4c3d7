"""What is allowed but probably not meant gets one warning, before and after saving."""

import pytest

from scenarios.common.wording import figure
from scenarios.tables.loading import load_case
from scenarios.tables.writing import write_case
from tests.scenarios.tables.forms import load, problems

BOM = "product,material,quantity\nWidget,Resin,1"
RISKS = "site,severity,per_year,duration_days,cause\n"
PRICES = "supplier,material,price\nP,Resin,2\n"
LINES = "plant,product,unit_cost,extra_capacity,extra_cost\nN,Widget,5,10,1\n"
TWO_PLANTS = "from,to,unit_cost\nN,Z,1\nM,Z,2\n"
VAN = "vehicle,payload_kg,cost_per_km\nVan,100,"
MAPPED = "plant,lat,lon\nN,50,8"
THREE_PLANTS = "plant,product\nN,Widget\nM,Widget\nO,Widget"


def causes(first, second, rate=0.1):
    return {"risks": f"{RISKS}N,1,0.1,5,{first}\nZ,1,{rate},5,{second}"}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"risks": RISKS + "N,1,12,2,"}, None),
        ({"bom": BOM, "offers": PRICES + "Q,Resins,1\nQ,Glue,1"}, "did you mean 'Resin'"),
        ({"bom": BOM, "offers": PRICES + "Q,Resin,\nR,Resin,"}, "row 3, column price"),
        ({"bom": BOM, "offers": PRICES + "Q,Resin,0"}, None),
        ({"bom": BOM, "offers": "supplier,material,price\nP,Resin,\nQ,Resin,0"}, None),
        ({"production": LINES + "M,Widget,,,", "lanes": TWO_PLANTS}, "making this costs nothing"),
        ({"production": LINES + "M,Widget,5,10,", "lanes": TWO_PLANTS}, "extra capacity costs nothing"),
        ({"production": LINES + "M,Widget,0,10,0", "lanes": TWO_PLANTS}, None),
        ({"risks": RISKS + "N,1,0.1,5,\nZ,1,0.1,,"}, "never repaired"),
        ({"risks": RISKS + "N,1,0.1,5,\nZ,1,0.1,never,"}, None),
        ({"vehicles": VAN + "1", "plants": MAPPED}, "own vehicles never go there"),
        ({"plants": MAPPED}, None),
        ({"vehicles": VAN}, "transport to be free"),
        ({"vehicles": VAN, "Settings": "driver_wage,20"}, None),
        ({"production": THREE_PLANTS, "lanes": TWO_PLANTS + "O,Z,900"}, "450 times the median of 2"),
        ({"production": THREE_PLANTS, "lanes": TWO_PLANTS + "O,Z,90"}, None),
        (causes("Rhine", "Rhein"), "spelt nearly like"),
        (causes("Port strike", "port-strike"), "spelt nearly like"),
        (causes("Rhine", "Rhone", rate=0.2), None),
        (causes("Flood east", "Flood west"), None),
        (causes("Storm2024", "Storm2025"), None),
        (causes("Region A", "Region B"), None),
    ],
)
def test_a_slip_gets_one_warning_which_saving_keeps(tmp_path, tables, words):
    case = load(tmp_path, **tables)
    assert [words in str(warning) for warning in case.warnings] == [True] * bool(words)
    for name in ("saved", "saved.xlsx") if "never" in tables.get("risks", "") else ("saved",):
        again = load_case(write_case(case, tmp_path / name))
        assert again == case
        assert [w.column for w in again.warnings] == [w.column for w in case.warnings]


def test_frequent_rates_of_one_site_may_add_up_above_1(tmp_path):
    case = load(tmp_path, risks=RISKS + "N,1,3,2,\nN,1,3,1,")
    assert [risk.probability for risk in case.risks] == pytest.approx([0.5604] * 2, abs=1e-4)
    assert case.warnings == ()


@pytest.mark.parametrize(("word", "days"), [("daily", 1), ("Weekly", 7), ("per week", 7), ("monthly", 30)])
def test_a_period_may_be_a_word(tmp_path, word, days):
    assert load(tmp_path, settings={"period_days": word}).settings.period_days == days


@pytest.mark.parametrize("site", ["N to Z", "n - z", "N>Z", "from N to Z", "N/Z lane"])
def test_a_lane_in_words_is_offered_its_arrow(tmp_path, site):
    assert [p.suggestion for p in problems(tmp_path, risks=f"{RISKS}{site},1,0.1,5,")] == ["N->Z"]


def test_no_amount_has_an_exponent(tmp_path):
    demand = "zone,product,quantity,lost_sale_cost\nZ,Widget,20000000000,3000000"
    case = load(tmp_path, demand=demand, lanes="from,to,unit_cost\nN,Z,18290000")
    text = " ".join(map(str, case.warnings))
    assert all(amount in text for amount in ("20,000,000,000", "3,000,000", "18,290,005"))
    assert figure(2e-5) == "0.00002"
