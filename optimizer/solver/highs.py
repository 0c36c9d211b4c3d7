"""HiGHS, with a program loaded once. One thread and a fixed seed make every answer repeatable."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from optimizer.solver.clock import Clock
from optimizer.solver.program import Indices, Program, Vector, check_numbers
from optimizer.solver.running import run
from scenarios.common.errors import TwinError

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
    """A loaded program whose costs, bounds and rows can change between solves. `relaxed` drops integrality."""

    def __init__(self, program: Program, clock: Clock | None = None, *, seed: int = 0, relaxed: bool = False) -> None:
        check_numbers(program)
        self._clock = clock = clock or Clock()
        self._all = np.arange(len(program.columns), dtype=np.int32)
        self._whole = not relaxed and bool(program.integer.any())
        self._highs = highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1, random_seed=seed % 2**31, mip_abs_gap=0.0)
        matrix = program.matrix
        status = highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0),
            *(np.zeros(matrix.shape[1]), program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, (program.integer & self._whole).astype(np.int32)),
        )
        if status == highspy.HighsStatus.kError:
            raise TwinError("the solver refused the model")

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
        self._highs.changeColsCost(len(costs), self._all if columns is None else columns, costs)

    def set_bounds(self, lower: Vector, upper: Vector, columns: Indices | None = None) -> None:
        self._highs.changeColsBounds(len(lower), self._all if columns is None else columns, lower, upper)

    def set_row_bounds(self, lower: Vector, upper: Vector, rows: Indices) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def add_row(self, coefficients: Vector, lower: float = -inf, upper: float = inf) -> int:
        columns = np.flatnonzero(coefficients)
        self._highs.addRow(lower, upper, len(columns), columns, coefficients[columns])
        return int(self._highs.getNumRow()) - 1

    def add_columns(self, costs: Vector, upper: Vector, block: sparse.csc_array, rows: Indices) -> None:
        """Continuous columns from 0 up, with their entries in these rows."""
        count, places = len(costs), rows[block.indices].astype(np.int32)
        self._highs.addCols(count, costs, np.zeros(count), upper, block.nnz, block.indptr[:-1], places, block.data)
        self._all = np.arange(len(self._all) + count, dtype=np.int32)

    def add_rows_below_zero(self, block: sparse.csr_array) -> None:
        count = len(block.indptr) - 1
        sides = np.full(count, -inf), np.zeros(count)
        self._highs.addRows(count, *sides, block.nnz, block.indptr[:-1], block.indices, block.data)

    def basis(self) -> Any:
        return self._highs.getBasis()

    def start_from(self, basis: Any) -> None:
        """Forget every earlier solve, so that the next depends on this basis and the data alone."""
        self._highs.clearSolver()
        self._highs.setBasis(basis)

    def duals(self) -> tuple[Vector, Vector]:
        """The reduced costs and the row prices of the last LP."""
        solution = self._highs.getSolution()
        return np.array(solution.col_dual), np.array(solution.row_dual)

    def solve(self, *, gap: float = 0.0, nodes: int = 2**31 - 1, start: Vector | None = None) -> Outcome:
        """Minimise, until the relative `gap`, the limit on branch-and-bound `nodes`, or the clock."""
        highs = self._highs
        if self._clock.stops():
            return Outcome("stopped", None, inf, -inf)
        if self._whole:
            self.set_options(mip_rel_gap=gap, mip_max_nodes=nodes)
            if start is not None:
                highs.setSolution(len(start), self._all, start)
        status = self._run()
        if status == "stopped" and highs.getModelStatus() != _MODEL.kSolutionLimit:
            self._clock.note_time_out()
        if status != "optimal" and not (self._whole and highs.getInfo().primal_solution_status == _FEASIBLE):
            return Outcome(status, None, inf, inf if status == "infeasible" else -inf)
        value = float(highs.getObjectiveValue())
        bound = float(highs.getInfo().mip_dual_bound) if self._whole else value
        return Outcome(status, np.array(highs.getSolution().col_value), value, bound)

    def _run(self) -> Status:
        highs = self._highs
        for _ in range(2):  # a warm start that ends in numerical trouble is tried again cold
            if (left := self._clock.left) < inf:  # an LP's limit counts all the runs so far
                self.set_options(time_limit=left + (0.0 if self._whole else highs.getRunTime()))
            if (status := run(highs)) in _STATUS:
                return _STATUS[status]
            highs.clearSolver()
        raise TwinError(
            f"the solver failed ({highs.modelStatusToString(status)}): "
            "check that the case's quantities and costs are not many orders of magnitude apart"
        )
