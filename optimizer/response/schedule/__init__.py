"""The response that schedules: it knows the stock, what is on the way, lead times, and when each lever can be ready."""

from dataclasses import dataclass
from functools import lru_cache

from optimizer.response.schedule.buckets import finer_cuts, first_cuts, way_cuts
from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.program import Program
from optimizer.response.schedule.reach import Reach
from optimizer.response.schedule.reading import read_schedule
from optimizer.response.schedule.stakes import Stakes
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Ways
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Schedule, Situation

# Sizes of a program, in ways times buckets.
FIRST_SIZE, FINE_SIZE, LARGEST_SIZE = 600, 5000, 60_000
FEWEST_BUCKETS = 6
FEW, MANY = 1, 3


@dataclass(frozen=True, eq=False)
class Rescheduler:
    """A `Scheduler` for one plan."""

    case: Case
    plan: Plan

    def __call__(self, routine: Routine, situation: Situation) -> Schedule:
        ways, prices, stocks = _prepared(self, routine)
        outlook = Outlook(ways, situation)
        projection = Projection(ways, stocks, situation, outlook)
        reach = Reach(ways, prices, stocks, outlook, projection)
        if reach.mends_itself:
            return Schedule(review_days=outlook.review_days)
        problem = Problem(ways, prices, stocks, outlook, projection, reach, reach.region(FEW))
        cuts = first_cuts(problem, max(FEWEST_BUCKETS, FIRST_SIZE // len(problem.region.ways)))
        change = Program(Stakes(problem), way_cuts(problem, cuts)).solve().change
        losses = change[problem.is_loss]
        if losses.any():
            problem = Problem(ways, prices, stocks, outlook, projection, reach, reach.region(MANY, shared=True))
            cuts = first_cuts(problem, len(cuts) - 1)
            cuts = finer_cuts(problem, cuts, losses, FINE_SIZE // len(problem.region.ways))
            change = (
                Program(Stakes(problem, int(losses.any(axis=0).argmax()), ways.is_zone), way_cuts(problem, cuts))
                .solve()
                .change
            )
        return read_schedule(problem, change)


@lru_cache(4)
def _prepared(scheduler: Rescheduler, routine: Routine) -> tuple[Ways, Prices, Stocks]:
    ways = Ways(scheduler.case, scheduler.plan, routine)
    return ways, Prices(ways), Stocks(ways, routine.noisy)
