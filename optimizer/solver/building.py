"""Adds many columns and rows to a program at once, as arrays."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optimizer.solver.program import Indices, Key, Program, Vector


class Builder:
    """It starts from the `base` program, or from nothing. `lower` and `upper` are the columns' bounds, to be edited."""

    def __init__(self, base: Program | None = None) -> None:
        self._base = base
        self._columns, self._rows = list(base.columns if base else ()), list(base.rows if base else ())
        self.lower, self.upper = (base.lower.copy(), base.upper.copy()) if base else np.zeros((2, 0))
        self._sides = [np.array([base.row_lower, base.row_upper])] if base else []
        self._costs = defaultdict[str, list[tuple[Indices, ArrayLike]]](list)
        self._entries: list[list[np.ndarray]] = []
        if base:
            self.put(np.arange(len(base.rows)), np.arange(len(base.columns)), base.matrix)
            for name, costs in base.objectives.items():
                self.charge(name, np.arange(len(costs)), costs)

    @property
    def column_count(self) -> int:
        return len(self._columns)

    def columns(
        self, family: str, count: int, upper: ArrayLike = inf, cost: ArrayLike = 0.0, items: Sequence[object] = ()
    ) -> Indices:
        """So many from 0 up, each with its part in the objective `cost`. Returns their numbers.

        Where they must be told apart later, their keys get `items`.
        """
        numbers = len(self._columns) + np.arange(count)
        self._columns += [Key(family, None, item) for item in items] or [Key(family, None, None)] * count
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.charge("cost", numbers, cost)
        return numbers

    def rows(self, family: str, lower: Vector, upper: Vector) -> Indices:
        numbers = len(self._rows) + np.arange(len(lower))
        self._rows += [Key(family, None, None)] * len(lower)
        self._sides.append(np.array([lower, upper], float))
        return numbers

    def charge(self, objective: str, columns: Indices, costs: ArrayLike) -> None:
        self._costs[objective].append((columns, costs))

    def add(self, rows: Indices, columns: Indices, values: ArrayLike) -> None:
        """One entry for each row and column in turn. Entries at one place add up."""
        self._entries.append([rows, columns, np.broadcast_to(values, len(rows))])

    def put(self, rows: Indices, columns: Indices, matrix: sparse.sparray) -> None:
        """A matrix with these rows and columns."""
        entries = sparse.coo_array(matrix)
        self.add(rows[entries.row], columns[entries.col], entries.data)

    def program(self, units: Vector | None = None) -> Program:
        """`units` are as the `given_units` of a program, for its first columns."""
        rows, columns, values = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        count, base = len(self._columns), self._base
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self._rows), count))
        matrix.eliminate_zeros()
        objectives = {name: np.zeros(count) for name in self._costs}
        for name, charges in self._costs.items():
            for numbers, costs in charges:
                objectives[name][numbers] += np.asarray(costs)
        sides = np.hstack(self._sides)
        integer = base.integer if base else np.zeros(0, bool)
        units = base.units if base and base.given_units is not None else units
        return Program(
            tuple(self._columns),
            tuple(self._rows),
            (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)),
            self.lower,
            self.upper,
            np.pad(integer, (0, count - len(integer))),
            sides[0],
            sides[1],
            objectives,
            base.offsets if base else {},
            None if units is None else np.pad(units, (0, count - len(units)), constant_values=np.nan),
        )
