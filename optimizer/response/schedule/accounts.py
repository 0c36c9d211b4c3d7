"""The rows of a schedule's program.

There are three kinds of account: each node's stock, the position of slow components, and each limit. An account is
checked on every day on which one of its ways changes rate. In between it moves in a straight line, so goods never seem
to arrive before they do: long buckets can make a schedule dearer than it need be, but not impossible. Days that a
later schedule will govern are checked less often.
"""

import numpy as np
from scipy import sparse

from optimizer.response.schedule.buckets import Buckets, last_day_in_force
from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.ways import Entries, Mask
from scenarios.plan.schedule import Numbers

_BEND = 1e-7  # of a node's unit


class Accounts:
    """A row is an `account` from the day `begin` to before `end`. The `first` and `last` of each are marked.

    Stocks and positions come first, each with its `node`. `entries[row, bucket]` is what a bucket's rate adds to a row.
    Rates are in units of the way's node, stocks in those of their own, and limits in their `limit_unit`.
    """

    def __init__(self, problem: Problem, buckets: Buckets) -> None:
        self._problem, nodes = problem, problem.nodes
        self.node = np.concatenate([np.arange(len(nodes.unit)), np.flatnonzero(nodes.by_position)])
        self.limit_unit = np.zeros(len(problem.headroom))
        terms, lags = self._terms()
        first = np.searchsorted(buckets.way, np.arange(len(problem.ways.head) + 1))
        term, bucket = _ranges(first[terms.way], first[terms.way + 1])
        account, start, stop = (
            terms.account[term],
            buckets.start[bucket] + lags[term],
            buckets.stop[bucket] + lags[term],
        )
        changing = np.zeros((len(self.node) + len(problem.headroom), problem.days + 2), dtype=bool)
        changing[account, start] = changing[account, stop] = True
        checked = self._turning_days() | (changing & self._worth_checking(buckets.cuts, terms))
        checked[np.arange(len(changing)), problem.days + 1 - changing[:, ::-1].argmax(axis=1)] |= changing.any(axis=1)
        checked[:, 0] = False
        self.account, self.end = np.nonzero(checked)
        self.first = np.diff(self.account, prepend=-1) > 0
        self.last = np.roll(self.first, -1)
        self.begin = np.where(self.first, 0, np.roll(self.end, 1))
        row_at = checked.cumsum(dtype=np.int32).reshape(checked.shape)  # the row in which each day falls
        pair, row = _ranges(row_at[account, start], row_at[account, stop - 1] + 1)
        days = np.minimum(self.end[row], stop[pair]) - np.maximum(self.begin[row], start[pair])
        amounts = terms.amount[term[pair]] * days
        self.entries = sparse.csc_array((amounts, (row, bucket[pair])), (len(self.account), len(buckets.way)))

    def _terms(self) -> tuple[Entries, Numbers]:
        """What a unit on a way adds to each account, and after how many days."""
        ways, unit, inputs, uses = (
            self._problem.ways,
            self._problem.nodes.unit,
            self._problem.inputs,
            self._problem.uses,
        )
        every, whole, late = np.arange(len(ways.head)), ways.lag.astype(np.intp), ways.lag % 1
        taken = -inputs.amount * unit[ways.head[inputs.way]] / unit[inputs.account]
        position = np.full(len(unit), -1)
        position[self.node[len(unit) :]] = np.arange(len(unit), len(self.node))
        weights = uses.amount * unit[ways.head[uses.way]]
        np.maximum.at(self.limit_unit, uses.account, weights)
        parts = [
            (every, ways.head, ways.usable * (1 - late), whole),
            (every, ways.head, ways.usable * late, whole + 1),
            (inputs.way, inputs.account, taken, 0 * inputs.way),
            (every, position[ways.head], ways.usable, 0 * every),
            (inputs.way, position[inputs.account], taken, 0 * inputs.way),
            (uses.way, len(self.node) + uses.account, weights / self.limit_unit[uses.account], 0 * uses.way),
        ]
        way, account, amount, lag = (np.concatenate(part) for part in zip(*parts, strict=True))
        kept = (account >= 0) & (amount != 0)
        return Entries(way, account, amount).where(kept), lag[kept]

    def _worth_checking(self, cuts: Numbers, terms: Entries) -> Mask:
        """By account, the days that this schedule can affect before its review, and later the calendar's cuts."""
        problem, review, stocks = self._problem, self._problem.outlook.review_days, len(self._problem.nodes.unit)
        if review is None:
            return np.ones((1, 1), dtype=bool)
        clock = np.zeros(len(self.node) + len(problem.headroom), dtype=np.intp)
        np.maximum.at(clock, terms.account, problem.offset[terms.way])
        clock[: len(self.node)] = problem.nodes.clock[self.node]
        last, days = np.full(len(clock), review), np.arange(problem.days + 2)
        last[:stocks] = last_day_in_force(problem) - clock[:stocks]
        on_calendar = np.zeros(len(days) + clock.max(initial=0), dtype=bool)
        on_calendar[cuts] = True
        return on_calendar[clock[:, None] + days] | (days <= last[:, None])

    def _turning_days(self) -> Mask:
        """By account, the days before which it must be checked even if no way changes rate."""
        nodes, headroom, days = self._problem.nodes, self._problem.headroom, self._problem.days
        checked = np.zeros((len(self.node) + len(headroom), days + 2), dtype=bool)
        stock, off, bend = checked[: len(nodes.unit)], nodes.off_level, _BEND * nodes.unit
        stock[:, 2:-1] = np.diff(off, 2) > bend[:, None]
        stock[:, 1] = (off[:, 0] < -nodes.room - nodes.patience - bend) | (off[:, 1] > off[:, 0] + bend)
        checked[len(self.node) :, 1:-1] = headroom[:, 1:] != headroom[:, :-1]
        checked[np.arange(len(self.node)), days - nodes.clock[self.node]] = True
        return checked


def _ranges(starts: Numbers, stops: Numbers) -> tuple[Numbers, Numbers]:
    """Every number in each of these ranges, after the range that it is in."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - counts.cumsum() + counts)[owner]
