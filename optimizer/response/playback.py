"""Plays a program's answer forward day by day, to see where it leads and for how long it holds."""

from math import inf

import numpy as np

from optimizer.response.calendar import Calendar
from optimizer.response.part import Conditions, Part
from optimizer.response.program import Answer
from optimizer.response.sharing import Members, shared_out
from optimizer.response.stakes import Stakes
from scenarios.case.graph import Entries, Floats, Mask
from scenarios.common.cycle import Cycle, added

NOTICEABLE = 0.01  # of a node's unit
LONG_SPAN = 30  # days


class Playback:
    """Arrays are by the part's nodes or limits, or by its `changed` arcs, and then by day for so many `days`.

    `change` is the departure from the normal rate, and `use` what that takes of each limit. By dusk, each position has
    moved by `ordered`, and each stock would be `short` of so much if no demand were lost. `lost` is the demand that is
    lost on each day, by a zone that sells all it can. The `members` of a pool get fair shares of what it is sent.
    """

    def __init__(self, part: Part, conditions: Conditions, answer: Answer, members: Members | None, days: int) -> None:
        self.part, self.conditions, self._answer, self.days = part, conditions, answer, days
        self._pool = members.pool if members else np.arange(len(part.clock))
        arcs, nodes, flows = part.arcs, part.nodes, answer.flows
        moves = np.bincount(flows.owner[(answer.change != 0) & (flows.start < days)], minlength=len(arcs.head)) > 0
        shared = self._to_share(members, moves) if members else np.zeros(len(moves), bool)
        moves |= shared
        self.changed = changed = np.flatnonzero(moves)
        self._line = np.where(moves, moves.cumsum() - 1, -1)
        lengths = (np.minimum(flows.end, days) - np.minimum(flows.start, days)).astype(np.intp) * moves[flows.owner]
        self.change = change = np.repeat(answer.change, lengths).reshape(len(changed), days)
        normal, heads, room = arcs.normal[changed, None], arcs.head[changed], (nodes.room + nodes.patience)[:, None]
        if seasons := conditions.seasons:  # what is sent less is a share of each day's normal rate
            normal, room = seasons.normal[changed, :days], room + seasons.room[:, :days]
            means = Cycle(seasons.normal).mean(flows.owner, flows.start, flows.end)
            shares = np.divide(answer.change, means, out=np.zeros(len(means)), where=means > 0)
            np.copyto(change, np.repeat(shares, lengths).reshape(change.shape) * normal, where=change < 0)
        if members and days and (lines := shared[changed]).any():
            usual = np.broadcast_to(normal, change.shape)[lines]
            fair = shared_out(part, conditions, members, changed[lines], usual, (usual + change[lines]).clip(0)) - usual
            change[lines] = fair * (np.abs(fair) > 1e-9 * nodes.unit[heads[lines], None])
        np.copyto(change, -normal, where=change < 1e-9 * nodes.unit[heads, None] - normal)  # it all but stops
        self.use = self._taken(part.uses, len(part.limits))

        sent = np.zeros((len(changed), days + 2))  # before each day
        sent[:, 1:-1] = change.cumsum(axis=1) * arcs.usable[changed, None]
        since = (np.arange(1, days + 1) - arcs.days[changed, None]).clip(0)  # what was sent before it has come by dusk
        whole, line = since.astype(np.intp), np.arange(len(changed))[:, None]
        come = sent[line, whole] + (sent[line, whole + 1] - sent[line, whole]) * (since - whole)
        taken = self._taken(part.inputs, len(nodes.unit)).cumsum(axis=1)
        stock = conditions.off_level[:, :days] + added(heads, come, len(taken)) - taken
        self.short = -room - stock
        all_lost = np.maximum.accumulate(self.short.clip(0), axis=1) * (nodes.margin > 0)[:, None]
        self.lost = np.diff(all_lost, axis=1, prepend=0.0)
        self.ordered = added(heads, sent[:, 1:-1], len(taken)) - taken + all_lost

    def _to_share(self, members: Members, moves: Mask) -> Mask:
        """The arcs in use into each pool whose supply `moves`, or that has a zone off its level."""
        arcs, nodes, pool = self.part.arcs, self.part.nodes, members.pool
        stirred = np.bincount(arcs.head[moves], minlength=len(pool)) > 0
        stirred |= np.abs(self.conditions.off_position) > NOTICEABLE * nodes.unit
        sharing = (np.bincount(pool) > 1) & (np.bincount(pool, stirred) > 0)
        return sharing[pool[arcs.head]] & (moves | (arcs.normal > 0))

    def holds_for(self, calendar: Calendar, stakes: Stakes, to_the_end: bool) -> float:
        """The days after which a new schedule is needed, which then has the days in question among its single ones.

        A long span spreads a loss that could come later. It may also hide a day on which a stock falls short: in a
        pool, with a lead time of part of a day, or as a capacity comes back more slowly than the span's mean.
        A schedule that is to be followed `to_the_end` must not drag out the refilling either.
        """
        part, sales, lost = self.part, self._answer.sales, self._answer.lost
        rises = (lost > np.roll(lost, 1) + NOTICEABLE * part.nodes.unit[sales.owner]) & (
            sales.end > calendar.single_days
        )
        losing = (sales.start + part.clock[sales.owner])[rises & ~stakes.are_doubtful(part, sales)].min(initial=inf)
        failing = self._unplanned()[:, calendar.single_days :].any(axis=0)
        first = calendar.single_days + failing.argmax() if failing.any() else inf
        slows = self._slows() if to_the_end else inf
        return float(max(calendar.fewest_days(part), min(losing - part.lead, first, slows)))

    def _slows(self) -> float:
        """The first day of a long span over which the rest of a refill is spread, though it could soon be done."""
        flows, change = self._answer.flows, self._answer.change
        slower = (change > 0) & (change < 0.5 * np.roll(change, 1)) & (flows.days > LONG_SPAN) & (flows.start > 0)
        return float(flows.start[slower].min(initial=inf))

    def _unplanned(self) -> Mask:
        """Where a pool lacks more than the answer loses there by the end of the span."""
        part, sales, days = self.part, self._answer.sales, self.days
        planned, within = np.zeros_like(self.short), sales.start < days
        planned[sales.owner[within], sales.start[within].astype(np.intp)] = (self._answer.lost * sales.days)[within]
        behind = (self.use - self.conditions.headroom[:, :days]).clip(0).cumsum(axis=1)
        running = (part.arcs.normal > 0) | (self._line >= 0)
        overloaded = np.asarray((behind > 1e-6 * part.limit_unit[:, None]).any(axis=1))
        uses = part.uses.where(running[part.uses.arc] & overloaded[part.uses.account])
        delayed = np.zeros_like(self.short)
        np.maximum.at(delayed, part.arcs.head[uses.arc], behind[uses.account] / uses.amount[:, None])
        lacking = added(self._pool, (self.short + delayed).clip(0) - planned.cumsum(axis=1), self._pool.max() + 1)
        return lacking > NOTICEABLE * np.bincount(self._pool, part.nodes.unit)[:, None]

    def _taken(self, entries: Entries, count: int) -> Floats:
        own = entries.where(self._line[entries.arc] >= 0)
        return added(own.account, own.amount[:, None] * self.change[self._line[own.arc]], count)
