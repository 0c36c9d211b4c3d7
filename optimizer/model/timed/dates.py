"""The normal days that a disruption departs from: all alike, or those of a plan's year from one date on."""

from collections.abc import Mapping

import numpy as np

from optimizer.model.timed.arcs import LimitRow, TimedArcs
from scenarios.case.arcs import Haul, Way
from scenarios.case.graph import Floats
from scenarios.case.network import Node
from scenarios.case.seasons import by_day
from scenarios.common.cycle import Cycle
from scenarios.plan.course import Course


class Shapes:
    """A plan's year as the timed model reads it: each daily figure over its mean, but for the stock that is `built`."""

    def __init__(self, arcs: TimedArcs, course: Course) -> None:
        sent: dict[tuple, Floats] = {}
        for arc, own in zip(course.arcs, course.sent, strict=True):
            sent[_lane(arc.key)] = own + sent.get(_lane(arc.key), 0.0)
        days, limits = course.sent.shape[1], [row.limit for row in arcs.rows]
        self.flows = _over_the_mean(
            np.array([sent.get(_lane(arc.key), np.zeros(days)) for arc in arcs.arcs]).reshape(-1, days)
        )
        self.capacities = _over_the_mean(by_day(course.case, [each.seasons for each in limits], [1.0] * len(limits)))
        demand = np.zeros_like(course.stock)
        demand[course.row_nodes] = course.demand
        self.demand, self.built = _over_the_mean(demand), Cycle(course.built)
        self.cover = _over_the_mean(course.floors(np.maximum(course.safety, course.inflow(course.normal)))[0])
        self.index, self.peak = course.network.index, float(self.demand.values.max(initial=1.0))
        self.run_outs = {
            node: np.flatnonzero(own) for node, own in zip(course.nodes, course.run_outs, strict=True) if own.any()
        }


class NormalDays:
    """With no `shapes`, every day is the mean day. Days count from the dawn of `date`, and figures are means over
    spans.
    """

    def __init__(self, shapes: Shapes | None = None, date: int = 0) -> None:
        self.shapes, self._date = shapes, date

    def flow(self, arc: int, start: float, end: float) -> float:
        """Over its mean."""
        return self._mean(self.shapes.flows, arc, start, end) if self.shapes else 1.0

    def capacity(self, number: int, row: LimitRow, start: float, end: float) -> float:
        """Of the limit with this number, per period."""
        return row.limit.most * (self._mean(self.shapes.capacities, number, start, end) if self.shapes else 1.0)

    def demand(self, node: Node, start: float, end: float) -> float:
        """Over its mean."""
        return self._mean(self.shapes.demand, self.shapes.index[node], start, end) if self.shapes else 1.0

    def stock(self, node: Node, day: float) -> tuple[float, float]:
        """The safety stock over its mean, and the units that are built ahead, at this day's dawn."""
        if not self.shapes:
            return 1.0, 0.0
        cover, built = (
            self._mean(each, self.shapes.index[node], day - 1, day) for each in (self.shapes.cover, self.shapes.built)
        )
        return cover, max(0.0, built)

    def run_outs(self, after: float) -> Mapping[Node, list[float]]:
        """By node, the days on which what was built ahead is used up, up to the first `after` this one."""
        found = {}
        for node, dates in self.shapes.run_outs.items() if self.shapes else ():
            year = self.shapes.built.days if self.shapes else 1
            days = np.sort((dates - self._date) % year + 1.0)
            days = np.concatenate([days + year * n for n in range(int(after // year) + 2)])
            found[node] = days[: days.searchsorted(after) + 1][-3:].tolist()
        return found

    def _mean(self, cycle: Cycle, row: int, start: float, end: float) -> float:
        return max(0.0, cycle.mean_of_one(row, self._date + start, self._date + end))


def _lane(way: Way) -> tuple:
    """The timed model's own vehicles go straight from site to site, whatever tours the plan has."""
    return (way.origin, way.destination, way.item) if isinstance(way, Haul) else tuple(way)


def _over_the_mean(daily: Floats) -> Cycle:
    means = daily.mean(axis=1, keepdims=True)
    return Cycle(np.divide(daily, means, out=np.ones_like(daily), where=means > 0))
