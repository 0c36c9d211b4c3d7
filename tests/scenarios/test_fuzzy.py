from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.case.disruptions import Risk
from scenarios.case.fuzzy import Triangle, crisp_scenarios
from scenarios.examples import example_path
from scenarios.prepare import for_planning, for_simulation, is_fuzzy
from scenarios.risks.reduction import planning_scenarios
from scenarios.tables.loading import load_case


def tiny(**settings):
    return load_case(example_path("tiny"), settings)


@given(st.lists(st.integers(0, 20), min_size=3, max_size=3, unique=True).map(sorted), st.floats(0, 1))
def test_the_expected_value_is_the_integral_of_the_me_measure(corners, pessimism):
    low, likely, high = corners
    r = np.linspace(0, 20, 2001)
    possibility, necessity = np.interp(r, [likely, high], [1, 0]), np.interp(r, [low, likely], [1, 0])
    me = necessity + pessimism * (possibility - necessity)
    assert Triangle(*corners).expected(pessimism) == pytest.approx(np.trapezoid(me, r))


@pytest.mark.parametrize(("approximation", "demand"), [("lam", 64.8), ("uam", 55.2)])
def test_planning_takes_costs_at_the_me_value_and_demand_at_the_cut(approximation, demand):
    case = tiny(fuzzy_spread=0.2, pessimism=1, confidence=0.6, approximation=approximation)
    planned, simulated = for_planning(case), for_simulation(case)
    assert planned.demand["City", "Biscuits"].quantity == pytest.approx(demand)
    assert simulated.demand["City", "Biscuits"].quantity == 60
    for view in (planned, simulated):
        assert view.offers["River Mill", "Flour"].price == pytest.approx(4.4)
        assert view.offers["River Mill", "Flour"].capacity == 120
        assert view.lanes["Bakery", "Coast"].unit_cost == pytest.approx(2.2)
        assert view.suppliers["Hill Mill"].fixed_cost == pytest.approx(33)
        assert for_planning(view) == view


def test_a_given_range_wins_over_the_spread():
    case = tiny(fuzzy_spread=0.2)
    offer = replace(case.offers["River Mill", "Flour"], ranges={"price": (4, 8)})
    assert for_planning(replace(case, offers={("River Mill", "Flour"): offer})).offers["River Mill", "Flour"].price == 5


@pytest.mark.parametrize(
    ("site", "severity", "lam", "uam"),
    [("River Mill", 0.5, 0.6, 0.4), ("River Mill", 1, 1, 1), ("River Mill", 0.9, 1, 0.72), ("City", 1, 1.2, 0.8)],
)
def test_severities_are_cut_but_a_closure_stays_crisp(site, severity, lam, uam):
    case = for_simulation(replace(tiny(fuzzy_spread=0.2, confidence=0), risks=(Risk(site, severity, 0.2),)))
    for approximation, expected in (("lam", lam), ("uam", uam)):
        crisp = crisp_scenarios(planning_scenarios(case), replace(case.settings, approximation=approximation))
        assert crisp[1].severity == pytest.approx({site: expected})


def test_a_crisp_case_is_left_alone():
    assert for_planning(tiny()) == tiny()
    assert not is_fuzzy(tiny())
    assert is_fuzzy(tiny(fuzzy_spread=0.1))
