"""Gives each node a clock, so that goods leave one node and reach the next on the same day of a shared calendar."""

import numpy as np

from optimizer.response.schedule.ways import Entries
from scenarios.plan.schedule import Numbers, Units


def clocks_of(count: int, head: Numbers, lag: Units, inputs: Entries, rank: Numbers) -> Numbers:
    """How many days each node's clock is ahead, the least being 0.

    Where two paths between nodes differ in time, not every input can agree. Those that come first in `rank` do.
    """
    group, clock = [[node] for node in range(count)], [0] * count
    ways = inputs.way[rank]
    for source, target, days in zip(
        inputs.account[rank].tolist(), head[ways].tolist(), lag[ways].tolist(), strict=True
    ):
        if (moved := group[source]) is (kept := group[target]):
            continue
        shift = clock[target] + int(days) - clock[source]
        if len(moved) > len(kept):
            moved, kept, shift = kept, moved, -shift
        for node in moved:
            group[node], clock[node] = kept, clock[node] + shift
        kept += moved
    least = {id(nodes): min(clock[node] for node in nodes) for nodes in {id(each): each for each in group}.values()}
    return np.array([days - least[id(nodes)] for days, nodes in zip(clock, group, strict=True)], dtype=np.intp)
