"""Room that a normal day leaves for busy days. The timed model sees no noise, so it is told what that is worth."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import floor, inf

from optimizer.model.timed.ways import Limit, Ways
from optimizer.solver.program import Extension, Key, Vector
from optimizer.timed.request import Headroom
from scenarios.case import Case
from scenarios.case.network import Node

_LAST = 0.01  # of a missed floor: needed headroom gives way to the floors themselves


def slow_ways(case: Case, ways: Ways) -> Iterator[Limit]:
    """For each row of demand with a choice, the ways that take longer than it waits, as a limit of nothing.

    They are ordered before the day's demand is known, so all that they carry lacks room for a busy day.
    """
    for key, row in case.demand.items():
        into = ways.into.get(Node(*key), ())
        slow = {number: 1.0 for number in into if floor(ways.ways[number].days + 1e-9) > row.wait_days}
        if 0 < len(slow) < len(into):
            yield Limit(slow, 0.0, ())


def load_on(ways: Ways, limit: Limit, x: Vector) -> float:
    return sum(weight * x[ways.ways[number].column] for number, weight in limit.weights.items())


def room_in(ways: Ways, limit: Limit, x: Vector) -> float:
    """The units that the plan `x` leaves free."""
    return limit.most + (0.0 if limit.extra is None else x[limit.extra]) - load_on(ways, limit, x)


def add_headroom(more: Extension, ways: Ways, wanted: Sequence[Headroom]) -> None:
    """A row for each, and a column for what it lacks.

    What one step lacks, the later steps of its limit lack too, so it is charged only what they do not charge yet.
    """
    charged = defaultdict[tuple, float](float)
    for number, room in enumerate(reversed(wanted)):
        limit, key = room.limit, Key("headroom", None, number)
        if room.price == inf:
            lacks = more.add_column(key, {"missed": _LAST / room.lacked})
        else:
            lacks = more.add_column(key, {"cost": max(0.0, room.price - charged[room.place])})
            charged[room.place] = max(room.price, charged[room.place])
        terms = {ways.ways[way].column: weight for way, weight in limit.weights.items()}
        terms |= dict.fromkeys((lacks,) if limit.extra is None else (lacks, limit.extra), -1.0)
        more.add_row(key, terms, upper=limit.most - room.units)
