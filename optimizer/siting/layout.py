"""A design program seen as a choice of sites: a small core, and many lanes that each need their origin to be open."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.model.problem import PlanningProblem
from optimizer.model.stage import need_in
from optimizer.siting.ceilings import ceilings
from optimizer.solver.program import Indices, Key, Program, Vector
from optimizer.solver.running import check_numbers
from scenarios.case import Case

LANE_ROWS = "open_origins"
Mask = NDArray[np.bool_]


class Box(NamedTuple):
    """Bounds on the levels: each site's `open`, and after those how many sites of each kind are open."""

    lower: Vector
    upper: Vector


class Layout:
    """A relaxation of the program, in the solver's units, in which only the sites need be whole.

    A lane is a row of `open_origins` with its `columns`, one for each mode, which begin at `starts`. Each unit on them
    `takes` so much of the lane's `size`, which is there only if the lane's `site` is open. Its `target` is the row of
    `balance` that it fills. `matrix` has all other rows, and last the `counts`, one for each `kind` of site. `core` are
    all other columns. Sites are numbered as the `open` columns are, which are `sites`.

    The choice of a zone's single source is left out. Split over sites it binds nothing, and it has a row for each lane.
    """

    def __init__(self, problem: PlanningProblem, program: Program) -> None:
        case, units, row_units = problem.case, program.units, program.row_units
        self.sites, families = program.family("open"), np.array([key.family for key in program.rows], dtype=object)
        names = [program.columns[column].item for column in self.sites]
        kinds = [(name in case.plants) + 2 * (name in case.hubs) for name in names]
        self.kind = np.unique(kinds, return_inverse=True)[1]
        matrix, row_upper = _with_limits_of_open_plants(problem, program)
        matrix = sparse.csr_array(sparse.diags_array(1 / row_units) @ matrix @ sparse.diags_array(units))
        matrix.eliminate_zeros()
        sides, self.lower = (program.row_lower / row_units, row_upper / row_units), program.lower / units
        check_numbers(np.abs(matrix.data), self.lower, sides[0], -sides[1])

        gates = np.flatnonzero(families == LANE_ROWS)
        block = matrix[gates]
        plain = (np.diff(block[:, self.sites].indptr) == 1) & (np.diff(block.indptr) > 1)
        gates = gates[plain & (block.maximum(0) @ self.lower == 0)]
        opens, flows = matrix[gates][:, self.sites], sparse.csr_array(matrix[gates].maximum(0))
        flows.eliminate_zeros()
        self.site, self.size = opens.indices, -opens.data
        self.starts, self.columns, self.takes = flows.indptr, flows.indices, flows.data

        sources = program.family("source")
        kept = np.diff(matrix[:, sources].indptr) == 0
        most = np.minimum(program.upper, _most_moved(problem, program)) / units
        gainful = np.any([costs < 0 for costs in program.objectives.values()], axis=0)
        self.upper = ceilings(matrix[kept], sides[0][kept], sides[1][kept], self.lower, most, gainful | program.integer)
        self.upper[self.sites] = program.upper[self.sites]
        kept[gates] = False
        self.core = np.setdiff1d(np.arange(len(units)), np.append(self.columns, sources))
        self.core_sites = np.searchsorted(self.core, self.sites)

        self.all = self.box(self.lower[self.sites], self.upper[self.sites])
        counts = sparse.csr_array((np.ones(len(names)), (self.kind, self.sites)), (self.kind.max() + 1, len(units)))
        self.counts = kept.sum() + np.arange(counts.shape[0])
        self.matrix = sparse.csc_array(sparse.vstack([matrix[kept], counts]))
        self.row_lower, self.row_upper = (
            np.append(side[kept], end[len(names) :]) for side, end in zip(sides, self.all, strict=True)
        )
        self.core_matrix, self.lane_matrix = self.matrix[:, self.core], self.matrix[:, self.columns]
        balances = np.flatnonzero(families[kept] == "balance")
        arrivals = sparse.csc_array(self.lane_matrix[:, self.starts[:-1]][balances].maximum(0))
        arrivals.eliminate_zeros()
        self.target = balances[arrivals.indices[arrivals.indptr[:-1]]]

    @property
    def is_bounded(self) -> bool:
        """Whether it has lanes, and every column has two finite ends."""
        return bool(self.site.size and np.isfinite((self.upper - self.lower)[np.append(self.core, self.columns)]).all())

    def levels(self, opens: Vector) -> Vector:
        return np.append(opens, np.bincount(self.kind, opens))

    def box(self, lower: Vector, upper: Vector) -> Box:
        """With no limit on the counts but what these bounds on the sites imply."""
        return Box(self.levels(lower), self.levels(upper))

    def places(self, lanes: Indices) -> tuple[Indices, Indices]:
        """Where the columns of these lanes are in `columns`, and for each the place of its lane in `lanes`."""
        widths = self.starts[lanes + 1] - self.starts[lanes]
        lane_of = np.repeat(np.arange(len(lanes)), widths)
        return np.arange(len(lane_of)) + (self.starts[lanes] - np.cumsum(widths) + widths)[lane_of], lane_of

    def lane_values(self, costs: Vector, prices: Vector) -> Vector:
        """What each lane would add to the cost if it ran full by its best mode, at these prices of the rows."""
        reduced = np.where(self.upper[self.columns] > 0, costs[self.columns] - self.lane_matrix.T @ prices, np.inf)
        return np.minimum.reduceat(reduced / self.takes, self.starts[:-1]) * self.size

    def best_lanes(self, lanes: Indices, values: Vector, most: int) -> Indices:
        """Of these lanes, so many into each target, the lowest in value first."""
        lanes = lanes[values[lanes] < np.inf]
        lanes = lanes[np.lexsort((values[lanes], self.target[lanes]))]
        targets = self.target[lanes]
        return lanes[np.arange(len(lanes)) - np.searchsorted(targets, targets) < most]


def items_needed(case: Case, severity: Mapping[str, float]) -> Mapping[str, float]:
    """The most of each item, bought or made, that a state's demand could use."""
    needed = defaultdict[str, float](float)
    for good, units in need_in(case, severity).items():
        needed[good.item] += units
    return needed


def _with_limits_of_open_plants(problem: PlanningProblem, program: Program) -> tuple[sparse.csr_array, Vector]:
    """The matrix and its upper sides, with a plant that is half open given only half of what its products share."""
    limits, upper, entries = list(problem.network.limits), program.row_upper.copy(), []
    for row, key in enumerate(program.rows):
        if key.family == "shared_capacity" and limits[key.item].kind in ("shared", "plant") and upper[row] < np.inf:
            column = program.column.get(Key("open", None, limits[key.item].key[0]))
            if column is not None:
                entries.append((-upper[row], row, column))
                upper[row] = 0.0
    values, *places = np.reshape(entries, (-1, 3)).T
    return program.matrix + sparse.csr_array((values, np.array(places, int)), program.matrix.shape), upper


def _most_moved(problem: PlanningProblem, program: Program) -> Vector:
    """No plan moves goods in a circle, so none moves more between two hubs or plants than demand could use."""
    needs = [items_needed(problem.case, scenario.severity) for scenario in problem.scenarios]
    most = np.full(len(program.columns), np.inf)
    for column, (family, scenario, item) in enumerate(program.columns):
        if scenario is not None and (family == "hauled" or (family == "flow" and item[0] == "carry")):
            most[column] = needs[scenario][item[2 if family == "hauled" else 3]]
    return most
