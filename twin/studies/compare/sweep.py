"""The structures along one column's values, and the values at which their order changes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from scenarios.case import Case
from scenarios.plan import STRUCTURES
from scenarios.tables.sweeps import Sweep
from twin.common.names import varied_name
from twin.common.text import number
from twin.running.study import Study
from twin.studies.compare.structures import Tried, try_structures
from twin.studies.explore.ranking import cost_of, order
from twin.studies.explore.running import Method
from twin.studies.simulate.study import Simulation

MOST_PROBES = 7  # further values tried for one change of order
NEAR_ENOUGH = 0.02  # of the step between two of the user's values
TIE = "tie"


@dataclass(frozen=True, kw_only=True)
class Point:
    """The structures at one value. `failures` says why one has no plan there."""

    value: float | str
    structures: dict[str, Simulation]
    failures: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """Of two structures, `below` is the better up to `low` and `above` from `high`, or they tie.

    `value` is the estimate between those two, which were both tried. All three are factors, or amounts added, where
    the sweep's values are.
    """

    first: str
    second: str
    value: float
    low: float
    high: float
    below: str
    above: str


class Reading(NamedTuple):
    """At `position`, `sign` is −1 if the first is better, and `gap` is its extra cost where cost decides."""

    position: float
    sign: int
    gap: float | None


def sweep_structures(
    study: Study, sweep: Sweep, cases: Sequence[Case], unchanged: Tried, method: Method
) -> tuple[tuple[Point, ...], tuple[Crossing, ...]]:
    new = [case for case in cases if case != study.case]
    fresh = iter(try_structures(study, new, method))
    tried = [unchanged if case == study.case else next(fresh) for case in cases]
    points = tuple(
        Point(value=value, structures=each.runs, failures={name: str(why) for name, why in each.failures.items()})
        for value, each in zip(sweep.values(), tried, strict=True)
    )
    known = dict(zip(sweep.positions or (), tried, strict=False))
    given = sorted(known)

    def at(position: float) -> Tried:
        if position not in known:
            known[position] = try_structures(study, [sweep.case_at(study.case, position)], method)[0]
        return known[position]

    pairs = combinations(STRUCTURES, 2)
    whole = sweep.whole and sweep.sign != "*"
    return points, tuple(found for pair in pairs for found in _crossings(pair, given, at, study.case, whole))


def crossing_sentence(crossing: Crossing, sweep: Sweep, case: Case) -> str:
    def state(better: str, tie: str) -> str:
        other = crossing.second if better == crossing.first else crossing.first
        return tie if better == TIE else f"{better} beats {other}"

    below, above = (
        state(crossing.below, f"{crossing.first} and {crossing.second} tie"),
        state(crossing.above, "they tie"),
    )
    value, varied = number(crossing.value, 3), varied_name(case, sweep.changes[0])
    value = {"*": f"{value} times its value in the case", "+": f"its value in the case plus {value}"}.get(
        sweep.sign, value
    )
    return f"The order changes when {varied} is about {value}: below that {below}, and from there {above}."


def locate(
    read: Callable[[float], Reading], readings: Sequence[Reading], low: Reading, high: Reading, whole: bool = False
) -> tuple[float, float, float]:
    """Where the order changes between two readings: an estimate, and the nearest values tried on each side.

    Costs are mostly straight lines, so a line's guess and one probe beside it often do. Halving is the fallback.
    """
    seen, near = list(readings), max(NEAR_ENOUGH * (high.position - low.position), float(whole))
    for probe in range(MOST_PROBES):
        if (width := high.position - low.position) <= near * (1 + 1e-9):
            break
        guess = _guess(seen, low, high) if probe < 4 else None
        place = low.position + width / 2 if guess is None else guess
        margin = min(width / 2, near if whole else 0.9 * near)
        place = min(max(place, low.position + margin), high.position - margin)
        seen.append(middle := read(float(round(place)) if whole else float(f"{place:.12g}")))
        low, high = (middle, high) if _sides_with(middle, low, high) else (low, middle)
    guess = _guess(seen, low, high)
    value = high.position if whole else (low.position + high.position) / 2 if guess is None else guess
    return value, low.position, high.position


def _sides_with(middle: Reading, low: Reading, high: Reading) -> bool:
    """Whether the change lies above the middle. Between two clear ends, the sign of an unclear gap decides."""
    if middle.sign or not low.sign or not high.sign:
        return middle.sign == low.sign
    return (middle.gap or 0.0) * low.sign > 0


def _guess(seen: Sequence[Reading], low: Reading, high: Reading) -> float | None:
    """Where a line through two gaps is 0. A tie is flat, so then both come from the other side."""
    one, other = low, high
    if not low.gap or not high.gap or low.gap * high.gap > 0 or not (low.sign or high.sign) or _has_tie(low, high):
        one = low if low.sign else high
        outward = -1 if one is low else 1
        beyond = [each for each in seen if (each.position - one.position) * outward > 0]
        other = min(beyond, key=lambda each: abs(each.position - one.position), default=one)
    if one.gap is None or other.gap is None or one.gap == other.gap:
        return None
    root = one.position - one.gap * (other.position - one.position) / (other.gap - one.gap)
    slack = 1e-6 * (high.position - low.position)
    return (
        min(max(root, low.position), high.position) if low.position - slack <= root <= high.position + slack else None
    )


def _has_tie(low: Reading, high: Reading) -> bool:
    gaps = sorted(abs(each.gap or 0.0) for each in (low, high))
    return gaps[0] < 1e-6 * gaps[1]


def _crossings(
    pair: tuple[str, str], given: Sequence[float], at: Callable[[float], Tried], case: Case, whole: bool
) -> Iterator[Crossing]:
    def read(position: float) -> Reading:
        one, other = (at(position).runs.get(name) for name in pair)
        if one is None or other is None:  # a structure with a plan beats one without
            return Reading(position, (one is None) - (other is None), None)
        sign, ground = order(one, other)
        gap = float((cost_of(one, case) - cost_of(other, case)).value)
        return Reading(position, sign, gap if ground == "cost" else None)

    readings, better = [read(position) for position in given], {-1: pair[0], 0: TIE, 1: pair[1]}
    for low, high in pairwise(readings):
        if low.sign != high.sign:
            value, *ends = locate(read, readings, low, high, whole)
            sides = {"below": better[low.sign], "above": better[high.sign]}
            yield Crossing(first=pair[0], second=pair[1], value=value, low=ends[0], high=ends[1], **sides)
