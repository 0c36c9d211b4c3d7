"""Chooses the nodes and arcs that a schedule may change. A network of ordinary size is taken whole."""

import numpy as np

from optimizer.model.block import turns
from optimizer.response.network import PlanNetwork
from optimizer.response.prices import Prices
from optimizer.response.reach import Reach
from optimizer.response.stocks import Stocks
from scenarios.case.graph import Mask, Numbers

WHOLE_NODES = 100  # up to so many, the network is not sliced
MOST_NODES = 700  # a slice takes in no further helpers beyond so many
OTHER_SOURCES, OTHER_SOURCES_OF_ZONES = 8, 3


def distinct_arcs(net: PlanNetwork, prices: Prices, closed: Mask) -> Mask:
    """The usual arcs, and of others that differ in cost alone, the cheapest that is open and that is `closed`."""
    likeness = _numbered(_numbered(net.head, net.source), np.unique(net.days, return_inverse=True)[1])
    ranked, distinct = np.lexsort((prices.more / net.usable, ~net.usual)), net.usual.copy()
    distinct[ranked[np.unique((2 * likeness + closed)[ranked], return_index=True)[1]]] = True
    return distinct


def shortlist(net: PlanNetwork, prices: Prices, stocks: Stocks, closed: Mask) -> Mask:
    """The usual arcs, and into each node the cheapest few others and the fastest.

    An arc ranks lower if it starts at an empty hub, whose price may count on what has failed, lower still if it adds
    no source, and last if it is `closed`.
    """
    empty = (net.supply == 0) & (stocks.room == 0) & np.array([node.site in net.case.hubs for node in net.nodes], bool)
    pair, price, rank = _numbered(net.head, net.source), prices.more / net.usable, np.zeros(len(net.arcs), np.intp)
    rank[net.inputs.arc[empty[net.inputs.account]]] = 1
    rank[np.isin(pair, pair[net.usual & ~closed])] = 2
    rank[closed] = 3
    others, listed = np.flatnonzero(distinct_arcs(net, prices, closed) & ~net.usual), net.usual.copy()
    best = others[np.lexsort((price[others], rank[others], net.head[others]))]
    wanted = np.where(net.is_zone, OTHER_SOURCES_OF_ZONES, OTHER_SOURCES)[net.head[best]]
    listed[best[turns(net.head[best]) < wanted]] = True
    others = others[~closed[others]]
    fastest = others[np.lexsort((price[others], rank[others], net.days[others], net.head[others]))]
    listed[fastest[turns(net.head[fastest]) == 0]] = True
    return listed


def slice_of(net: PlanNetwork, reach: Reach, listed: Mask) -> Mask:
    """What is reached, with all that its other sources need, and as many rings of helpers as there is room for.

    The first rings are its usual sources, tier by tier. Then come the other customers of those sources and of their
    capacities, whose stock can free goods for where they are short. Where nothing has a second source, all that can
    be done is to share out what is scarce, so the slice is what a shortage threatens, with all of its sources or none.
    It is empty if that is one row of demand or none, or if a closure has left them nothing to share.
    """
    if len(net.nodes) <= WHOLE_NODES:
        return np.ones(len(net.nodes), bool)
    if np.bincount(net.head[listed & reach.reached[net.head]]).max(initial=0) <= 1:
        threatened = reach.threatened()
        nodes = net.downstream(threatened | _rivals(net, threatened, listed), net.usual)
        if np.count_nonzero(nodes & net.is_zone) <= 1 or reach.are_cut_off(nodes):
            return np.zeros(len(nodes), bool)
        return wider if (wider := net.upstream(nodes, listed)).sum() <= MOST_NODES else nodes
    nodes = reach.reached | net.upstream(_sources(net, reach.reached, listed & ~net.usual), listed)
    while True:
        if not (wider := nodes | _sources(net, nodes, listed))[~nodes].any():
            wider = net.downstream(nodes | _rivals(net, nodes, listed), net.usual)
        if not wider[~nodes].any() or wider.sum() > MOST_NODES:
            return nodes
        nodes = wider


def _sources(net: PlanNetwork, nodes: Mask, arcs: Mask) -> Mask:
    drawn_on = net.inputs.account[(arcs & nodes[net.head])[net.inputs.arc]]
    return np.bincount(drawn_on, minlength=len(nodes)) > 0


def _rivals(net: PlanNetwork, nodes: Mask, arcs: Mask) -> Mask:
    """The nodes that a normal day fills through a limit which these nodes may need."""
    uses = net.uses.where(net.can_bind[net.uses.account])
    needed = np.bincount(uses.account[(arcs & nodes[net.head])[uses.arc]], minlength=len(net.limits)) > 0
    return np.bincount(net.head[uses.arc[needed[uses.account] & net.usual[uses.arc]]], minlength=len(nodes)) > 0


def _numbered(first: Numbers, second: Numbers) -> Numbers:
    """A number for each distinct pair."""
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]
