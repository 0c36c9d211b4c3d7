"""Reads a run's stock, goods due and backlog at dawn, after the day's receipts."""

from math import ceil

import numpy as np

from sim.core.tables import Floats
from sim.setup.network import Network


def stock_due_backlog(network: Network) -> tuple[Floats, Floats, Floats]:
    """As in a `Situation`. What SimPy's vehicles carry is taken to arrive evenly over its usual time."""
    return network.t.nodes["level"].copy(), _due(network), _backlog(network)


def _due(network: Network) -> Floats:
    t, wiring, day = network.t, network.wiring, network.world.day
    links, heads = t.links, wiring.heads
    hauled, travel = links["route"] >= 0, np.ceil(np.where(links["route"] >= 0, wiring.links["lag"], links["lag"]))
    piped = np.flatnonzero(links["mask"])
    sizes = links["mask"][piped].astype(np.intp) + 1
    owners = np.repeat(piped, sizes)
    ahead = np.arange(len(owners)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    units = t.calendar[links["ring"][owners] + ((day + ahead) & links["mask"][owners])]
    ahead += hauled[owners] & (t.nodes["row"][heads[owners]] < 0)  # a haul that comes by dusk is used the next day
    owners, ahead, units = owners[units > 0], ahead[units > 0], units[units > 0]
    due = np.zeros((len(t.nodes), ceil(max(ahead.max(initial=0), travel[links["out"] > 0].max(initial=0))) + 1))
    np.add.at(due, (heads[owners], ahead), units)
    np.add.at(due[:, 0], heads[~hauled], links["stuck"][~hauled])
    staged = np.flatnonzero((links["staged"] > 0) & (links["out"] > 0))
    np.add.at(due, (heads[staged], travel[staged].astype(np.intp)), links["staged"][staged])
    driven = links["out"] - links["staged"] - links["stuck"]
    for link in np.flatnonzero((links["by_simpy"] > 0) & (driven > t.nodes["dust"][heads])):
        first = int(t.nodes["row"][heads[link]] < 0)
        last = max(first, int(travel[link]) - 1)
        due[heads[link], first : last + 1] += driven[link] / (last + 1 - first)
    return due


def _backlog(network: Network) -> Floats:
    """Demand is served oldest first, so what still waits is the newest. Without a limit, its age does not matter."""
    t, day = network.t, network.world.day
    waiting = np.flatnonzero(t.rows["backlog"] > 0)
    backlog = np.zeros((len(t.rows), max(1, t.rows["wait"][waiting].max(initial=1))))
    for number in waiting:
        wait, ring, units = t.rows[["wait", "ring", "backlog"]][number].item()
        if wait < 0:
            backlog[number, -1] = units
        else:
            admitted = t.admissions[ring + (day - 1 - np.arange(wait)) % wait]
            backlog[number, :wait] = np.diff(np.minimum(np.cumsum(admitted), units), prepend=0.0)
    return backlog
