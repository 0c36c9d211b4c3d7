"""The buckets of days in which each way keeps one rate.

Buckets are cut on the calendar of sales. A way that is 12 days from its zones has its own cuts 12 days earlier, so a
change of rate passes down a chain without a seam, however long the buckets are.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import ceil, inf

import numpy as np

from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.ways import Mask
from scenarios.plan.schedule import Numbers, Units

_APART = 0.3  # the least length of a first bucket, as a share of its distance from today
_KINKS = 4


def calendar_days(problem: Problem) -> int:
    return problem.days + int(problem.offset.max(initial=0))


def first_cuts(problem: Problem, buckets: int) -> list[int]:
    """Cut where something is known to change, and then in buckets that grow with their distance from today."""
    end = calendar_days(problem)
    if buckets >= end:
        return list(range(end + 1))
    cuts, known = {0, end}, [day for day in dict.fromkeys(_turning_days(problem)) if 0 < day < end]
    growing = [day for power in (4, 2, 3, 5, 1, 6, 0, 7, 8, 9) if (day := 2**power) < end]
    for days, apart in ((known[:2], 0.0), (known, _APART), (growing, _APART), (known, 0.0)):
        for day in days:
            if len(cuts) <= buckets and min(abs(day - cut) for cut in cuts) > apart * day:
                cuts.add(day)
    while len(cuts) <= buckets:
        start, stop = max(pairwise(sorted(cuts)), key=lambda pair: (pair[1] - pair[0] - 1) / (pair[0] + 4))
        cuts.add((start + stop) // 2)
    return sorted(cuts)


def finer_cuts(problem: Problem, cuts: list[int], losses: Units, buckets: int) -> list[int]:
    """Also cut where anything changes, and split the buckets in which a loss begins, changes or ends.

    `losses` is by row and day. Days on which the schedule will no longer be in force are left as they are.
    """
    review, end = problem.outlook.review_days, calendar_days(problem)
    last = end if review is None else min(end, review + int(problem.offset.max(initial=0)) + 1)
    found = set(cuts)
    found.update([day for day in dict.fromkeys(_turning_days(problem)) if 0 < day < last][: buckets // 4])
    steps = np.abs(np.diff(losses, prepend=0.0, append=0.0)).sum(axis=0)
    changing = {day for day in cuts if day < len(steps) and steps[day] > 1e-6 * steps.max()}
    keen = np.zeros(end + 1, dtype=bool)
    for start, stop in pairwise(cuts):
        keen[start:stop] = start in changing or stop in changing
    found.add(last)
    while len(found) <= buckets:
        spans = [(start, stop) for start, stop in pairwise(sorted(found)) if start < last and stop - start > 1]
        if not spans:
            break
        start, stop = max(spans, key=lambda span: (span[1] - span[0]) * (3 if keen[span[0]] else 1) / (span[0] + 20))
        found.add((start + stop) // 2)
    return sorted(found)


def way_cuts(problem: Problem, cuts: Iterable[int]) -> Mask:
    """By way and day, whether a bucket begins then. A way has cuts of its own where it opens or its limits change."""
    days, on_calendar = problem.days, np.zeros(calendar_days(problem) + 1, dtype=bool)
    on_calendar[list(cuts)] = True
    begins = on_calendar[problem.offset[:, None] + np.arange(days + 1)]
    begins[np.arange(len(begins)), np.minimum(problem.first_days, days)] = True
    _, uses, headroom = problem.limits
    entries, when = np.nonzero(_steps(headroom)[uses.account])
    begins[uses.way[entries], when + 1] = True
    begins[:, 0] = begins[:, days] = True
    return begins


def _steps(headroom: Units) -> Mask:
    """The days after which a limit jumps, or a ramp begins or ends."""
    moves = np.pad(headroom[:, 1:] != headroom[:, :-1], ((0, 0), (1, 1)))
    return moves[:, 1:-1] & ~(moves[:, :-2] & moves[:, 2:])


def _turning_days(problem: Problem) -> Iterator[int]:
    """The days of sales at which something changes, the most telling first."""
    weight = problem.normal / problem.ways.unit[problem.region.nodes][problem.head]
    struck = problem.reach.missed[problem.region.ways] > 0
    _, uses, headroom = problem.limits
    entries, when = np.nonzero(_steps(headroom)[uses.account])
    ways, closed = uses.way[entries], np.flatnonzero(problem.first_days)
    changes = np.concatenate([when + 1 + problem.offset[ways], (problem.first_days + problem.offset)[closed]])
    ways = np.concatenate([ways, closed])
    yield from _by_weight(problem.offset[struck], weight[struck])[:1]
    if problem.doubtful_sales_from < inf:
        yield ceil(problem.doubtful_sales_from)
    yield from _by_weight(changes[struck[ways]], weight[ways[struck[ways]]])[:2]
    yield from _gaps(problem)[:_KINKS]
    yield from _by_weight(changes, weight[ways] + 0.1)
    yield from _by_weight(problem.offset, weight + 0.1)


def _gaps(problem: Problem) -> list[int]:
    """Where the projected stock turns: gaps in the pipelines, and surges."""
    nodes = problem.region.nodes
    bends = np.abs(np.diff(problem.off_level, 2)) / problem.ways.unit[nodes, None]
    lines, days = np.nonzero(bends > 1e-3)
    return _by_weight(days + 2 + problem.stocks.lead_days[nodes[lines]], bends[lines, days])


def _by_weight(days: Numbers, weights: Units) -> list[int]:
    totals = np.bincount(days, weights).round(6)
    return np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()
