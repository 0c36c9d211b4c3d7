"""The steady state in which an episode starts: transport runs at the plan's rates until every pipeline is full."""

from collections import defaultdict
from collections.abc import Callable
from math import ceil

import numpy as np

from sim.core.rates import LinkKey
from sim.core.stock import Link, Stock
from sim.core.world import Process, World
from sim.response.steering import set_up
from sim.setup.layout import Layout
from sim.setup.network import Network
from sim.setup.workload import overloads

SETTLING_DAYS = 3  # for queues to take their usual shape, on top of a period


def prepare(layout: Layout) -> None:
    """Complete a layout with what only a rehearsal can tell."""
    layout.queue_days = _rehearse(layout)
    network = empty_network(layout, 0)
    layout.warm_up_days = _warm_up_days(network)
    depth: dict[Stock, float] = defaultdict(float)
    for stock in network.stocks_upstream_first():
        for link in stock.links:
            depth[stock] = max(depth[stock], link.lag + max((depth[source] for source, _ in link.inputs), default=0))
    layout.depth_days = max(depth.values(), default=0.0)


def _warm_up_days(network: Network) -> int:
    days = max((link.lag for link in network.links.values()), default=0.0)
    for route in network.routes.values():
        days = max(days, route.timetable.gap_days + route.tour.days[-1] + max(link.lag for link in route.links))
    return ceil(days) + (network.layout.pattern_days + SETTLING_DAYS if _has_queues(network) else 0)


def warm_up(network: Network) -> Process:
    """Run from the world's first day to day 0, then fill each stock up to its target."""
    yield from _push(network, 0, lambda at_zones: None)
    for stock in network.stocks_upstream_first():
        stock.level = max(0.0, stock.normal_target - stock.due)


def _rehearse(layout: Layout) -> dict[LinkKey, float]:
    """What queues and whole containers add to each link's lag on normal days.

    Where transport cannot keep up at all, no stock would be enough, so none is added.
    """
    probe = empty_network(layout, 0)
    if not (_has_queues(probe) or layout.case.settings.container_kg) or overloads(probe):
        return {}
    network = empty_network(layout, -_warm_up_days(probe))
    most = dict.fromkeys(_slow_links(network), 0.0)

    def observe(at_zones: bool) -> None:
        for link in most:
            if (link.key.destination in layout.case.zones) == at_zones:
                most[link] = max(most[link], link.out / link.rate)

    env = network.world.env
    env.run(env.process(_push(network, max(layout.window, 3 * layout.pattern_days), observe)))
    return {link.key: days - link.lag for link, days in most.items() if abs(days - link.lag) > 1e-9}


def empty_network(layout: Layout, first_day: int) -> Network:
    """A network that only moves goods."""
    network = Network(layout, World(first_day, layout.window), np.empty((0, 0)), None)
    set_up(network)
    return network


def _push(network: Network, until: int, observe: Callable[[bool], None]) -> Process:
    """Send each link's rate every day, whatever is in stock. `observe` looks when hubs work, and when zones sell."""
    world, links = network.world, _slow_links(network)
    while (day := world.day) < until:
        yield world.dawn()
        network.pipeline.arrive(day)
        for link in links:
            link.stage(link.rate)
        observe(False)
        network.depart(day)
        yield world.at(world.quiet_until)
        observe(True)
        world.day += 1


def _slow_links(network: Network) -> list[Link]:
    return [link for link in network.links.values() if not link.instant]


def _has_queues(network: Network) -> bool:
    return any(route.tour.queued for route in network.routes.values()) or any(
        lane.queued for lane in network.docked_lanes.values()
    )
