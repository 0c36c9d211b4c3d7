"""The normal days that a disruption departs from: all alike, or those of a plan's year from one date on."""

from collections.abc import Mapping

import numpy as np

from optimizer.model.block import Spans
from optimizer.model.timed.arcs import TimedArcs
from scenarios.case.arcs import Haul, Way
from scenarios.case.graph import Floats, Numbers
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
        self.peak = float(self.demand.values.max(initial=1.0))
        self.run_outs = {
            node: np.flatnonzero(own) for node, own in zip(course.nodes, course.run_outs, strict=True) if own.any()
        }


class NormalDays:
    """With no `shapes`, every day is the mean day. Days count from the dawn of `date`, and figures are means over
    spans.
    """

    def __init__(self, shapes: Shapes | None = None, date: int = 0) -> None:
        self.shapes, self._date = shapes, date

    def flow(self, spans: Spans) -> Floats:
        """For spans of arcs, over the arc's mean."""
        return self._mean(self.shapes.flows if self.shapes else None, spans)

    def capacity(self, spans: Spans) -> Floats:
        """For spans of limits, over the limit's mean."""
        return self._mean(self.shapes.capacities if self.shapes else None, spans)

    def demand(self, spans: Spans) -> Floats:
        """For spans of nodes, over the node's mean."""
        return self._mean(self.shapes.demand if self.shapes else None, spans)

    def stock(self, nodes: Numbers, days: Floats) -> tuple[Floats, Floats]:
        """The safety stock over its mean, and the units that are built ahead, at the dawns of these days."""
        eves = Spans(nodes, days - 1, days)
        built = self._mean(self.shapes.built, eves) if self.shapes else np.zeros(len(nodes))
        return self._mean(self.shapes.cover if self.shapes else None, eves), built

    def run_outs(self, after: float) -> Mapping[Node, list[float]]:
        """By node, the days on which what was built ahead is used up, up to the first `after` this one."""
        found = {}
        for node, dates in self.shapes.run_outs.items() if self.shapes else ():
            year = self.shapes.built.days if self.shapes else 1
            days = np.sort((dates - self._date) % year + 1.0)
            days = np.concatenate([days + year * n for n in range(int(after // year) + 2)])
            found[node] = days[: days.searchsorted(after) + 1][-3:].tolist()
        return found

    def _mean(self, cycle: Cycle | None, spans: Spans) -> Floats:
        if cycle is None:
            return np.ones(len(spans.owner))
        return cycle.mean(spans.owner, self._date + spans.start, self._date + spans.end).clip(0)


def _lane(way: Way) -> tuple:
    """The timed model's own vehicles go straight from site to site, whatever tours the plan has."""
    return (way.origin, way.destination, way.item) if isinstance(way, Haul) else tuple(way)


def _over_the_mean(daily: Floats) -> Cycle:
    means = daily.mean(axis=1, keepdims=True)
    return Cycle(np.divide(daily, means, out=np.ones_like(daily), where=means > 0))
