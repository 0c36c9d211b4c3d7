"""The simulation against queueing theory, inventory theory and another simulator."""

from math import factorial, log, sqrt
from random import Random

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.supplynetpy_peer import peer_network, run_peer
from scenarios.common.estimate import estimate
from sim.core.world import World
from sim.transport.pool import Docks
from tests.sim.networks import carrier, chain, road, row

SURE = 0.999


def mean_dock_wait(docks, load, service, seed):
    """With Poisson arrivals and a mean service time of 1."""
    draw, world = Random(seed), World(0)
    pool, clock = Docks(world, docks), 0.0
    for _ in range(3000):
        clock += draw.expovariate(load)
        world.start(pool.call(clock, service(draw)))
    world.env.run()
    return world.meters.dock_wait / world.meters.dock_calls


def erlang_wait(docks, load):
    queued = load**docks / factorial(docks) * docks / (docks - load)
    return queued / (queued + sum(load**busy / factorial(busy) for busy in range(docks))) / (docks - load)


@pytest.mark.parametrize(
    ("docks", "load", "service", "formula"),
    [
        pytest.param(1, 0.6, lambda draw: 1.0, 0.6 / (2 * 0.4), id="M/D/1, Pollaczek-Khinchine"),
        pytest.param(3, 1.8, lambda draw: draw.expovariate(1), erlang_wait(3, 1.8), id="M/M/3, Erlang C"),
    ],
)
def test_dock_waiting_follows_the_queueing_formula(docks, load, service, formula):
    wait = estimate([mean_dock_wait(docks, load, service, seed) for seed in range(20)], SURE)
    assert wait.low < formula < wait.high
    assert wait.half_width < 0.2 * formula


@pytest.mark.parametrize(("docks", "turns_waited"), [(1, 2.5), (2, 1.0), (3, 0.5), (6, 0.0)])
def test_trucks_that_call_together_wait_as_a_batch_does(docks, turns_waited):
    """Of n trucks at c docks, the mean one waits (n/c − 1)/2 turns. A turn is 4 containers of 15 minutes: an hour."""
    zones = [f"Z{number}" for number in range(6)]
    simulator = chain(
        {"container_kg": 25, "dock_minutes": 15, "max_stops": 1},
        demand=[line for zone in zones for line in row("demand", zone=zone)],
        production=row("production", capacity=600),
        plants=[{"plant": "N", "docks": docks}],
        lanes=[road("N", zone, 40) for zone in zones],
        vehicles=[{"vehicle": "Truck", "payload_kg": 100, "cost_per_km": 1}],
    )
    episode = simulator.run(0, 0)
    assert episode.dock_wait_hours == pytest.approx(turns_waited, abs=1e-3)
    assert episode.re == 0


def shortage(level, cv):
    """E(D − level)⁺ for lognormal demand with a mean of 1."""
    shape = sqrt(log(1 + cv**2))
    reach = (shape**2 / 2 - log(level)) / shape
    return norm.cdf(reach) - level * norm.cdf(reach - shape)


def lost_share(simulator, episodes):
    rows = [simulator.run(3, number) for number in range(episodes)]
    return estimate([episode.re / (100 * simulator.layout.window) for episode in rows], SURE)


@pytest.mark.parametrize(("cv", "stock_days"), [(0.3, 0), (0.3, 0.25), (0.6, 0.5)])
def test_the_fill_rate_follows_the_order_up_to_formula(cv, stock_days):
    simulator = chain(
        demand=row("demand", cv=cv),
        production=row("production", capacity=None),
        lanes=[carrier("N", "Z", transit_days=1)],
        zones=[{"zone": "Z", "stock_days": stock_days}],
    )
    lost, formula = lost_share(simulator, 150), shortage(1 + stock_days, cv)
    assert lost.low < formula < lost.high
    assert lost.half_width < 0.12 * formula


def test_with_a_lead_time_the_loss_lies_within_the_order_up_to_bounds():
    """Over L days, lost sales lie between the backorder system's E(D − S)⁺ / L and E(D − S)⁺."""
    simulator = chain(
        demand=row("demand", cv=0.4),
        production=row("production", capacity=None),
        lanes=[carrier("N", "Z", transit_days=3)],
        zones=[{"zone": "Z", "stock_days": 0.75}],
    )
    shape = sqrt(log(1.16))
    demand = np.random.default_rng(0).lognormal(-(shape**2) / 2, shape, (200_000, 3)).sum(axis=1)
    backorders, lost = np.maximum(demand - 3.75, 0).mean(), lost_share(simulator, 100)
    assert backorders / 3 < lost.low < lost.high < backorders


def peer_figures(case, seed, days):
    network = peer_network(case, seed)
    env, hub, zone, levels = network["env"], network["nodes"]["H"], network["nodes"]["Z"], []

    def count_stock():
        while True:
            yield env.timeout(0.02)
            at_zone = zone.inventory.level
            yield env.timeout(0.48)
            levels.append((hub.inventory.level, at_zone))
            yield env.timeout(0.5)

    env.process(count_stock())
    run_peer(network, days)
    demand = network["demands"]["demand at Z"].stats
    return demand.fulfillment_received[1] / demand.demand_placed[1], *np.mean(levels[20:], axis=0)


def own_figures(simulator, number):
    trace = simulator.replay(0, number, log=False)
    return trace.episode.resilience, *(np.mean([day.stock[site] for day in trace.frames[20:]]) for site in "HZ")


def test_a_serial_chain_agrees_with_supplynetpy():
    """Fill rate and stock at both echelons. The hub is seldom short, since SupplyNetPy would hold such orders back."""
    simulator = chain(
        {"window_days": 600},
        demand=row("demand", cv=0.4),
        production=row("production", capacity=None),
        hubs=[{"hub": "H", "stock_days": 1.5}],
        zones=[{"zone": "Z", "stock_days": 0.3}],
        lanes=[carrier("N", "H", transit_days=3), carrier("H", "Z", transit_days=2)],
    )
    ours = np.array([own_figures(simulator, number) for number in range(12)])
    theirs = np.array([peer_figures(simulator.case, seed, 600) for seed in range(12)])
    for own, peers, close in zip(map(estimate, ours.T), map(estimate, theirs.T), (0.005, 0.03, 0.06), strict=True):
        assert own.low < peers.high and peers.low < own.high
        assert own.mean == pytest.approx(peers.mean, rel=close)
    assert 0.9 < ours[:, 0].mean() < 0.99
