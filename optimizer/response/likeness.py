"""Which zones can be scheduled as one.

Zones are alike in a product if they have about the same price, and the same usual sources in the same shares. If their
other sources are the same too, and as much slower or faster, their pool loses no more than they would singly. Where
that leaves many pools, the other sources that matter least are no longer asked to agree, and then prices less closely.
"""

from collections.abc import Iterable
from math import inf, log

import numpy as np

from optimizer.response.part import Part
from scenarios.case.graph import Mask, Numbers

FEW_POOLS, MOST_POOLS = 24, 150
WORTH_IT = 0.6  # of the pools: a looser likeness that leaves more saves too little time
PRICE_BANDS = 1.15, 1.3, 2.0  # how far apart a pool's prices may be


def pools_of(part: Part, kind: Numbers, closed: Mask, margin_days: int) -> Numbers:
    """By node, the number of its pool. Arcs are of one `kind` if they have the same source and open on the same day.

    A zone is thin if its stock would not outlast a change of source by `margin_days`.
    """
    nodes, arcs, zones = part.nodes, part.arcs, (part.nodes.margin > 0) & (part.nodes.supply > 0)
    prices, slowest = np.log(np.where(zones, nodes.price / nodes.price[zones].min(initial=inf), 1.0)), 0 * part.clock
    np.maximum.at(slowest, arcs.head, _slower(part))
    lasts = nodes.room + nodes.seasonal + nodes.patience
    thin = ((lasts < (slowest + margin_days) * nodes.supply) & ~nodes.to_order)[arcs.head]

    def pooled(agreeing: Mask, price_band: float = PRICE_BANDS[0]) -> tuple[int, Numbers]:
        sources = np.where(zones, _sources(part, kind, closed, agreeing), -1 - np.arange(len(zones)))
        traits = sources, prices // log(price_band), nodes.patience == inf, nodes.to_order
        pool = _numbered(map(tuple, np.transpose(traits).tolist()))
        return len(np.unique(pool[zones])), pool

    count, pool = pooled(thin)
    most = min(MOST_POOLS, max(FEW_POOLS, count / WORTH_IT))
    for agreeing in (np.ones_like(thin), thin | (_slower(part) <= 0)) if count <= MOST_POOLS else ():
        if (stricter := pooled(agreeing))[0] <= most:
            return stricter[1]
    for band in PRICE_BANDS:
        if count > MOST_POOLS:
            count, pool = pooled(np.zeros_like(thin), band)
    return pool


def _slower(part: Part) -> Numbers:
    """By arc, the whole days that it takes beyond its node's busiest one."""
    return part.arcs.days.astype(np.intp) - part.usual_lead[part.arcs.head]


def _sources(part: Part, kind: Numbers, closed: Mask, agreeing: Mask) -> Numbers:
    """By node, a number that is the same where the usual and the `agreeing` arcs are.

    So must the next best source be if a usual one is `closed`, or if such nodes have no other one in common. A node
    with a limit of its own, such as a lane's capacity, is like no other.
    """
    arcs, uses, count = part.arcs, part.uses, len(part.clock)
    usual, sources = arcs.normal > 0, [set[object]() for _ in range(count)]
    quarters = np.rint(4 * arcs.normal * arcs.usable / np.where(usual, part.nodes.supply[arcs.head], 1.0)) + usual
    traits = (each[usual | agreeing].tolist() for each in (arcs.head, kind, quarters, _slower(part)))
    for node, *source in zip(*traits, strict=True):
        sources[node].add(tuple(source))
    first_user = np.zeros(len(part.limits), np.intp)
    first_user[uses.account] = arcs.head[uses.arc]
    shared = np.bincount(uses.account, arcs.head[uses.arc] != first_user[uses.account], len(first_user)) > 0
    apart = set(first_user[~shared].tolist())
    group = _numbered(node if node in apart else frozenset(own) for node, own in enumerate(sources))

    others, kinds = np.flatnonzero(~usual & ~closed), kind.max() + 1
    heads, choices = np.divmod(np.unique(arcs.head[others] * kinds + kind[others]), kinds)
    pairs, having = np.unique(group[heads] * kinds + choices, return_counts=True)
    depends = ~np.isin(group, (pairs // kinds)[having == np.bincount(group)[pairs // kinds]])
    depends[arcs.head[usual & closed]] = True
    others = others[depends[arcs.head[others]]]
    others, next_best = others[(-arcs.more[others]).argsort(kind="stable")], np.zeros(count, np.intp)
    next_best[arcs.head[others]] = kind[others] + 1
    return np.unique(group * (kinds + 1) + next_best, return_inverse=True)[1]


def _numbered(keys: Iterable[object]) -> Numbers:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
