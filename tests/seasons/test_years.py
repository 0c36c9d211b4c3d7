"""What must hold of any year: against a separate program, and however the calendar is written."""

from functools import cache
from random import Random

import numpy as np
import pytest
from pytest import approx

import twin
from benchmarks.seasons import closures
from scenarios.case.calendar import MONTH_DAYS
from scenarios.case.network import Node
from sim.dry_run import misfit
from tests.seasons.judge import Days
from tests.seasons.made_up import prebuild, seasonal_tables
from tests.sim.networks import assert_conserved, planned, random_events, random_tables
from twin.common.year import Build
from twin.running.responses import simulator_for


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_and_its_closures_are_as_good_as_a_day_by_day_program_finds(seed):
    tables = seasonal_tables(seed, year=90, packer=seed % 2)
    case = twin.load_case(tables)
    plan = twin.plan(case, workers=1).plan
    assert plan.figures.cost == approx(Days(tables).least_cost(), rel=0.002)
    assert twin.simulate(case, plan, episodes=2, workers=1).measures.cost.mean == approx(plan.figures.cost)
    for _, lost, least, daily in closures(tables, case, plan, seed, count=2):
        assert lost == approx(least, rel=0.05, abs=0.05 * daily)


def figures(case):
    result = twin.calibrate(case, episodes=12, effort="quick", workers=1)
    run = result.after.measures
    return [len(result.plan.facilities), result.plan.figures.cost, run.cost.mean, run.service.re.mean]


def test_twelve_equal_months_are_no_seasons():
    tables = twin.case_tables(twin.change("tiny", "demand", cv=0.2))
    rows = tables["demand"].to_dict("records")
    months = [row | {"season": m, "quantity": row["quantity"] * d} for row in rows for m, d in MONTH_DAYS.items()]
    assert figures(twin.load_case(tables | {"demand": months})) == approx(figures(twin.load_case(tables)))


def test_the_first_season_of_the_table_changes_nothing():
    seasons = [("A", 50, 0.7), ("B", 40, 1.5), ("C", 30, 1)]
    rows = [dict(zip(("season", "days", "demand_factor"), each, strict=True)) for each in seasons]
    tables = prebuild(
        demand=[{"zone": "Town", "product": "Drink", "quantity": 100, "lost_sale_cost": 30, "cv": 0.2}],
        risks=[{"site": "Works", "per_year": 1, "severity": 1, "duration_days": 10, "season": "B"}],
    )
    first, second = (figures(twin.load_case(tables | {"seasons": rows[n:] + rows[:n]})) for n in (0, 2))
    assert first == approx(second)


def test_a_risk_with_a_season_strikes_only_then_and_as_often_as_it_says():
    """No stock may be held and no capacity is spare, so each closure loses its one day of the peak's demand."""
    tables = prebuild(
        seasons=[{"season": "Low", "days": 275}, {"season": "Peak", "days": 90, "demand_factor": 3}],
        demand=[{"zone": "Town", "product": "Drink", "quantity": 10, "lost_sale_cost": 30}],
        risks=[{"site": "Works", "per_year": 0.2, "severity": 1, "duration_days": 1, "season": "Peak"}],
        stock=[],
    )
    lost = twin.simulate(twin.load_case(tables), episodes=400, workers=1).measures.service.re
    assert lost.mean == approx(0.2 * 30 * 100 / 365, rel=0.1)


def test_a_slump_loses_no_sale_and_saves_their_cost():
    case = twin.load_case(prebuild(production=[{"plant": "Works", "product": "Drink", "unit_cost": 5}]))
    slump = {"site": "Town", "severity": -0.5, "start_day": 250, "duration_days": 10}
    episode = twin.replay(case, episode=0, events=[slump]).trace.episode
    assert (episode.re, episode.event_cost) == approx((0, -10 * 80 * 6), abs=1e-6)


def test_the_stress_test_finds_the_worst_time_of_year():
    """In the peak, all 30 days of the plant's 120 are lost. In spring it makes some of them up."""
    (site,) = (row for row in twin.stress(prebuild(), days=30, workers=1).to_json()["sites"] if row["site"] == "Works")
    assert (site["re"], site["season"]) == (approx(3600), "Peak")


def test_the_table_by_season_adds_up():
    table = twin.plan(seasonal_tables(5, year=90), workers=1).tables()["season_stock"]
    assert table.closing.max() > 100
    assert (table.opening + table["in"] - table.out).tolist() == approx(table.closing.tolist(), abs=1e-5)


def test_a_saved_plan_keeps_its_year(tmp_path):
    case = twin.load_case(prebuild())
    result = twin.plan(case, workers=1)
    result.save(tmp_path / "plan")
    assert twin.load_plan(tmp_path / "plan", case).plan.year == result.plan.year
    seasons = {each["season"]: each for each in result.to_json()["seasons"]}
    assert seasons["Low"]["closing_stock"] == [{"site": "Depot", "product": "Drink", "units": approx(4800)}]
    assert seasons["Peak"]["production"][0]["quantity"] == approx(120 * 120)


@cache
def seasoned(seed):
    """A random network with vehicles, noise and waiting, in which all that can differ by season does."""
    (tables, settings), draw = random_tables(seed, queues=seed % 4 == 3), Random(f"seasons {seed}")
    tables["seasons"] = [
        {"season": f"T{n}", "days": draw.choice([14, 21, 30]), "demand_factor": draw.uniform(0.5, 1.6)}
        for n in range(draw.randint(2, 4))
    ]
    tables["offers"] += [
        {key: row[key] for key in ("supplier", "material")} | {"season": "T1", "price": 3, "lead_days": 4.5}
        for row in tables["offers"][:2]
    ]
    tables["production"].append({"plant": "N0", "product": "P0", "season": "T0", "capacity": draw.choice([0, 500])})
    for row in tables["products"]:
        row |= {"shelf_days": draw.choice([None, 9, 20]), "holding_cost": 0.02}
    for row in tables["demand"]:
        row |= {"wait_days": draw.choice([0, 0, 3]), "order_days": draw.choice([1, 1, 4])}
    return planned(tables, settings | {"max_stock_days": 20})


@pytest.mark.parametrize("seed", range(8))
def test_every_unit_is_conserved_waste_included_and_the_sites_agree_with_the_loop(seed):
    study, plan = seasoned(seed)
    for number, response in enumerate(("replan", "hold")):
        simulator, events = simulator_for(study, plan, response), random_events(study.case, 3 * seed + number)
        sites, loop = (simulator.replay(seed, number, events, log) for log in (True, False))
        assert (sites.frames, sites.balances, sites.episode) == (loop.frames, loop.balances, loop.episode)
        assert_conserved(sites)


@pytest.mark.parametrize("seed", range(8))
def test_a_quiet_year_runs_as_planned_or_says_why_not(seed):
    found = misfit(simulator_for(*seasoned(seed), "replan", noise=False))
    assert found is None or found.reasons


def test_what_is_held_beyond_its_shelf_life_is_waste():
    """300 units that keep for 10 days, where 20 a day are sold. All is replaced once in 11 days."""
    tables = prebuild(
        seasons=[],
        demand=[{"zone": "Town", "product": "Drink", "quantity": 20, "lost_sale_cost": 30}],
        products=[{"product": "Drink", "shelf_days": 10}],
        stock=[{"site": "Depot", "product": "Drink", "units": 300}],
    )
    run = twin.simulate(twin.load_case(tables, {"window_days": 110}), episodes=1, workers=1).measures
    assert run.waste_units.mean == approx(110 * (320 / 11 - 20), rel=0.1)
    assert np.isclose(run.service.re.mean, 0)


def test_a_tour_whose_load_outgrows_its_timetable_gets_more_trips_and_their_lead_time():
    """The works cannot meet the peak, so more comes from the packer than its weekly trip holds."""
    tables = {
        "settings": [{"setting": "period_days", "value": 7}],
        "seasons": [{"season": name, "days": 182, "demand_factor": f} for name, f in (("Low", 0.5), ("Peak", 1.5))],
        "demand": [{"zone": "Town", "product": "Drink", "quantity": 700, "lost_sale_cost": 50}],
        "production": [
            {"plant": "Works", "product": "Drink", "capacity": 600, "unit_cost": 1},
            {"plant": "Packer", "product": "Drink", "unit_cost": 5},
        ],
        "lanes": [{"from": "Works", "to": "Town", "unit_cost": 0.1}, {"from": "Packer", "to": "Town", "km": 10}],
        "vehicles": [{"vehicle": "Truck", "payload_kg": 100, "cost_per_km": 1}],
    }
    plan = twin.plan(tables, model="paper", workers=1).plan
    assert ([route.trips for route in plan.normal.routes], plan.figures.lost_units) == ([3], approx(0, abs=1e-6))


def test_the_patience_of_customers_who_order_weekly_is_not_used_up_by_the_plan():
    """A backlog of three mean days would save stock, but lose three sevenths of every order in the peak."""
    tables = prebuild()
    tables["demand"] = [row | {"wait_days": 3, "order_days": 7} for row in tables["demand"]]
    tables["products"] = [{"product": "Drink", "holding_cost": 0.01}]
    tables["stock"] = [{"site": "Depot", "product": "Drink", "min_days": 15, "max_units": 20000}]
    result = twin.plan(tables, workers=1, effort="quick")
    assert all(each.daily(360).min() >= 0 for each in result.plan.year.holdings)
    assert twin.simulate(tables, result, episodes=8, workers=1).measures.service.resilience.mean > 0.995


def test_safety_stock_does_not_rise_with_the_peak_at_the_cost_of_sales():
    """The 4,800 that are built ahead fill the depot but for the mean safety stock."""
    tables = prebuild(
        production=[{"plant": "Works", "product": "Drink", "capacity": 120, "unit_cost": 5}],
        products=[{"product": "Drink", "holding_cost": 0.01, "units_per_pallet": 1}],
        hubs=[{"hub": "Depot", "storage_pallets": 4800 + 1067}],
        stock=[{"site": "Depot", "product": "Drink", "min_days": 10, "max_units": 20000}],
    )
    assert twin.plan(tables, workers=1).plan.figures.re == approx(0, abs=1e-3)


def test_a_harmless_risk_is_no_gain_in_the_figures_of_a_plan():
    """With no room to build ahead, the dear plant helps at the peak. A disruption must not find that room."""
    tables = prebuild(
        production=[
            {"plant": "Works", "product": "Drink", "capacity": 120, "unit_cost": 5},
            {"plant": "Packer", "product": "Drink", "capacity": 200, "unit_cost": 9},
        ],
        stock=[{"site": "Depot", "product": "Drink", "max_units": 1000}],
    )
    risky = tables | {"risks": [{"site": "Works", "per_year": 1, "severity": 0.001, "duration_days": 1}]}
    calm, cost = (twin.plan(each, workers=1).plan.figures.cost for each in (tables, risky))
    assert cost == approx(calm, rel=1e-4)


def test_a_build_is_worth_the_sales_that_it_saves_where_the_rest_is_not_chosen_anew():
    """In a year of 360 days it saves 4,800 sales with a margin of 24, and holding it costs 16 a day."""
    towns = [f"Town {n}" for n in range(16)]
    demand = [row | {"zone": town, "quantity": 1200} for row in prebuild()["demand"] for town in towns]
    lanes = [prebuild()["lanes"][0], *({"from": "Depot", "to": town, "unit_cost": 0.5} for town in towns)]
    (build,) = twin.calibrate(prebuild(demand=demand, lanes=lanes), effort="quick", workers=1).actions
    assert (build.kind, build.worth) == ("build", approx(4800 * 24 / 360 - 16))


def test_a_build_of_one_day_names_that_day():
    build = Build(Node("Depot", "Drink"), 80, 200, 200, 240, made=True)
    assert build.text(twin.load_case(prebuild())) == "Build 80 of Drink on day 200 at Depot"
