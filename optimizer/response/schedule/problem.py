"""One situation's scheduling problem, day by day, before its days are put into buckets."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numpy as np

from optimizer.response.schedule.outlook import Outlook
from optimizer.response.schedule.prices import Prices
from optimizer.response.schedule.reach import Reach, Region
from optimizer.response.schedule.stocks import Projection, Stocks
from optimizer.response.schedule.ways import Entries, Mask, Ways
from scenarios.plan.schedule import Numbers, Units

LEAST_DAYS_AFTER = 30  # from the last repair to the end of a schedule


@dataclass(frozen=True, eq=False)
class Problem:
    """Ways, nodes and limits are numbered within the region. Ways may depart from normal for `days`.

    Stock is followed for `days_watched`, until all that they sent has arrived.
    """

    ways: Ways
    prices: Prices
    stocks: Stocks
    outlook: Outlook
    projection: Projection
    reach: Reach
    region: Region

    @cached_property
    def head(self) -> Numbers:
        return np.searchsorted(self.region.nodes, self.ways.head[self.region.ways])

    @cached_property
    def lag(self) -> Units:
        return self.ways.days[self.region.ways]

    @cached_property
    def offset(self) -> Numbers:
        """The days from sending on each way to the sale that it serves."""
        return self.stocks.lead_days[self.region.nodes][self.head] + self.lag.astype(np.intp)

    @cached_property
    def first_days(self) -> Numbers:
        return self.reach.first_days[self.region.ways]

    @cached_property
    def normal(self) -> Units:
        return self.ways.normal[self.region.ways]

    @cached_property
    def is_loss(self) -> Mask:
        return self.ways.is_loss[self.region.ways]

    @cached_property
    def days(self) -> int:
        """A backlog may take long to clear."""
        last, waits = self.outlook.last_day, np.isinf(self.stocks.patience[self.region.nodes]).any()
        after = max(LEAST_DAYS_AFTER, ceil(2 * self.ways.case.settings.window_days) if waits else 0)
        return last + after + int(self.offset[self.normal > 0].max(initial=0))

    @cached_property
    def days_watched(self) -> int:
        return self.days + ceil(self.lag.max(initial=0.0))

    @cached_property
    def doubtful_sales_from(self) -> float:
        """The first day whose sales an outage reaches only by lasting longer than expected."""
        struck = self.offset[self.reach.missed[self.region.ways] > 0]
        return self.outlook.doubtful_from + (struck.max() if len(struck) else 0)

    @cached_property
    def inputs(self) -> Entries:
        inputs = self._own(self.ways.inputs)
        return inputs._replace(account=np.searchsorted(self.region.nodes, inputs.account))

    @cached_property
    def limits(self) -> tuple[Numbers, Entries, Units]:
        """The limits that can bind, what the ways take of them, and their headroom by day."""
        uses = self._own(self.ways.uses)
        numbers = np.unique(uses.account)
        headroom = self.outlook.headroom(numbers.tolist(), self.outlook.severity(self.days), self.days)
        kept = headroom.min(axis=1, initial=inf) < inf
        uses = uses.where(np.isin(uses.account, numbers[kept]))
        return numbers[kept], uses._replace(account=np.searchsorted(numbers[kept], uses.account)), headroom[kept]

    @cached_property
    def surge(self) -> Units:
        return self.projection.surge(self.region.nodes, self.outlook.severity(self.days_watched), self.days_watched)

    @cached_property
    def off_level(self) -> Units:
        return self.projection.off_level(self.region.nodes, self.days_watched) - self.surge.cumsum(axis=1)

    @cached_property
    def by_position(self) -> Mask:
        """The components that take time to come. Their stock and pipeline together are kept at the normal level.

        So no order is cut for a stop that is only expected, which an early repair would turn into a shortage.
        """
        slow = np.bincount(self.head, self.lag * (self.normal > 0), len(self.region.nodes)) > 0
        return slow & self.ways.is_component[self.region.nodes]

    def _own(self, entries: Entries) -> Entries:
        number = np.full(self.ways.count, -1)
        number[self.region.ways] = np.arange(len(self.region.ways))
        own = entries.where(number[entries.way] >= 0)
        return own._replace(way=number[own.way])
