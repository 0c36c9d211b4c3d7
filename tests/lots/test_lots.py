"""What must hold of any plan with lots, and of the tables that describe them."""

from collections import defaultdict
from functools import cache
from math import ceil
from random import Random

import pytest
from pytest import approx

import twin
from scenarios.case.disruptions import Event
from scenarios.case.network import network_of
from tests.lots.made_up import chain, shop, typed_back
from tests.seasons.made_up import prebuild
from tests.sim.networks import assert_conserved, carrier, planned, random_events, random_tables
from tests.sim.networks import chain as steady_chain
from twin.running.responses import simulator_for


@cache
def plan_of(seed):
    tables = chain(seed, noise=0.3 * (seed % 2))
    return tables, twin.plan(tables, workers=1, effort="quick")


@pytest.mark.parametrize("seed", range(6))
def test_orders_keep_their_terms_and_trucks_their_payload_in_a_disruption_too(seed):
    tables, result = plan_of(seed)
    case, site = twin.load_case(tables), ("Mill", "Works", "Depot")[seed % 3]
    event = {"site": site, "severity": (1, 0.8)[seed in (3, 4)], "start_day": 5, "duration_days": 45}
    trace = twin.replay(case, seed, plan=result, events=[event]).trace
    arcs = {key[1:4]: arc for key, arc in network_of(case).arcs.items()}
    orders = [(arcs[e.to, e.site, e.item].lots, e.quantity) for e in trace.log if e.kind == "order"]
    assert sum(bool(terms.least or terms.multiple) for terms, _ in orders) > 10
    for terms, units in orders:
        assert units >= terms.least * (1 - 1e-9)
        assert not terms.multiple or units / terms.multiple == approx(round(units / terms.multiple))
    loads = defaultdict(float)
    for e in (e for e in trace.log if e.kind == "shipment" and arcs[e.site, e.to, e.item].lots.truck_cost):
        loads[e.time, e.site, e.to] += e.quantity * case.items[e.item].weight_kg / case.lanes[e.site, e.to].truck_kg
    trucks = {(e.time, e.site, e.to): e.quantity for e in trace.log if e.kind == "trucks"}
    assert {key: trucks.get(key) for key in loads} == {key: ceil(fill - 1e-7) for key, fill in loads.items()}
    for (origin, to), lane in case.lanes.items():
        days = {e.time % lane.every_days for e in trace.log if (e.kind, e.site, e.to) == ("shipment", origin, to)}
        assert len(days) == 1
    assert_conserved(trace)


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_runs_at_its_cost_and_so_do_its_rules_typed_back(seed):
    tables, result = plan_of(seed)
    own, typed = (
        twin.simulate(*given, episodes=100, workers=1).measures
        for given in ((tables, result), (typed_back(tables, result),))
    )
    assert typed.cost.mean == approx(own.cost.mean, rel=0.005)
    assert own.cost.mean == approx(result.plan.figures.cost, rel=0.015)
    assert seed % 2 or (own.service.re.mean, typed.service.re.mean) == approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_no_point_of_the_cycles_loses_a_sale_without_noise(seed):
    tables, result = plan_of(seed)
    harmless = [{"site": "Spare", "severity": 1, "duration_days": 1}]
    traces = (twin.replay(tables, number, plan=result, events=harmless).trace for number in range(5))
    assert sum(frame.lost for trace in traces for frame in trace.frames) == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_with_lots_conserve_every_unit_and_the_sites_agree_with_the_loop(seed):
    (tables, settings), draw = random_tables(seed, queues=seed % 4 == 3), Random(f"lots {seed}")
    for row in (*tables["offers"], *tables["production"]):
        row |= {"min_order": draw.choice([0, 150]), "order_multiple": draw.choice([0, 7]), "order_cost": 20}
    for row in (row for row in tables.get("lanes", ()) if "unit_cost" in row):
        row |= {"truck_cost": 30, "truck_kg": 900, "every_days": draw.choice([1, 2])}
    tables["seasons"] = [{"season": f"T{n}", "days": 30, "demand_factor": 0.7 + n / 2} for n in range(2 * (seed % 2))]
    tables["products"][0]["shelf_days"] = draw.choice([None, 20])
    tables["stock"] = [
        {"site": row["zone"], "product": row["product"], "reorder_point": 200, "order_quantity": 120}
        for row in tables["demand"][:1]
    ]
    study, plan = planned(tables, settings)
    for number, response in enumerate(("replan", "hold")):
        simulator, events = simulator_for(study, plan, response), random_events(study.case, 3 * seed + number)
        sites, loop = (simulator.replay(seed, number, events, log) for log in (True, False))
        assert (sites.frames, sites.balances, sites.episode) == (loop.frames, loop.balances, loop.episode)
        assert_conserved(sites)


def test_a_saved_plan_keeps_its_lots(tmp_path):
    tables, result = plan_of(1)
    result.save(tmp_path / "plan")
    loaded = twin.load_plan(tmp_path / "plan", tables).plan
    assert result.plan.lots
    assert (loaded.lots, loaded.chosen_stock) == (result.plan.lots, result.plan.chosen_stock)
    assert loaded.figures.cost == approx(result.plan.figures.cost)


def test_a_seasonal_rule_has_a_row_for_each_season_and_the_year_runs_as_planned():
    tables = prebuild()
    tables["lanes"][0] |= {"truck_cost": 40, "truck_kg": 600}
    result = twin.plan(tables, workers=1)
    run, stock = twin.simulate(tables, result, workers=1).measures, result.tables()["stock"]
    assert (run.cost.mean, run.service.re.mean) == approx((result.plan.figures.cost, 0), rel=0.005, abs=1e-6)
    depot = stock[stock.site == "Depot"].set_index("season")
    assert depot.reorder_point["Low"] > 4700 and depot.seasonal_units["Peak"] > 2000 and depot.cycle_units["Low"] > 0


def test_an_item_that_is_counted_in_parts_gets_a_rule_in_parts():
    tables = shop(demand={"quantity": 0.37}, offer={"min_order": 2.5, "lead_days": 2})
    (row,) = twin.plan(tables, workers=1).to_json()["stock"]
    assert (row["reorder_point"], row["order_quantity"]) == approx((0.74, 2.5), abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"stock": {"reorder_point": 50, "order_up_to": 40}}, ("stock", "order_up_to"), "below reorder_point"),
        ({"stock": {"order_up_to": 90, "order_quantity": 40}}, ("stock", "order_quantity"), "not both"),
        ({"stock": {"max_units": 500}, "offer": {"min_order": 900}}, ("offers", "min_order"), "cannot be stored"),
        ({"stock": {"max_days": 5}, "lane": {"min_order": 900}}, ("lanes", "min_order"), "by its max_days"),
        ({"lane": {"truck_cost": 9, "truck_kg": 0.5}}, ("lanes", "truck_kg"), "less than one 'Rice'"),
        ({"lane": {"every_days": 3.5}}, ("lanes", "every_days"), "whole"),
        ({"stock": {"review_days": 0}}, ("stock", "review_days"), "at least 1"),
    ],
)
def test_bad_lots_are_errors_that_name_the_row(changes, place, words):
    with pytest.raises(twin.InputError) as raised:
        twin.load_case(shop(**changes))
    (problem,) = raised.value.problems
    assert (problem.table, problem.column) == place and problem.row and words in problem.cause


def test_the_trades_own_headings_are_read(tmp_path):
    usual = shop(offer={"MOQ": 300, "Cost per order": "€20"}, stock={"ROP": -1, "Review period (weeks)": 1})
    usual["lanes"] = [{"From": "Mill", "To": "Shop", "Rate per truck": 400, "Truck payload (t)": 22}]
    plain = shop(offer={"min_order": 300, "order_cost": 20}, stock={"reorder_point": -1, "review_days": 7})
    plain["lanes"] = [{"from": "Mill", "to": "Shop", "truck_cost": 400, "truck_kg": 22_000}]
    twin.save_case(case := twin.load_case(usual), tmp_path / "case.xlsx")
    assert case == twin.load_case(plain) == twin.load_case(tmp_path / "case.xlsx")


def test_nothing_is_held_for_ever_for_an_order_of_the_response():
    """The hub's order on the spare plant is still open when the usual plant is back. It must not be kept ready."""
    simulator = steady_chain(
        production=[
            {"plant": "N", "product": "Widget", "capacity": 200, "unit_cost": 5},
            {"plant": "Spare", "product": "Widget", "capacity": 110, "unit_cost": 6, "min_order": 1500},
        ],
        plants=[{"plant": name, "status": "open"} for name in ("N", "Spare")],
        hubs=[{"hub": "H"}],
        products=[{"product": "Widget", "weight_kg": 1}],
        lanes=[
            carrier("N", "H"),
            carrier("Spare", "H", min_order=2000, truck_cost=10, truck_kg=100),
            carrier("H", "Z"),
        ],
    )
    frames = simulator.replay(0, 0, [Event("N", 1.0, 0, 10)], log=False).frames
    assert sum(frames[-1].stock.values()) == approx(0, abs=1e-6)
