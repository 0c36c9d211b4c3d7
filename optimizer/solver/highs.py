"""HiGHS, with a program loaded once. One thread and a fixed seed make every answer repeatable.

All that goes in and comes out is in the program's own units. Inside, it is scaled (see `scaling`).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.solver.clock import Clock
from optimizer.solver.program import Indices, Program, Vector
from optimizer.solver.running import accepted, check_numbers, failure, run
from optimizer.solver.scaling import cost_unit

Status = Literal["optimal", "infeasible", "stopped"]
_MODEL = highspy.HighsModelStatus
_STATUS: Mapping[Any, Status] = {
    _MODEL.kOptimal: "optimal",
    _MODEL.kModelEmpty: "optimal",
    _MODEL.kInfeasible: "infeasible",
    _MODEL.kUnboundedOrInfeasible: "infeasible",
    _MODEL.kTimeLimit: "stopped",
    _MODEL.kInterrupt: "stopped",
    _MODEL.kSolutionLimit: "stopped",
    _MODEL.kIterationLimit: "stopped",
}
_STATUSES = {str(int(status)): status for status in highspy.HighsBasisStatus.__members__.values()}
_DIGITS = {status: digit for digit, status in _STATUSES.items()}
_PRICED = 1e-7  # a dual above this is not rounding
_FEASIBLE = 2  # HiGHS's primal solution status
_LONG_LP = 20_000  # entries from which an LP may run long enough to need interrupting


@dataclass(frozen=True, eq=False)
class Outcome:
    """`stopped` means by a limit or Ctrl-C, and says nothing of feasibility. `x` is the best point found, if any."""

    status: Status
    x: Vector | None
    value: float
    bound: float


class Solver:
    """A loaded program whose costs, bounds and rows can change between solves. `relaxed` drops integrality.

    `cost_unit` is the amount of the objective that the solver counts as 1.
    """

    def __init__(self, program: Program, clock: Clock | None = None, *, seed: int = 0, relaxed: bool = False) -> None:
        self._clock = clock = clock or Clock()
        self._all = np.arange(len(program.columns), dtype=np.int32)
        self._whole = not relaxed and bool(program.integer.any())
        self._highs = highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1, random_seed=seed % 2**31, mip_abs_gap=0.0)
        self._units, self._row_units, self._integer = program.units, program.row_units, program.integer
        self.cost_unit = 1.0
        matrix = self._scaled(program.matrix, self._row_units, self._units)
        bounds = (program.lower / self._units, program.upper / self._units)
        sides = (program.row_lower / self._row_units, program.row_upper / self._row_units)
        check_numbers(np.abs(matrix.data), bounds[0], -bounds[1], sides[0], -sides[1])
        status = highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0),
            *(np.zeros(matrix.shape[1]), *bounds, *sides),
            *(matrix.indptr, matrix.indices, matrix.data, (program.integer & self._whole).astype(np.int32)),
        )
        accepted(status)

        def stop_if_asked(event: Any) -> None:
            # Python runs its signal handlers only while it has control, and here it has.
            event.interrupt(clock.left <= 0)

        if self._whole:
            highs.cbMipInterrupt += stop_if_asked
        elif matrix.nnz > _LONG_LP:
            highs.cbSimplexInterrupt += stop_if_asked

    def set_options(self, **options: float | bool | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS does not take {name} = {value!r}")

    def branch_only(self) -> None:
        """For small models solved by the hundred: on these, restarts and most heuristics cost more than they find."""
        self.set_options(
            mip_allow_restart=False,
            mip_detect_symmetry=False,
            mip_allow_cut_separation_at_nodes=False,
            mip_pscost_minreliable=0,
            mip_find_analytic_centre=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_heuristic_run_feasibility_jump=False,
        )

    def set_costs(self, costs: Vector, columns: Indices | None = None) -> None:
        """Of all columns, which also sets `cost_unit`, or of some."""
        costs = costs * (self._units if columns is None else self._units[columns])
        if columns is None:
            check_numbers(np.where(np.isfinite(costs), 0.0, inf))
            self.cost_unit = cost_unit(costs, self._integer)
        self._highs.changeColsCost(len(costs), self._all if columns is None else columns, costs / self.cost_unit)

    def set_bounds(self, lower: Vector, upper: Vector, columns: Indices | None = None) -> None:
        units = self._units if columns is None else self._units[columns]
        self._highs.changeColsBounds(
            len(lower), self._all if columns is None else columns, lower / units, upper / units
        )

    def set_row_bounds(self, lower: Vector, upper: Vector, rows: Indices) -> None:
        units = self._row_units[rows]
        self._highs.changeRowsBounds(len(rows), rows, lower / units, upper / units)

    def add_row(self, coefficients: Vector, lower: float = -inf, upper: float = inf) -> int:
        """A limit on an objective."""
        columns, coefficients = np.flatnonzero(coefficients), coefficients * self._units[: len(coefficients)]
        unit = cost_unit(coefficients, self._integer[: len(coefficients)])
        accepted(self._highs.addRow(lower / unit, upper / unit, len(columns), columns, coefficients[columns] / unit))
        self._row_units = np.append(self._row_units, unit)
        return len(self._row_units) - 1

    def add_columns(self, costs: Vector, upper: Vector, units: Vector, block: sparse.csc_array, rows: Indices) -> None:
        """Continuous columns from 0 up, with their entries in these rows."""
        block = self._scaled(block.T, 1 / units, 1 / self._row_units[rows]).T
        count, places = len(costs), rows[block.indices].astype(np.int32)
        terms = (block.nnz, block.indptr[:-1], places, block.data)
        accepted(self._highs.addCols(count, costs * units / self.cost_unit, np.zeros(count), upper / units, *terms))
        self._all = np.arange(len(self._all) + count, dtype=np.int32)
        self._units, self._integer = np.append(self._units, units), np.append(self._integer, np.zeros(count, bool))

    def add_rows_below_zero(self, block: sparse.csr_array, units: Vector) -> None:
        block, count = self._scaled(block, units, self._units), len(units)
        sides = np.full(count, -inf), np.zeros(count)
        accepted(self._highs.addRows(count, *sides, block.nnz, block.indptr[:-1], block.indices, block.data))
        self._row_units = np.append(self._row_units, units)

    def basis(self) -> Any:
        return self._highs.getBasis()

    def start_from(self, basis: Any) -> None:
        """Forget every earlier solve, so that the next depends on this basis and the data alone."""
        self._highs.clearSolver()
        self._highs.setBasis(basis)

    def packed_basis(self) -> tuple[str, str]:
        """Of the columns and of the rows, a digit for each, as plain data that can go to a worker or a journal."""
        basis = self._highs.getBasis()
        columns, rows = ("".join([_DIGITS[status] for status in each]) for each in (basis.col_status, basis.row_status))
        return columns, rows

    def start_from_packed(self, packed: tuple[str, str]) -> None:
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = ([_STATUSES[status] for status in each] for each in packed)
        basis.valid, basis.alien = True, False
        self.start_from(basis)

    def start_afresh(self) -> None:
        """Forget the basis, so that the next solve begins with presolve."""
        self._highs.clearSolver()

    def duals(self) -> tuple[Vector, Vector]:
        """The reduced costs and the row prices of the last LP."""
        solution = self._highs.getSolution()
        reduced, prices = np.array(solution.col_dual) / self._units, np.array(solution.row_dual) / self._row_units
        return reduced * self.cost_unit, prices * self.cost_unit

    def priced(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns and the rows that cannot move without a worse objective."""
        solution = self._highs.getSolution()
        return np.abs(solution.col_dual) > _PRICED, np.abs(solution.row_dual) > _PRICED

    def solve(self, *, gap: float = 0.0, nodes: int = 2**31 - 1, start: Vector | None = None) -> Outcome:
        """Minimise, until the relative `gap`, the limit on branch-and-bound `nodes`, or the clock."""
        highs = self._highs
        if self._clock.stops():
            return Outcome("stopped", None, inf, -inf)
        if self._whole:
            self.set_options(mip_rel_gap=gap, mip_max_nodes=nodes)
            if start is not None:
                highs.setSolution(len(start), self._all, start / self._units)
        status = self._run()
        if status == "stopped" and highs.getModelStatus() != _MODEL.kSolutionLimit:
            self._clock.note_time_out()
        if status != "optimal" and not (self._whole and highs.getInfo().primal_solution_status == _FEASIBLE):
            return Outcome(status, None, inf, inf if status == "infeasible" else -inf)
        value = float(highs.getObjectiveValue()) * self.cost_unit
        bound = float(highs.getInfo().mip_dual_bound) * self.cost_unit if self._whole else value
        return Outcome(status, np.array(highs.getSolution().col_value) * self._units, value, bound)

    @staticmethod
    def _scaled(matrix: sparse.csr_array, row_units: Vector, units: Vector) -> sparse.csr_array:
        data = matrix.data * units[matrix.indices] / np.repeat(row_units, np.diff(matrix.indptr))
        return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)

    def _run(self) -> Status:
        highs = self._highs
        for attempt in range(3):  # numerical trouble is tried again from a cold start, and then without presolve
            if (left := self._clock.left) < inf:  # an LP's limit counts all the runs so far
                self.set_options(time_limit=left + (0.0 if self._whole else highs.getRunTime()))
            if (status := run(highs)) in _STATUS:
                return _STATUS[status]
            highs.clearSolver()
            if attempt:
                self.set_options(presolve="off")
        raise failure(highs, status)
