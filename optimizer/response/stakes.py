"""What each departure from a normal day costs, by when it comes, given that the day of repair is not known."""

from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.model.block import Spans
from optimizer.response.part import Part
from scenarios.case.graph import Floats, Mask, Numbers

SOONER = 4e-4  # how much less something counts with each day, so that it is put off
UNSURE = 0.5  # how much less it counts on the expected day of repair, as about half of the outages are over by then
DOUBT = 0.4  # what it counts if it comes only with an outage that lasts longer than expected
LATER_SALE = 3e-3  # how much less a sale counts with each day, where even an expected repair may come early
SALES_FIRST = 20  # times a price: enough that a day's delay of a loss outweighs the usual differences in cost
OFF_LEVEL = 3e-5  # of a unit's value, for each day that it is missing or left over
LEFT_OVER, MISSING = 0.5, 0.1  # of a unit's value, for being above or below the level at the end
WAITING = 1.5e-3  # of a sale's margin, for each day that it waits, so that patience is used last
# A span's change is spread evenly, but a season's normal rates are not. So a stock may seem to fall below nothing
# whatever is done. That is allowed, at so many times the margin of a day's sales for each day's flow.
OVERDRAWN = 2.0
EARLY_DAYS = 7  # of a component's flow, by which its position may be above normal almost for free
_KINDS_OF_ROOM = 4  # the first kinds of stretch, which together are all that a stock may fall


class Stretches(NamedTuple):
    """A stock at the end of a span, its `row`, is a sum of stretches above (`sign` 1) and below its level.

    Each has a `width`, and is dearer than the one before. Its cost has a `sure` part, and one for the `harm` to
    service, which counts less if its `day` on the calendar is in doubt. It is `overdue` by that much more in the
    last span but one, for a schedule that should have brought it back to its level by then. One with a width of NaN is
    as wide as the season allows. Its `kind` counts from the dearest stretch below the level.
    """

    row: Numbers
    kind: Numbers
    sign: Floats
    width: Floats
    sure: Floats
    harm: Floats
    day: Floats
    overdue: Floats


def stock_stretches(part: Part, node_of: Numbers, spans: Spans, last: Mask) -> Stretches:
    """`node_of` gives each account's node, the stocks before the positions. `last` marks each account's last span."""
    nodes, node, is_position = part.nodes, node_of[spans.owner], spans.owner >= len(part.clock)
    days = (np.where(last, spans.end + 1, np.roll(spans.end, -1)) - spans.start) / 2
    sold = (nodes.margin > 0) & (nodes.value > 0)
    least = min(MISSING, DOUBT / 2 * (nodes.margin[sold] / nodes.value[sold]).min(initial=inf))  # less than any loss
    value, margin = nodes.value[node] * (is_position | ~nodes.by_position[node]), nodes.margin[node]
    missing = least * value + nodes.premium[node] * (value > 0)
    off, none = OFF_LEVEL * value * days, np.zeros(len(days))
    above, below = off + LEFT_OVER * value * last, off + missing * last
    thin = nodes.thin_cost[node] * days
    waiting = below + 2 * off + nodes.backorder_cost[node] * days + DOUBT / 2 * margin * last
    overdrawn = below + OVERDRAWN * (nodes.margin * np.maximum(nodes.supply, nodes.unit)).sum() / nodes.unit[node]
    kinds = (  # the sign, the width and the two parts of the cost
        (none - 1, nodes.patience[node], waiting, thin + WAITING * np.minimum(margin, 2 * value) * days),
        (none - 1, nodes.buffer[node] * ~is_position, below + off, thin),
        (none - 1, np.where(is_position, inf, (nodes.room - nodes.buffer)[node]), below, none),
        (none - 1, np.where((nodes.seasonal[node] > 0) & ~is_position, np.nan, 0.0), below, none),
        (none - 1, np.where(~is_position & (part.year_days > 1), inf, 0.0), overdrawn, none),
        (none + 1, EARLY_DAYS * nodes.supply[node] * is_position, above - 0.98 * off, none),
        (none + 1, none + inf, above + nodes.holding[node] * days * (value > 0), none),
    )
    sign, width, sure, harm = (np.concatenate(each) for each in zip(*kinds, strict=True))
    row = (kept := np.flatnonzero(~(width <= 0))) % len(days)
    unit, day = nodes.unit[node[row]], spans.end[row] + part.clock[node[row]]
    overdue = np.roll(last, -1)[row] * np.where(sign[kept] < 0, missing[row], LEFT_OVER * value[row])
    sure, harm = sure[kept] * unit, harm[kept] * unit
    return Stretches(row, kept // len(days), sign[kept], width[kept] / unit, sure, harm, day, overdue * unit)


def narrowed(stretches: Stretches, widths: Floats, stranded: Floats) -> Floats:
    """The widths, less what is `stranded` in each row. The poorer zones of a pool reach the dear stretches sooner."""
    widths, left = widths.copy(), stranded.copy()
    for kind in reversed(range(_KINDS_OF_ROOM)):
        own = np.flatnonzero(stretches.kind == kind)
        taken = np.minimum(widths[own], left[stretches.row[own]])
        widths[own] -= taken
        left[stretches.row[own]] -= taken
    return widths


class Stakes(NamedTuple):
    """What is sent from the day `doubtful_from` may never be needed, nor what is sold from `doubtful_sales_from`.

    The latter is a day on the calendar. Each method gives the cost of a unit in each span, or a factor on it.
    """

    doubtful_from: float = inf
    doubtful_sales_from: float = inf
    sooner: float = SOONER
    refilling: bool = False  # all is repaired, so this schedule is the one that brings the stock back

    def of_flows(self, part: Part, spans: Spans) -> Floats:
        return self._weight(spans, part.offset) * np.where(spans.start >= self.doubtful_from, DOUBT, 1.0)

    def of_limits(self, part: Part, spans: Spans) -> Floats:
        """For a unit of a full limit that is left unused."""
        doubt = np.where(spans.start >= self.doubtful_from, DOUBT, 1.0)
        return self._weight(spans, part.limit_clock) * doubt * part.unused[spans.owner]

    def of_stocks(self, stretches: Stretches) -> Floats:
        doubt = np.where(stretches.day > self.doubtful_sales_from, DOUBT**3, 1.0)
        return stretches.sure + stretches.harm * doubt + stretches.overdue * self.refilling

    def of_losses(self, part: Part, spans: Spans) -> Floats:
        """A doubtful loss is cheaper than any sure one, so no sale is given up for its sake.

        A loss that comes sooner also costs what it would save in missing stock, so that stock is sold first.
        """
        margin, value = part.nodes.margin[spans.owner], part.nodes.value[spans.owner]
        price = np.where(self.are_doubtful(part, spans), DOUBT * margin.min(initial=inf), margin)
        days_left = spans.end.max(initial=0.0) - (spans.start + spans.end) / 2
        return price * self._weight(spans, part.clock) + 4 * OFF_LEVEL * value * days_left

    def of_sales_first(self, part: Part, spans: Spans) -> Floats:
        """For a loss, where its price and its day count before what it would cost to serve."""
        weight = self._replace(sooner=LATER_SALE)._weight(spans, part.clock)
        return SALES_FIRST * part.nodes.price[spans.owner] * weight

    def are_doubtful(self, part: Part, sales: Spans) -> Mask:
        return sales.start + part.clock[sales.owner] >= self.doubtful_sales_from

    def _weight(self, spans: Spans, clock: Numbers) -> Floats:
        day = (spans.start + spans.end) / 2 + clock[spans.owner]
        return (1 - UNSURE * np.minimum(day / self.doubtful_sales_from, 1)) / (1 + self.sooner * day)
