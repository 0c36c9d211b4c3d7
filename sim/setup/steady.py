"""Puts steady flows into force: each link's rate, the timetables, and the level up to which each node orders."""

from math import ceil, inf

import numpy as np

from sim.core.rates import Rates
from sim.core.tables import Floats
from sim.setup.network import Network
from sim.transport.timetable import Timetable


def set_rates(network: Network, rates: Rates, day: int) -> None:
    """A node splits its orders as the rates do."""
    numbers = network.wire(rates.links)
    links, nodes, heads = network.t.links, network.t.nodes, network.wiring.heads
    running = set(links["route"][links["rate"] > 0].tolist())
    links["rate"] = links["weight"] = links["push"] = nodes["gap"] = 0.0
    links["rate"][numbers] = list(rates.links.values())
    nodes["rate"] = np.bincount(heads, links["rate"], len(nodes))
    links["weight"][numbers] = links["rate"][numbers] / nodes["rate"][heads[numbers]]
    _schedule(network, rates, day, running)


def set_targets(network: Network) -> None:
    """Safety stock, and all that can be on order at once. A node that hears of an order too late holds it ready."""
    aside = network.arrange()
    links, wiring = network.t.links, network.wiring
    network.t.nodes["target"] = levels(network, links["rate"])
    for link in aside:
        network.t.nodes["target"][wiring.sources[links["first_input"][link]]] += links["rate"][link]


def levels(network: Network, rates: Floats) -> Floats:
    """What each node orders up to with these rates, by link."""
    lags, heads = network.t.links["lag"], network.wiring.heads
    return network.safety + np.bincount(heads, rates * lags * (lags > network.patience()[heads]), len(network.safety))


def _schedule(network: Network, rates: Rates, day: int, running: set[int]) -> None:
    """A new route starts at once. Queues are known for the undisrupted flows alone, so others get an allowance."""
    layout, wiring, t, disrupted = network.layout, network.wiring, network.t, rates is not network.layout.normal
    flows, lags, routes = t.links["rate"].tolist(), t.links["lag"], t.routes
    daily_kg = t.links["rate"] * t.links["kg"]
    for key, trips in rates.trips.items():
        if (number := wiring.tour_numbers.get(key)) is None:
            continue
        loads, tour = t.loads[t.load_starts[number] : t.load_starts[number + 1]], wiring.tours[number]
        if not (kg := daily_kg[loads].sum()):
            continue
        first_day = int(routes["first_day"][number]) if number in running and routes["gap"][number] < inf else day
        first_day = layout.timetables[key].first_day if key in layout.timetables else first_day
        timetable = Timetable(trips, layout.case.settings.period_days, first_day)
        gap, wait = timetable.gap_days, timetable.wait_days
        routes["gap"][number], routes["first_day"][number], routes["trip_kg"][number] = gap, first_day, kg * gap
        routes["overflow_kg"][number] = kg * wait + tour.capacity_kg / 2
        lags[loads] = wait + wiring.links["lag"][loads]
        if service := network.services.routes.get(number):
            allowance = ceil(tour.days[-1] + 1e-6) if disrupted and tour.queued else 0
            for link, days in service.travel_days(flows, gap).items():
                lags[link] = wait + days + allowance + layout.queue_days.get(wiring.ways[link], 0.0)
    for lane in network.services.lanes.values():
        days = lane.lag(flows) + (disrupted and lane.queued)
        for link, way in lane.links.items():
            lags[link] = days + layout.queue_days.get(way, 0.0)
