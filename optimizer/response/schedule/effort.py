"""Solves no more than it must.

It first solves for what the disruption reaches, on a few ways and in a few buckets of days. Only if that loses sales
does it look at more of the network, and at finer days. Where even that is too large, it takes a shortcut and names it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from optimizer.response.schedule.buckets import buckets_of, fine_cuts, rough_cuts
from optimizer.response.schedule.districts import Districts, districts_of
from optimizer.response.schedule.problem import Problem, Scope
from optimizer.response.schedule.program import Program
from optimizer.response.schedule.reading import read_schedule
from optimizer.response.schedule.stakes import has_one_price, stakes_of
from scenarios.plan.schedule import Routine, Schedule, Units

FEWEST_BUCKETS, ROUGH_SIZE = 6, 200  # a rough program has about so many ways times buckets
CAREFUL_BUCKETS, CAREFUL_SIZE = 24, 5000
FINE_ROWS, FINEST_ROWS = 600, 2600
MOST_ROWS, MOST_ROWS_WITHOUT_CHOICE, MOST_ROWS_NEARBY = 12_000, 1200, 3000
MOST_NODES_WITHOUT_CHOICE = 2000  # in the whole network, on all of which a schedule on trial is rehearsed
WORTH_A_SOLVE = 1.6  # times as many buckets, or in districts ways
FEW, MANY = 1, 3  # other sources for a zone
MOST_ZONES = 40  # rows of demand that are scheduled one by one

IN_DISTRICTS = "scheduled zones with the same sources, price and days of stock together"
NEARBY = "scheduled only the stocks that ran short and their nearest sources, on the usual lanes"
NOT_SCHEDULED = "ordered up to the normal levels, as under hold"


@dataclass(frozen=True, eq=False)
class _Draft:
    """A region's problem, in districts if it has many zones, and its rough program."""

    scope: Scope
    shortcut: str = ""
    careful: bool = False

    @cached_property
    def districts(self) -> Districts | None:
        scope = self.scope
        if np.count_nonzero(scope.ways.is_zone[scope.region.nodes]) <= MOST_ZONES:
            return None
        return districts_of(scope.problem, scope.ways.source[scope.region.ways])

    @property
    def problem(self) -> Problem:
        return (self.districts or self.scope).problem

    @cached_property
    def cuts(self) -> list[int]:
        ways = max(1, len(self.problem.ways.head))
        finer = min(CAREFUL_BUCKETS, CAREFUL_SIZE // ways) if self.careful else 0
        return rough_cuts(self.problem, max(FEWEST_BUCKETS, ROUGH_SIZE // ways, finer))

    @cached_property
    def rough(self) -> Program:
        return Program(self.problem, buckets_of(self.problem, self.cuts))

    def solve_roughly(self) -> Units:
        return self.rough.solve(stakes_of(self.problem))

    def fits(self, rows: int) -> bool:
        """Districts leave plants and hubs as they are, so these alone can show that it does not."""
        sources = np.count_nonzero(~self.scope.ways.is_zone[self.scope.region.nodes])
        return bool(sources * FEWEST_BUCKETS <= rows) and self.rough.rows <= rows

    def schedule(self, change: Units) -> Schedule:
        if self.districts is None:
            return read_schedule(self.scope, change, self.shortcut)
        return read_schedule(self.scope, self.districts.spread(change), self.shortcut or IN_DISTRICTS)


def schedule_for(scope: Scope, routine: Routine, careful: bool) -> Schedule:
    """The fullest method that the size of the problem allows."""
    choice = scope.reach.has_choice(scope.region)
    if choice or len(scope.ways.nodes) <= MOST_NODES_WITHOUT_CHOICE:
        if (draft := _Draft(scope, careful=careful and choice)).fits(MOST_ROWS if choice else MOST_ROWS_WITHOUT_CHOICE):
            return replace(_best(draft, routine.noisy), on_trial=not choice)
        for tiers in (2, 0):
            if (draft := _Draft(replace(scope, region=scope.reach.nearby(tiers)), NEARBY)).fits(MOST_ROWS_NEARBY):
                return replace(draft.schedule(draft.solve_roughly()), on_trial=True)
    return Schedule(shortcut=NOT_SCHEDULED)


def _best(first: _Draft, noisy: bool) -> Schedule:
    """Where the rough program loses sales, try more of the network and finer days, if that can add much.

    Finer days count most where all sales have one price and there is no noise, as the order of losses is then exact.
    """
    change, scope, reach = first.solve_roughly(), first.scope, first.scope.reach
    losses = _losses(first.problem, change)
    lossy = np.flatnonzero(losses.any(axis=0))
    if not len(lossy) or (lossy[0] >= first.problem.doubtful_sales_from and not has_one_price(first.problem)):
        return first.schedule(change)
    draft, region = first, reach.region(MANY, shared=True)
    if (choice := reach.has_choice(region)) and len(region.ways) > len(scope.region.ways):
        draft = wide if (wide := replace(first, scope=replace(scope, region=region))).fits(MOST_ROWS) else first
    one_price = has_one_price(draft.problem)
    count = (
        (len(draft.cuts) - 1) * (FINEST_ROWS if one_price and choice and not noisy else FINE_ROWS) // draft.rough.rows
    )
    first_loss = int(lossy[0]) if one_price and scope.outlook.doubtful_from < inf else None
    more_ways = len(draft.problem.ways.head) / len(first.problem.ways.head)
    if (
        first_loss is None
        and count < WORTH_A_SOLVE * len(first.cuts)
        and more_ways < (WORTH_A_SOLVE if first.districts else 1.01)
    ):
        return first.schedule(change)
    later = 0 if draft is first else _clock_lead(draft, first)
    first_loss = None if first_loss is None else max(0, first_loss + later)
    cuts = fine_cuts(draft.problem, draft.cuts, np.roll(losses, later, axis=1), count)
    fine = Program(draft.problem, buckets_of(draft.problem, cuts))
    return draft.schedule(fine.solve(stakes_of(draft.problem, first_loss)))


def _losses(problem: Problem, change: Units) -> Units:
    """By row and day of the calendar."""
    ways = np.flatnonzero(problem.ways.is_loss)
    return change[ways[:, None], np.arange(problem.days) - problem.offset[ways, None]]


def _clock_lead(wide: _Draft, narrow: _Draft) -> int:
    """The days by which the calendar of a region is ahead of that of its part."""
    clocks = wide.scope.problem.nodes.clock[np.isin(wide.scope.region.nodes, narrow.scope.region.nodes)]
    return round(float(clocks.mean() - narrow.scope.problem.nodes.clock.mean()))
