"""Capacity that a normal day leaves free for busy days. The timed model sees no noise, so it is told the worth."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

from optimizer.model.timed.ways import Ways
from optimizer.solver.program import Extension, Key, Vector
from optimizer.timed.request import Headroom

_LAST = 0.01  # of a missed floor: needed headroom gives way to the floors themselves


def load_on(ways: Ways, limit: int, x: Vector) -> float:
    return sum(weight * x[ways.ways[number].column] for number, weight in ways.limits[limit].weights.items())


def room_in(ways: Ways, limit: int, x: Vector) -> float:
    """The units that the plan `x` leaves free."""
    most, extra = ways.limits[limit].most, ways.limits[limit].extra
    return most + (0.0 if extra is None else x[extra]) - load_on(ways, limit, x)


def add_headroom(more: Extension, ways: Ways, wanted: Sequence[Headroom]) -> None:
    """A row for each, and a column for what it lacks.

    What one step lacks, the later steps of its limit lack too, so it is charged only what they do not charge yet.
    """
    charged = defaultdict[int, float](float)
    for room in reversed(wanted):
        limit, key = ways.limits[room.limit], Key("headroom", None, room)
        if room.price == inf:
            lacks = more.add_column(key, {"missed": _LAST / room.units})
        else:
            lacks = more.add_column(key, {"cost": max(0.0, room.price - charged[room.limit])})
            charged[room.limit] = max(room.price, charged[room.limit])
        terms = {ways.ways[number].column: weight for number, weight in limit.weights.items()}
        terms |= dict.fromkeys((lacks,) if limit.extra is None else (lacks, limit.extra), -1.0)
        more.add_row(key, terms, upper=limit.most - room.units)
