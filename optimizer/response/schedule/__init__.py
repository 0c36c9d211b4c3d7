"""The response that schedules: it knows the stock, what is on the way, lead times, and when each lever can be ready.

- It is an LP whose variables are departures from a normal day, priced against what a unit is worth on such a day. None
  is a gain, so the solver starts from the normal flows and changes only what it must.
- Rates are constant over buckets of days. Each stock's clock is shifted by its lead times, so that a change passes down
  a chain without a seam, and stock is checked wherever a rate changes. Goods never seem to arrive early.
- An outage of uncertain length is planned for as if it lasted twice the expected time, and what falls in the second
  half counts less. Where all sales have one price, each is then lost as late as it can be. An outage that outlasts
  `expected_outage_days` is expected to last twice the time gone by.
- A component that takes time to come is ordered as it is used, never cut for a stop that is only expected.
- It avoids using up the stock that guards against noise, or that lasts until the next timetabled trip.
- Where nothing has a second source, a schedule is rehearsed beside ordering up to the levels, and the better is
  followed.
- It sees the network without noise, in days from today, so its answer depends on the situation alone and episodes share
  it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from optimizer.response.schedule.effort import FEW, schedule_for
from optimizer.response.schedule.hindsight import MOST_STOCK_DAYS, least_loss
from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.problem import Scope
from optimizer.response.schedule.reach import Reach
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Ways
from optimizer.solver.arrays import SolverError
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Schedule, Situation

NOT_SOLVED = "found no schedule, and ordered up to the normal levels, as under hold"


@dataclass(frozen=True, eq=False)
class Rescheduler:
    """A `Scheduler` for one plan. Without `share_stock`, a hub that holds stock sends only where it usually does.

    A `careful` one works in finer days, which takes several times as long.
    """

    case: Case
    plan: Plan
    share_stock: bool = True
    careful: bool = False

    def __call__(self, routine: Routine, situation: Situation) -> Schedule:
        ways, prices, stocks = self._normal_day(routine)
        outlook = Outlook(ways, situation)
        projection = Projection(ways, stocks, situation, outlook)
        reach = Reach(ways, prices, stocks, outlook, projection)
        if reach.mends_itself():
            return Schedule(review_days=outlook.review_days)
        scope = Scope(ways, prices, stocks, outlook, projection, reach, reach.region(FEW))
        try:
            schedule = schedule_for(scope, routine, self.careful)
        except SolverError:
            schedule = Schedule(review_days=outlook.review_days, shortcut=NOT_SOLVED)
        return replace(schedule, calls={**dict.fromkeys(reach.levers(), 0.0), **schedule.calls})

    def least_loss(self, routine: Routine, normal: Situation, closed: Mapping[str, float]) -> float | None:
        """The fewest units that can be lost if these sites close today for so many days, and that is known.

        It is None for a network that is too large to work out day by day.
        """
        if len(routine.position) * max(closed.values()) > MOST_STOCK_DAYS:
            return None
        return least_loss(*self._normal_day(routine), normal, closed)

    def __reduce__(self) -> tuple[type, tuple[Case, Plan, bool, bool]]:
        """What was worked out stays behind."""
        return Rescheduler, (self.case, self.plan, self.share_stock, self.careful)

    @cached_property
    def _prepared(self) -> dict[Routine, tuple[Ways, Prices, Stocks]]:
        return {}

    def _normal_day(self, routine: Routine) -> tuple[Ways, Prices, Stocks]:
        if routine not in self._prepared:
            ways = Ways(self.case, self.plan, routine, self.share_stock)
            self._prepared[routine] = ways, (prices := Prices(ways)), Stocks(ways, prices, routine)
        return self._prepared[routine]
