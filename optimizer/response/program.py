"""The linear program of a schedule. It is compiled for a part and a calendar, and a situation sets its sides and costs.

Its variables are departures from a normal day, each the total over a span in the unit of its node. Its rows are the
block of flows: each node's stock, the position of slow components, and each limit. A last row adds up the lost sales.

No departure lowers the cost, so the normal day is an optimal start while nothing is wrong. In its basis each node is
filled by its main arc, and a change in what is drawn passes up the chain without a step of the solver.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.model.block import Effects, Spans, block, on_limits, on_stocks
from optimizer.response.calendar import Calendar, spans_of
from optimizer.response.part import Conditions, Part
from optimizer.response.stakes import Stakes, narrowed, stock_stretches
from optimizer.solver.arrays import Arrays, Loaded
from scenarios.case.graph import Floats, Numbers
from scenarios.common.cycle import Cycle

AVERAGE_COST = 1e3  # of a node's unit, as the solver sees it
CHEAP = 0.15  # of the least margin: a premium that surely pays
MOST_WARM_ROWS = 12_000  # with no second source: in more, it is quicker to fold up the chains of single arcs first
PART_DAYS = 20
ROUNDING = 1e-9


class Answer(NamedTuple):
    """The `change` in each arc's daily rate in its `flows` spans, and the demand `lost` a day in the `sales` spans."""

    flows: Spans
    change: Floats
    sales: Spans
    lost: Floats


class Program:
    """Its columns are, in turn: more on an arc, less on one, stretches of stock, lost sales, and unused capacity.

    A main arc has no column for less, since its column for more may go below 0.
    """

    def __init__(self, part: Part, calendar: Calendar) -> None:
        self._part, nodes, arcs, self._days = part, part.nodes, part.arcs, calendar.cuts[-1]
        self._soon = calendar.fewest_days(part) + part.lead
        self._node = node = np.concatenate([np.arange(len(nodes.unit)), np.flatnonzero(nodes.by_position)])
        effects = _effects(part, node)
        self._flows, accounts = _spans(part, calendar, np.append(part.clock[node], part.limit_clock), effects)
        flows, count = self._flows, int(accounts.owner.searchsorted(len(node)))
        self._stocks = stocks = accounts.where(slice(count))
        self._limits = Spans(accounts.owner[count:] - len(node), accounts.start[count:], accounts.end[count:])
        self._unit, self._main = nodes.unit[arcs.head[flows.owner]], arcs.main[flows.owner]
        self._normal = arcs.normal[flows.owner] * flows.days / self._unit
        self._less = np.flatnonzero(~self._main & (self._normal > 0))
        last = np.append(stocks.start[1:] == 0, True)
        self._stretches = held = stock_stretches(part, node, stocks, last)
        selling = np.flatnonzero(((nodes.margin > 0) & (nodes.patience < inf))[node[stocks.owner]])
        self._sales = stocks.where(selling)
        self._sale = nodes.unit[self._sales.owner]
        self._tight = np.flatnonzero(part.unused[self._limits.owner] > 0)

        sent = block(effects, flows, accounts)
        units = np.append(nodes.unit[node], part.limit_unit)[accounts.owner]
        sent.data *= np.repeat(self._unit / flows.days, np.diff(sent.indptr)) / units[sent.indices]
        self._uses = sent[count:] if part.year_days > 1 else None
        self._losses = len(self._unit) + len(self._less) + len(held.row) + np.arange(len(selling))
        others = (  # each column's first row and entry, and its second
            (held.row, -held.sign, held.row + 1, held.sign * ~last[held.row]),
            (selling, 1 + 0 * selling, len(units) + 0 * selling, self._sale / self._sale.max(initial=0.0)),
            (count + self._tight, 1 + 0 * self._tight, len(units) + 0 * self._tight, 0 * self._tight),
        )
        presolve = len(units) > MOST_WARM_ROWS and not part.has_choice
        self._lp = Loaded(_matrix(sent, self._less, others), self._normal_basis(len(units) + 1), presolve=presolve)

    def solve(self, conditions: Conditions, stakes: Stakes, *, postpone: bool) -> Answer:
        """With `postpone`, losses that could begin before the next schedule are then put off as far as may be."""
        flows, less, sales = self._flows, self._less, self._sales
        lp = self._arrays(conditions, stakes)
        x = _tidy(self._lp.solve(lp))
        soon = sales.start + self._part.clock[sales.owner] < self._soon
        if postpone and x[self._losses][soon & ~stakes.are_doubtful(self._part, sales)].any():
            x = _tidy(self._lp.solve(self._postponing(lp, x, stakes), further=True))
        change = x[: len(flows.owner)]
        change[less] -= x[len(change) : len(change) + len(less)]
        return Answer(flows, change * self._unit / flows.days, sales, x[self._losses] * self._sale / sales.days)

    def _arrays(self, conditions: Conditions, stakes: Stakes) -> Arrays:
        part, flows, limits, less, normal = self._part, self._flows, self._limits, self._less, self._normal
        widths, node = self._stretches.width, self._node[self._stocks.owner]
        unit, last_days = part.nodes.unit[node], self._stocks.end.astype(np.intp) - 1
        if seasons := conditions.seasons:
            normal = Cycle(seasons.normal).total(flows.owner, flows.start, flows.end).clip(0) / self._unit
            widths = np.where(np.isnan(widths), (seasons.room[node, last_days] / unit)[self._stretches.row], widths)
        if conditions.stranded is not None:
            widths = narrowed(self._stretches, widths, conditions.stranded[node, last_days] / unit)
        closed, more = flows.start < conditions.first_days[flows.owner], part.arcs.more[flows.owner]
        sending, least = stakes.of_flows(part, flows) * self._unit, -normal * self._main
        costs = (
            sending * np.where(more < inf, more, 0.0),
            (sending * part.arcs.less[flows.owner])[less],
            stakes.of_stocks(self._stretches),
            stakes.of_losses(part, self._sales) * self._sale,
            (stakes.of_limits(part, limits) * part.limit_unit[limits.owner])[self._tight],
        )
        most, others = np.where(closed, least, np.where(more < inf, inf, 0.0)), len(self._sale) + len(self._tight)
        upper = np.concatenate([most, normal[less], widths, np.full(others, inf)])
        lower = np.concatenate([least, (normal * closed)[less], np.zeros(len(self._stretches.row) + others)])
        falls, room = self._falls(conditions), self._room(conditions.headroom)
        if self._uses is not None:  # a span's change is even where a season's rates are not, but an arc can always stop
            room = np.maximum(room, self._uses @ -normal)
        filled = np.full(len(room), -inf)
        filled[self._tight] = room[self._tight]
        sides = np.concatenate([falls, filled, [-inf]]), np.concatenate([falls, room, [inf]])
        return Arrays(np.concatenate(costs) * (AVERAGE_COST / part.money), lower, upper, *sides)

    def _postponing(self, lp: Arrays, x: Floats, stakes: Stakes) -> Arrays:
        """The repair may come any day, so no sale is given up today merely because a later one is cheaper to serve.

        The first answer `x` settles what pays: which dear arcs are used, how much is lost, and until when. Within that,
        losses now go by their prices and days alone, before all other cost.
        """
        part, sales, losses, arcs = self._part, self._sales, self._losses, self._flows.owner
        costs, upper, row_lower = lp.costs.copy(), lp.upper.copy(), lp.row_lower.copy()
        nodes, sold = part.nodes, np.unique(sales.owner)
        surely_paying = CHEAP * (nodes.margin / nodes.value)[sold].min() * nodes.value[part.arcs.head]
        used = (part.arcs.normal > 0) | (part.arcs.more < surely_paying)
        used[arcs[x[: len(arcs)] > 0]] = True
        upper[np.flatnonzero(~used[arcs])] = 0.0
        sure, day = ~stakes.are_doubtful(part, sales), sales.start + part.clock[sales.owner]
        later = losses[~sure | (day > day[sure & (x[losses] != 0)].max() + part.clock.max())]
        upper[later] = x[later].clip(0)
        row_lower[-1] = (x[losses] * self._sale).sum() / self._sale.max() * (1 - ROUNDING)
        costs[losses] = stakes.of_sales_first(part, sales) * self._sale * (AVERAGE_COST / part.money)
        return lp._replace(costs=costs, upper=upper, row_lower=row_lower)

    def _normal_basis(self, rows: int) -> Numbers:
        """Each span of a main arc is basic in the row in which it ends."""
        flows, arcs, stocks, basic = self._flows, self._part.arcs, self._stocks, np.full(rows, -1)
        main, apart = np.flatnonzero(self._main), self._days + 1
        arc = flows.owner[main]
        arrives = np.minimum(flows.end[main] + np.floor(arcs.days[arc]), self._days)
        basic[(stocks.owner * apart + stocks.end).searchsorted(arcs.head[arc] * apart + arrives)] = main
        return basic

    def _falls(self, conditions: Conditions) -> Floats:
        """What each stock and position would lose in each span if nothing departed from normal."""
        stocks, node = self._stocks, self._node[self._stocks.owner]
        is_stock, last_days = stocks.owner < len(self._part.clock), stocks.end.astype(np.intp) - 1
        off = np.where(is_stock, conditions.off_level[node, last_days], conditions.off_position[node])
        off /= self._part.nodes.unit[node]
        return np.where(stocks.start > 0, np.roll(off, 1), 0.0) - off

    def _room(self, headroom: Floats) -> Floats:
        limits = self._limits
        firsts = limits.owner * self._days + limits.start.astype(np.intp)
        return np.add.reduceat(headroom[:, : self._days].ravel(), firsts) / self._part.limit_unit[limits.owner]


def _effects(part: Part, node: Numbers) -> Effects:
    """On the accounts of these nodes, which are the stocks and then the positions, and after them on the limits.

    A position counts an order at once.
    """
    arcs, count = part.arcs, len(part.clock)
    stocks, limits = on_stocks(arcs.head, arcs.usable, arcs.days, part.inputs), on_limits(part.uses)
    slow = Effects._make(column[part.nodes.by_position[stocks.account]] for column in stocks)
    positions = slow._replace(account=count + node[count:].searchsorted(slow.account), lag=0 * slow.lag)
    limits = limits._replace(account=limits.account + len(node))
    return Effects.joined(stocks, positions, limits)


def _spans(part: Part, calendar: Calendar, clock: Numbers, effects: Effects) -> tuple[Spans, Spans]:
    """Those of the arcs, and of the accounts with these clocks.

    An arc has the spans of its head, sooner by its days. A stock or limit is also checked on every day on which one of
    its arcs changes rate. In between it moves in a straight line, so goods never seem to arrive before they do. A
    position has no bounds, so it needs no such checks.

    With a lead time of part of a day, some of what is sent comes a day later. That day is checked too, for the first
    `PART_DAYS`. Where nothing has a second source it is not, since the schedule then has no use for the knowledge.
    """
    marks, days = calendar.marks(clock), calendar.cuts[-1]
    heads = spans_of(marks[part.arcs.head])
    changes = np.zeros((len(part.arcs.head), days + 1), bool)
    changes[heads.owner, (heads.start - np.floor(part.arcs.days[heads.owner])).clip(0).astype(np.intp)] = True
    changes[:, -1] = True
    is_position = (effects.account >= len(part.clock)) & (effects.account < len(clock) - len(part.limits))
    at_once, checked = (effects.lag == 0) & ~is_position, changes[:, : calendar.checked_days]
    effect, day = np.divmod(np.flatnonzero(checked[effects.arc[at_once]]), checked.shape[1])
    marks[effects.account[at_once][effect], day] = True
    late = np.flatnonzero((part.arcs.days % 1 > 0) & part.has_choice)
    arc, day = np.divmod(np.flatnonzero(changes[late, :PART_DAYS]), min(PART_DAYS, days + 1))
    marks[part.arcs.head[late[arc]], (day + np.ceil(part.arcs.days[late[arc]])).clip(max=days).astype(np.intp)] = True
    return spans_of(changes), spans_of(marks)


def _matrix(sent: sparse.csc_array, less: Numbers, pairs: tuple[tuple[np.ndarray, ...], ...]) -> sparse.csc_array:
    """The columns of `sent`, those for `less` negated, and `pairs` of entries, of which the second may be 0.

    It has one row more than `sent`. SciPy's own stacking takes several times as long.
    """
    first, one, second, other = (np.concatenate(each) for each in zip(*pairs, strict=True))
    counts, entries = np.diff(sent.indptr), np.column_stack([one, other]).ravel()
    again, kept = np.repeat(np.bincount(less, minlength=len(counts)) > 0, counts), entries != 0
    data = np.concatenate([sent.data, -sent.data[again], entries[kept]])
    rows = np.concatenate([sent.indices, sent.indices[again], np.column_stack([first, second]).ravel()[kept]])
    starts = np.concatenate([[0], counts, counts[less], 1 + (other != 0)]).cumsum()
    return sparse.csc_array((data, rows, starts), shape=(sent.shape[0] + 1, len(starts) - 1))


def _tidy(x: Floats) -> Floats:
    return np.where(np.abs(x) < ROUNDING, 0.0, x)
