"""The rules that hold on a normal day alone: minimum volumes, single sources and today's shares."""

from collections import defaultdict

import pyomo.environ as pyo

from optimizer.model.constraints import Family
from optimizer.model.stage import Expression, Stage, quantities, rows

NO_OTHER = ""
"""As an origin in `sourced`: all the sources that have no row of their own."""


def add_normal_day(stage: Stage) -> None:
    """`source[zone, origin]` is the choice of a single source, and `taken[node]` what today's shares are shares of."""
    zones = stage.problem.single_sourced
    pairs = ((node.site, origin) for node in stage.nodes if node.site in zones for origin, _ in stage.moves[node])
    stage.model.source = pyo.Var(list(dict.fromkeys(pairs)), domain=pyo.Binary)
    stage.model.single_sources = rows(single_sources(stage))
    stage.block.taken = quantities(tuple(node) for node in stage.problem.shares)
    stage.block.sourced = rows(from_one_source(stage) | in_todays_shares(stage))
    stage.block.min_volumes = rows(min_volumes(stage))


def min_volumes(stage: Stage) -> Family:
    """An open supplier sells, an open plant makes and an open hub receives at least its `min_volume`."""
    volumes: dict[tuple[str, str], list[Expression]] = defaultdict(list)
    for (site, item), quantity in (*stage.block.bought.items(), *stage.made.items()):
        volumes[site, item].append(quantity)
        volumes[site, ""].append(quantity)
    volumes.update({(hub, ""): [stage.block.received[hub]] for hub in stage.problem.hubs})
    floors = {(site, ""): least for site, least in stage.problem.min_volumes.items()}
    floors |= {key: max(least, floors.get(key, 0.0)) for key, least in stage.problem.volumes.items()}
    return {
        key: pyo.quicksum(volumes[key]) + stage.block.nothing >= least * stage.is_open(key[0])
        for key, least in floors.items()
    }


def single_sources(stage: Stage) -> Family:
    """A zone with `single_source` has one source at most."""
    sources = defaultdict(list)
    for (zone, _), chosen in stage.model.source.items():
        sources[zone].append(chosen)
    return {zone: pyo.quicksum(chosen) <= 1 for zone, chosen in sources.items()}


def from_one_source(stage: Stage) -> Family:
    """Such a zone takes goods from that source alone, by any mode."""
    family = {}
    for node in (node for node in stage.nodes if node.site in stage.problem.single_sourced):
        sent: dict[str, list[Expression]] = defaultdict(list)
        for (origin, _), moves in stage.moves[node].items():
            sent[origin] += moves
        for origin, moves in sent.items():
            offer = stage.case.offers.get((origin, node.item))
            most = stage.demand[node.site, node.item] / (1 - offer.defect_rate if offer else 1)
            family[*node, origin, ""] = pyo.quicksum(moves) <= most * stage.model.source[node.site, origin]
        family[*node, NO_OTHER, ""] = stage.block.nothing <= 0
    return family


def in_todays_shares(stage: Stage) -> Family:
    """Each of today's sources keeps its share of what a node takes, and no other source has any."""
    family = {}
    for node, shares in stage.problem.shares.items():
        sent: dict[tuple[str, str] | None, list[Expression]] = defaultdict(list)
        for source, moves in stage.moves[node].items():
            sent[source if source in shares else (source[0], "") if (source[0], "") in shares else None] += moves
        for source, share in shares.items():
            family[*node, *source] = pyo.quicksum(sent[source]) - share * stage.block.taken[tuple(node)] == 0
        family[*node, NO_OTHER, ""] = pyo.quicksum(sent[None]) + stage.block.nothing <= 0
    return family
