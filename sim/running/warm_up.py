"""The state in which an episode starts.

Transport first runs at the plan's rates until every pipeline is full, and each stock is filled up to its level. With
noise, the network then runs until it has forgotten that quiet start.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from scenarios.case.arcs import Way
from sim.core.tables import FILLING, QUIET, SELL, STEPS, Floats
from sim.core.world import MOMENT, Process, World
from sim.setup.layout import Layout
from sim.setup.network import Network
from sim.setup.steady import set_rates, set_targets
from sim.setup.tiers import longest_path
from sim.setup.workload import overloads

SETTLING_DAYS = 3  # for queues to take their usual shape, on top of a period
LONGEST_DRIFT = 365  # days allowed for stock behind a tight capacity to find its level
LONGEST_DRIVEN_DRIFT = 30  # where SimPy drives vehicles, which takes far longer


class Start:
    """Makes a layout's networks, ready to run.

    `depth_days` is the longest time from an order to a sale, and `noisy_days` how long noise runs before day 0.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        layout.queue_days = _rehearse(layout)
        network = empty_network(layout)
        self.depth_days = longest_path(network.wiring, network.t.links["lag"], network.rota.tiers)
        self.cycle = network.cycle()
        self.noisy_days = self._noisy_days(network)
        self._filling_days, self._copyable = _filling_days(network), not network.services
        self._ready: dict[int, Network] = {}

    def network(self, day: int = 0, safety: Floats | None = None) -> Network:
        """A normal one, at the dawn of this day or an earlier one. `safety` replaces the plan's stock."""
        if not self._copyable:
            network = self._filled(day)
        else:
            if day not in (0, -self.noisy_days):  # so that few are kept
                day = -(1 << (-day - 1).bit_length())
            if day not in self._ready:
                self._ready[day] = self._filled(day)
            network = Network(self.layout, World(day), like=self._ready[day])
        if safety is not None:
            network.safety = safety
            set_targets(network)
            _stock_up(network)
        return network

    def _filled(self, day: int) -> Network:
        network = empty_network(self.layout, day - self._filling_days)
        _fill_pipelines(network, day, lambda at_zones: None)
        _stock_up(network)
        return network

    def _noisy_days(self, network: Network) -> int:
        """Noise must pass down the longest path, and where sales are lost, the orders that follow from that too.

        Behind a capacity in use to the share ρ, stock drifts for about (cv × ρ / (1 − ρ))² days.
        """
        t, rows = network.t, network.t.rows
        owners = np.repeat(np.arange(len(t.limits)), np.diff(t.member_starts))
        used = np.bincount(owners, t.members["quantity"] * t.links["rate"][t.members["number"]], len(t.limits))
        spare = np.maximum(t.limits["room"] - used, 1e-6 * used)
        tightest = np.divide(used, spare, out=np.zeros(len(used)), where=used > 0).max(initial=0.0)
        cv = max(0.1, float(np.average(rows["cv"], weights=rows["mean"]))) if rows["mean"].any() else 0.0
        drift = max(4 * (cv * tightest) ** 2, 4 * t.limits["lever_days"].max(initial=0.0))
        passes = 1 if (rows["wait"] < 0).all() else 2
        path = self.depth_days * (1 + max(t.links[name].max(initial=0.0) for name in ("lead_shape", "transit_shape")))
        waits = min(rows["wait"].max(initial=0), LONGEST_DRIFT)
        drift = min(drift, LONGEST_DRIVEN_DRIFT if network.services else LONGEST_DRIFT)
        return ceil(max(passes * self.depth_days, path) + waits + drift) + SETTLING_DAYS


def empty_network(layout: Layout, first_day: int = 0) -> Network:
    """With the undisrupted flows in force, and no goods anywhere."""
    network = Network(layout, World(first_day))
    set_rates(network)
    set_targets(network)
    return network


def _stock_up(network: Network) -> None:
    """What is on its way to a zone beyond its level is for customers who wait."""
    nodes, rows = network.t.nodes, network.t.rows
    room = nodes["target"] - nodes["due"]
    room[abs(room) < nodes["dust"]] = 0.0
    nodes["level"] = np.maximum(room, 0.0)
    rows["backlog"] = np.minimum(np.maximum(-room[rows["node"]], 0.0), rows["recent"])


def _filling_days(network: Network) -> int:
    t = network.t
    days = t.links["lag"].max(initial=0.0)
    for number, tour in enumerate(network.wiring.tours):
        loads = t.loads[t.load_starts[number] : t.load_starts[number + 1]]
        days = max(days, np.nan_to_num(t.routes["gap"][number], posinf=0) + tour.days[-1] + t.links["lag"][loads].max())
    return ceil(days) + (network.layout.pattern_days + SETTLING_DAYS if _has_queues(network) else 0)


def _rehearse(layout: Layout) -> dict[Way, float]:
    """What queues and whole containers add to each link's lag on normal days.

    Where transport cannot keep up at all, no stock would be enough, so none is added.
    """
    if not layout.wiring.links["by_simpy"].any():
        return {}
    probe = empty_network(layout)
    if not (_has_queues(probe) or layout.case.settings.container_kg) or overloads(probe):
        return {}
    network = empty_network(layout, -_filling_days(probe))
    links = network.t.links
    to_zone, most = network.t.nodes["row"][network.wiring.heads] >= 0, np.zeros(len(links))

    def observe(at_zones: bool) -> None:
        np.maximum(most, links["out"] / links["rate"], out=most, where=to_zone == at_zones)

    _fill_pipelines(network, max(layout.window, 3 * layout.pattern_days), observe)
    added = np.where(links["by_simpy"] > 0, most - links["lag"], 0.0).tolist()
    return {way: days for way, days in zip(network.wiring.ways, added, strict=True) if abs(days) > 1e-9}


def _fill_pipelines(network: Network, until: int, observe: Callable[[bool], None]) -> None:
    """Send each link's rate every day, whatever is in stock. `observe` looks when hubs work, and when zones sell."""
    world, services = network.world, network.services

    def days() -> Process:
        while (day := world.day) < until:
            yield world.dawn()
            services.report()
            network.step(day, 0, SELL)
            observe(False)
            services.depart(day)
            yield world.at(world.quiet_until)
            network.step(day, SELL, STEPS)
            observe(True)
            world.day += 1

    network.mode = FILLING
    if services:
        world.start(days())
        world.env.run(until=until - MOMENT / 2)
    else:
        network.step(world.day, 0, STEPS * (until - world.day))
        world.day = until
    network.mode = QUIET


def _has_queues(network: Network) -> bool:
    services = network.services
    return any(route.tour.queued for route in services.routes.values()) or any(
        lane.queued for lane in services.lanes.values()
    )
