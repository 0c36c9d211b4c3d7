"""The order in which nodes take their turn: each orders after all that draw on it, and sends before them."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sim.core.tables import Floats, Numbers
from sim.setup.wiring import Wiring


def tiers_of(wiring: Wiring, active: NDArray[np.bool_], nodes: int) -> tuple[Numbers, list[int]]:
    """How many active links each node is from the last that draws on it, and the links that go against that order.

    Sites that send each other the same item have no order, so the slowest link of their circle is set aside.
    """
    tiers, aside = np.zeros(nodes, np.intp), []
    edges = np.flatnonzero(active[wiring.takers])
    while len(edges):
        sources, heads = wiring.sources[edges], wiring.heads[wiring.takers[edges]]
        drawn_on = np.zeros(nodes, bool)
        drawn_on[sources] = True
        settled = ~drawn_on[heads]
        np.maximum.at(tiers, sources[settled], tiers[heads[settled]] + 1)
        if not settled.any():
            graph = sparse.csr_array((np.ones(len(edges)), (sources, heads)), shape=(nodes, nodes))
            circle = connected_components(graph, connection="strong")[1]
            lags = np.where(circle[sources] == circle[heads], wiring.links["lag"][wiring.takers[edges]], -1.0)
            settled[lags.argmax()] = True
            aside.append(int(wiring.takers[edges[lags.argmax()]]))
        edges = edges[~settled]
    return tiers, aside


def longest_path(wiring: Wiring, lags: Floats, tiers: Numbers) -> float:
    """The most days from an order to a sale."""
    days, tier_of_link = np.zeros(len(tiers)), tiers[wiring.heads]
    for tier in range(int(tiers.max(initial=0)), -1, -1):
        upstream, links = np.zeros(len(lags)), tier_of_link == tier
        np.maximum.at(upstream, wiring.takers, days[wiring.sources])
        np.maximum.at(days, wiring.heads[links], (upstream + lags)[links])
    return float(days.max(initial=0.0))
