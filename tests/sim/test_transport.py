"""Containers, docks, fleets and timetables, and the warning when they keep a plan from running."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.case.disruptions import Event
from sim.dry_run import misfit
from sim.transport.containers import containers_for, pack
from tests.sim.networks import carrier, chain, road, row
from twin.studies.simulate.sentences import run_cautions


def trucked(settings=None, quantity=100, km=80, plant=None, **truck):
    return chain(
        settings,
        demand=row("demand", quantity=quantity),
        production=row("production", capacity=2 * quantity),
        plants=[{"plant": "N", **(plant or {})}],
        lanes=[road("N", "Z", km)],
        vehicles=[{"vehicle": "Truck", "payload_kg": 125, "cost_per_trip": 50} | truck],
    )


@given(st.lists(st.floats(0, 500), min_size=1, max_size=6), st.floats(10, 200), st.integers(1, 12))
def test_packing_takes_the_fullest_containers_that_fit(consignments, size, room):
    packed = pack(consignments, size, room)
    boxes = sorted(min(size, kg - size * box) for kg in consignments for box in range(containers_for(kg, size)))
    assert sum(containers_for(kg, size) for kg in packed) <= room
    assert sum(packed) == pytest.approx(sum(boxes[-room:]), abs=1e-2)


@pytest.mark.parametrize("count", [None, 9])
@pytest.mark.parametrize(("trips", "period", "window"), [(1, 30, 7), (2, 7, 45), (3, 3.5, 1), (29, 7, 100), (5, 1, 13)])
def test_a_window_bears_its_share_of_a_timetables_trips(trips, period, window, count):
    episode = trucked({"period_days": period, "window_days": window}, quantity=124 * trips, count=count).run(0, 0)
    assert (episode.costs["TTC"], episode.re) == pytest.approx((50 * trips, 0))


def test_vehicle_and_container_fill():
    episode = trucked({"container_kg": 30}, payload_kg=150).run(0, 0)
    assert (episode.vehicle_fill, episode.container_fill) == pytest.approx((100 / 150, 100 / 120))


def test_a_hub_sorts_goods_into_containers_for_each_next_stop():
    """100 kg come in one container, and leave in two."""
    simulator = chain(
        {"container_kg": 100, "dock_minutes": 5},
        demand=[*row("demand", quantity=70), *row("demand", zone="Y", quantity=30)],
        lanes=[carrier("N", "H"), carrier("H", "Z"), carrier("H", "Y")],
        hubs=[{"hub": "H", "docks": 1}],
    )
    episode = simulator.run(0, 0)
    assert (episode.re, episode.container_fill) == pytest.approx((0, 2 / 3))


def test_a_weekly_routes_trips_are_spread_over_the_week():
    simulator = trucked({"period_days": 7}, quantity=250)
    trace = simulator.replay(0, 0)
    assert [entry.time for entry in trace.log if entry.kind == "trip"][:5] == [0, 3, 7, 10, 14]
    assert (trace.episode.re, trace.episode.cost) == pytest.approx((0, 250 * 5 + 2 * 50), rel=1e-3)
    assert misfit(simulator) is None


def test_the_cost_of_a_trip_that_never_left_is_not_charged():
    assert trucked().run(0, 0, [Event("N", 1, 0, 40)]).costs["TTC"] == pytest.approx(30)


@pytest.mark.parametrize(
    ("simulator", "reason"),
    [
        (lambda: trucked({"container_kg": 10, "dock_minutes": 180}, plant={"docks": 1}), "N needs 1.25 docks"),
        (lambda: trucked({"dock_minutes": 240}, km=900, count=1), "1.28 vehicles of type Truck are needed"),
        (lambda: trucked({"container_kg": 70}), "would need 2 containers and takes 1"),
    ],
)
def test_a_plan_that_cannot_be_run_says_why(simulator, reason):
    (warning,) = run_cautions(simulator())
    assert warning.startswith("The plan cannot be run as planned")
    assert reason in warning


def test_a_plan_for_other_demand_is_not_blamed_on_transport():
    (warning,) = run_cautions(chain({"fuzzy_spread": 0.2, "confidence": 0.7}))
    assert warning.startswith("The plan was made for fuzzy values")


def test_a_long_period_does_not_hide_a_recovery():
    episode = trucked({"period_days": 365}, quantity=36_500).run(0, 0, [Event("N", 1, 0, 20)])
    assert not episode.censored
    assert episode.recovery_days == pytest.approx(20, abs=2)


def test_an_overloaded_dock_passes_only_what_it_can():
    """One dock loads 8 containers of 10 a day."""
    episode = trucked({"container_kg": 10, "dock_minutes": 180}, plant={"docks": 1}).run(0, 0)
    assert episode.re == pytest.approx(2000, rel=0.15)
