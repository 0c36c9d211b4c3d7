"""What must always hold, over random networks with vehicles, weekly periods, lead times and noise."""

import pickle
from dataclasses import replace
from math import inf

import pytest

from scenarios.case.disruptions import Event
from scenarios.plan import Goal
from sim.dry_run import misfit
from sim.sites.kinds import Hub
from tests.sim.networks import carrier, chain, planned, random_events, random_plan, random_tables
from twin.running.responses import simulator_for

FREE = [(seed, False) for seed in range(14)]
QUEUED = [(seed, True) for seed in range(14, 24)]


@pytest.mark.parametrize(("seed", "queues"), FREE + QUEUED)
def test_every_unit_is_accounted_for(seed, queues):
    study, plan = random_plan(seed, queues)
    for number, response in enumerate(("replan", "replan", "hold")):
        simulator = simulator_for(study, plan, response)
        trace = simulator.replay(seed, number, random_events(study.case, 3 * seed + number))
        for units in trace.balances:
            came = units.opening + units.bought + units.made
            went = units.scrapped + units.used + units.sold + units.in_stock + units.on_the_road + units.destroyed
            assert went == pytest.approx(came, rel=1e-8, abs=1e-6)
            assert min(units.scrapped, units.in_stock, units.on_the_road) > -1e-6
        sold = sum(units.sold for units in trace.balances)
        assert sold == pytest.approx(sum(day.demand - day.lost for day in trace.frames), rel=1e-6)
        assert all(level > -1e-6 for day in trace.frames for level in (*day.stock.values(), *day.materials.values()))


@pytest.mark.parametrize(("seed", "queues"), FREE + QUEUED)
def test_a_normal_window_is_as_planned_or_says_why_not(seed, queues):
    study, plan = random_plan(seed, queues)
    simulator, promise = simulator_for(study, plan, "replan", noise=False), plan.scenarios[0].figures
    if queues and (found := misfit(simulator)):
        assert found.reasons
        return
    episode, settings = simulator.run(0, 0, ()), study.case.settings
    assert episode.cost - episode.costs["holding"] == pytest.approx(promise.cost, rel=0.01)
    assert episode.co2_kg == pytest.approx(promise.co2_kg, rel=0.01)
    assert episode.re == pytest.approx(promise.lost_units * settings.window_days / settings.period_days, abs=0.01)
    assert (episode.re_disruption, episode.survival_days, episode.levers) == (0, None, ())


@pytest.mark.parametrize(("seed", "queues"), FREE[::2] + QUEUED[::2])
def test_an_episode_is_the_same_in_any_order_and_on_replay(seed, queues):
    simulator = simulator_for(*random_plan(seed, queues), "replan")
    forwards = [simulator.run(7, number) for number in range(3)]
    elsewhere = pickle.loads(pickle.dumps(simulator))
    assert [elsewhere.run(7, number) for number in (2, 1, 0)] == forwards[::-1]
    worst = max(forwards, key=lambda episode: episode.re)
    again = simulator.replay(7, worst.number).episode
    assert (again.re, again.cost) == pytest.approx((worst.re, worst.cost), rel=1e-9, abs=1e-6)
    assert (again.events, again.levers, again.censored) == (worst.events, worst.levers, worst.censored)


@pytest.mark.parametrize(("seed", "queues"), FREE + QUEUED)
def test_the_sites_processes_and_the_compiled_loop_give_the_same_days(seed, queues):
    study, plan = random_plan(seed, queues)
    for number, response in enumerate(("replan", "hold")):
        simulator, events = simulator_for(study, plan, response), random_events(study.case, 3 * seed + number)
        sites, loop = (simulator.replay(seed, number, events, log) for log in (True, False))
        assert sites.log
        assert not loop.log
        assert (sites.frames, sites.balances, sites.episode) == (loop.frames, loop.balances, loop.episode)


@pytest.mark.parametrize(("seed", "queues"), FREE[::2] + QUEUED[::2])
def test_the_log_adds_up_to_the_balances(seed, queues):
    study, plan = random_plan(seed, queues)
    trace = simulator_for(study, plan, "replan").replay(seed, 0, random_events(study.case, 3 * seed))

    def logged(kind):
        return sum(entry.quantity for entry in trace.log if entry.kind == kind)

    for kind, column in (("production", "made"), ("scrap", "scrapped"), ("stock lost", "destroyed")):
        assert logged(kind) == pytest.approx(sum(getattr(units, column) for units in trace.balances), abs=0.01)
    assert logged("lost sale") == pytest.approx(sum(day.lost for day in trace.frames), abs=0.01)


def test_a_replay_follows_a_changed_process(monkeypatch):
    def never_ships(self):
        yield self.morning
        yield self.order()

    simulator = chain(response="hold", lanes=[carrier("N", "H"), carrier("H", "Z")])
    monkeypatch.setattr(Hub, "day", never_ships)
    assert sum(day.lost for day in simulator.replay(0, 0, []).frames) == pytest.approx(10_000)


@pytest.mark.parametrize("seed", range(3))
def test_draws_depend_on_neither_the_plan_nor_the_order_of_rows(seed):
    tables, settings = random_tables(seed)
    reversed_rows = {name: rows[::-1] for name, rows in tables.items()}
    one = simulator_for(*random_plan(seed), "replan")
    other = simulator_for(*planned(reversed_rows, settings, Goal(structure="PS-PI")), "hold")
    for number in range(4):
        first, second = one.run(5, number), other.run(5, number)
        assert (first.events, first.demand) == (second.events, second.demand)


@pytest.mark.parametrize(("seed", "queues"), FREE[1::2] + QUEUED[1::2])
def test_service_returns_after_every_repair(seed, queues):
    study, plan = random_plan(seed, queues)
    events = [replace(event, start_day=2, duration_days=6) for event in random_events(study.case, seed)]
    for response in ("replan", "hold"):
        simulator = simulator_for(study, plan, response, noise=False)
        assert misfit(simulator) or not simulator.run(0, 0, events).censored


@pytest.mark.parametrize("seed", range(8))
def test_with_every_plant_shut_no_more_is_sold_than_was_there(seed):
    study, plan = random_plan(seed)
    trace = simulator_for(study, plan, "replan").replay(0, 0, [Event(plant, 1.0, 0, inf) for plant in plan.plants])
    window = trace.frames[: int(study.case.settings.window_days)]
    there = sum(units.opening for units in trace.balances if not units.is_material)
    assert min(entry.time for entry in trace.log if entry.kind == "production") == len(window)
    assert sum(day.demand - day.lost for day in window) <= there + 1e-6
    assert trace.episode.censored
