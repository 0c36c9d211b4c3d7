"""The rows of a schedule's program, and its matrix.

There are three kinds of account: each node's stock, the position of slow components, and each limit. An account is
checked on every day on which one of its ways changes rate. In between it moves in a straight line, so goods never seem
to arrive before they do: long buckets can make a schedule dearer than it need be, but not impossible. Days that a
later schedule will govern are checked less often.
"""

from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.buckets import Buckets, last_day_in_force
from optimizer.response.schedule.problem import NodeTable, Problem
from optimizer.response.schedule.ways import Mask
from optimizer.solver.loops import loops
from optimizer.solver.piecewise.tables import Lines, lines_for
from scenarios.plan.schedule import Numbers, Units

_BEND = 1e-7  # of a node's unit


class Rows(NamedTuple):
    """Each is an `account` from the day `begin` to before `end`. Stocks and positions come first, each with its `node`.

    Rates are in units of the way's node, stocks in those of their own, and limits in their `limit_unit`.
    """

    account: Numbers
    begin: Numbers
    end: Numbers
    node: Numbers
    limit_unit: Units


class _Terms(NamedTuple):
    """A unit on a way adds `amount` to an `account` after `lag` days. Each way's terms begin at its `first`."""

    first: Numbers
    account: Numbers
    amount: Units
    lag: Numbers


class Accounts:
    """`clock` is how far each account is ahead on the calendar. The first so many rows are `balances` of stock."""

    def __init__(self, problem: Problem, buckets: Buckets) -> None:
        nodes, self._buckets = problem.nodes, buckets
        node = np.concatenate([np.arange(len(nodes.unit)), np.flatnonzero(nodes.by_position)])
        limit_unit, self.clock = np.zeros(len(problem.headroom)), np.zeros(len(node) + len(problem.headroom), np.intp)
        self.clock[: len(node)] = nodes.clock[node]
        np.maximum.at(self.clock[len(node) :], problem.uses.account, problem.offset[problem.uses.way])
        self._terms = _terms(problem, node, limit_unit)
        changing, checked = np.zeros((2, len(self.clock), problem.days + 2), dtype=bool)
        _mark_changes(self._terms, buckets, changing)
        _mark_turns(nodes, node, problem.headroom, checked)
        self._row_at = np.empty(checked.shape, np.int32)
        account, begin, end = np.empty((3, checked.size), np.intp)
        rows = Rows(account, begin, end, node, limit_unit)
        count = _list_rows(changing, checked, self._last_days(problem), self.clock, buckets.cuts, rows, self._row_at)
        self.rows = Rows(account[:count], begin[:count], end[:count], node, limit_unit)
        self.balances = int(np.searchsorted(self.rows.account, len(node)))

    def matrix(self) -> Lines:
        """A column for each bucket, each balance and each row. What is left at the end of a row opens the next."""
        terms, buckets, rows = self._terms, self._buckets, len(self.rows.account)
        most = _count_entries(terms, buckets, self._row_at) + 2 * self.balances + rows
        matrix = lines_for(len(buckets.way) + self.balances + rows, most)
        used = _fill(terms, buckets, self._row_at, self.rows, self.balances, np.full(rows, -1), matrix)
        return Lines(matrix.start, matrix.place[:used], matrix.amount[:used])

    def _last_days(self, problem: Problem) -> Numbers:
        """By account, the last day that this schedule can affect before its review."""
        review, stocks = problem.outlook.review_days, len(problem.nodes.unit)
        last = np.full(len(self.clock), problem.days + 1 if review is None else review)
        if review is not None:
            last[:stocks] = last_day_in_force(problem) - self.clock[:stocks]
        return last


def _terms(problem: Problem, node: Numbers, limit_unit: Units) -> _Terms:
    """It sets each limit's unit too."""
    ways, unit, inputs, uses = problem.ways, problem.nodes.unit, problem.inputs, problem.uses
    every, whole, late = np.arange(len(ways.head)), ways.lag.astype(np.intp), ways.lag % 1
    taken, at_once = -inputs.amount * unit[ways.head[inputs.way]] / unit[inputs.account], 0 * inputs.way
    weights = uses.amount * unit[ways.head[uses.way]]
    np.maximum.at(limit_unit, uses.account, weights)
    parts = [
        (every, ways.head, ways.usable * (1 - late), whole),
        (every, ways.head, ways.usable * late, whole + 1),
        (inputs.way, inputs.account, taken, at_once),
        (uses.way, len(node) + uses.account, weights / limit_unit[uses.account], 0 * uses.way),
    ]
    if len(node) > len(unit):
        position = np.full(len(unit), -1)
        position[node[len(unit) :]] = np.arange(len(unit), len(node))
        parts.append((every, position[ways.head], ways.usable, 0 * every))
        parts.append((inputs.way, position[inputs.account], taken, at_once))
    way, account, amount, lag = (np.concatenate(part) for part in zip(*parts, strict=True))
    kept = ((account >= 0) & (amount != 0)).nonzero()[0]
    kept = kept[way[kept].argsort(kind="stable")]
    return _Terms(way[kept].searchsorted(np.arange(len(every) + 1)), account[kept], amount[kept], lag[kept])


@loops
def _mark_changes(terms: _Terms, buckets: Buckets, changing: Mask) -> None:
    for bucket in range(len(buckets.way)):
        for term in range(terms.first[buckets.way[bucket]], terms.first[buckets.way[bucket] + 1]):
            changing[terms.account[term], buckets.start[bucket] + terms.lag[term]] = True
            changing[terms.account[term], buckets.stop[bucket] + terms.lag[term]] = True


@loops
def _mark_turns(nodes: NodeTable, node: Numbers, headroom: Units, checked: Mask) -> None:
    """By account, the days before which it must be checked even if no way changes rate."""
    days, off = checked.shape[1] - 2, nodes.off_level
    for own in range(len(nodes.unit)):
        bend = _BEND * nodes.unit[own]
        checked[own, 1] = (
            off[own, 0] < -nodes.room[own] - nodes.patience[own] - bend or off[own, 1] > off[own, 0] + bend
        )
        for day in range(2, days + 1):
            checked[own, day] = (off[own, day] - off[own, day - 1]) - (off[own, day - 1] - off[own, day - 2]) > bend
    for account in range(len(node)):
        checked[account, days - nodes.clock[node[account]]] = True
    for limit in range(len(headroom)):
        for day in range(1, days + 1):
            checked[len(node) + limit, day] = headroom[limit, day] != headroom[limit, day - 1]


@loops
def _list_rows(
    changing: Mask, checked: Mask, last: Numbers, clock: Numbers, cuts: Numbers, rows: Rows, row_at: np.ndarray
) -> int:
    """After an account's `last` day, only its final change and those on the calendar's cuts count.

    If any other is passed over, the `last` day itself is checked, or the days before it could draw on goods that come
    later.

    `row_at` becomes the row in which each day falls. Returns the number of rows.
    """
    count = 0
    for account in range(len(checked)):
        begin, final = 0, checked.shape[1] - 1
        while final and not changing[account, final]:
            final -= 1
        for cut in range(len(cuts)):
            day = cuts[cut] - clock[account]
            if day > 0 and changing[account, day]:
                checked[account, day] = True
        for day in range(max(0, last[account]) + 1, final if last[account] > 0 else 0):
            if changing[account, day] and not checked[account, day]:
                checked[account, last[account]] = True
        row_at[account, 0] = count
        for day in range(1, checked.shape[1]):
            if checked[account, day] or day == final or (changing[account, day] and day <= last[account]):
                rows.account[count], rows.begin[count], rows.end[count] = account, begin, day
                begin, count = day, count + 1
            row_at[account, day] = count
    return count


@loops
def _count_entries(terms: _Terms, buckets: Buckets, row_at: np.ndarray) -> int:
    count = 0
    for bucket in range(len(buckets.way)):
        for term in range(terms.first[buckets.way[bucket]], terms.first[buckets.way[bucket] + 1]):
            account, lag = terms.account[term], terms.lag[term]
            count += 1 + row_at[account, buckets.stop[bucket] + lag - 1] - row_at[account, buckets.start[bucket] + lag]
    return count


@loops
def _fill(
    terms: _Terms, buckets: Buckets, row_at: np.ndarray, rows: Rows, balances: int, latest: Numbers, matrix: Lines
) -> int:
    """`latest` is each row's last entry so far. Returns the number of entries."""
    used, column = 0, len(buckets.way)
    for bucket in range(len(buckets.way)):
        opening = used
        for term in range(terms.first[buckets.way[bucket]], terms.first[buckets.way[bucket] + 1]):
            start, stop = buckets.start[bucket] + terms.lag[term], buckets.stop[bucket] + terms.lag[term]
            for row in range(row_at[terms.account[term], start], row_at[terms.account[term], stop - 1] + 1):
                if latest[row] < opening:
                    matrix.place[used], matrix.amount[used], latest[row] = row, 0.0, used
                    used += 1
                days = min(rows.end[row], stop) - max(rows.begin[row], start)
                matrix.amount[latest[row]] += terms.amount[term] * days
        matrix.start[bucket + 1] = used
    for row in range(balances):
        matrix.place[used], matrix.amount[used] = row, -1.0
        used, column = used + 1, column + 1
        if row + 1 < balances and rows.begin[row + 1]:
            matrix.place[used], matrix.amount[used] = row + 1, 1.0
            used += 1
        matrix.start[column] = used
    for row in range(len(rows.account)):
        matrix.place[used + row], matrix.amount[used + row], matrix.start[column + row + 1] = row, 1.0, used + row + 1
    return used + len(rows.account)
