"""Puts flows into force: each stock's sources and target, the timetables, drawdowns and handovers.

A drawdown lets demand that the flows leave unmet use the stock that lies upstream. A handover keeps an outgoing link
running until the one that replaces it delivers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import ceil, inf

from sim.core.limits import Levers
from sim.core.rates import Rates
from sim.core.stock import Link, Stock
from sim.core.timeline import Severity
from sim.setup.network import Network
from sim.transport.timetable import Timetable

ROUNDING = 1e-6  # the share of a rate that a solver's rounding can account for


def set_up(network: Network) -> None:
    """Put the undisrupted flows into force, and size the safety stocks on them."""
    case = network.case
    _set_rates(network, network.layout.normal, 0)
    for link in network.links.values():
        link.normal_rate = link.rate
    for stock in network.products.values():
        stock.safety = case.stops[stock.site].stock_days * stock.rate
    for stock in network.materials.values():
        stock.safety = case.plants[stock.site].material_stock_days * stock.rate
    _set_targets(network, network.layout.normal)
    for stock in network.stocks_upstream_first():
        stock.normal_target = stock.target
    _add_sales(network, _wanted(network, {}))
    network.refresh({}, Levers())
    connect(network, 0)


def follow(network: Network, rates: Rates, known: Severity, day: int) -> float:
    """Put other flows into force. Returns the daily demand that they leave unmet, beyond a normal day's."""
    before = {
        link: link.rate + (link.handover if day < link.handover_until else 0.0) for link in network.links.values()
    }
    _set_rates(network, rates, day)
    stocks, wanted = network.stocks_upstream_first(), _wanted(network, known)
    _hand_over(stocks, before, day)
    network.world.settled_day = ceil(max([day, *(link.handover_until for link in before)])) + network.cycle()
    gap = _draw_down(stocks, dict(zip(network.zones.stocks, wanted, strict=True)), known)
    _set_targets(network, rates)
    _add_sales(network, wanted)
    for stock in stocks:
        fastest = min([link.lag for link in stock.links if link.rate], default=inf)
        stock.slow = [] if stock.gap else [link for link in stock.links if link.lag > fastest and link.out]
    return gap


def connect(network: Network, day: int) -> None:
    """Let each stock order on those of its links that are open, and run the services that have work."""
    idle = set()
    for stock in network.stocks_upstream_first():
        stock.sources, stock.standby = [], []
        for link in stock.links:
            on_standby = link.drawdown or day < link.handover_until
            if link.open and link.rate:
                stock.sources.append(link)
            if link.open and on_standby:
                stock.standby.append(link)
            if not (link.rate or on_standby):
                idle.add(link)
    for link in network.links.values():
        if link in idle and link.staged:
            link.unstage()
        if link.key.way not in ("bought", "made"):
            _enlist(link, link not in idle)
    network.running = [service for service in network.services() if not idle.issuperset(service.links)]


def _enlist(link: Link, active: bool) -> None:
    customers = link.origin.customers
    if active != (link in customers):
        (customers.append if active else customers.remove)(link)


def _set_rates(network: Network, rates: Rates, day: int) -> None:
    for link in network.links.values():
        link.rate = link.drawdown = link.handover_until = 0.0
    for key, rate in rates.links.items():
        network.link(key).rate = rate
    network.senders = [*network.plants.values(), *(network.hubs[hub] for hub in rates.hubs if hub in network.hubs)]
    for stock in network.stocks_upstream_first():
        stock.rate, stock.gap = sum([link.rate for link in stock.links]), 0.0
        for link in stock.links:
            link.share = link.rate / stock.rate if link.rate else 0.0
    _schedule(network, rates, day)


def _schedule(network: Network, rates: Rates, day: int) -> None:
    """A new route starts at once. Queues are known for the undisrupted flows alone, so others get an allowance."""
    layout, disrupted = network.layout, rates is not network.layout.normal
    for key, trips in rates.trips.items():
        if (route := network.routes.get(key)) and any(link.rate for link in route.links):
            if (timetable := layout.timetables.get(key)) is None:
                first_day = route.timetable.first_day if route in network.running else day
                timetable = Timetable(trips, layout.case.settings.period_days, first_day)
            route.schedule(Timetable(trips, timetable.period_days, timetable.first_day))
            _allow(network, route.links, ceil(route.tour.days[-1] + 1e-6) if disrupted and route.tour.queued else 0)
    for lane in network.docked_lanes.values():
        if any(link.rate for link in lane.links):
            lane.schedule()
            _allow(network, lane.links, int(disrupted and lane.queued))


def _allow(network: Network, links: Sequence[Link], days: int) -> None:
    queue_days = network.layout.queue_days
    for link in links if days or queue_days else ():
        link.lag += days + queue_days.get(link.key, 0.0)


def _wanted(network: Network, known: Severity) -> list[float]:
    """What each zone means to sell a day: its normal share of the demand, or more if the flows bring more."""
    zones, wanted = network.zones, []
    usual = zip(zones.stocks, network.layout.demand.tolist(), network.layout.shares.values(), strict=True)
    for number, (stock, demand, share) in enumerate(usual):
        demand *= 1 + known.get(stock.site, 0.0)
        zones.shares[number] = max(share, min(1.0, stock.rate / demand)) if demand else 0.0
        wanted.append(zones.shares[number] * demand)
    return wanted


def _hand_over(stocks: Sequence[Stock], before: Mapping[Link, float], day: int) -> None:
    until = {stock: max(0.0, stock.ready_day - day) for stock in stocks}  # days until its new sources deliver
    for stock in stocks:
        for link in stock.links:
            if link.rate > before.get(link, 0.0) * (1 + ROUNDING):
                upstream = max([until[source] for source, _ in link.inputs], default=0.0)
                until[stock] = max(until[stock], upstream + link.lag)
                stock.ready_day = day + until[stock]
    for stock in reversed(stocks):
        for link in stock.links if until[stock] else ():
            days, given_up = until[stock] - link.lag, before.get(link, 0.0) - link.rate
            if days > 0 and given_up > ROUNDING * link.rate:
                link.handover, link.handover_until = given_up, day + days
                for source, _ in link.inputs:
                    until[source] = max(until[source], days)


def _draw_down(stocks: Sequence[Stock], wanted: Mapping[Stock, float], known: Severity) -> float:
    for stock, units in wanted.items():
        stock.gap = units - stock.rate if stock.rate < units * (1 - ROUNDING) else 0.0
    gap = sum(stock.gap for stock in wanted)
    for stock in reversed(stocks) if gap else ():
        if stock.gap:
            _spread_gap(stock, known)
    return gap


def _spread_gap(stock: Stock, known: Severity) -> None:
    """Ask each site upstream for the whole gap, since any of them may be empty."""
    by_origin: dict[str, list[Link]] = defaultdict(list)
    for link in stock.links:
        if link.inputs and (link.rate or link.normal_rate) and all(known.get(gate, 0.0) < 1 for gate in link.gates):
            by_origin[link.key.origin].append(link)
    for links in by_origin.values():
        total = sum([link.rate + link.normal_rate for link in links])
        for link in links:
            link.drawdown = stock.gap * (link.rate + link.normal_rate) / total
            for source, quantity in link.inputs:
                source.gap += link.drawdown * quantity


def _set_targets(network: Network, rates: Rates) -> None:
    """Safety stock, and all that can be on order at once."""
    for stock in network.stocks_upstream_first():
        stock.target = stock.safety + sum([link.rate * link.lag for link in stock.links])
        if stock.gap:
            stock.target = max(stock.target, stock.normal_target)
    turn = {hub: number for number, hub in enumerate(rates.hubs)}
    for hub in network.hubs.values():
        for stock in hub.stocks:
            for link in stock.links:
                if turn.get(link.key.origin, -1) > turn[stock.site]:  # its orders and its goods are both a day late
                    link.origin.target += link.rate
                    stock.target += link.rate if link.instant else 0.0


def _add_sales(network: Network, wanted: Sequence[float]) -> None:
    """A zone orders at dawn for what it will sell by dusk."""
    for stock, units in zip(network.zones.stocks, wanted, strict=True):
        stock.target += units
