"""The response that schedules: it knows the stock, what is on the way, lead times, and when each lever can be ready.

- It is a linear program of departures from a normal day (`program`), on spans of days that grow with their distance
  from today (`calendar`). Their fineness depends on the network alone, never on who asks.
- An outage of uncertain length is planned for as if it lasted twice the expected time, and what falls in the second
  half counts less (`outlook`, `stakes`).
- A large network is sliced to what the disruption reaches (`slicing`), and like zones are pooled (`pooling`).
- It sees the network without noise, in days from today, and every solve starts from the normal day. So its answer
  depends on the situation alone, and episodes share it.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.response.calendar import Calendar, calendar_for, most_days
from optimizer.response.network import PlanNetwork
from optimizer.response.outlook import Outlook
from optimizer.response.part import Conditions, Part, conditions_of, part_of
from optimizer.response.playback import Playback
from optimizer.response.pooling import Pools, openings, pooled
from optimizer.response.prices import Prices
from optimizer.response.program import Answer, Program
from optimizer.response.reach import Reach
from optimizer.response.reading import schedule_of
from optimizer.response.refilling import REFILL_DAYS
from optimizer.response.sharing import Members
from optimizer.response.slicing import shortlist, slice_of
from optimizer.response.stakes import Stakes
from optimizer.response.stocks import Projection, Stocks
from scenarios.case import Case
from scenarios.case.graph import Mask
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Schedule, Situation

REMEMBERED, REMEMBERED_PROGRAMS = 32, 4
FEW_ZONES = 24  # rows of demand: more are pooled
MARGIN_DAYS = 1, 3  # by which stock must outlast a change of source, in wide pools and in narrow ones
WORTH_IT = 0.9  # of the narrow pools: wide ones that are more save too little


@dataclass(frozen=True, eq=False)
class Rescheduler:
    """A `Scheduler` for one plan. Without `share_stock`, a hub that holds stock sends only where it usually does.

    A `whole` one neither slices nor pools, however long that takes. It shows what those two give up.
    """

    case: Case
    plan: Plan
    share_stock: bool = True
    whole: bool = False

    def __call__(self, routine: Routine, situation: Situation) -> Schedule:
        if routine not in self._prepared:
            net = PlanNetwork(self.case, self.plan, routine, self.share_stock)
            self._prepared[routine] = _Scheduler(net, self.whole)
        return self._prepared[routine].schedule(situation)

    def __reduce__(self) -> tuple[type, tuple[Case, Plan, bool, bool]]:
        """What was worked out stays behind."""
        return Rescheduler, (self.case, self.plan, self.share_stock, self.whole)

    @cached_property
    def _prepared(self) -> dict[Routine, "_Scheduler"]:
        return {}


class _Scheduler:
    """It keeps what it has compiled, under the bytes of the arrays that it was compiled for."""

    def __init__(self, net: PlanNetwork, whole: bool) -> None:
        self._net, self._whole, self._prices = net, whole, Prices(net)
        self._stocks = Stocks(net, self._prices)
        self._listed = lru_cache(REMEMBERED)(self._shortlist)
        self._part = lru_cache(REMEMBERED)(self._sliced)
        self._pools = lru_cache(REMEMBERED)(pooled)
        self._program = lru_cache(REMEMBERED_PROGRAMS)(Program)

    def schedule(self, situation: Situation) -> Schedule:
        net, outlook = self._net, Outlook(self._net, situation)
        projection = Projection(net, self._stocks, situation, outlook)
        reach = Reach(net, self._stocks, outlook, projection)
        if reach.mends_itself():
            return Schedule(review_days=outlook.review_days)
        listed, calls = self._listed((outlook.first_days > 0).tobytes()), dict.fromkeys(reach.levers(), 0.0)
        nodes = np.ones(len(net.nodes), bool) if self._whole else slice_of(net, reach, listed)
        if not nodes.any():
            return Schedule(calls=calls, review_days=outlook.review_days)
        part = self._part(nodes.tobytes(), listed.tobytes())
        last_day = max(outlook.last_day, reach.last_gap, 0 if outlook.review_days else REFILL_DAYS // 2)
        last_day = self._stocks.runs_out(outlook.date, last_day)  # what is not built ahead is missed until then
        conditions = conditions_of(part, outlook, projection, reach, most_days(part, last_day))
        answer, members, calendar, stakes = self._solve(part, conditions, outlook, last_day)

        review = calendar.followed_days or outlook.review_days  # a vast part is scheduled for those days alone
        days = review or _last_change(part, answer, reach)
        playback = Playback(part, conditions, answer, members, min(days, max(1, calendar.cuts[-1] - part.lead)))
        if (
            not calendar.followed_days
            and (holds := int(min(playback.days, playback.holds_for(calendar, stakes, review is None)))) < days
        ):
            review = days = holds
        schedule = schedule_of(net, self._stocks, outlook, projection, playback, days)
        if calendar.followed_days and not playback.lost.any():  # a repair can then wait for the review
            schedule = replace(schedule, harmless=frozenset(outlook.sites) - outlook.surging)
        return replace(schedule, calls={**calls, **schedule.calls}, review_days=review)

    def _solve(self, part: Part, conditions: Conditions, outlook: Outlook, last_day: int) -> "_Solved":
        """With more than a few zones, those that are alike are pooled.

        Wide pools have fewer ways to save a sale. So where they lose one, narrower ones are scheduled instead.
        """
        if self._whole or np.count_nonzero(part.nodes.margin) <= FEW_ZONES:
            return self._solved(part, None, conditions, outlook, last_day)
        opens = openings(conditions)
        wide, narrow = (self._pools(part, opens, days) for days in MARGIN_DAYS)
        if wide and len(wide.part.clock) < WORTH_IT * len((narrow.part if narrow else part).clock):
            first = self._solved(part, wide, conditions, outlook, last_day, postpone=False)
            if not first.answer.lost[~first.stakes.are_doubtful(part, first.answer.sales)].any():
                return first
        return self._solved(part, narrow, conditions, outlook, last_day)

    def _solved(
        self,
        part: Part,
        pools: Pools | None,
        conditions: Conditions,
        outlook: Outlook,
        last_day: int,
        postpone: bool = True,
    ) -> "_Solved":
        own, seen = (pools.part, pools.conditions(conditions)) if pools else (part, conditions)
        sales_from = outlook.doubtful_from + own.offset[seen.struck].max(initial=0)
        stakes = Stakes(outlook.doubtful_from, sales_from, refilling=outlook.review_days is None)
        calendar = calendar_for(own, seen, stakes, last_day, outlook.review_days)
        answer = self._program(own, calendar).solve(seen, stakes, postpone=postpone and not stakes.refilling)
        if pools:
            return _Solved(pools.spread(answer), pools.members, calendar, stakes)
        return _Solved(answer, None, calendar, stakes)

    def _shortlist(self, closed: bytes) -> Mask:
        return shortlist(self._net, self._prices, self._stocks, np.frombuffer(closed, bool))

    def _sliced(self, nodes: bytes, listed: bytes) -> Part:
        return part_of(self._net, self._prices, self._stocks, np.frombuffer(nodes, bool), np.frombuffer(listed, bool))


class _Solved(NamedTuple):
    answer: Answer
    members: Members | None
    calendar: Calendar
    stakes: Stakes


def _last_change(part: Part, answer: Answer, reach: Reach) -> int:
    """The day by which every arc is back to normal, and every gap in a pipeline has arrived.

    A slice that leaves out its sources cannot refill its stock. Ordering up to the levels does that, once the gaps
    have passed through.
    """
    last = max(int(answer.flows.end[answer.change != 0].max(initial=0)), reach.gap_days)
    return last if part.has_choice or (part.arcs.more < inf).all() else min(last, reach.gap_days + part.lead + 1)
