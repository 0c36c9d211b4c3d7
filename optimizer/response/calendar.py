"""The spans of days in which a schedule keeps one rate: single days first, and then longer and longer ones.

They are cut on a calendar that all nodes share, each by its own clock (see `Part.clock`), so that a change of rate
passes down a chain without a seam however long the spans are.

A day on which something is known to change is a cut too: a repair, a lever's first goods, the edge of a gap in a
pipeline. A span that held such a day would have to count on the capacity either before it or after it. With prices
that differ, fixed spans lose 3% more value on random networks, and on real chains far more than no response at all.
"""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from optimizer.model.block import Spans, matches, turns
from optimizer.response.part import Conditions, Part
from optimizer.response.stakes import Stakes
from scenarios.case.graph import Floats, Mask, Numbers

HORIZON = 250  # days of an outage that are planned for. One that lasts longer is taken to fill the calendar
FEWEST_DAYS_BY_SIZE = (70, 90), (5, 8)  # between two schedules, news aside
DAYS_AFTER, LAST_SPAN = 15, 200  # after the last repair has reached the zones, and in the one span that follows
# A span is longer than the one before by a share of its distance from today, which grows with the size of the part.
GROWTH_BY_SIZE = (15, 50, 70, 150), (0.1, 1 / 3, 1 / 3, 1.0)
VAST_GROWTH, VAST_DAYS = 2.0, 14  # a vast part has fewer spans, and is scheduled for a fortnight at a time
OWN_CUTS, MOST_OWN_CUTS, FEWEST_OWN_CUTS = 2400, 12, 2  # for gaps: in a whole part, and at one node
SEASON_CUTS, FEWEST_SEASON_CUTS = 600, 3  # for a limit's changes in the year: divided by a part's size, and at least
SEASON_STEP = 0.05  # of a limit's unit: a smaller change from season to season needs no cut
SMALL_BEND, EDGE = 0.02, 0.2  # changes of a node's daily flow, in its unit: one that is checked, and one passed on


class Calendar(NamedTuple):
    """Every node has its first `single_days`, and the `cuts`, of which the last ends it all.

    A node's `own` cuts are places in a table of nodes by days, from day 0 to that last cut. After the `checked_days`,
    stocks and limits are held only over their own spans, not on each day when an arc changes rate. A schedule with
    `followed_days` is followed for just so many, news aside.
    """

    single_days: int
    cuts: tuple[int, ...]
    own: tuple[int, ...] = ()
    checked_days: int | None = None
    followed_days: int | None = None

    def fewest_days(self, part: Part) -> int:
        """For which a schedule is followed, news aside."""
        by_size = int(np.interp(part.size, *FEWEST_DAYS_BY_SIZE))
        return self.followed_days or max(by_size, self.single_days, part.lead // 3)

    def marks(self, clock: Numbers) -> Mask:
        """By account, with these clocks and the nodes first, and by day: whether one of its spans ends then."""
        marks = np.zeros((len(clock), self.cuts[-1] + 1), bool)
        marks[np.arange(len(clock))[:, None], (self.cuts[:-1] - clock[:, None]).clip(0)] = True
        marks[:, : self.single_days + 1] = marks[:, -1] = marks.flat[list(self.own)] = True
        return marks


def spans_of(marks: Mask) -> Spans:
    owner, day = np.divmod(np.flatnonzero(marks), marks.shape[1])
    within = owner[1:] == owner[:-1]
    return Spans(owner[1:][within], day[:-1][within].astype(float), day[1:][within].astype(float))


def most_days(part: Part, last_day: int) -> int:
    """No calendar of this part or of its pools is longer, if the last outage or gap ends on this day."""
    return (3 if part.is_vast else 2) * (part.lead + _planned_days(part, last_day)) + LAST_SPAN


def _planned_days(part: Part, last_day: int) -> int:
    return min(last_day + DAYS_AFTER, HORIZON + part.year_days - 1)


def calendar_for(
    part: Part, conditions: Conditions, stakes: Stakes, last_day: int, review_days: int | None
) -> Calendar:
    """It is checked until all that is sent before the review has come down the longest chain."""
    arcs, share = part.arcs, conditions.struck * part.arcs.normal / part.nodes.unit[part.arcs.head]
    arc, day = _changes(part, conditions)
    weights = np.bincount(day + part.offset[arc], share[arc] + 0.01, most_days(part, last_day)).astype(float)
    if stakes.doubtful_sales_from < len(weights):
        weights[int(stakes.doubtful_sales_from)] += 0.5
    most = min(max(OWN_CUTS // part.size, FEWEST_OWN_CUTS), MOST_OWN_CUTS)
    turning, turn_days, turn_sizes = _turns_of_the_year(part, conditions, most, part.lead + last_day)
    weights += np.bincount(turn_days + part.clock[turning], turn_sizes, len(weights))[: len(weights)]
    usual = _usual_cuts(part, last_day)
    single_days = next(day for day, following in pairwise(usual) if following > day + 1)
    cuts, lags = _moved(usual, single_days, weights), arcs.days.astype(np.intp)
    if part.is_vast:
        return Calendar(single_days, cuts, checked_days=VAST_DAYS, followed_days=VAST_DAYS)

    bent, bend_days, bends = _bends(part, conditions, most)
    nodes, days = np.concatenate([arcs.head[arc], arcs.head, bent]), np.concatenate([day + lags[arc], lags, bend_days])
    sizes = np.concatenate([share[arc], share, bends])
    own, edges = np.zeros((len(part.clock), cuts[-1] + 1), bool), (sizes > EDGE) & (days < cuts[-1])
    _pass_on(part, nodes[edges], days[edges], own, most)
    own[nodes, days.clip(max=cuts[-1])] = own[turning, turn_days.clip(max=cuts[-1])] = True
    return Calendar(single_days, cuts, tuple(np.flatnonzero(own).tolist()), review_days and review_days + part.lead)


def _usual_cuts(part: Part, last_day: int) -> list[int]:
    """Spans stay short until what is ordered today has come down the longest chain."""
    growth, lead = VAST_GROWTH if part.is_vast else float(np.interp(part.size, *GROWTH_BY_SIZE)), part.lead
    cuts, longest, far = [1], ceil(0.75 * growth * lead), max(growth, min(1, 3 * growth))
    while (day := cuts[-1]) < lead + _planned_days(part, last_day):
        cuts.append(day + max(1, min(longest, int(growth * day + 0.5)), int(far * (day - lead))))
    return [*cuts, cuts[-1] + LAST_SPAN]


def _moved(usual: list[int], single_days: int, weights: Floats) -> tuple[int, ...]:
    """With the nearest cut moved onto each day that has any of these `weights`, the largest first."""
    cuts, settled, weights = list(usual), set(range(single_days)), weights[: usual[-2]].round(6)
    for day in sorted(weights.nonzero()[0].tolist(), key=lambda day: -weights[day]):
        nearest = min(range(len(usual) - 1), key=lambda place: abs(usual[place] - day))
        if nearest not in settled:
            settled.add(nearest)
            cuts[nearest] = day
    return tuple(cuts)


def _changes(part: Part, conditions: Conditions) -> tuple[Numbers, Numbers]:
    """Each arc, with a day on which it opens, one of its limits jumps, or a ramp begins or ends.

    A limit's room changes with every season, and each change cuts all of its arcs. So only its largest ones count.
    """
    headroom, closed = conditions.headroom, conditions.first_days.nonzero()[0]
    moves = np.zeros((len(headroom), headroom.shape[1] + 1), bool)
    if conditions.seasons:  # most of its changes then leave ample room, or are slight
        steps = SEASON_STEP * part.limit_unit[:, None]
        headroom = np.rint(np.minimum(headroom, part.limit_unit[:, None] + part.limit_use[:, None]) / steps)
    moves[:, 1:-1] = headroom[:, 1:] != headroom[:, :-1]
    limit, day = np.divmod(np.flatnonzero(moves[:, 1:-1] & ~(moves[:, :-2] & moves[:, 2:])), headroom.shape[1] - 1)
    if conditions.seasons:
        jumps = np.abs(headroom[limit, day + 1] - headroom[limit, day])
        largest = _largest(limit, jumps, max(SEASON_CUTS // part.size, FEWEST_SEASON_CUTS))
        limit, day = limit[largest], day[largest]
    entry, change = matches(limit, part.uses.account)
    return np.append(part.uses.arc[entry], closed), np.append(day[change] + 1, conditions.first_days[closed])


def _turns_of_the_year(part: Part, conditions: Conditions, most: int, days: int) -> tuple[Numbers, Numbers, Floats]:
    """The nodes, days and sizes of the turns that normal days take within so many days.

    Those are where stock that was built ahead runs out, and the first few changes in what comes to a node.
    """
    if not (seasons := conditions.seasons):
        return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
    steps = np.abs(np.diff(seasons.normal[:, : days + 1], axis=1)) / part.nodes.unit[part.arcs.head, None]
    arc, day = (steps > EDGE / 2).nonzero()
    first = turns(arc) < most
    arc, day = arc[first], day[first]
    node, last = seasons.run_out[:, :days].nonzero()
    nodes, sizes = np.append(part.arcs.head[arc], node), np.append(steps[arc, day] / 10, np.ones(len(node)))
    return nodes, np.append(day + part.arcs.days[arc].astype(np.intp), last) + 1, sizes


def _bends(part: Part, conditions: Conditions, most: int) -> tuple[Numbers, Numbers, Floats]:
    """The nodes, days and sizes of the largest turns in the projected stock: gaps in the pipelines, and surges."""
    bends = np.diff(conditions.off_level, 2, axis=1) / part.nodes.unit[:, None]
    node, day = np.divmod(np.flatnonzero((bends > SMALL_BEND) | (bends < -EDGE)), bends.shape[1])
    size = np.abs(bends[node, day])
    largest = _largest(node, size, most)
    return node[largest], day[largest] + 2, size[largest]


def _largest(owners: Numbers, sizes: Floats, most: int) -> Numbers:
    """The places of at most so many of each owner's largest sizes. The owners come in order."""
    return np.lexsort((-sizes, owners))[turns(owners) < most]


def _pass_on(part: Part, nodes: Numbers, days: Numbers, own: Mask, most: int) -> None:
    """Mark the days on which an edge at these nodes comes to each that they supply, by every usual path."""
    usual, counts = part.usual_inputs, np.zeros(len(own), np.intp)
    while len(nodes):
        edge, entry = matches(usual.account, nodes)
        arc = usual.arc[entry]
        days = days[edge] + part.arcs.days[arc].astype(np.intp)
        cells = np.unique((part.arcs.head[arc] * own.shape[1] + days)[days < own.shape[1]])
        nodes, days = np.divmod(cells[~own.flat[cells]], own.shape[1])
        kept = counts[nodes] + turns(nodes) < most
        nodes, days = nodes[kept], days[kept]
        own[nodes, days] = True
        counts += np.bincount(nodes, minlength=len(counts))
