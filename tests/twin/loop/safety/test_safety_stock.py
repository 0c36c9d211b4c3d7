import numpy as np
import pytest
from scipy.stats import lognorm

from benchmarks.clark_scarf_peer import CHAINS, OPTIMA
from scenarios.case.network import Node
from scenarios.risks.draws import lognormal_shape
from tests.sim.networks import CHAIN, carrier, planned, random_tables, row
from tests.twin.loop.safety.stocked import judged, serial
from twin.loop.safety import safety_stock
from twin.parallel.runners import open_runner
from twin.running.study import Study

PLANT, ZONE, ROW = Node("N", "Widget"), Node("Z", "Widget"), ("Z", "Widget")


def shop(most=100, line=None, **demand):
    """Plant N needs a day to make a widget, and sells from its stock."""
    tables = {
        "demand": row("demand", **{"cv": 0.5} | demand),
        "production": row("production", **{"capacity": None, "lead_days": 1} | (line or {})),
        "products": [{"product": "Widget", "holding_cost": 1}],
    }
    return planned(CHAIN | tables, {"max_stock_days": most})


@pytest.mark.parametrize("name", ["even", "value added last"])
def test_a_serial_chain_costs_what_clark_and_scarf_s_levels_do(name):
    study, plan = serial(CHAINS[name])
    cost, _ = judged(study, plan, safety_stock(study, plan, effort="quick").levels, 400_000)
    assert cost == pytest.approx(OPTIMA[name], rel=0.02)


def test_one_stock_with_backorders_is_the_newsvendor_s():
    study, plan = shop(wait_days="unlimited", backorder_cost=9)
    shape = lognormal_shape(0.5)
    quantile = lognorm(shape, scale=100 * np.exp(-(shape**2) / 2)).ppf(0.9)
    assert safety_stock(study, plan, effort="quick").levels[PLANT] == pytest.approx(quantile - 100, rel=0.05)


def test_without_noise_it_holds_the_least_that_is_allowed():
    study, plan = shop(cv=0, most=3, min_fill_rate=0.99)
    assert safety_stock(study, plan).levels == {PLANT: 0}
    assert safety_stock(study, plan, least={PLANT: 120}).levels == {PLANT: 120}
    found = safety_stock(study, plan, least={PLANT: 900}, other_loss={ROW: 0.03})
    assert (found.levels, found.out_of_reach) == ({PLANT: 300}, {ROW: pytest.approx(0.97)})


def test_one_stock_serves_noise_and_outages():
    study, plan = shop()
    alone = safety_stock(study, plan, effort="quick").levels[PLANT]
    assert safety_stock(study, plan, least={PLANT: 1000}, effort="quick").levels == {PLANT: 1000}
    both = safety_stock(study, plan, least={PLANT: alone / 2}, effort="quick").levels[PLANT]
    assert both == pytest.approx(alone, rel=0.05)


@pytest.mark.parametrize(
    ("demand", "line"),
    [
        ({}, {}),
        ({"cv": 4}, {"lead_days": 5}),
        ({"cv": 1.5, "wait_days": 3}, {"lead_days": 10, "lead_cv": 0.5}),
        ({}, {"capacity": 104}),
    ],
)
def test_a_fill_rate_holds_in_fresh_episodes_without_waste(demand, line):
    study, plan = shop(1000, line, lost_sale_cost=7, min_fill_rate=0.97, **demand)
    found = safety_stock(study, plan, other_loss={ROW: 0.01}, effort="quick")
    _, (fill_rate,) = judged(study, plan, found.levels, 300_000)
    assert 0.98 <= fill_rate < (0.993 if demand or line else 0.984)
    assert not found.out_of_reach


def test_a_fill_rate_out_of_reach_is_named_with_the_best():
    study, plan = shop(most=0.2, min_fill_rate=0.99)
    found = safety_stock(study, plan, other_loss={ROW: 0.005}, effort="quick")
    _, (best,) = judged(study, plan, {PLANT: 20}, 200_000)
    assert found.levels == {PLANT: pytest.approx(20)}
    assert found.out_of_reach == {ROW: pytest.approx(best - 0.005, abs=0.004)}


@pytest.mark.parametrize("cv", [0.1, 0.5, 3])
def test_demand_with_no_price_is_served_nearly_in_full(cv):
    study, plan = shop(1000, {"lead_days": 6}, lost_sale_cost=None, cv=cv)
    _, (fill_rate,) = judged(study, plan, safety_stock(study, plan, effort="quick").levels, 300_000)
    assert 0.998 < fill_rate < 0.99995


@pytest.mark.parametrize(("backorder_cost", "stocked"), [(0.01, False), (20, True)])
def test_a_zone_holds_nothing_if_its_customers_may_as_well_wait(backorder_cost, stocked):
    tables = {
        "demand": row("demand", cv=0.5, wait_days=5, backorder_cost=backorder_cost),
        "production": row("production", capacity=None),
        "products": [{"product": "Widget", "holding_cost": 1}],
        "lanes": [carrier("N", "Z", transit_days=3)],
        "stock": [{"site": "Z", "product": "Widget", "max_days": 30}],
    }
    assert (safety_stock(*planned(tables), effort="quick").levels[ZONE] > 0) == stocked


@pytest.mark.parametrize("factor", [0, 1, 30])
def test_any_start_leads_to_the_same_cost(factor):
    study, plan = serial(CHAINS["even"])
    levels = safety_stock(study, plan, effort="quick").levels
    again = safety_stock(study, plan, start={node: factor * units for node, units in levels.items()}, effort="quick")
    assert judged(study, plan, again.levels, 100_000)[0] < 1.02 * judged(study, plan, levels, 100_000)[0]


def test_the_unit_of_measure_changes_nothing():
    pieces = safety_stock(*shop(min_fill_rate=0.995), effort="quick").levels[PLANT]
    thousands = safety_stock(*shop(quantity=0.1, min_fill_rate=0.995), effort="quick").levels[PLANT]
    assert 1000 * thousands == pytest.approx(pieces, rel=1e-3)


def random_choice(seed, queues=False):
    tables, settings = random_tables(seed, queues)
    del tables["risks"]
    tables["demand"] = [each | {"cv": 0.4, "min_fill_rate": 0.98} for each in tables["demand"]]
    tables["products"] = [each | {"holding_cost": 0.5} for each in tables["products"]]
    tables["stock"] = [{"site": each["zone"], "product": each["product"], "max_days": 90} for each in tables["demand"]]
    return planned(tables, settings | {"max_stock_days": 60, "holding_rate": 0.3})


@pytest.mark.parametrize(("seed", "queues"), [(0, False), (1, False), (2, False), (3, True)])
def test_every_fill_rate_on_a_random_network_holds_or_is_named(seed, queues):
    study, plan = random_choice(seed, queues)
    found = safety_stock(study, plan, effort="quick")
    _, fill_rates = judged(study, plan, found.levels, 10_000 if queues else 40_000)
    assert [key for key, rate in zip(study.case.demand, fill_rates, strict=True) if rate < 0.98] == [
        *found.out_of_reach
    ]


def test_workers_and_a_journal_change_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr("twin.loop.safety.work.SHARED_FROM", 0)
    study, plan = shop(min_fill_rate=0.999)
    with open_runner(2, journal=tmp_path / "journal") as runner:
        shared = safety_stock(Study(study.case, runner=runner), plan, effort="quick")
    assert shared == safety_stock(study, plan, effort="quick")
