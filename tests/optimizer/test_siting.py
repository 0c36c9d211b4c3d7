"""The search for sites, against brute force, a plain MILP and published optima."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import twin
from optimizer.design import budget, contracts
from optimizer.siting import choosing
from optimizer.siting.search import Budget
from optimizer.solver.clock import Clock
from tests.optimizer.site_cases import KINDS, site_tables
from tests.optimizer.tiered_cases import least_cost, scaled, tiered_tables


def planned(case, **options):
    return twin.plan(case, workers=1, model="paper", **options).plan


@pytest.fixture
def sited(monkeypatch):
    """Plans as if a case's few sites were many. `found` holds what each search for them gave."""
    choose = choosing.choose_sites

    def noting(*given):
        plan.found.append(choose(*given))
        return plan.found[-1]

    def plan(case, **options):
        with monkeypatch.context() as patch:
            patch.setattr(choosing, "MANY_SITES", 1)
            patch.setattr(choosing, "MANY_LANES", 1)
            for module in (choosing, contracts):
                patch.setattr(module, "choose_sites", noting)
            return planned(case, **options)

    plan.found = []
    return plan


def by_brute_force(tables):
    """Of the kind `or-library`: the transport problem of every set of plants."""
    fixed = np.array([row["fixed_cost"] for row in tables["plants"]])
    demand = np.array([row["quantity"] for row in tables["demand"]])
    rates = np.reshape([row["unit_cost"] for row in tables["lanes"]], (len(fixed), len(demand)))
    capacities, costs = np.array([row["capacity"] for row in tables["production"]]), []
    for chosen in (list(some) for count in range(1, len(fixed) + 1) for some in combinations(range(len(fixed)), count)):
        sent, got = np.kron(np.eye(len(chosen)), np.ones(len(demand))), np.tile(np.eye(len(demand)), len(chosen))
        flows = linprog(rates[chosen].ravel(), sent, capacities[chosen], got, demand)
        costs += [flows.fun + fixed[chosen].sum()] if flows.success else []
    return min(costs)


@pytest.mark.parametrize("seed", range(2))
def test_the_cost_is_that_of_the_best_of_all_sets(sited, seed):
    tables = site_tables("or-library", 7, 20, seed)
    plan, least = sited(tables, gap=0), by_brute_force(tables)
    assert sited.found[0].bound <= least * (1 + 1e-9)
    assert (plan.figures.cost, plan.bound) == pytest.approx((least, least), rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_costs_what_highs_alone_proves(sited, kind):
    tables = site_tables(kind, 9, 30, 0)
    least, plan = planned(tables, gap=0).figures.cost, sited(tables)
    assert sited.found[0].bound <= least * (1 + 1e-9)
    assert least * (1 - 1e-7) <= plan.figures.cost <= least * (1.005 if kind == "single-source" else 1.0001)
    assert plan.gap < (0.005 if kind == "single-source" else 1.01e-4)


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 6, 7])
def test_tiers_scenarios_and_minimum_volumes_cost_what_a_plain_milp_does(sited, seed):
    tables = tiered_tables(seed)
    plan, least = sited(tables, gap=0), least_cost(tables)
    assert sited.found[0].bound <= least * (1 + 1e-7)
    assert plan.figures.cost == pytest.approx(least, rel=0.005)
    assert plan.bound <= least * (1 + 1e-7)


@pytest.mark.parametrize("kind", ["risky", "hubs", "unpriced"])
def test_sites_chosen_beyond_a_shortlist_are_bounded_over_all_lanes(sited, monkeypatch, kind):
    tables = site_tables(kind, 10, 30, 1) | {"risks": site_tables("risky", 10, 30, 1)["risks"][:2]}
    least = planned(tables, gap=0).figures.cost
    monkeypatch.setattr(budget, "_USUAL_LANES", 0)
    plan = sited(tables)
    assert least * 0.999 <= sited.found[0].bound <= least * (1 + 1e-7)
    assert plan.figures.cost == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize(("quantity", "money"), [(1e-6, 1), (1e9, 1e-6), (1, 1e8)])
def test_units_do_not_matter(sited, quantity, money):
    tables = site_tables("tight", 10, 30, 2)
    plain, plan = sited(tables), sited(scaled(tables, quantity, money))
    assert plan.figures.cost == pytest.approx(plain.figures.cost * quantity * money, rel=1e-4)
    assert all(sited.found) and plan.gap < 1.01e-4


@pytest.mark.parametrize(("name", "least"), [("cap41", 1_040_444.375), ("cap71", 932_615.75), ("cap131", 793_439.562)])
def test_published_optima(sited, case_folder, name, least):
    plan = sited(case_folder(name))
    assert sited.found[0].bound <= least + 0.01 and plan.figures.cost == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("stop", ["work", "time"])
def test_a_search_that_is_stopped_at_once_has_a_fair_plan_and_a_true_bound(monkeypatch, stop):
    tables = site_tables("tight", 21, 200, 3)
    best, choose = planned(tables), choosing.choose_sites
    ends = {"work": (Budget(work=0, most_work=0), Clock()), "time": (Budget(work=1e9, most_work=1e9), Clock(0))}
    monkeypatch.setattr(choosing, "choose_sites", lambda *given: choose(*given[:4], *ends[stop]))
    early = planned(tables)
    assert best.gap < 1.01e-4 < early.gap
    assert 0.9 * best.bound < early.bound <= best.figures.cost <= early.figures.cost < 1.05 * best.figures.cost


def test_fifty_plants_and_four_hundred_zones(case_folder):
    plan = twin.plan(case_folder("networks/many-sites"), workers=1).plan
    assert plan.figures.cost == pytest.approx(1_670_433.73, abs=0.01) and plan.gap < 0.01
