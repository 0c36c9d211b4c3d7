"""When a run is short of its twin: the one definition of the times to survive and to recover."""

from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from scenarios.case.recipes import Good, recipes_of
from sim.core.tables import DUE, LOST, OVERDUE, grouped
from sim.setup.layout import Layout

Table = NDArray[np.float64]
ROUNDING = 1e-6  # of a day's demand
WEEK = 7

# Over the week around each day.
_week_mean = partial(uniform_filter1d, size=WEEK, axis=0, mode="constant")
_week_most = partial(maximum_filter1d, size=WEEK, axis=0, mode="constant")


class Groups:
    """Adds the rows of a case's demand up to one figure for the network, then one for each zone and each product."""

    def __init__(self, layout: Layout) -> None:
        self._layout, case = layout, layout.case
        self.zones = tuple(dict.fromkeys(zone for zone, _ in case.demand))
        self.products = tuple(dict.fromkeys(product for _, product in case.demand))
        zones, products = ({name: number for number, name in enumerate(names)} for names in (self.zones, self.products))
        self.zone_of = np.array([zones[zone] for zone, _ in case.demand], np.intp)
        self.product_of = np.array([products[product] for _, product in case.demand], np.intp)
        self._places, self._ends = products, cache(self._products_of)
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

    def worst(self, pick: np.ufunc, products: Table, rows: Table) -> Table:
        """For the network, the zones and the products: the worst value of their products or rows, NaN aside."""
        zones = np.full(len(self.zones), np.nan)
        pick.at(zones, self.zone_of, rows)
        return np.concatenate([[pick.reduce(products)], zones, products])

    def latest_upstream(self, stocks: Table) -> Table:
        """As `worst`, of values for the nodes with safety stock. A product has those of all that goes into it."""
        layout, latest = self._layout, dict[Good, float]()
        for column in np.argsort(stocks)[: np.count_nonzero(~np.isnan(stocks))].tolist():  # the latest come last
            latest[layout.network.nodes[layout.stocked[column]].good] = stocks[column]
        products = np.full(len(self.products), np.nan)
        for good, value in latest.items():
            ends = self._ends(good)
            products[ends] = np.fmax(products[ends], value)
        return self.worst(np.fmax, products, products[self.product_of])

    def _products_of(self, good: Good) -> NDArray[np.intp]:
        return np.array([self._places[name] for name in recipes_of(self._layout.case).ends_in[good]], np.intp)


def fill_rates(daily: Table) -> Table:
    """The share not lost, of the demand whose time was up on each day. The layers are the second axis."""
    due, lost = daily[:, DUE], daily[:, LOST]
    return np.maximum(1 - np.divide(lost, due, out=np.zeros_like(lost), where=due > 0), 0.0)


class Shortfall:
    """A run set against its twin, for each product, and for each row of demand that fared differently.

    It is short on a day when it loses more sales, or has more that are overdue. A loss that it wins back later, when
    the twin loses more, does not count. Nor does a shortfall that stays within 1 − `level` of a week's demand in every
    week that holds the day. The network is judged by its worst product, and a zone by its worst row.
    """

    def __init__(self, groups: Groups, demand: Table, run: Table, twin: Table, level: float) -> None:
        self._groups, self._whole = groups, (run.sum(axis=2), twin.sum(axis=2))
        self._rows = rows = np.flatnonzero((run[:, LOST:] != twin[:, LOST:]).any(axis=(0, 1)))
        more, demand = (np.concatenate([groups.by_product(x), x[..., rows]], -1) for x in (run - twin, demand))
        more /= np.where(demand > 0, demand, 1.0)  # in days of demand
        for_good = np.minimum.accumulate(more[:, LOST].cumsum(axis=0)[::-1], axis=0)[::-1].clip(0)
        lost, overdue = np.diff(for_good, axis=0, prepend=0.0), more[:, OVERDUE].clip(0)
        weeks = WEEK * _week_mean(lost) + _week_most(overdue)
        serious = _week_most(weeks) > (1 - level) * WEEK + ROUNDING
        self._waiting = serious & (overdue > ROUNDING)
        self._short = self._waiting | (serious & (lost > ROUNDING))
        self._falling_behind = np.maximum(lost, np.diff(overdue, axis=0, prepend=0.0))

    def survival(self) -> Table:
        """The time at which it is first short, or NaN. Stock that runs out during a day has lasted part of it."""
        columns, first = np.arange(self._short.shape[1]), self._short.argmax(axis=0)
        today = self._falling_behind[first, columns]
        full_day = np.maximum(today, self._falling_behind[np.minimum(first + 1, len(self._short) - 1), columns])
        lasted = 1 - np.divide(today, full_day, out=np.ones_like(today), where=full_day > 0)
        return self._by_group(np.fmin, np.where(self._short.any(axis=0), first + lasted, np.nan))

    def recovery(self) -> Table:
        """The time from which it is never short again, or NaN. The day that clears a backlog begins with it."""
        down = self._short.copy()
        down[1:] |= self._waiting[:-1]
        return self._by_group(np.fmax, np.where(down.any(axis=0), len(down) - down[::-1].argmax(axis=0), np.nan))

    def short_within(self, first: int, end: int) -> NDArray[np.bool_]:
        """Whether it is short on any day from `first` to before `end`."""
        return self._by_group(np.fmax, self._short[max(0, first) : end].any(axis=0).astype(float)) > 0

    def deepest_loss(self) -> float:
        run, twin = map(fill_rates, self._whole)
        return float((np.maximum(twin - run, 0.0) * self._short[:, : len(self._groups.products)].any(axis=1)).max())

    def _by_group(self, pick: np.ufunc, values: Table) -> Table:
        groups = self._groups
        rows = np.full(len(groups.zone_of), np.nan)
        rows[self._rows] = values[len(groups.products) :]
        return groups.worst(pick, values[: len(groups.products)], rows)
