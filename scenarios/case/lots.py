"""The terms on which an arc takes orders: minimums, multiples, a cost for each, departures and whole trucks."""

from fractions import Fraction
from math import ceil, inf, lcm
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.records import Lane, Ordered

_ROUNDING = 1e-9  # of a multiple


class LotTerms(NamedTuple):
    """An order is for at `least` so many units, defects included, in whole `multiple`s, and costs `cost`.

    Goods leave every `every_days`. Each truck that is started costs `truck_cost`, and takes `truck_kg`.
    """

    least: float = 0.0
    multiple: float = 0.0
    cost: float = 0.0
    every_days: int = 1
    truck_cost: float = 0.0
    truck_kg: float = inf

    def raised(self, units: float) -> float:
        """The smallest order that is allowed, and is for at least so many."""
        units = max(units, self.least)
        return self.multiple * max(1, ceil(units / self.multiple - _ROUNDING)) if self.multiple else units


PLAIN = LotTerms()


def lot_terms(source: Ordered | None, lane: Lane | None) -> LotTerms:
    """An order keeps to the terms of its row of `offers` or `production` and to those of its lane, and pays both."""
    rows = [row for row in (source, lane) if row]
    if not any(row.min_order or row.order_multiple or row.order_cost for row in rows) and not (
        lane and (lane.every_days != 1 or lane.truck_cost)
    ):
        return PLAIN  # as for nearly all of a large network's lanes
    terms = LotTerms(
        max(row.min_order for row in rows),
        _common_multiple([row.order_multiple for row in rows if row.order_multiple]),
        sum(row.order_cost for row in rows),
        *((int(lane.every_days), lane.truck_cost or 0.0, lane.truck_kg if lane.truck_cost else inf) if lane else ()),
    )
    return PLAIN if terms == PLAIN else terms


def has_lots(case: Case) -> bool:
    """Whether any order has terms, or any stock a rule."""
    return case.derived(_has_lots)


def _has_lots(case: Case) -> bool:
    sources = (*case.offers.values(), *case.production.values())
    return (
        any(lot_terms(row, None) is not PLAIN for row in sources)
        or any(lot_terms(None, lane) is not PLAIN for lane in case.lanes.values())
        or any(rule.sets_orders for rule in case.stock.values())
    )


def _common_multiple(sizes: list[float]) -> float:
    if len(sizes) < 2:
        return sum(sizes)
    first, second = (Fraction(f"{size:.9g}") for size in sizes)
    parts = first.denominator * second.denominator
    return lcm(int(first * parts), int(second * parts)) / parts
