"""Changes from one set of steady flows to another, as a policy asks.

Steady flows say nothing of stock or of the change itself. So a drawdown lets demand that they leave unmet use the
stock that lies upstream, and a handover keeps an outgoing link running until the one that replaces it delivers.
"""

from collections import defaultdict
from math import ceil

import numpy as np

from sim.core.rates import Rates
from sim.core.tables import Floats
from sim.core.timeline import Severity
from sim.setup.network import Network
from sim.setup.steady import levels, set_rates, set_targets

ROUNDING = 1e-6  # the share of a rate that a solver's rounding can account for


def follow(network: Network, rates: Rates, known: Severity, day: int) -> float:
    """Put other flows into force. Returns the daily demand that they leave unmet, beyond a normal day's."""
    network.wire(rates.links)
    links, nodes = network.t.links, network.t.nodes
    before = links["rate"] + np.where(day < links["push_until"], links["push"], 0.0)
    normal = np.zeros(len(links))
    normal[: len(network.layout.normal.links)] = list(network.layout.normal.links.values())
    set_rates(network, rates, day)
    links["push"] = before + normal  # so that all the links that may be used are put in order
    network.arrange()
    links["push"] = 0.0
    graph = _Graph(network)
    _hand_over(network, graph, before.tolist(), day)
    gap = _draw_down(network, graph, known, links["rate"] + normal)
    set_targets(network)
    nodes["target"] = np.maximum(nodes["target"], np.where(nodes["gap"] > 0, levels(network, normal), 0.0))
    network.settled_day = ceil(links["push_until"][links["push"] > 0].max(initial=day)) + network.cycle()
    network.t.routes["eager_until"] = network.settled_day
    return gap


class _Graph:
    """The nodes from the zones up, the links into each node, and each link's inputs."""

    def __init__(self, network: Network) -> None:
        t = network.t
        into, starts = t.into.tolist(), t.into_starts.tolist()
        parts = list(zip(t.inputs["number"].tolist(), t.inputs["quantity"].tolist(), strict=True))
        self.into = {node: into[starts[node] : starts[node + 1]] for node in t.turn.tolist()}
        self.inputs = [parts[first:last] for first, last in t.links[["first_input", "last_input"]].tolist()]


def _hand_over(network: Network, graph: _Graph, before: list[float], day: int) -> None:
    links = network.t.links
    rates, lags = links["rate"].tolist(), links["lag"].tolist()
    until = dict.fromkeys(graph.into, 0.0)  # days until a node's new sources deliver
    for node, into in reversed(graph.into.items()):
        for link in into:
            if rates[link] > before[link] * (1 + ROUNDING):
                upstream = max([until[source] for source, _ in graph.inputs[link]], default=0.0)
                until[node] = max(until[node], upstream + lags[link])
            if before[link] and day < links["push_until"][link]:
                until[node] = max(until[node], links["push_until"][link] - day + lags[link])
    links["push_until"] = 0.0
    for node, into in graph.into.items():
        for link in into if until[node] else ():
            days, given_up = until[node] - lags[link], before[link] - rates[link]
            if days > 0 and given_up > ROUNDING * rates[link]:
                links["push"][link], links["push_until"][link] = given_up, day + days
                for source, _ in graph.inputs[link]:
                    until[source] = max(until[source], days)


def _draw_down(network: Network, graph: _Graph, known: Severity, weights: Floats) -> float:
    """A node that the flows leave short asks each site upstream for its whole gap, since any of them may be empty."""
    t, layout, ways = network.t, network.layout, network.wiring.ways
    demand, brought = layout.demand.copy(), t.nodes["rate"][t.rows["node"]]
    for zone in known.keys() & layout.zone_rows.keys():
        demand[layout.zone_rows[zone]] *= 1 + known[zone]
    covered = np.divide(brought, demand, out=np.zeros(len(demand)), where=demand > 0)
    t.rows["share"] = np.maximum(layout.rows["share"], np.where(covered < 1 - 1e-9, covered, 1.0))
    wanted, gaps = t.rows["share"] * demand, t.nodes["gap"]
    gaps[t.rows["node"]] = unmet = np.where(brought < wanted * (1 - ROUNDING), wanted - brought, 0.0)
    shut = {link for name, level in known.items() if level >= 1 for link in network.wiring.gates.get(name, ())}
    for node, into in graph.into.items() if unmet.any() else ():
        if not gaps[node]:
            continue
        t.links["weight"][into] = 0.0
        by_origin = defaultdict(list)
        for link in into:
            if graph.inputs[link] and weights[link] and link not in shut:
                by_origin[ways[link].origin].append(link)
        for some in by_origin.values():
            t.links["weight"][some] = shares = weights[some] / weights[some].sum()
            for link, share in zip(some, shares.tolist(), strict=True):
                for source, quantity in graph.inputs[link]:
                    gaps[source] += gaps[node] * share * quantity
    return float(unmet.sum())
