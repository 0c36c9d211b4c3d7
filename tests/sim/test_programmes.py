"""The daily step follows a programme, and tells where the goods are."""

from math import inf

import numpy as np
import pytest

from scenarios.case.arcs import Haul
from scenarios.case.network import ArcKey, Node
from sim.core.tables import LOST, RECEIVE, WORK
from sim.running.run import Run
from sim.setup.network import Programme
from sim.setup.situation import situation_of
from tests.sim.networks import carrier, chain, road, row

SEA, AIR = (ArcKey("carry", "N", "Z", "Widget", mode) for mode in ("sea", "air"))
LANES = [carrier("N", "Z", mode="sea", transit_days=3), carrier("N", "Z", mode="air", unit_cost=5)]


def following(simulator, sent, position, allowance=None, luck=None):
    """A run with a programme from day 0 for zone Z."""
    run, zone = Run(simulator.start, luck).warm_up(), simulator.layout.network.index[Node("Z", "Widget")]
    run.network.follow(
        Programme(
            first_day=0,
            ways=list(sent),
            sent=np.array(list(sent.values()), float).T,
            nodes=np.array([zone]),
            position=np.array([position], float).T,
            rows=np.array([0]),
            allowance=np.array([allowance or [inf] * len(position)], float).T,
        )
    )
    return run


def sent_by(run, way):
    return run.network.t.links["moved"][run.network.wiring.numbers[way]]


def test_a_way_that_no_normal_day_uses_carries_what_is_planned_and_then_nothing():
    run = following(chain(lanes=LANES), {SEA: [100, 100, 100], AIR: [30, 0, 50]}, [330, 330, 380])
    run.advance(20)
    assert (sent_by(run, AIR), run.daily[:, LOST].sum()) == pytest.approx((80, 0))
    assert run.at_rest
    assert situation_of(run.network).stock == pytest.approx([0, 0])


def test_an_allowance_keeps_stock_upstream():
    simulator = chain(production=row("production", capacity=100), plants=[{"plant": "N", "stock_days": 3}])
    run = following(simulator, {ArcKey("carry", "N", "Z", "Widget"): [40, 10]}, [0, 0], allowance=[40, 10])
    run.advance(2)
    assert run.daily[:, LOST, 0] == pytest.approx([60, 90])
    assert situation_of(run.network).stock == pytest.approx([300, 0])


def test_orders_absorb_noise_on_the_ways_that_are_planned():
    simulator = chain(
        lanes=LANES,
        demand=row("demand", cv=0.2, wait_days="unlimited"),
        production=row("production", capacity=None),
        zones=[{"zone": "Z", "stock_days": 2}],
    )
    run = following(simulator, {SEA: [0] * 30, AIR: [100] * 30}, [500] * 30, luck=1)
    run.advance(30)
    assert sent_by(run, AIR) == pytest.approx(run.network.t.rows["demand"][0])
    assert sent_by(run, AIR) != pytest.approx(3000)


@pytest.mark.parametrize("count", [None, 2])
def test_a_tour_with_no_timetable_leaves_when_its_stop_would_run_dry(count):
    simulator = chain(
        lanes=[carrier("N", "Z") | road("N", "Z", 80)],
        vehicles=[{"vehicle": "Truck", "payload_kg": 1000, "cost_per_trip": 5000, "count": count}],
    )
    haul, by_carrier = Haul("Truck", ("N", "Z"), "N", "Z", "Widget"), ArcKey("carry", "N", "Z", "Widget")
    run = following(simulator, {by_carrier: [0] * 4, haul: [200, 0, 200, 0]}, [100, 0, 100, 0])
    run.advance(10)
    assert (run.network.t.routes["trips"][0], run.daily[:, LOST].sum()) == pytest.approx((2, 0))


def test_goods_due_and_backlog_are_read_by_day():
    simulator = chain(lanes=LANES, demand=row("demand", wait_days=5), production=row("production", lead_days=1.25))
    run = Run(simulator.start, None)
    run.network.step(0, RECEIVE, WORK)
    situation = situation_of(run.network)
    assert situation.stock == pytest.approx([100, 100])
    assert situation.due == pytest.approx(np.array([[0, 25, 0], [0, 100, 100]]))
    assert situation.backlog == pytest.approx([300])
