"""Every lane of a case, as the columns of the undisrupted scenario alone, and the shortlist that follows from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optimizer.design.compiled import compile_design
from optimizer.model.problem import PlanningProblem
from optimizer.model.stage import Lane
from optimizer.routing.reading import DUST
from optimizer.siting.choosing import has_many_lanes
from optimizer.solver.clock import Clock, OutOfTime
from optimizer.solver.highs import Solver
from optimizer.solver.lexicographic import TIE
from optimizer.solver.program import Indices, Program, Vector
from scenarios.case.disruptions import Scenario
from scenarios.case.network import ArcKey
from scenarios.plan import Goal

Mask = NDArray[np.bool_]
_SHARED_ROWS = ("balance", "intake", "relays", "fleets")  # the rows that do not depend on which lanes there are
_FEWEST_PLANTS, _FEWEST_HUBS = 3, 1


class Infeasible(Exception):
    """The rules of a normal day cannot all be kept."""


class Lanes:
    """A lane is an origin, a destination and a product. It has a column for its carrier and each useful vehicle type.

    `matrix` holds those columns in the rows `rows`, and `lane_of` says whose they are. No disruption makes a column
    cheaper than its `costs`. `least_cost` is the LP optimum with no disruption. Where the sites are many, that LP would
    take minutes, so the prices are those with every site open, and nothing is known of the least cost.
    """

    def __init__(self, problem: PlanningProblem, clock: Clock) -> None:
        self._problem = problem
        goal = Goal(structure=problem.goal.structure, today=problem.goal.today)
        pilot = compile_design(problem.varied(scenarios=(Scenario("normal", 1.0),), goal=goal, calibration=None), clock)
        carriers = [n for n in pilot.family("flow").tolist() if pilot.columns[n].item[0] == "carry"]
        columns = np.array([*carriers, *pilot.family("hauled")], dtype=np.intp)
        keys = [pilot.columns[n] for n in columns.tolist()]
        rows = np.flatnonzero([key.family in _SHARED_ROWS for key in pilot.rows])
        numbers: dict[Lane, int] = {}
        self.lane_of = np.array(
            [numbers.setdefault(key.item[1:4] if key.family == "flow" else key.item[:3], len(numbers)) for key in keys],
            dtype=np.intp,
        )
        self.lanes, self.rows = list(numbers), [pilot.rows[row] for row in rows]
        self.costs, self.matrix = pilot.objectives["cost"][columns], pilot.matrix[rows][:, columns].tocsc()
        self._origins, self._destinations = (np.array([lane[end] for lane in self.lanes]) for end in (0, 1))
        self.units, self.capacities = pilot.units[columns], np.full(len(columns), np.inf)
        for place, key in enumerate(keys[: len(carriers)]):
            if lane := problem.network.arcs[ArcKey(*key.item)].lane:
                self.capacities[place] = lane.capacity
        many = has_many_lanes(problem, pilot)
        x, duals = _solve(_all_open(pilot) if many else pilot, clock)
        self.least_cost = -np.inf if many else pilot.value("cost", x)
        self._used = np.bincount(self.lane_of, x[columns] / self.units, len(self.lanes)) > DUST
        self._rank(pilot, x, self.costs - self.matrix.T @ duals[rows])

    def open_in(self, number: int, shut: Sequence[str] = ()) -> Mask:
        """The lanes whose ends a scenario leaves standing, and that are not `shut`."""
        severity, facilities = self._problem.scenarios[number].severity, self._problem.case.facilities
        closed = [*shut, *(site for site, level in severity.items() if level >= 1 and site in facilities)]
        return ~(np.isin(self._origins, closed) | np.isin(self._destinations, closed))

    def shortlist(self, number: int, most: float, shut: Sequence[str] = ()) -> Mask:
        """About `most` lanes: the pilot's, and for each destination and product the best of each kind of origin."""
        order, standing = self._order, self.open_in(number, shut)
        seen = np.cumsum(standing[order])
        place = np.empty(len(order), dtype=np.intp)
        place[order] = seen - np.append(0, seen)[self._group_starts]
        each = int(most / max(1, len(np.unique(self._group_starts))))
        return standing & (
            self._used | (place <= np.maximum(each, np.where(self._from_hub, _FEWEST_HUBS, _FEWEST_PLANTS)))
        )

    def _rank(self, pilot: Program, x: Vector, reduced: Vector) -> None:
        """Plants by reduced cost. Hubs and shut plants by cost alone, since the prices at an idle one say nothing."""
        shut = np.isin(self._origins, [pilot.columns[n].item for n in pilot.family("open") if x[n] < 0.01])
        self._from_hub = np.isin(self._origins, list(self._problem.hubs))
        merit = np.full(len(self.lanes), np.inf)
        np.minimum.at(merit, self.lane_of, np.where((self._from_hub | shut)[self.lane_of], self.costs, reduced))
        targets: dict[tuple[str, str], int] = {}
        target = np.array([targets.setdefault(lane[1:], len(targets)) for lane in self.lanes], dtype=np.intp)
        group = 4 * target + 2 * self._from_hub + shut
        self._order: Indices = np.lexsort((merit, group))
        self._group_starts: Indices = np.searchsorted(group[self._order], group[self._order])


def _all_open(pilot: Program) -> Program:
    """Without the minimum volumes, which all the sites together may not reach."""
    floors = np.where([key.family == "min_volumes" for key in pilot.rows], np.inf, 0.0)
    loose = replace(pilot, row_lower=pilot.row_lower - floors, row_upper=pilot.row_upper + floors)
    return loose.fixing(pilot.family("open"), 1.0)


def _solve(pilot: Program, clock: Clock) -> tuple[Vector, Vector]:
    solver = Solver(pilot, clock, relaxed=True)
    for name in ("unpriced", "cost") if pilot.objectives["unpriced"].any() else ("cost",):
        solver.set_costs(pilot.objectives[name])
        if (outcome := solver.solve()).x is None:
            raise Infeasible if outcome.status == "infeasible" else OutOfTime
        if name != "cost":
            solver.add_row(pilot.objectives[name], upper=outcome.value + TIE * max(solver.cost_unit, outcome.value))
    assert outcome.x is not None
    return outcome.x, solver.duals()[1]
