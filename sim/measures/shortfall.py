"""Survival and recovery, read from the daily losses and backlog of a run and of its undisrupted twin."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from sim.core.tables import DUE, LOST, OVERDUE, grouped

Table = NDArray[np.float64]
ROUNDING = 1e-6  # of a day's demand


class Groups:
    """Adds the rows of a case's demand up to one figure for the network, then one for each zone and each product."""

    def __init__(self, case: Case) -> None:
        self.zones = tuple(dict.fromkeys(zone for zone, _ in case.demand))
        self.products = tuple(dict.fromkeys(product for _, product in case.demand))
        zones, products = ({name: number for number, name in enumerate(names)} for names in (self.zones, self.products))
        self.zone_of = np.array([zones[zone] for zone, _ in case.demand], np.intp)
        self.product_of = np.array([products[product] for _, product in case.demand], np.intp)
        self.count = 1 + len(zones) + len(products)
        members = np.concatenate([0 * self.zone_of, 1 + self.zone_of, 1 + len(zones) + self.product_of])
        starts, order = grouped(members, self.count)
        self._starts, self._rows = starts[:-1], order % len(case.demand)

    def totals(self, table: Table) -> Table:
        """Its last axis is the rows."""
        return np.add.reduceat(table[..., self._rows], self._starts, axis=-1)

    def by_product(self, table: Table) -> Table:
        starts = self._starts[1 + len(self.zones) :]
        return np.add.reduceat(table[..., self._rows[starts[0] :]], starts - starts[0], axis=-1)


def fill_rates(daily: Table) -> Table:
    """The share not lost, of the demand whose time was up on each day. The layers are the second axis."""
    due, lost = daily[:, DUE], daily[:, LOST]
    return np.maximum(1 - np.divide(lost, due, out=np.zeros_like(lost), where=due > 0), 0.0)


class Shortfall:
    """A run set against its twin, for each product, and for each row of demand that fared differently.

    Service is down on a day that falls below `level`, and below the twin. With noise, the twin has bad days too, and
    small differences on such days mean nothing: service is down on a day that falls below the twin by as much as
    `level` falls below 1. It is also down while the backlog is above the twin's by that share of a day's demand.
    The network is judged by its worst product, and a zone by its worst row.
    """

    def __init__(self, groups: Groups, demand: Table, run: Table, twin: Table, level: float, noisy: bool) -> None:
        self._groups, self._level, self._noisy = groups, level, noisy
        self._rows = rows = np.flatnonzero((run[:, LOST:] != twin[:, LOST:]).any(axis=(0, 1)))
        run, twin, demand = (np.concatenate([groups.by_product(x), x[..., rows]], -1) for x in (run, twin, demand))
        self._run, self._twin, self._fill, self._twin_fill = run, twin, fill_rates(run), fill_rates(twin)
        self._waiting = (run[:, OVERDUE] - twin[:, OVERDUE]) / np.where(demand > 0, demand, 1.0)

    @cached_property
    def _behind(self) -> Table:
        """The share of each day's demand that the disruption lost, or kept waiting."""
        return np.maximum(np.maximum(self._twin_fill - self._fill, np.diff(self._waiting, axis=0, prepend=0.0)), 0.0)

    @cached_property
    def _down(self) -> NDArray[np.bool_]:
        slack = 1 - self._level
        floor = self._twin_fill - slack if self._noisy else np.minimum(self._twin_fill, self._level)
        waiting = self._waiting > slack + ROUNDING
        waiting[1:] |= waiting[:-1].copy()  # the day on which it is cleared begins with it
        return (self._fill < floor - ROUNDING) | waiting

    @cached_property
    def _short(self) -> NDArray[np.bool_]:
        behind = (self._twin_fill - self._fill > ROUNDING) | (self._waiting > ROUNDING)
        served = (self._twin[:, LOST] == 0) & (self._twin[:, OVERDUE] == 0)
        return self._down | (behind & served) if self._noisy else behind

    def survival(self, onset: float) -> Table:
        """NaN with no shortfall. Stock that runs out during a day has lasted part of it."""
        columns, first = np.arange(self._short.shape[1]), self._short.argmax(axis=0)
        today = self._behind[first, columns]
        full_day = np.maximum(today, self._behind[np.minimum(first + 1, len(self._short) - 1), columns])
        lasted = 1 - np.divide(today, full_day, out=np.ones_like(today), where=full_day > 0)
        days = np.where(self._short.any(axis=0), np.maximum(first + lasted - onset, 0.0), np.nan)
        return self._by_group(np.fmin, days)

    def recovery(self, onset: float, cycle: int) -> Table:
        """NaN with no shortfall, and 0 where service never went down."""
        days = len(self._down)
        back = np.where(self._still_down(cycle), days, days - self._down[::-1].argmax(axis=0))
        taken = np.maximum(back - onset, 0.0) * self._down.any(axis=0)
        return self._by_group(np.fmax, np.where(self._short.any(axis=0), taken, np.nan))

    def censored(self, cycle: int) -> NDArray[np.bool_]:
        """Whether service went down within the last `cycle` days."""
        return self._by_group(np.fmax, self._still_down(cycle).astype(float)) > 0

    def deepest_loss(self) -> float:
        products = len(self._groups.products)
        run, twin = (fill_rates(table[..., :products].sum(axis=-1)) for table in (self._run, self._twin))
        return float((np.maximum(twin - run, 0.0) * self._short[:, :products].any(axis=1)).max())

    def _still_down(self, cycle: int) -> NDArray[np.bool_]:
        return np.asarray(self._down[max(0, len(self._down) - cycle) :].any(axis=0))

    def _by_group(self, worst: np.ufunc, values: Table) -> Table:
        groups = self._groups
        products, zones = values[: len(groups.products)], np.full(len(groups.zones), np.nan)
        worst.at(zones, groups.zone_of[self._rows], values[len(products) :])
        return np.concatenate([[worst.reduce(products)], zones, products])
