"""Tries a schedule on a copy of the network, beside simply ordering up to the normal levels."""

from math import ceil

import numpy as np

from sim.core.tables import STEPS, WORK
from sim.core.timeline import Severity
from sim.core.world import World
from sim.setup.limits import Levers
from sim.setup.network import Network, Programme

UNPRICED = 100  # times the dearest price


def beats_ordering_up(network: Network, programme: Programme, known: Severity, days: int, depth_days: float) -> bool:
    """Whether it loses less, if all that is `known` to be down is repaired after so many `days`.

    What SimPy carries cannot be copied, so with any of that the schedule is trusted.
    """
    if network.services:
        return True
    waits = int(network.t.rows["wait"].max(initial=0))
    watched = max(days, len(programme.sent)) + 2 * ceil(depth_days) + waits + 1
    losses = [_loss(network, each, known, days, watched) for each in (programme, None)]
    return losses[0] < losses[1] * (1 - 1e-6) or not (losses[0] or losses[1])


def _loss(original: Network, programme: Programme | None, known: Severity, days: int, watched: int) -> float:
    day, rows = original.world.day, original.case.demand.values()
    network = Network(original.layout, World(day), like=original)
    network.t = network.t._replace(daily=network.t.daily[:0])
    network.follow(programme)
    levers, begin = Levers(frozenset(network.wiring.levers)), WORK
    for severity, end in ((known, STEPS * days), ({}, STEPS * watched)):
        if begin < end:
            network.refresh(severity, levers)
            network.step(day, begin, end)
            begin = end
    dearest = max((row.lost_sale_cost or 0.0 for row in rows), default=0.0) or 1.0
    prices = np.array([UNPRICED * dearest if row.lost_sale_cost is None else row.lost_sale_cost for row in rows])
    lost, waited = (network.t.rows[name] - original.t.rows[name] for name in ("lost", "waited"))
    return float(lost @ prices + waited @ [row.backorder_cost for row in rows])
