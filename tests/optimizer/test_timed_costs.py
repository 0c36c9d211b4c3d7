"""What the timed model charges for a disruption, against sums worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import twin
from optimizer.solver.building import Builder
from optimizer.solver.highs import Solver
from optimizer.timed.compiled import TimedModel
from optimizer.timed.pricing import outcomes, priced
from optimizer.timed.request import Threat
from scenarios.case.disruptions import Event
from scenarios.common.runner import SERIAL


@pytest.mark.parametrize("ratio", [0.5, 1, 3])
def test_a_loss_that_is_scaled_to_the_simulation_costs_its_margin(cases, ratio):
    """Biscuits sell at 12, and cost 8 in the city and 9 on the coast. The 400 units of flour in stock go to the city.

    At half their price they would be worth less than they cost, and losing them would pay.
    """
    case = twin.change(cases / "loop/dear-stock", "demand", lost_sale_cost=12)
    case = twin.change(case, "suppliers", where={"supplier": "Hill Mill"}, fixed_cost=1e4)
    plan = twin.plan(case, workers=1, model="paper").plan
    assert plan.suppliers == ("River Mill",)
    model, flood = TimedModel(case, plan), Threat((Event("River Mill", 1.0, 0.0, 40.0),), ratio=ratio)
    (found,) = priced(model, model.point(plan), [flood], {}, SERIAL)
    assert found.outcome.re == approx(3_600)
    assert found.value == approx(ratio * ((40 * 60 - 400) * 4 + 40 * 40 * 3), rel=1e-3)


def test_running_stock_down_is_no_saving_for_a_plan_with_a_dearer_source(cases):
    """The reference buys flour at 4, and the other plan at 6. Its 400 units in stock cost 6 to replace too."""
    case = twin.change(cases / "loop/dear-stock", "suppliers", role="primary", recovery_days=0, fixed_cost=1)
    cheap = twin.plan(case, workers=1, model="paper").plan
    dear = twin.plan(
        twin.change(case, "suppliers", where={"supplier": "River Mill"}, status="closed"), workers=1, model="paper"
    ).plan
    harmless = [Threat((Event("Bakery", 0.1, 0.0, 40.0),), rate=1.0)]

    def cost(model):
        return priced(model, model.point(dear), harmless, {}, SERIAL)[0].value

    model = TimedModel(case, cheap)
    assert cost(model) == approx(-400 * (6 - 4), rel=0.01)
    assert cost(model.repriced_for(dear, harmless)) == approx(0, abs=1e-6)
    assert model.repriced_for(cheap, harmless) is model


@pytest.mark.parametrize("days", [30, 30.627034045832012, 30.6270336])
def test_a_duration_that_is_no_round_number_loses_in_proportion(days):
    """Two plants share a mill that loses half, and have no stock."""
    tables = {
        "demand": [{"zone": "Z", "product": "Bread", "quantity": 100, "lost_sale_cost": 30}],
        "bom": [{"product": "Bread", "material": "Flour", "quantity": 1}],
        "production": [{"plant": plant, "product": "Bread", "capacity": 50} for plant in "AB"],
        "offers": [{"supplier": "Mill", "material": "Flour", "capacity": 100, "price": 1}],
        "lanes": [{"from": plant, "to": "Z", "unit_cost": 1} for plant in "AB"],
    }
    tables["lanes"] += [{"from": "Mill", "to": "A", "unit_cost": 0, "transit_days": 3}]
    tables["lanes"] += [{"from": "Mill", "to": "B", "unit_cost": 0, "transit_days": 1}]
    case = twin.load_case(tables)
    plan = twin.plan(case, workers=1, model="paper").plan
    (outcome,) = outcomes(TimedModel(case, plan), plan, [Threat((Event("Mill", 0.5, 0, days),), 1.0)])
    assert outcome.re == pytest.approx(50 * days, rel=1e-4)


def test_what_is_left_of_terms_that_cancel_does_not_set_a_unit():
    """Counted in units of 1e-16, the second column would fall out of the next row, and the solver would not say so."""
    to = Builder()
    columns, rows = (
        to.columns("flow", 3, cost=[0.0, 1.0, 50.0]),
        to.rows("rules", np.array([-1.0, 3e7]), np.full(2, np.inf)),
    )
    to.add(rows[[0, 0, 1, 1]], columns[[0, 1, 1, 2]], [6e-17, 1.0, 1.0, 1.0])
    program = replace(to.program(), given_units=np.array([256.0, np.nan, 256.0]))
    solver = Solver(program)
    solver.set_costs(program.objectives["cost"])
    assert solver.solve().value == approx(3e7)
