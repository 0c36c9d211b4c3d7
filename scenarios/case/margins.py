"""What a lost sale really costs, where no plan says how it would have been served."""

from collections.abc import Mapping

from scenarios.case import Case
from scenarios.case.graph import Graph
from scenarios.case.network import Node, network_of

LEAST_MARGIN = 0.01  # of the price, so that no sale counts for nothing


def lost_margins(case: Case) -> Mapping[tuple[str, str], float | None]:
    """By row of demand: its `lost_sale_cost`, less the least that its purchases and work cost. None with no price."""
    return case.derived(_lost_margins)


def _lost_margins(case: Case) -> dict[tuple[str, str], float | None]:
    network = network_of(case)
    costs = Graph(network, network.arcs.values()).values().tolist()
    return {
        key: price
        if (price := row.lost_sale_cost) is None
        else max(LEAST_MARGIN * price, price - costs[network.index[Node(*key)]])
        for key, row in case.demand.items()
    }
