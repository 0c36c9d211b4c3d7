"""The rules that a plan's year must keep on each of its days, checked on what it sends and holds alone."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

import numpy as np

from optimizer.audit.checks import bills
from optimizer.audit.rounding import slack
from scenarios.case import Case
from scenarios.case.arcs import Haul
from scenarios.case.graph import Floats
from scenarios.case.lanes import lane_table
from scenarios.case.records import Record
from scenarios.case.seasons import by_day, by_season, varies
from scenarios.common.cycle import arrivals
from scenarios.common.wording import figure
from scenarios.plan import Plan
from scenarios.plan.course import Course

_ROUNDING = 1e-5  # of the largest amount that is compared

Daily = dict[tuple[str, ...], Floats]


def broken_in_the_year(case: Case, plan: Plan) -> Iterator[str]:
    if plan.year is None:
        return
    if not varies(case) or plan.year.days != case.calendar.days:
        yield f"the plan is for a year of {plan.year.days} days with seasons, which the case does not have"
        return
    yield from _Year(case, plan).faults()


class _Year:
    """It takes the days that each way needs from the plan's `Course`, and all else from the tables."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._case, self._plan, self._course, self._days = case, plan, Course(case, plan), case.calendar.days
        self._period = case.settings.period_days
        self._sent = {arc.key: sent for arc, sent in zip(self._course.arcs, self._course.sent, strict=True)}
        self._stock = self._totals()
        for node, stock in zip(self._course.nodes, self._course.stock, strict=True):
            self._stock[node.site, node.item, "raw" * node.raw] = stock

    def faults(self) -> Iterator[str]:
        for key, sent, mean in zip(self._sent, self._course.sent, self._course.normal.tolist(), strict=True):
            if sent.min() < 0 or abs(sent.mean() - mean) > _ROUNDING * mean + slack(self._case, key.item):
                yield (
                    f"over the year, {key.origin!r} does not send its normal "
                    f"{figure(mean * self._period)} of {key.item!r}"
                )
        yield from self._balances()
        yield from self._capacities()
        yield from self._storage()

    def _totals(self) -> Daily:
        return defaultdict(lambda: np.zeros(self._days))

    def _daily(self, row: Record, name: str) -> Floats:
        """A column that is per period, for each day."""
        return by_day(self._case, [by_season(self._case, row, name)], [getattr(row, name)])[0] / self._period

    def _over(self, amounts: Floats, most: Floats | float, item: str = "") -> str:
        """The first day on which the amounts are too much, in words, if there is one."""
        over = amounts > most + _ROUNDING * np.abs(amounts).max() + slack(self._case, item)
        return f"on {self._case.calendar.text(int(over.argmax()))}" if over.any() else ""

    def _balances(self) -> Iterator[str]:
        case, course, gains, moved, parts = self._case, self._course, self._totals(), self._totals(), bills(self._case)
        raw = {product for (product, material), quantity in case.parts.items() if product == material and quantity > 0}
        for (key, sent), lags in zip(self._sent.items(), course.lags, strict=True):
            usable = sent * (1 - case.offers[key.origin, key.item].defect_rate) if key.kind == "buy" else sent
            head = key.destination, key.item, "raw" * (key.kind == "buy" and key.item in raw)
            for late, share in enumerate((1 - lags % 1, lags % 1)):
                np.add.at(gains[head], (np.arange(self._days) + lags.astype(int) + late) % self._days, usable * share)
            moved[head] += usable
            if key.kind == "make":
                for part, quantity in parts(key.origin, key.item):
                    gains[key.origin, part, "raw" * (part in raw)] -= quantity * sent
            elif key.kind != "buy":
                gains[key.origin, key.item, ""] -= sent
        waiting = self._totals()
        for row, served in zip(case.demand.values(), course.served, strict=True):
            gains[row.zone, row.product, ""] -= (wanted := self._daily(row, "quantity")) * served
            waiting[row.zone, row.product, ""] += wanted.max() * min(row.wait_days, self._days)
        for node in {**gains, **self._stock}:
            stock, room = self._stock[node], _ROUNDING * moved[node].max()
            if day := self._over(np.abs(stock - np.roll(stock, 1) - gains[node]), room, node[1]):
                yield f"{day}, the stock of {node[1]!r} at {node[0]!r} does not follow from what comes and goes"
            elif day := self._over(-stock, waiting[node] + room, node[1]):
                yield f"{day}, {node[0]!r} uses more of {node[1]!r} than it has"

    def _capacities(self) -> Iterator[str]:
        case, used, most = self._case, self._totals(), self._totals()

        def count(what: str, amounts: Floats, capacity: Floats | float) -> None:
            used[what,] += amounts
            most[what,] = capacity + np.zeros(self._days)

        for key, sent in self._sent.items():
            origin, site, item, usable = key.origin, key.destination, key.item, sent
            if key.kind == "make":
                row, reserved = case.production[origin, item], self._plan.reserved.get((origin, item), 0.0)
                capacity = self._daily(row, "capacity")
                count(f"{origin!r} makes more of {item!r}", sent, capacity + reserved / self._period)
                count(f"{origin!r} makes more in all", sent, case.plants[origin].capacity / self._period)
                if row.line and not reserved:
                    busy = np.divide(sent, capacity, out=np.zeros(self._days), where=capacity > 0)
                    count(f"the line {row.line!r} at {origin!r} makes more", busy, 1.002)
                continue
            if key.kind == "buy":
                count(f"{origin!r} sells more of {item!r}", sent, self._daily(case.offers[origin, item], "capacity"))
                usable = sent * (1 - case.offers[origin, item].defect_rate)
            if site in case.hubs:
                count(f"{site!r} receives more", usable, case.hubs[site].capacity / self._period)
            for lane in () if isinstance(key, Haul) else lane_table(case).carriers(origin, site, item):
                if lane.mode == key.mode and lane.capacity < inf:
                    count(f"the lane {(origin, site, *lane.key[2:])} carries more", sent, self._daily(lane, "capacity"))
        for name, amounts in used.items():
            if day := self._over(amounts, most[name]):
                yield f"{day}, {name[0]} than its capacity"

    def _storage(self) -> Iterator[str]:
        """What is in stock must have been made or bought within its shelf life."""
        case, pallets, held, new = self._case, self._totals(), self._totals(), self._totals()
        for (site, name, _), stock in self._stock.items():
            pallets[site,] += stock.clip(0) / (case.items[name].units_per_pallet or inf)
        for node, stock in self._stock.items():
            held[node[1],] += stock.clip(0) * (not node[2])
        usable = self._course.sent * self._course.usable[:, None]
        for key, arrived in zip(self._sent, arrivals(usable, self._course.lags), strict=True):
            new[key.item,] += arrived * (key.kind in ("buy", "make"))
        for site, most in ((name, each.storage_pallets) for name, each in case.stores.items()):
            if day := self._over(pallets[site,], most):
                yield f"{day}, {site!r} holds more than its {figure(most)} storage_pallets"
        for name, item in case.items.items():
            if item.shelf_days < self._days:
                fresh = np.sum([np.roll(new[name,], ago) for ago in range(int(item.shelf_days) + 1)], axis=0)
                if day := self._over(held[name,], 1.05 * fresh, name):
                    yield f"{day}, some {name!r} in stock is older than its {figure(item.shelf_days)} shelf_days"
