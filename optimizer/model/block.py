"""The block of flows: how arcs that keep one rate through spans of days fill stocks and use limits.

```text
stock[n, t] = stock[n, t-1] + Σ usable × (what left in any span and arrives in t) − Σ input × flow[a, t] − sold[n, t]
Σ weight × flow[a, t] ≤ what is available of the limit in t
```

The sums are worked out here, as matrices, for every model that moves goods through time. Each arc, node and limit may
have spans of its own. The timed model, the year and the response all build their programs from these matrices.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scenarios.case.graph import Entries, Floats, Numbers

NO_TIME = 1e-5  # days


class Spans(NamedTuple):
    """Each runs from the day `start` to before `end`, and belongs to one arc, node or limit, its `owner`.

    They are in the order of their owners and then of time, and those of one owner do not overlap.
    """

    owner: Numbers
    start: Floats
    end: Floats

    @classmethod
    def of(cls, spans: Iterable[tuple[int, float, float]]) -> "Spans":
        owner, start, end = np.array(list(spans), float).reshape(-1, 3).T
        return cls(owner.astype(np.intp), start, end)

    @classmethod
    def steady(cls, owners: Numbers) -> "Spans":
        """One span for each, as a normal day has."""
        return cls(owners, np.zeros(len(owners)), np.ones(len(owners)))

    @property
    def days(self) -> Floats:
        return self.end - self.start

    def where(self, kept: Numbers | slice) -> "Spans":
        return Spans(self.owner[kept], self.start[kept], self.end[kept])


class Effects(NamedTuple):
    """A unit sent on `arc` adds `amount` to `account`, a node or a limit, after `lag` days."""

    arc: Numbers
    account: Numbers
    amount: Floats
    lag: Floats

    @classmethod
    def joined(cls, *some: "Effects") -> "Effects":
        return cls._make(np.concatenate(columns) for columns in zip(*some, strict=True))


def on_stocks(head: Numbers, usable: Floats, days: Floats, inputs: Entries) -> Effects:
    """An arc takes its inputs as it sends, and fills its head on arrival."""
    taken = Effects(inputs.arc, inputs.account, -inputs.amount, np.zeros(len(inputs.arc)))
    return Effects.joined(Effects(np.arange(len(head)), head, usable, days), taken)


def on_limits(uses: Entries) -> Effects:
    return Effects(*uses, np.zeros(len(uses.arc)))


def block(effects: Effects, flows: Spans, accounts: Spans) -> sparse.csc_array:
    """The units that each span of `accounts`, a row, gets from a rate of one a day in each span of `flows`, a column.

    What falls outside an account's spans is left out.
    """
    effect, column = matches(flows.owner, effects.arc)
    owner, lag = effects.account[effect], effects.lag[effect]
    start, end = flows.start[column] + lag, flows.end[column] + lag
    apart = 1 + 2 * max(np.abs(days).max(initial=0.0) for days in (start, end, accounts.end))  # owners, on one axis
    pair, row = _ranges(
        (accounts.owner * apart + accounts.end).searchsorted(owner * apart + start + NO_TIME),
        (accounts.owner * apart + accounts.start).searchsorted(owner * apart + end - NO_TIME),
    )
    days = np.minimum(end[pair], accounts.end[row]) - np.maximum(start[pair], accounts.start[row])
    units = days * effects.amount[effect[pair]]
    return sparse.csc_array((units, (row, column[pair])), shape=(len(accounts.owner), len(flows.owner)))


def matches(ordered: Numbers, wanted: Numbers) -> tuple[Numbers, Numbers]:
    """Each pair of a place in `wanted` and one in `ordered`, which is sorted, that hold the same number."""
    return _ranges(ordered.searchsorted(wanted), ordered.searchsorted(wanted, "right"))


def turns(groups: Numbers) -> Numbers:
    """Each entry's place within its group, where the groups are sorted."""
    return np.arange(len(groups)) - groups.searchsorted(groups)


def _ranges(first: Numbers, stop: Numbers) -> tuple[Numbers, Numbers]:
    """Every number from each `first` to before its `stop`, and the place of the range that it is from."""
    counts = np.maximum(stop - first, 0)
    place = np.repeat(np.arange(len(first)), counts)
    return place, np.arange(len(place)) + (first + counts - counts.cumsum())[place]
