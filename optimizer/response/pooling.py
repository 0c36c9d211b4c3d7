"""Makes a part with many zones smaller, by scheduling the zones that are alike (`likeness`) as one.

They get fair shares of what their pool is sent (`sharing`), so their stocks may differ. A zone that is further from its
source than the others is simply that much later in everything.
"""

from dataclasses import replace

import numpy as np

from optimizer.model.block import Spans, matches
from optimizer.response.likeness import pools_of
from optimizer.response.part import ArcTable, Conditions, NodeTable, Part, Seasons
from optimizer.response.program import Answer
from optimizer.response.sharing import Members, cover
from scenarios.case.graph import Entries, Floats, Numbers
from scenarios.common.cycle import added

_ADDED = ("supply", "room", "buffer", "patience", "seasonal")


def openings(conditions: Conditions) -> bytes:
    """By arc, the order in which they open, with 0 for those that are open. Pools are remembered under that."""
    return np.unique(np.append(conditions.first_days, 0), return_inverse=True)[1][:-1].tobytes()


def pooled(part: Part, openings: bytes, margin_days: int) -> "Pools | None":
    """It is None where no two zones are alike."""
    opens = np.frombuffer(openings, np.intp)
    kind = np.unique(part.arcs.source * (opens.max() + 1) + opens, return_inverse=True)[1]
    pool = pools_of(part, kind, opens > 0, margin_days)
    return None if pool.max() + 1 == len(pool) else Pools(part, pool, kind)


class Pools:
    """`part` is the smaller one. Each of the original nodes is in a `pool`, and is `later` than it by so many days.

    Each of the original `arcs` that is kept carries its `share` of a `bundle`, which is an arc of the smaller part.
    """

    def __init__(self, whole: Part, pool: Numbers, kind: Numbers) -> None:
        arcs, nodes, self._whole, self._pool = whole.arcs, whole.nodes, whole, pool
        members, soonest = np.bincount(pool)[pool], np.full(pool.max() + 1, whole.usual_lead.max())
        np.minimum.at(soonest, pool, whole.usual_lead)
        self._later, self._pooled = whole.usual_lead - soonest[pool], np.flatnonzero(members > 1)

        order, kinds = np.lexsort((arcs.more, arcs.normal == 0)), kind.max() + 1
        leading = order[np.unique((arcs.head * kinds + kind)[order], return_index=True)[1]]
        shared = np.unique(pool[arcs.head] * kinds + kind, return_inverse=True)[1]
        kept = arcs.normal > 0
        kept[leading] |= np.bincount(shared[leading])[shared[leading]] == members[arcs.head[leading]]
        alone = members[arcs.head] == 1
        self._arcs = own = np.flatnonzero(kept | alone)
        bundles = np.where(alone, len(kept) + np.arange(len(kept)), shared)[own]
        _, self._first, self._bundle = np.unique(bundles, return_index=True, return_inverse=True)
        self._first = own[self._first]
        weights = np.where(arcs.normal > 0, arcs.normal, np.where(nodes.supply > 0, nodes.supply, 1.0)[arcs.head])[own]
        self._share = weights / np.bincount(self._bundle, weights)[self._bundle]
        inputs = self._entries(whole.inputs._replace(account=pool[whole.inputs.account]))
        uses = self._entries(whole.uses)
        self.part = replace(whole, nodes=self._nodes(), arcs=self._bundles(), inputs=inputs, uses=uses)
        lag = (arcs.days - self._later[arcs.head]).clip(0)
        lag[own] = np.where(arcs.normal[own] > 0, lag[own], self.part.arcs.days[self._bundle])
        self.members = Members(pool, self._later, lag.astype(np.intp))

    def conditions(self, conditions: Conditions) -> Conditions:
        pools = len(self.part.nodes.unit)
        level = added(self._pool, _from_day(conditions.off_level, self._later), pools)
        position = np.bincount(self._pool, conditions.off_position, pools).astype(float)
        struck = np.bincount(self._bundle, conditions.struck[self._arcs]) > 0
        if seasons := conditions.seasons:
            room = added(self._pool, _from_day(seasons.room, self._later), pools)
            normal = added(self._bundle, seasons.normal[self._arcs], len(self._first))
            seasons = Seasons(normal, room, added(self._pool, seasons.run_out.astype(float), pools) > 0)
        first_days, stranded = conditions.first_days[self._first], self._stranded(conditions)
        return Conditions(level, position, conditions.headroom, first_days, struck, seasons, stranded)

    def spread(self, answer: Answer) -> Answer:
        """The answer for the original part."""
        flows, sales, supply = answer.flows, answer.sales, self._whole.nodes.supply
        member, span = matches(flows.owner, self._bundle)
        node, sale = matches(sales.owner, self._pool)
        shares = np.divide(supply, self.part.nodes.supply[self._pool], out=np.ones(len(supply)), where=supply > 0)
        start, end = sales.start[sale], sales.end[sale] + self._later[node]
        return Answer(
            Spans(self._arcs[member], flows.start[span], flows.end[span]),
            answer.change[span] * self._share[member],
            Spans(node, start + self._later[node] * (start > 0), end),
            answer.lost[sale] * shares[node],
        )

    def _stranded(self, conditions: Conditions) -> Floats:
        """By pool and day. A pool cannot lend one zone's stock to another."""
        whole, own = self._whole, self._pooled
        room, off = cover(whole, conditions, own)
        held = _from_day(room + off, self._later[own])
        days = (np.arange(held.shape[1]) + self._later[own, None]).clip(max=held.shape[1] - 1)
        sent_days = days + 1 - whole.usual_lead[own, None]
        if seasons := conditions.seasons:
            usual = added(whole.arcs.head, seasons.normal * whole.arcs.usable[:, None], len(self._pool))[own]
            missed = np.take_along_axis(usual.cumsum(axis=1), (sent_days - 1).clip(0), axis=1) * (sent_days > 0)
        else:
            missed = whole.nodes.supply[own, None] * sent_days.clip(0)
        left = (held - missed).clip(0) * (whole.nodes.patience[own, None] < np.inf)
        return added(self._pool[own], left, len(self.part.nodes.unit))

    def _nodes(self) -> NodeTable:
        nodes, pool = self._whole.nodes, self._pool
        weights = np.where(nodes.supply > 0, nodes.supply, 1.0)
        shares = weights / np.bincount(pool, weights)[pool]
        columns = {
            name: np.bincount(pool, values * (1.0 if name in _ADDED else shares)).astype(values.dtype)
            for name, values in nodes._asdict().items()
        }
        return NodeTable(**columns)

    def _bundles(self) -> ArcTable:
        """An arc that a normal day does not use takes as long as it does to the pool's furthest zone."""
        arcs, own, first = self._whole.arcs, self._arcs, self._first
        own_days, slowest = (arcs.days - self._later[arcs.head]).clip(0)[own], np.zeros(len(first))
        np.maximum.at(slowest, self._bundle, own_days)
        usable, days, more, less = (
            np.bincount(self._bundle, self._share * each).astype(float)
            for each in (arcs.usable[own], own_days, arcs.more[own], arcs.less[own])
        )
        normal, head = np.bincount(self._bundle, arcs.normal[own]).astype(float), self._pool[arcs.head[first]]
        days = np.where(normal > 0, days.round(9), slowest)
        return ArcTable(head, days, usable, normal, more, less, arcs.main[first], arcs.source[first])

    def _entries(self, entries: Entries) -> Entries:
        place = np.full(len(self._whole.arcs.head), -1)
        place[self._arcs] = np.arange(len(self._arcs))
        own, count = entries.where(place[entries.arc] >= 0), len(self._first)
        cells, cell = np.unique(own.account * count + self._bundle[place[own.arc]], return_inverse=True)
        amounts = np.bincount(cell, own.amount * self._share[place[own.arc]]).astype(float)
        return Entries(cells % count, cells // count, amounts)


def _from_day(lines: Floats, firsts: Numbers) -> Floats:
    """Each line from its own first day on, with its last day repeated to keep the length."""
    moved, days = lines.copy(), np.arange(lines.shape[1])
    for first in np.unique(firsts[firsts > 0]).tolist():
        moved[firsts == first] = lines[firsts == first].take(days + first, axis=1, mode="clip")
    return moved
