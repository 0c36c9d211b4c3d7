"""A cheap capacity that mean demand just fills, under daily demand with a cv of 0.3. The cases are made up."""

from math import log, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import twin

RAIL = {"from": "Bakery", "to": "City", "mode": "rail", "unit_cost": 1, "capacity": 100}
ROAD = {"from": "Bakery", "to": "City", "mode": "road", "unit_cost": 1.5}
SALES = {"zone": "City", "product": "Biscuits", "quantity": 100, "lost_sale_cost": 30, "cv": 0.3}
LINE = {"plant": "Bakery", "product": "Biscuits", "unit_cost": 3}
TIGHT_LINE = LINE | {"capacity": 100, "extra_capacity": 100, "extra_cost": 0.2}


def calibrated(settings=None, **tables):
    usual = {
        "offers": [{"supplier": "Mill", "material": "Flour", "price": 4}],
        "bom": [{"product": "Biscuits", "material": "Flour", "quantity": 1}],
        "production": [LINE | {"capacity": 1_000}],
        "demand": [SALES],
        "lanes": [RAIL | {"capacity": None}],
    }
    return twin.calibrate(twin.load_case(usual | tables, settings), workers=1, episodes=20)


def demand_above(level):
    """The mean excess of a lognormal day."""
    shape = sqrt(log(1 + 0.3**2))
    z = np.log(100 / level) / shape + shape / 2
    return 100 * norm.cdf(z) - level * norm.cdf(z - shape)


def cost_by_rail(share):
    """Each lane gets its share of a day's demand, and what the rail cannot take of that is lost."""
    return 850 - 50 * share + (30 - 8) * share * demand_above(100 / share)


def cost_with_reserve(units):
    return 800 + 0.2 * units + (30 - 8) * demand_above(100 + units)


def rail_share(plan):
    return sum(move.quantity for move in plan.normal.shipments if move.mode == "rail") / 100


def test_a_full_lane_is_eased_as_far_as_pays():
    result = calibrated(lanes=[RAIL, ROAD])
    cost = cost_by_rail(rail_share(result.plan))
    assert cost == approx(cost_by_rail(np.linspace(0.01, 1, 100)).min(), rel=0.003)
    (action,) = result.actions
    lane = "the rail lane from Bakery to City"
    assert action.text == f"Fill only {rail_share(result.plan):.0%} of {lane}, to leave room for busy days"
    assert action.worth == approx(cost_by_rail(1.0) - cost, rel=0.1)


def test_capacity_is_reserved_for_busy_days():
    result = calibrated(production=[TIGHT_LINE])
    (reserve,), (action,) = result.plan.extra_capacity, result.actions
    cost = cost_with_reserve(reserve.quantity)
    assert cost == approx(cost_with_reserve(np.arange(101.0)).min(), rel=0.003)
    assert action.worth == approx(cost_with_reserve(0.0) - cost, rel=0.1)


def test_a_little_reserve_takes_the_place_of_much_stock():
    settings = {"holding_rate": 0.3, "max_stock_days": 60}
    free, without = (calibrated(settings, production=[line]) for line in (TIGHT_LINE, LINE | {"capacity": 100}))
    assert 0 < free.plan.extra_capacity[0].quantity < 20
    assert free.after.measures.cost.mean < 0.99 * without.after.measures.cost.mean


@pytest.mark.parametrize(("row", "most_lost"), [({"min_fill_rate": 0.97}, 3), ({"lost_sale_cost": None}, 0.3)])
def test_service_that_comes_first_gets_room_that_does_not_pay(row, most_lost):
    share = rail_share(calibrated(lanes=[RAIL, ROAD | {"unit_cost": 20}], demand=[SALES | row]).plan)
    assert share * demand_above(100 / share) <= most_lost
    assert share > 0.5


def test_room_that_costs_more_than_it_saves_is_not_left():
    assert rail_share(calibrated(lanes=[RAIL, ROAD | {"unit_cost": 20}]).plan) == approx(1)


@pytest.mark.parametrize(("fee", "opened"), [(30, ("Depot",)), (300, ())])
def test_a_depot_opens_where_a_slow_lane_loses_more_than_its_fee(fee, opened):
    """The city holds no stock and does not wait. From the depot it can order when it knows the day's demand."""
    slow = {"from": "Bakery", "unit_cost": 1, "transit_days": 3}
    lanes = [slow | {"to": "City"}, slow | {"to": "Depot"}, {"from": "Depot", "to": "City", "unit_cost": 0.1}]
    settings = {"holding_rate": 0.3, "max_stock_days": 60}
    result = calibrated(settings, lanes=lanes, hubs=[{"hub": "Depot", "fixed_cost": fee}])
    assert result.plan.hubs == opened
    if opened:
        assert result.after.measures.cost.mean == approx(800 + fee + 10, rel=0.015)
        assert "Send Biscuits to City a quicker way, to follow its demand" in [action.text for action in result.actions]
