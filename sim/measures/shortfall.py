"""Survival and recovery, read from the daily losses of a run and of its undisrupted twin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case

Table = NDArray[np.float64]
ROUNDING = 1e-6  # of a day's demand


class Groups:
    """Adds the columns of a case's demand up to one for the network, then one for each zone and each product."""

    def __init__(self, case: Case) -> None:
        zones: dict[str, list[int]] = {}
        products: dict[str, list[int]] = {}
        for column, (zone, product) in enumerate(case.demand):
            zones.setdefault(zone, []).append(column)
            products.setdefault(product, []).append(column)
        self.zones, self.products = tuple(zones), tuple(products)
        members = [list(range(len(case.demand))), *zones.values(), *products.values()]
        self._columns = np.concatenate(members)
        self._starts = np.cumsum([0, *map(len, members[:-1])])

    def totals(self, table: Table) -> Table:
        return np.add.reduceat(table[:, self._columns], self._starts, axis=1)


@dataclass(frozen=True)
class Sales:
    """Demand and units lost, with a row for each day and a column for each group."""

    demand: Table
    lost: Table

    @cached_property
    def fill(self) -> Table:
        return 1 - np.divide(self.lost, self.demand, out=np.zeros_like(self.lost), where=self.demand > 0)


@dataclass(frozen=True)
class Shortfall:
    """A run set against its twin. Service is down on a day that falls below `level`, and below the twin.

    With noise, the twin has bad days too, and small differences on such days mean nothing: service is down on a day
    that falls below the twin by as much as `level` falls below 1.
    """

    run: Sales
    twin: Sales
    level: float
    noisy: bool

    @cached_property
    def behind(self) -> Table:
        """The share of each day's demand that the disruption lost."""
        return np.maximum(self.twin.fill - self.run.fill, 0.0)

    @cached_property
    def down(self) -> NDArray[np.bool_]:
        floor = self.twin.fill - (1 - self.level) if self.noisy else np.minimum(self.twin.fill, self.level)
        return self.run.fill < floor - ROUNDING

    @cached_property
    def short(self) -> NDArray[np.bool_]:
        behind = self.behind > ROUNDING
        return self.down | (behind & (self.twin.lost == 0)) if self.noisy else behind

    def survival(self, onset: float) -> Table:
        """NaN with no shortfall. Stock that runs out during a day has lasted part of it."""
        groups, first = np.arange(self.short.shape[1]), self.short.argmax(axis=0)
        today = self.behind[first, groups]
        full_day = np.maximum(today, self.behind[np.minimum(first + 1, len(self.short) - 1), groups])
        lasted = 1 - np.divide(today, full_day, out=np.ones_like(today), where=full_day > 0)
        days = first + lasted - onset
        return np.where(self.short.any(axis=0), np.maximum(days, 0.0), np.nan)

    def recovery(self, onset: float, cycle: int) -> Table:
        """NaN with no shortfall, and 0 where service never went down."""
        days = len(self.down)
        back = np.where(self.censored(cycle), days, days - self.down[::-1].argmax(axis=0))
        return np.where(self.short.any(axis=0), np.maximum(back - onset, 0.0) * self.down.any(axis=0), np.nan)

    def censored(self, cycle: int) -> NDArray[np.bool_]:
        """Whether service went down within the last round of deliveries."""
        return np.asarray(self.down[-cycle:].any(axis=0))
