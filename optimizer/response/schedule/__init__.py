"""The response that schedules: it knows the stock, what is on the way, lead times, and when each lever can be ready.

It solves no more than it must. Where ordering up to the normal levels will do, it solves nothing. Otherwise it first
solves for what the disruption reaches, on a few ways and in a few buckets of days. Only if that loses sales does it
look at more of the network, and at finer days.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.buckets import buckets_of, fine_cuts, rough_cuts
from optimizer.response.schedule.districts import districts_of
from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.problem import Problem, Scope
from optimizer.response.schedule.program import Program
from optimizer.response.schedule.reach import Reach
from optimizer.response.schedule.reading import read_schedule
from optimizer.response.schedule.stakes import Stakes, puts_off_every_loss
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Ways
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Schedule, Situation, Units

# A program's size is its ways times its buckets.
ROUGH_SIZE, FINE_SIZE, FINEST_SIZE = 400, 1800, 5000
FEWEST_BUCKETS = 6
FEW, MANY = 1, 3  # other sources for a zone
MOST_ZONES = 40  # rows of demand that are scheduled one by one
MOST_WAYS = 3000

IN_DISTRICTS = "scheduled zones with the same sources, price and days of stock together"
NOT_SCHEDULED = "ordered up to the normal levels, as under hold"


@dataclass(frozen=True, eq=False)
class Rescheduler:
    """A `Scheduler` for one plan. Without `share_stock`, a hub that holds stock sends only where it usually does."""

    case: Case
    plan: Plan
    share_stock: bool = True

    def __call__(self, routine: Routine, situation: Situation) -> Schedule:
        ways, prices, stocks = self._normal_day(routine)
        outlook = Outlook(ways, situation)
        projection = Projection(ways, stocks, situation, outlook)
        reach = Reach(ways, prices, stocks, outlook, projection)
        if reach.mends_itself():
            return Schedule(review_days=outlook.review_days)
        draft = _Draft(Scope(ways, prices, stocks, outlook, projection, reach, reach.region(FEW)))
        if draft.size > MOST_WAYS:
            return Schedule(calls=dict.fromkeys(reach.levers(), 0.0), shortcut=NOT_SCHEDULED)
        cuts = rough_cuts(draft.problem, max(FEWEST_BUCKETS, ROUGH_SIZE // draft.size))
        answer = draft.solve(cuts)
        return (_closer_look(answer, cuts, routine.noisy) or answer).schedule()

    def __reduce__(self) -> tuple[type, tuple[Case, Plan, bool]]:
        """What was worked out stays behind."""
        return Rescheduler, (self.case, self.plan, self.share_stock)

    @cached_property
    def _prepared(self) -> dict[Routine, tuple[Ways, Prices, Stocks]]:
        return {}

    def _normal_day(self, routine: Routine) -> tuple[Ways, Prices, Stocks]:
        if routine not in self._prepared:
            ways = Ways(self.case, self.plan, routine, self.share_stock)
            self._prepared[routine] = ways, (prices := Prices(ways)), Stocks(ways, prices, routine)
        return self._prepared[routine]


class _Draft:
    """A region's problem, in districts if it has many zones."""

    def __init__(self, scope: Scope) -> None:
        self.scope, many = scope, np.count_nonzero(scope.problem.ways.is_loss) > MOST_ZONES
        self.districts = districts_of(scope.problem, scope.ways.source[scope.region.ways]) if many else None
        self.problem: Problem = self.districts.problem if self.districts else scope.problem
        self.size = max(1, len(self.problem.ways.head))

    def solve(self, cuts: list[int], first_loss: int | None = None) -> "_Answer":
        return _Answer(self, Program(Stakes(self.problem, first_loss), buckets_of(self.problem, cuts)).solve())


class _Answer(NamedTuple):
    draft: _Draft
    change: Units

    def schedule(self) -> Schedule:
        scope, districts = self.draft.scope, self.draft.districts
        if districts is None or len(districts.problem.nodes.unit) == len(scope.region.nodes):
            return read_schedule(scope, districts.spread @ self.change if districts else self.change, "")
        return read_schedule(scope, districts.spread @ self.change, IN_DISTRICTS)


def _closer_look(rough: _Answer, cuts: list[int], noisy: bool) -> _Answer | None:
    """Where sales are lost, try more of the network and finer days, if that can add much."""
    problem, scope = rough.draft.problem, rough.draft.scope
    losses, putting_off = rough.change[problem.ways.is_loss], puts_off_every_loss(problem)
    lossy = np.flatnonzero(losses.any(axis=0))
    if not len(lossy) or (lossy[0] >= problem.doubtful_sales_from and not putting_off):
        return None
    wide = _Draft(replace(scope, region=scope.reach.region(MANY, shared=True)))
    draft = wide if wide.size <= MOST_WAYS else rough.draft
    one_price = len(set(problem.nodes.lost_sale[problem.nodes.margin > 0].tolist())) == 1
    count = (FINEST_SIZE if one_price and not noisy else FINE_SIZE) // draft.size
    putting_off = puts_off_every_loss(draft.problem)
    if not putting_off and count < 1.5 * len(cuts) and draft.size < 1.5 * rough.draft.size:
        return None
    return draft.solve(fine_cuts(draft.problem, cuts, losses, count), int(lossy[0]) if putting_off else None)
