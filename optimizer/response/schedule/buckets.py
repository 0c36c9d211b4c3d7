"""The buckets of days in which each way keeps one rate.

Buckets are cut on a calendar that all nodes share (see `clocks`). A way that takes 12 days has its cuts 12 days before
those of the node that it fills, so a change of rate passes down a chain without a seam, however long the buckets are.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.ways import Mask
from optimizer.solver.loops import loops
from scenarios.plan.schedule import Numbers, Units

_APART = 0.3  # the least length of a rough bucket, as a share of its distance from today
_GAPS = 4


class Buckets(NamedTuple):
    """Each is a `way` from the day `start` to before `stop`, in that order. `cuts` are those of the calendar."""

    way: Numbers
    start: Numbers
    stop: Numbers
    cuts: Numbers


def buckets_of(problem: Problem, cuts: list[int]) -> Buckets:
    """A way has cuts of its own where it opens or its limits change."""
    last, calendar = np.maximum(problem.days - problem.offset, 0), np.array(cuts, np.intp)
    begins, (changing, when) = np.zeros((len(last), problem.days + 1), dtype=bool), problem.changes
    begins[changing, np.minimum(when, last[changing])] = True
    if (review := problem.outlook.review_days) is not None:  # so that no later cut in orders is spread over today
        slow = problem.nodes.by_position[problem.ways.head].nonzero()[0]
        begins[slow, np.minimum(review, last[slow])] = True
    way, start, stop = np.empty((3, len(last) * (len(cuts) + 2) + len(when)), np.intp)
    count = _list_buckets(begins, last, problem.offset, Buckets(way, start, stop, calendar))
    return Buckets(way[:count], start[:count], stop[:count], calendar)


@loops
def _list_buckets(begins: Mask, last: Numbers, offset: Numbers, buckets: Buckets) -> int:
    count = 0
    for way in range(len(last)):
        for cut in range(len(buckets.cuts)):
            begins[way, max(0, buckets.cuts[cut] - offset[way])] = True
        start = 0
        for day in range(1, last[way] + 1):
            if begins[way, day] or day == last[way]:
                buckets.way[count], buckets.start[count], buckets.stop[count] = way, start, day
                start, count = day, count + 1
    return count


def rough_cuts(problem: Problem, count: int) -> list[int]:
    """Cut where something is known to change, and then in buckets that grow with their distance from today."""
    end = problem.days
    cuts, known = {0, end}, [day for day in dict.fromkeys(_turning_days(problem)) if 0 < day < end]
    growing = [day for power in (4, 2, 3, 5, 6, 1, 7, 8, 9) if (day := 2**power) < end]
    for days, apart in (
        (known[:2], 0.0),
        (known[:4], _APART),
        (growing[:2], _APART),
        (known + growing, _APART),
        (known, 0.0),
    ):
        for day in days:
            if len(cuts) <= count and min(abs(day - cut) for cut in cuts) > apart * day:
                cuts.add(day)
    return _split(cuts, count, np.where(np.arange(end) < last_day_in_force(problem), 1.0, 0.1) / (np.arange(end) + 4))


def fine_cuts(problem: Problem, rough: list[int], losses: Units, count: int) -> list[int]:
    """Also cut where anything changes, and most finely in the buckets in which a loss began, changed or ended.

    `losses` is by row and day. Days on which the schedule will no longer be in force are left as they are.
    """
    end, last = problem.days, last_day_in_force(problem)
    cuts = {0, end, last, *(day for day in rough[:-1] if day < end)}
    cuts.update([day for day in dict.fromkeys(_turning_days(problem)) if 0 < day < last][: count // 4])
    steps = np.zeros(end + 1 + losses.shape[1])
    steps[: losses.shape[1] + 1] = np.abs(np.diff(losses, prepend=0.0, append=0.0)).sum(axis=0)
    keen = np.ones(end)
    for start, stop in pairwise(rough):
        keen[start:stop] += 2 * (steps[start : stop + 1].max() > 1e-6 * steps.max())
    keen[last:] = 0.0
    return _split(cuts, count, keen / (np.arange(end) + 20))


def _split(cuts: set[int], count: int, keenness: Units) -> list[int]:
    """Halve the bucket whose length matters most, until there are so many."""
    keen = keenness.tolist()
    spans = [((start + 1 - stop) * keen[start], start, stop) for start, stop in pairwise(sorted(cuts))]
    heapify(spans)
    while len(cuts) <= count and spans[0][0] < 0:
        _, start, stop = heappop(spans)
        cuts.add(middle := (start + stop) // 2)
        heappush(spans, ((start + 1 - middle) * keen[start], start, middle))
        heappush(spans, ((middle + 1 - stop) * keen[middle], middle, stop))
    return sorted(cuts)


def last_day_in_force(problem: Problem) -> int:
    review = problem.outlook.review_days
    return problem.days if review is None else min(problem.days, review + int(problem.offset.max(initial=0)) + 1)


def _turning_days(problem: Problem) -> Iterator[int]:
    """The days on the calendar at which something changes, the most telling first."""
    ways, offset, (changing, when) = problem.ways, problem.offset, problem.changes
    weight, changes = ways.normal / problem.nodes.unit[ways.head], when + offset[changing]
    yield from _by_weight(offset[ways.struck], weight[ways.struck])[:1]
    if problem.doubtful_sales_from < inf:
        yield ceil(problem.doubtful_sales_from)
    yield from _by_weight(changes, (weight * ways.struck)[changing])[:2]
    gaps = _gaps(problem)
    yield from (*gaps[:1], *sorted(gaps)[-1:], *gaps[1:_GAPS])
    yield from _by_weight(changes, weight[changing] + 0.1)
    yield from _by_weight(offset, weight + 0.1)


def _gaps(problem: Problem) -> list[int]:
    """Where the projected stock turns: gaps in the pipelines, and surges."""
    nodes, bent = problem.nodes, np.zeros(problem.days + 1 + problem.nodes.clock.max(initial=0))
    _add_bends(nodes.off_level, nodes.unit, nodes.clock, bent)
    return _by_weight(np.arange(len(bent)), bent)


@loops
def _add_bends(off: Units, unit: Units, clock: Numbers, bent: Units) -> None:
    for node in range(len(unit)):
        for day in range(2, off.shape[1]):
            bend = abs((off[node, day] - off[node, day - 1]) - (off[node, day - 1] - off[node, day - 2])) / unit[node]
            if bend > 1e-3:
                bent[day + clock[node]] += bend


def _by_weight(days: Numbers, weights: Units) -> list[int]:
    totals = np.bincount(days, weights).round(6)
    days = totals.nonzero()[0]
    return days[(-totals[days]).argsort(kind="stable")].tolist()
