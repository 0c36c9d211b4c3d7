"""The timed model as one program: the normal day with every threat."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from optimizer.solver.program import Extension, Key, Program, Vector
from optimizer.timed.compiled import TimedModel
from optimizer.timed.pricing import lost_columns
from optimizer.timed.request import Request, Row, Threat

_LEAST_RATE = 1e-3  # demand with no price is to be served however unlikely the threat


def whole_program(model: TimedModel, before: Program, request: Request) -> Program:
    """The columns of `before` come first. Beside the goal's objectives it has `survival`, the units lost where none may
    be, and `missed`, how far floors and fill rates are not met."""
    parts = [(t, part) for t in request.threats if (part := model.disruption(t)) is not None]
    program, places = _stacked(before, [part for _, part in parts])
    settings, lost = model.case.settings, defaultdict[Row, dict[int, float]](dict)
    objectives = {name: _padded(vector, program) for name, vector in before.objectives.items()}
    objectives["survival"] = objectives["resilience"] * any(threat.survive for threat in request.threats)
    for (threat, part), place in zip(parts, places, strict=True):
        for name, vector in _shares(threat, part.objectives, settings.period_days / settings.window_days).items():
            objectives[name][place] += vector
        for row, column in lost_columns(part):
            lost[row][int(place[column])] = threat.rate * threat.ratio
    return _with_floors(model, replace(program, objectives=objectives), request, lost)


def _shares(threat: Threat, totals: Mapping[str, Vector], periods: float) -> dict[str, Vector]:
    """What a threat's totals add to each objective. Money and score are per period, and losses per window."""
    return {
        "cost": threat.rate * periods * (totals["running"] + threat.ratio * totals["lost_margin"]),
        "sustainability": threat.rate * periods * totals["sustainability"],
        "resilience": threat.rate * threat.ratio * totals["resilience"],
        "unpriced": (threat.rate and max(threat.rate, _LEAST_RATE)) * totals["unpriced"],
        "survival": threat.survive * totals["resilience"],
    }


def _with_floors(
    model: TimedModel, program: Program, request: Request, lost: Mapping[Row, dict[int, float]]
) -> Program:
    case, more = model.case, Extension(program)
    windows = case.settings.window_days / case.settings.period_days

    def hold(item: object, terms: Mapping[int, float], most: float, size: float) -> None:
        missed = more.add_column(Key("missed", None, item), {"missed": 1.0})
        more.add_row(Key("floor", None, item), {**terms, missed: -size}, upper=most)

    for name, floor in model.problem.floors.items():
        vector, demand = program.objectives[name], model.problem.window_demand
        terms = {int(column): float(vector[column]) for column in np.flatnonzero(vector)}
        most = (1 - floor) * demand - request.noise if name == "resilience" else -floor
        hold(name, terms, most, demand if name == "resilience" else floor or 1.0)
    for row, share in request.allowed_loss.items():
        if demand := case.demand[row].quantity * windows:
            hold(row, {**lost[row], program.column[Key("lost", 0, row)]: windows}, share * demand, demand)
    return more.program()


def _stacked(before: Program, parts: Sequence[Program]) -> tuple[Program, list[np.ndarray]]:
    """One program, and where each part's columns are in it."""
    places, owns, count = [], [], len(before.columns)
    for part in parts:
        own, given = np.ones(len(part.columns), dtype=bool), part.family("given")
        own[given] = False
        place = count + np.cumsum(own) - 1
        place[given] = [part.columns[column].item for column in given.tolist()]
        places.append(place)
        owns.append(own)
        count += int(own.sum())
    blocks = [
        sparse.csr_array((part.matrix.data, place[part.matrix.indices], part.matrix.indptr), (len(part.rows), count))
        for part, place in zip((before, *parts), (np.arange(len(before.columns)), *places), strict=True)
    ]
    matrix, added = sparse.vstack(blocks, format="csr"), count - len(before.columns)
    matrix.sort_indices()
    units = [before.units, *(part.units[own] for part, own in zip(parts, owns, strict=True))]
    program = Program(
        before.columns + (Key("response", None, None),) * added,
        before.rows + tuple(row for part in parts for row in part.rows),
        (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)),
        np.append(before.lower, np.zeros(added)),
        np.append(before.upper, np.full(added, np.inf)),
        np.append(before.integer, np.zeros(added, dtype=bool)),
        np.concatenate([part.row_lower for part in (before, *parts)]),
        np.concatenate([part.row_upper for part in (before, *parts)]),
        {},
        before.offsets,
        None if before.given_units is None else np.concatenate(units),
    )
    return program, places


def _padded(vector: Vector, program: Program) -> Vector:
    return np.append(vector, np.zeros(len(program.columns) - len(vector)))
