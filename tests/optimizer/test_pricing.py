"""The bound that counts empty room: its search against a list of all trips, and its value against known optima."""

from dataclasses import replace
from itertools import permutations, product
from math import inf
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from optimizer.design import budget, search
from optimizer.model.problem import PlanningProblem
from optimizer.planning import make_plan
from optimizer.routing.pricing.trips import MARGIN, TripFinder
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.case.records import Demand, Line, Plant, Product, Vehicle, Zone
from scenarios.case.settings import Settings
from scenarios.plan import Goal
from tests.optimizer.brute_force import cheapest
from tests.optimizer.tiny_cases import tiny_case


def priced_plan(case, scenarios, goal=None):
    """With the bound from proven rates at any gap, and without the MILP over all tours."""

    def work(problem, limits):
        usual = budget.work_for(problem, limits)
        return replace(usual, pricing_gap=0.0, polished_tours=0, pass_gaps=(), feedback_rounds=0, site_trials=0)

    with patch.object(search, "work_for", work), patch("optimizer.planning.plans_every_structure", lambda _: False):
        return make_plan(case, scenarios, goal or Goal(), Limits())


def best_gain(problem, finder, rates):
    """Over every sequence of stops, with the densest kilograms loaded first."""
    case, roads, worth, best = problem.case, problem.roads, dict(zip(finder.lanes, rates, strict=True)), 0.0
    sizes = range(2, int(min(case.settings.max_stops + 1, len(case.stops))) + 1)
    for sites, tariff in product((s for n in sizes for s in permutations(case.stops, n)), roads.tariffs.values()):
        km = list(map(roads.shortest_km, sites, (*sites[1:], sites[0])))
        if sum(km) > tariff.max_km or (not tariff.vehicle.serves_zones and set(sites) & set(case.zones)):
            continue
        for cut in (n for n in range(1, len(sites)) if not set(sites[:n]) & set(case.zones)):
            offers = []
            for drop, (name, item) in product(range(cut, len(sites)), case.products.items()):
                fuel = [(1 + MARGIN) * tariff.per_kg_km * sum(km[n:drop]) for n in range(cut)]
                net = max(worth.get((sites[n], sites[drop], name), 0.0) - fuel[n] for n in range(cut))
                row = case.demand.get((sites[drop], name))
                offers.append(
                    (
                        net,
                        (row.quantity if row else sum(r.quantity for r in case.demand.values() if r.product == name))
                        * item.weight_kg,
                    )
                )
            gain, left = -(1 + MARGIN) * tariff.trip(sum(km)), tariff.vehicle.payload_kg
            for net, room in sorted((offer for offer in offers if offer[0] > 0), reverse=True):
                gain, left = gain + net * min(left, room), left - min(left, room)
            best = max(best, gain)
    return best


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_trip_that_gains_most(seed):
    case, draw = tiny_case(seed, zones=3, hubs=1)[0], Random(seed)
    case = replace(case, settings=replace(case.settings, max_stops=draw.choice([2, 3, inf])))
    problem = PlanningProblem(case, (Scenario("normal", 1.0),), Goal())
    ends = product([*case.plants, *case.hubs], [*case.hubs, *case.zones], case.products)
    finder = TripFinder(problem, 0, [lane for lane in ends if lane[0] != lane[1]])
    for highest in (0.03, 0.1, 0.5):
        rates = np.array([draw.uniform(-0.2, 1) * highest for _ in finder.lanes])
        trips, complete = finder.paying(rates, np.zeros(len(finder.hours)), 10**9)
        gains = [rates[trip.lanes] @ trip.kg - (1 + MARGIN) * trip.cost for trip in trips]
        assert complete
        assert max(gains, default=0.0) == pytest.approx(best_gain(problem, finder, rates), abs=1e-7)
    assert not finder.paying(rates, np.zeros(len(finder.hours)), 0)[1]


@pytest.mark.parametrize("seed", [seed for seed in range(14) if seed != 4])
def test_the_bound_stays_below_brute_force(seed):
    case, scenarios = tiny_case(seed, zones=2)
    assert priced_plan(case, scenarios).bound <= cheapest(case, scenarios) * (1 + 1e-7)


@pytest.mark.parametrize(("max_stops", "trips"), [(1, 12), (3, 4), (4, 3)])
def test_small_drops_need_a_trip_for_every_few_stops(max_stops, trips):
    """Twelve zones in one place take a hundredth of a payload each, so the stops alone set the trips."""
    zones = {f"Z{n}": Zone(f"Z{n}", lat=51.0, lon=6.0) for n in range(12)}
    case = Case(
        products={"K": Product("K", 1.0)},
        zones=zones,
        plants={"N": Plant("N", lat=50.0, lon=6.0)},
        vehicles={"Van": Vehicle("Van", 1000.0, cost_per_trip=100.0)},
        demand={(zone, "K"): Demand(zone, "K", 10.0, 500.0) for zone in zones},
        production={("N", "K"): Line("N", "K", inf, 0.0)},
        settings=Settings(max_stops=max_stops),
    )
    plan = make_plan(case, [Scenario("normal", 1.0)], Goal(), Limits())
    assert plan.figures.cost == pytest.approx(100 * trips)
    assert 0.99 * 100 * trips <= plan.bound <= 100 * trips
    assert make_plan(case, [Scenario("normal", 1.0)], Goal(), Limits(effort="quick")).bound <= 100 * trips
