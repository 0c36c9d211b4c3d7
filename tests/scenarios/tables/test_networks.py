"""The tables and columns of real networks: tiers, groups, modes, stock, today's flows and changes."""

from dataclasses import replace
from itertools import product
from math import inf

import pytest

import twin
from scenarios.case.records import BaselineFlow, Change, StockRule
from scenarios.common.codec import digest
from scenarios.tables.changes import where_pairs
from scenarios.tables.loading import load_case
from scenarios.tables.writing import write_case
from tests.scenarios.tables.forms import WRITERS, grids, load, problems, write_csv
from tests.scenarios.tables.test_forms import DIALECTS, FORMS

BIKES = {
    "products": "product,weight_kg,holding_cost,value\nBike,12,,1250.5\nOre,1,0,",
    "zones": "zone,lat,lon,group,single_source\nZ,50.5,8.5,Shops,yes\nY,51.5,9.5,Shops,",
    "demand": "zone,product,quantity,cv,wait_days,backorder_cost,min_fill_rate\n"
    "Z,Bike,100,0.5,unlimited,0.25,0.95\nY,Helmet,20,,14,,",
    "plants": "plant,lat,lon,status,capacity,min_volume\nN,52.5,10.5,open,1500,10\nMill,53,11,,,",
    "production": "plant,product,unit_cost,lead_days,lead_cv\nN,Bike,5,7,0.25\nMill,Frame,2.5,,",
    "hubs": "hub,lat,lon,status,min_volume\nH,51,9,,5\nOld,51,8,closed,",
    "offers": "supplier,material,price,lead_cv,defect_cv\nMine,Ore,1,0.5,0.25\nP&G,Helmet,4,,",
    "bom": "product,material,quantity\nBike,Frame,1\nFrame,Ore,2",
    "vehicles": "vehicle,payload_kg,cost_per_km,shared_fill\nPool,2000,1.5,0.75",
    "lanes": "from,to,product,mode,unit_cost,kg_cost,unit_km_cost,kg_km_cost,speed_kmh,capacity,transit_cv\n"
    "Mill,N,Frame,rail,1,,,,,400,0.25\nMill,N,Frame,road,,0.25,,,,,\nP&G,hubs,,,0,,,,,,\n"
    "N,H,,,,,0.25,,60,,\nH,Shops,,van,,,,0.0025,,,",
    "stock": "site,product,days,units,min_days,max_days,max_units\nH,Bike,7,,1,21,\nN,Frame,,1200,,,2500",
    "baseline": "from,to,product,quantity,mode\nMill,N,Frame,100,rail\nMine,Mill,Ore,200,\nN,N,Bike,100,\nH,Z,Bike,1,",
    "changes": "name,table,column,value,where\nGrow,demand,quantity,*1.2,\n"
    "Grow,offers,price,+5,supplier=P&G&material=Helmet\nSlow,settings,detection_days,1.5,",
    "risks": "site,severity,probability\nMill->N:rail,0.5,0.1\nH->Z:van,1,0.1\nH->Y,1,0.1",
    "settings": "setting,value\nholding_rate,0.25\nmax_stock_days,90\nexpected_outage_days,21",
}


def bikes(table, old, new):
    assert old in BIKES[table]
    return BIKES | {table: BIKES[table].replace(old, new, 1)}


def load_bikes(folder, tables):
    return load(folder, **{name.title() if name == "settings" else name: text for name, text in tables.items()})


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load_case(write_csv(grids(**BIKES), tmp_path_factory.mktemp("bikes") / "case"))


def test_a_real_network_is_read_as_written_with_no_warning(case):
    assert case.warnings == ()
    assert (list(case.products), case.products["Ore"].held_free) == (["Bike", "Frame", "Helmet", "Ore"], True)
    assert (case.demand["Z", "Bike"].wait_days, case.zones["Z"].single_source) == (inf, True)
    assert case.lanes["H", "Shops", "", "van"].kg_km_cost == 0.0025
    assert case.stock["N", "Frame"] == StockRule("N", "Frame", units=1200, max_units=2500)
    assert case.baseline[1] == BaselineFlow("Mill", "N", "Frame", 100, "rail")
    assert case.changes[0] == Change("Grow", "demand", "quantity", "*1.2")
    assert where_pairs(case.changes[1].where) == [("supplier", "P&G"), ("material", "Helmet")]
    assert [risk.site for risk in case.risks] == ["H->Y", "H->Z:van", "Mill->N:rail"]


@pytest.mark.parametrize(
    ("form", "kind"), [*product(FORMS, ["csv"]), *product(["clean", "percent", "titles"], ["xlsx", "xls", "ods"])]
)
def test_every_way_of_saving_gives_the_same_case(case, tmp_path, form, kind):
    tables = {name: FORMS[form](grid) for name, grid in grids(**BIKES).items()}
    read = load_case(WRITERS[kind](tables, tmp_path / "case"))
    assert set(read.changes) == set(case.changes)
    assert digest(replace(read, changes=case.changes)) == digest(case)


@pytest.mark.parametrize("dialect", DIALECTS, ids=str)
def test_every_dialect_gives_the_same_case(case, tmp_path, dialect):
    tables = {name: FORMS["decimal commas"](grid) for name, grid in grids(**BIKES).items()}
    assert load_case(write_csv(tables, tmp_path / "case", **dialect)) == case


@pytest.mark.parametrize("name", ["saved", "saved.xlsx"])
def test_saving_keeps_everything(case, tmp_path, name):
    again = load_case(write_case(case, tmp_path / name))
    assert (again, again.warnings) == (case, ())


def test_a_new_column_can_be_changed(case):
    assert twin.change(case, "hubs", {"status": None}, status="open").hubs["H"].status == "open"
    assert twin.change(case, "stock", {"site": "H"}, max_days=30).stock["H", "Bike"].max_days == 30


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "cause"),
    [
        ("bom", "Frame,Ore,2", "Frame,Ore,2\nOre,Bike,1", 4, "'Ore' needs 'Bike'"),
        ("baseline", "Mill,N,Frame,100,rail", "N,Mill,Frame,1,", 2, "no lane carries"),
        ("baseline", "100,rail", "100,sea", 2, "it has 'rail', 'road'"),
        ("baseline", "Mine,Mill,Ore", "Mine,Mill,Frame", 3, "no offer"),
        ("baseline", "N,N,Bike", "N,N,Frame", 4, "does not make"),
        ("lanes", "H,Shops", "H,Shoppes", 6, "no site has this group"),
        ("lanes", "N,Frame,road", "N,Fram,road", 3, "not an item"),
        ("lanes", "N,Frame,road", "N,Frame,RAIL", 3, "repeats"),
        ("lanes", "N,H,", "suppliers,H,", 5, "Mine->H has none"),
        ("plants", "1500,10", "1500,1501", 2, "above the capacity"),
        ("stock", "7,,1", "7,5,1", 2, "not both"),
        ("stock", "1,21", "22,21", 2, "above max_days"),
        ("stock", "H,Bike", "Mine,Ore", 2, "is a supplier"),
        ("stock", "H,Bike", "H,Trike", 2, "not an item"),
        ("demand", "Y,Helmet", "Y,Hat", 3, "not an item"),
        ("production", "5,7,", "5,-7,", 2, "negative"),
        ("demand", ",14,", ",-1,", 3, "negative"),
        ("risks", "N:rail", "N:sea", 2, "no row of lanes has this mode"),
        ("risks", "N:rail", "N:road", 2, "unlimited"),
        ("risks", "N:rail", "N:van", 2, "no carrier"),
        ("changes", "demand,quantity", "demnd,quantity", 2, "not a table"),
        ("changes", "demand,quantity", "demand,colour", 2, "not a column"),
        ("changes", "*1.2", "*much", 2, "not a number"),
        ("changes", "+5", "+5%", 3, "write *1.2"),
        ("changes", "supplier=P&G&material=Helmet", "Helmet", 3, "column=value"),
        ("changes", "supplier=P&G", "price>=3", 3, "column=value"),
        ("changes", "detection_days", "delay", 4, "not a setting"),
    ],
)
def test_a_mistake_names_its_row_and_cause(tmp_path, table, old, new, row, cause):
    with pytest.raises(twin.InputError) as caught:
        load_bikes(tmp_path, bikes(table, old, new))
    problem = caught.value.problems[0]
    assert (problem.table, problem.row) == (table, row)
    assert cause in problem.cause


def test_a_case_needs_production_or_offers(tmp_path):
    assert "or offers" in problems(tmp_path, production=None, lanes=None)[0].cause
    case = load(tmp_path, production=None, offers="supplier,material\nN,Widget")
    assert (case.plants, case.warnings) == ({}, ())


@pytest.mark.parametrize(
    "tables",
    [
        {"plants": "plant,status\nN,under review"},
        {"plants": "plant,capacity\nN,large"},
        {"plants": "plant,capacity (shifts)\nN,3"},
        {"products": "product,value\nWidget,high"},
        {"zones": "zone,single sourcing\nZ,preferably"},
        {"demand": "date,zone,product,quantity,lost_sale_cost\nlast spring,Z,Widget,100,40"},
        {"lanes": "from,to,unit_cost,product\nN,Z,1,dry goods"},
        {"stock": "sku,counted by\nWidget,Ann"},
        {"stock": "site,product,counted by\nN,Widget,Ann"},
        {"stock": "Warehouse,SKU,Qty\nLeeds,Widget,5"},
        {"stock": b"GIF89a, a picture of the shelves\0;"},
        {"baseline": "year,cost\n2024,5"},
        {"changes": 'date,who,what\nMay,Ann,"new rates'},
    ],
    ids=str,
)
def test_an_everyday_name_in_another_sense_is_ignored_with_a_warning(tmp_path, tables):
    plain = load(tmp_path)
    case = load(tmp_path, **tables)
    assert digest(case) == digest(plain)
    assert ["ignored" in warning.cause for warning in case.warnings] == [True]


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("lanes", "H,Shops,,van,,,,0.0025,,,", "H,Shops,,van,,,,0.0025,,,\nZ,H,,,1,,,,,,", "from a zone to a hub"),
        ("plants", "1500,10", "90,10", "capacity of 90"),
        ("plants", "11,,,", "11,closed,,", "no plant makes it"),
        ("demand", "100,0.5", "100,33", "is above 10"),
        ("products", "Bike,12,,", "Bike,12,0,", "free of charge at 'H'"),
        ("products", "Ore,1,0,", "Ore,1,0,\nHelmett,2,,", "did you mean 'Helmet'"),
    ],
)
def test_a_real_network_that_cannot_work_is_explained(tmp_path, table, old, new, words):
    assert [words in str(warning) for warning in load_bikes(tmp_path, bikes(table, old, new)).warnings] == [True]


def test_a_part_that_cannot_reach_its_plant_is_named(tmp_path):
    tables = {"production": "plant,product\nN,Widget\nMill,Frame", "bom": "product,material,quantity\nWidget,Frame,1"}
    (warning,) = load(tmp_path, **tables).warnings
    assert (warning.value, "nothing brings 'Frame'" in warning.cause) == ("N", True)


def test_the_least_cost_of_a_sale_counts_every_tier(tmp_path):
    """A frame costs 3 + 2 × 4 and 1 to move; a widget takes three, costs 5, and 1 to move."""
    (warning,) = load(
        tmp_path,
        production="plant,product,unit_cost\nN,Widget,5\nMill,Frame,3",
        bom="product,material,quantity\nWidget,Frame,3\nFrame,Ore,2",
        offers="supplier,material,price\nMine,Ore,4",
        lanes="from,to,unit_cost\nplants,plants,1\nN,zones,1",
    ).warnings
    assert "at least 42" in warning.cause
    assert "selling price plus any penalty" in warning.cause


@pytest.mark.parametrize("topic", ["networks", "public", "time", "response", "loop", "pi"])
def test_no_known_network_raises_a_false_alarm(shared, topic):
    folders = [path.parent for path in (shared / "cases" / topic).glob("*/demand.csv")]
    assert folders
    assert [w for folder in folders for w in load_case(folder).warnings if w.column != "cv"] == []
