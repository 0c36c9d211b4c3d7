"""What each departure from a normal day costs, when the day of repair is not known."""

from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.accounts import Rows
from optimizer.response.schedule.buckets import Buckets
from optimizer.response.schedule.problem import NodeTable, Problem, WayTable
from optimizer.response.schedule.ways import Mask
from optimizer.solver.loops import loops
from scenarios.plan.schedule import Numbers, Units

SOONER = 0.05  # how much more something counts today than at the schedule's end, so that it is put off
UNSURE = 0.25  # how much less it counts on the expected day of repair, as the outage may be over by then
DOUBT = 0.4  # what it counts if it comes only with an outage that lasts longer than expected
STEEP = 1e4  # how much more the first loss counts than the last, where every loss is put off
OFF_LEVEL = 4e-3  # of a unit's value, for being missing or left over throughout a schedule
LEFT_OVER, MISSING = 0.5, 0.1  # of a unit's value, for being above or below the level at the end
WAITING = 0.2  # of a sale's margin, for keeping it waiting throughout a schedule, so that patience is used last
EARLY_DAYS = 7  # of a component's flow, by which its position may be above normal almost for free
PIECES, BELOW = 5, 3  # of a variable's cost, and those of them below zero
LESS, MORE = BELOW - 1, BELOW


class Stakes(NamedTuple):
    """`weight` is what a cost counts, by half day of the calendar. Only a way that `pays` may send more.

    What is sent from the day `doubtful_from`, or sold from `doubtful_sales_from`, may never be needed. A loss before
    the latter counts the more, the nearer it is to `first_loss`.
    """

    days: int
    weight: Units
    pays: Mask
    doubtful_from: float
    doubtful_sales_from: float
    first_loss: float


class Costs(NamedTuple):
    """Of some variables, by variable and piece."""

    widths: Units
    slopes: Units


def has_one_price(problem: Problem) -> bool:
    return len(set(problem.nodes.lost_sale[problem.nodes.margin > 0].tolist())) == 1


def stakes_of(problem: Problem, first_loss: int | None = None) -> Stakes:
    """With a `first_loss`, the day on which a rough schedule began to lose sales, every loss is put off.

    That is for sales of one price, while the repair may come any day: none is then given up to save a later one.
    """
    day, doubtful = np.arange(2 * (problem.days + problem.offset.max(initial=0)) + 3) / 2, problem.doubtful_sales_from
    return Stakes(
        days=problem.days,
        weight=(1 + SOONER * (1 - day / problem.days)) * (1 - UNSURE * np.minimum(day / doubtful, 1)),
        pays=np.ones(len(problem.offset), dtype=bool) if first_loss is None else _paying(problem),
        doubtful_from=float(problem.outlook.doubtful_from),
        doubtful_sales_from=float(doubtful),
        first_loss=inf if first_loss is None else float(first_loss),
    )


def _paying(problem: Problem) -> Mask:
    """The ways that are not dearer than the best sale that they could save."""
    ways, inputs, saved = problem.ways, problem.inputs, problem.nodes.margin.copy()
    for _ in saved:
        before, gain = saved.copy(), saved[ways.head] * ways.usable - ways.more
        np.maximum.at(saved, inputs.account, gain[inputs.way] / inputs.amount)
        if np.array_equal(before, saved):
            break
    return (gain > 0) | (ways.normal > 0) | ways.is_loss


@loops
def price_ways(stakes: Stakes, ways: WayTable, nodes: NodeTable, buckets: Buckets, costs: Costs) -> None:
    """Sending less, and more. A doubtful loss is cheaper than any sure one, so no sale is given up for its sake."""
    least_margin, doubtful = inf, stakes.doubtful_sales_from
    for bucket in range(len(buckets.way)):
        if ways.is_loss[buckets.way[bucket]]:
            least_margin = min(least_margin, nodes.margin[ways.head[buckets.way[bucket]]])
    for bucket in range(len(buckets.way)):
        way, start, stop = buckets.way[bucket], buckets.start[bucket], buckets.stop[bucket]
        if start < ways.first_day[way]:
            continue
        head = ways.head[way]
        shift, unit = nodes.clock[head] + int(ways.lag[way]), nodes.unit[head]
        weight = stakes.weight[start + stop + 2 * shift] * (stop - start) * unit
        price = ways.more[way] * (DOUBT if start >= stakes.doubtful_from else 1.0)
        if ways.is_loss[way]:
            middle = (start + stop) / 2 + shift
            price = DOUBT * least_margin if start + shift >= doubtful else nodes.margin[head]
            if stakes.first_loss < doubtful:
                sooner = (doubtful - middle) / max(doubtful - stakes.first_loss, 10.0)
                price *= STEEP ** min(max(sooner, 0.0), 1.0) * max(sooner, 1.0)
            price += 4 * OFF_LEVEL * nodes.value[head] * (1 - middle / stakes.days)
        costs.widths[bucket, LESS], costs.slopes[bucket, LESS] = ways.normal[way] / unit, -ways.less[way] * weight
        if price < inf and stakes.pays[way] and not (ways.is_loss[way] and nodes.patience[head] == inf):
            costs.widths[bucket, MORE], costs.slopes[bucket, MORE] = inf, price * weight


@loops
def price_stocks(stakes: Stakes, nodes: NodeTable, rows: Rows, costs: Costs) -> None:
    """An account's balance is a sum of stretches above and below its level, each dearer than the one before."""
    missing, count = MISSING, len(costs.widths)
    for node in range(len(nodes.unit)):
        if nodes.margin[node] > 0:
            missing = min(missing, DOUBT / 2 * nodes.margin[node] / nodes.value[node])
    for row in range(count):
        node, is_position = rows.node[rows.account[row]], rows.account[row] >= len(nodes.unit)
        last = row + 1 == count or rows.begin[row + 1] == 0
        days = ((rows.end[row] + 1 if last else rows.end[row + 1]) - rows.begin[row]) / 2
        value = nodes.value[node] if is_position or not nodes.by_position[node] else 0.0
        off = OFF_LEVEL * value * days / stakes.days
        above, below = off + LEFT_OVER * value * last, off + missing * value * last
        doubt = DOUBT**3 if rows.end[row] + nodes.clock[node] > stakes.doubtful_sales_from else 1.0
        thin = below + off + nodes.thin_cost[node] * days * doubt
        patience = WAITING * min(nodes.margin[node], 2 * value) * days / stakes.days * doubt
        waiting = thin + off + patience + nodes.backorder_cost[node] * days + DOUBT / 2 * nodes.margin[node] * last
        stretches = (
            (-waiting, nodes.patience[node]),
            (-thin, 0.0 if is_position else nodes.buffer[node]),
            (-below, inf if is_position else nodes.room[node] - nodes.buffer[node]),
            (above - 0.98 * off, EARLY_DAYS * nodes.inflow[node] * is_position),
            (above + nodes.holding[node] * days * (value > 0), inf),
        )
        for piece in range(PIECES):
            costs.slopes[row, piece] = stretches[piece][0] * nodes.unit[node]
            costs.widths[row, piece] = max(stretches[piece][1], 0.0) / nodes.unit[node]


@loops
def price_limits(stakes: Stakes, headroom: Units, unused: Units, clock: Numbers, rows: Rows, costs: Costs) -> None:
    """A limit's own variable is what is left unused of it. `clock` is by account."""
    for row in range(len(rows.account)):
        limit = rows.account[row] - len(rows.node)
        if limit < 0:
            continue
        begin, costs.widths[row, MORE] = rows.begin[row], inf
        if headroom[limit, begin] == inf:
            costs.widths[row, LESS] = inf
            continue
        weight = stakes.weight[begin + rows.end[row] + 2 * clock[rows.account[row]]]
        weight *= DOUBT if begin >= stakes.doubtful_from else 1.0
        costs.slopes[row, MORE] = max(unused[limit] * rows.limit_unit[limit] * weight, 0.0)
