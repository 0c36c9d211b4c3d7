"""What it costs to refill each stock, where the cheap sources lack the room to keep up with the outages.

A stock that waits for them would still be missing at the next outage. So a steady day is asked for more than the risks
take from each stock on average, and the dearest source that it needs for that sets the stock's premium.
"""

from collections import defaultdict
from math import inf

import numpy as np
from scipy import sparse

from optimizer.model.block import Spans, block, on_limits, on_stocks
from optimizer.response.network import PlanNetwork
from optimizer.response.prices import Prices
from optimizer.solver.arrays import Arrays, Loaded
from scenarios.case.graph import Floats
from scenarios.risks.draws import design_of

REFILL_DAYS = 60  # for stock to come back, once the last repair has reached the zones
AHEAD = 2.0  # times what the outages take: a stock that is refilled so fast is full about half of the time
MOST_PAID = 0.2  # of a sale's margin, so that no sale is given up to keep stock
_EASED = 0.999  # of what can be had, so that a source which is just used up sets the price, and not the next


def refill_premiums(net: PlanNetwork, prices: Prices, stock: Floats) -> Floats:
    """By node, for a unit. It never falls on the way to the zones."""
    wanted = np.minimum(AHEAD * _taken(net, stock), stock / REFILL_DAYS) / net.unit
    if not wanted.any() or np.bincount(net.head).max() < 2:
        return np.zeros(len(stock))
    count, limits, unit = len(stock), np.flatnonzero(net.regular < inf), net.unit[net.head]
    arcs, capacity = Spans.steady(np.arange(len(net.arcs))), (net.regular + net.extra)[limits]
    scale = np.maximum(capacity, net.use[limits]).clip(1e-9)
    stocks = block(on_stocks(net.head, net.usable, 0 * net.days, net.inputs), arcs, Spans.steady(np.arange(count)))
    rows = sparse.vstack([stocks, block(on_limits(net.uses), arcs, Spans.steady(limits))])
    sent = sparse.diags_array(1 / np.append(net.unit, scale)) @ rows @ sparse.diags_array(unit)
    lp = Loaded(sparse.csc_array(sparse.hstack([sent, -sent, sparse.eye_array(sent.shape[0], count)])))

    freed, most = net.uses.by_arc(prices.unused, len(unit)), _most_paid(net, prices)
    costs = ((prices.more - freed) * unit, (prices.less + freed) * unit, most * net.unit)
    spare = np.maximum(capacity - net.use[limits], 0.0) / scale

    def lacking(asked: Floats) -> Floats:
        upper = np.concatenate([np.full(len(unit), inf), net.normal / unit, asked])
        sides = np.append(asked, -inf * scale), np.append(asked, spare)
        return lp.solve(Arrays(np.concatenate(costs) / prices.money, np.zeros(len(upper)), upper, *sides))[-count:]

    had = _EASED * (wanted - lacking(wanted)).clip(0)
    lacking(had)  # for its prices
    own = (lp.row_prices()[:count] * prices.money / net.unit).clip(0, most) * (had > 1e-6 * wanted)
    return net.values(net.normal, np.zeros(len(unit)), dearest=own)


def _most_paid(net: PlanNetwork, prices: Prices) -> Floats:
    """A share of the least margin that a unit goes into. The parts of a product divide that by their value."""
    inputs = net.inputs.where(net.usual[net.inputs.arc])
    part = prices.value[inputs.account] / inputs.by_arc(prices.value, len(net.arcs))[inputs.arc]
    most = np.where(net.is_zone, MOST_PAID * prices.margin, inf)
    for _ in net.nodes:  # each sweep settles one more tier
        before = most.copy()
        np.minimum.at(most, inputs.account, (before[net.head] * net.usable)[inputs.arc] * part)
        if np.array_equal(before, most):
            break
    return np.where(most < inf, most, 0.0)


def _taken(net: PlanNetwork, stock: Floats) -> Floats:
    """About how much the outages upstream of each stock take from it on an average day."""
    at_site, taken = defaultdict[str, list[tuple[float, float]]](list), np.zeros(len(stock))
    for strike in design_of(net.case).strikes:
        for row in (row for row in strike.rows if row.duration_days < inf and row.site in net.gated):
            days = abs(row.severity) * (row.duration_days + row.ramp_days / 2)
            at_site[row.site].append((strike.expected / strike.window, inf if row.stock == "lost" else days))
    for site, outages in at_site.items():
        arcs = np.array(net.gated[site])
        struck = np.bincount(net.head[arcs[net.usual[arcs]]], minlength=len(stock)) > 0
        fed = net.downstream(struck, net.usual) & (net.supply > 0)
        taken[fed] += sum(rate * np.minimum(stock[fed], days * net.supply[fed]) for rate, days in outages)
    return taken
