from itertools import product

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fronts import knapsack, published_front
from optimizer.fronts.augmecon import pareto_front
from optimizer.fronts.augmecon.grid import Answer, Grid, efficient, walk
from scenarios.common.errors import InputError, NoPlanError


def values(answers):
    return np.array([answer.values for answer in answers])


def undominated(points):
    return {p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)}


def two_objectives():
    model = pyo.ConcreteModel()
    model.x1, model.x2 = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, 40))
    model.room = pyo.Constraint(expr=5 * model.x1 + 4 * model.x2 <= 200)
    return model, {"f1": (model.x1, "max"), "f2": (3 * model.x1 + 4 * model.x2, "max")}


def energy(folder):
    units = pd.read_csv(folder / "energy_units.csv", index_col=0).astype(float)
    demand = pd.read_csv(folder / "energy_demand.csv", index_col=0)["demand"].to_dict()
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(u, load) for u in units.index for load in demand if units.at[u, load]], bounds=(0, None))
    model.rules = pyo.ConstraintList()
    made = {unit: sum(x for key, x in model.x.items() if key[0] == unit) for unit in units.index}
    for unit, capacity in units["capacity"].items():
        model.rules.add(made[unit] <= capacity)
    for load, needed in demand.items():
        model.rules.add(sum(x for key, x in model.x.items() if key[1] == load) >= needed)
    names = ("cost", "co2", "imported")
    return model, {name: (sum(rate * made[unit] for unit, rate in units[name].items()), "min") for name in names}


@pytest.mark.parametrize("name", ["two_obj", "energy"])
def test_examples_of_mavrotas_2009(shared, name):
    folder = shared / "data/mavrotas/examples-2009"
    front, _ = pareto_front(*(energy(folder) if name == "energy" else two_objectives()), grid=10)
    payoff = pd.read_csv(folder / f"{name}_payoff.csv", index_col=0).to_numpy()
    points = pd.read_csv(folder / f"{name}_pareto.csv").to_numpy()
    assert values(front.payoff) == pytest.approx(payoff, rel=1e-6)
    assert np.array(sorted(values(front.points).tolist())) == pytest.approx(points, rel=1e-6, abs=0.006)


def test_2kp50_has_all_its_35_points_with_one_solve_each(shared):
    folder = shared / "data/mavrotas/2kp50"
    front, _ = pareto_front(*knapsack(folder), step=1)
    assert {point.values for point in front.points} == published_front(folder)
    assert (len(front.points), front.cells, front.complete) == (35, 35, True)


def test_a_solution_gives_the_variables_of_its_point():
    front, variables = pareto_front(*two_objectives(), grid=3)
    middle = dict(zip((variable.name for variable in variables), front.points[1].solution, strict=True))
    assert middle == pytest.approx({"x1": 14, "x2": 32.5})


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_small_knapsacks_match_brute_force(seed, objectives):
    rng = np.random.default_rng(seed)
    profit, weight = rng.integers(0, 9, (objectives, 7)), rng.integers(1, 9, 7)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=sum(w * model.x[i] for i, w in enumerate(weight.tolist())) <= 15)
    losses = {k: (5 - sum(p * model.x[i] for i, p in enumerate(row)), "min") for k, row in enumerate(profit.tolist())}
    every = {tuple((5 - profit @ x).tolist()) for x in product((0, 1), repeat=7) if weight @ x <= 15}
    front, _ = pareto_front(model, losses, step=1)
    assert {point.values for point in front.points} == undominated(every)


@given(st.lists(st.tuples(*[st.integers(0, 30)] * 3), min_size=1, max_size=25), st.integers(2, 7))
def test_the_walk_finds_what_solving_every_cell_would(points, levels):
    grid = Grid.of([min(points, key=lambda point: (point[k], point)) for k in range(3)], levels)

    def best(limits):
        inside = [point for point in points if all(np.less_equal(point[1:], limits))]
        return Answer(min(inside, default=()))

    cells = list(product(*(range(axis.top + 1) for axis in grid.axes)))
    answers = walk(grid, lambda diagonal: map(best, diagonal))
    assert {a.values for a in answers} - {()} == {best(grid.limits(cell)).values for cell in cells} - {()}
    assert len(answers) <= len(cells)


def test_a_cell_that_timed_out_does_not_hide_the_tighter_ones():
    grid = Grid.of([(0, 4), (4, 0)], 5)

    def solve(cells):
        limit = min(4, round(min(cells[0][0], 9)))
        return [Answer(proven=False) if limit == 3 else Answer((4 - limit, limit))]

    assert [answer.values for answer in walk(grid, solve)] == [(0, 4), (), (2, 2), (3, 1), (4, 0)]


def test_an_objective_with_no_range_does_no_harm():
    model, objectives = two_objectives()
    front, _ = pareto_front(model, {"f1": objectives["f1"], "flat": (7, "max"), "f2": objectives["f2"]}, grid=4)
    assert values(front.points) == pytest.approx(np.array([[20, 7, 160], [16, 7, 168], [12, 7, 176], [8, 7, 184]]))
    assert front.cells == 4


def test_the_filter_drops_dominated_and_repeated_points():
    assert efficient([(2, 2), (1, 3), (1, 2), (1 + 1e-9, 2 - 1e-9), (0, 5)], (1e-6, 1e-6)) == [4, 2]


def test_an_infeasible_model_and_a_bad_grid_are_errors():
    model, objectives = two_objectives()
    with pytest.raises(InputError, match="grid"):
        pareto_front(model, objectives, grid=1)
    model.never = pyo.Constraint(expr=model.x1 + model.x2 >= 100)
    with pytest.raises(NoPlanError, match="infeasible"):
        pareto_front(model, objectives)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_grid_is_the_same_in_any_unit(unit):
    payoff = np.array([(10.0, -4.0, -0.9), (12.0, -6.0, -0.9), (15.0, -5.0, -0.9)])
    usual, other = (Grid.of((payoff * [1, each, each]).tolist(), 5) for each in (1, unit))
    assert np.divide(other.noise, [1, unit, unit]) == pytest.approx(usual.noise, rel=1e-9, abs=0)
    assert np.multiply(other.weights, [1, unit, unit]) == pytest.approx(usual.weights, rel=1e-9, abs=0)
