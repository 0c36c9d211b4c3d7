"""The response on random networks, beside a judge that knows the day of repair. The benchmarks try more."""

from functools import cache

import numpy as np
import pytest

import twin
from optimizer.response import hindsight, program
from optimizer.response.reach import Reach
from optimizer.response.scheduler import Rescheduler
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Event
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from sim.episode import Simulator
from tests.response.hindsight import least_loss
from tests.response.random_networks import mixed_prices, random_network, stocked_chain, three_ways
from twin.running.responses import simulator_for
from twin.running.study import Study


def planned(case):
    study = Study(case)
    return study, study.plan(Goal(), Limits(quick=True))


@cache
def small(seed, cv=0.0):
    return planned(random_network(seed, cv, zones=3))


def closed(simulator, site, days, number=0):
    return simulator.run(0, number, [Event(site, 1.0, 0, days)])


def check_against_hindsight(study, plan, lengths):
    replan, hold = (simulator_for(study, plan, response, noise=False) for response in ("replan", "hold"))
    total = least_total = 0.0
    for site, days in zip(plan.facilities, lengths * len(plan.facilities), strict=False):
        episode, least = closed(replan, site, days), least_loss(study.case, plan, site, days)
        assert least - 0.01 <= episode.re <= closed(hold, site, days).re + 0.01, (site, days)
        total, least_total = total + episode.re, least_total + least
    assert 0 < total <= 1.02 * least_total


def test_it_loses_little_more_than_hindsight_and_never_more_than_holding():
    check_against_hindsight(*small(101), (10, 30, 45))


def test_so_it_does_on_a_real_chain(shared):
    check_against_hindsight(*planned(stocked_chain(shared / "cases/public/chain-01")), (30, 10))


def test_the_stress_test_gives_the_judges_least_loss():
    study, plan = small(101)
    sites = twin.stress(study.case, plan=plan, days=45, response="hold", workers=1).sites
    sites = sorted(sites, key=lambda site: site.least_re)[-3:]
    least = [least_loss(study.case, plan, site.site, 45) for site in sites]
    assert any(least) and [site.least_re for site in sites] == pytest.approx(least, abs=0.01)


def test_with_noise_it_loses_less_than_holding_on_average():
    study, plan = small(101, 0.3)
    replan, hold = (simulator_for(study, plan, response) for response in ("replan", "hold"))
    for site in plan.plants:
        assert sum(closed(replan, site, 20, n).re - closed(hold, site, 20, n).re for n in range(8)) < 0


def test_an_answer_does_not_depend_on_what_was_solved_before_or_on_the_onset():
    study, plan = small(101)
    used, site = simulator_for(study, plan, "replan"), plan.plants[0]
    later = used.run(0, 0, [Event(site, 1.0, 17, 25)])
    closed(used, plan.hubs[0], 40)
    fresh = closed(simulator_for(study, plan, "replan"), site, 25)
    assert closed(used, site, 25) == fresh
    assert later.re == pytest.approx(fresh.re)


@pytest.mark.parametrize(("units", "money"), [(1e6, 1e-2), (1e-3, 1e6)])
def test_the_units_of_quantity_and_money_change_nothing(units, money):
    usual, other = small(102), planned(random_network(102, zones=3, units=units, money=money))
    for site in usual[1].plants[:1]:
        one, two = (closed(simulator_for(*each, "replan"), site, 40) for each in (usual, other))
        assert (two.re / units, two.event_cost / money) == pytest.approx((one.re, one.event_cost), rel=1e-3, abs=0.01)


def test_the_network_comes_back_to_its_normal_flows_and_stock():
    study, plan = small(102)
    simulator = simulator_for(study, plan, "replan")
    for site in (plan.plants[0], plan.hubs[0]):
        trace = simulator.replay(0, 0, [Event(site, 1.0, 5, 12)], log=False)
        first, last = trace.frames[0], trace.frames[-1]
        assert last.flows == 0 and last.materials == pytest.approx(first.materials, abs=1e-3)
        assert {site: last.stock[site] for site in first.stock} == pytest.approx(first.stock, abs=1e-3)


@pytest.mark.parametrize("seed", [105, 106])
def test_an_outage_loses_the_same_whether_it_is_drawn_scripted_or_a_stress_test(seed):
    rows = np.array(list(three_ways(seed, zones=3)))
    assert rows[:, 0].sum() > 0
    assert rows[:, 1] == pytest.approx(rows[:, 0], abs=0.01) and rows[:, 2] == pytest.approx(rows[:, 0], abs=0.01)


def beside_the_whole(case, sites):
    """The value lost by the response, by one that neither slices nor pools, and under hold."""
    study, plan = planned(case)
    schedulers = Rescheduler(case, plan), Rescheduler(case, plan, whole=True), None
    simulators = [Simulator(study.simulation_case, plan, scheduler, noise=False) for scheduler in schedulers]
    return [sum(closed(simulator, site, 30).lost_value for site in sites(plan)) for simulator in simulators]


def test_pools_of_zones_lose_about_what_single_zones_do():
    own, whole, held = beside_the_whole(mixed_prices(random_network(104, zones=24), 1), lambda plan: plan.plants[:2])
    assert own == pytest.approx(whole, rel=0.05) and 0 < own < 0.8 * held


def test_a_slice_of_a_real_chain_loses_no_more_than_the_whole_or_than_holding(shared):
    case = stocked_chain(shared / "cases/public/chain-12")
    own, whole, held = beside_the_whole(mixed_prices(case, 1), lambda plan: plan.plants[-25::24])
    assert 0 < own <= min(1.05 * whole, held)


def test_no_schedule_is_made_for_what_a_closure_has_drained_and_no_more_is_lost(shared, monkeypatch):
    """Manuf_0006 holds nothing to share, but its catching up draws on parts that others need."""
    study, plan = planned(mixed_prices(stocked_chain(shared / "cases/public/chain-12"), 1))
    solve, solved = program.Program.solve, []
    monkeypatch.setattr(program.Program, "solve", lambda *args, **more: solved.append(1) or solve(*args, **more))

    def tried():
        solved.clear()
        simulator = simulator_for(study, plan, "replan", noise=False)
        return [closed(simulator, site, 100).lost_value for site in ("Manuf_0006", *plan.plants[-25::24])], len(solved)

    own, fewer = tried()
    monkeypatch.setattr(Reach, "are_cut_off", lambda *_: False)
    scheduled, more = tried()
    assert own == pytest.approx(scheduled, rel=1e-3) and fewer < more


def test_a_chain_that_is_folded_up_first_loses_about_the_same(shared, monkeypatch):
    study, plan = planned(mixed_prices(stocked_chain(shared / "cases/public/chain-12"), 1))
    lost = []
    for rows in (10**9, 0):
        monkeypatch.setattr(program, "MOST_WARM_ROWS", rows)
        simulator = simulator_for(study, plan, "replan", noise=False)
        lost.append([closed(simulator, site, 30).lost_value for site in plan.plants[-25::24]])
    assert min(lost[0]) > 0 and lost[1] == pytest.approx(lost[0], rel=0.01)


def test_a_stress_test_of_waiting_customers_is_near_the_least_loss(cases, monkeypatch):
    for limit in ("MOST_STOCK_DAYS", "MOST_ARC_DAYS"):
        monkeypatch.setattr(hindsight, limit, 10**6)
    case = twin.load_case(cases / "networks/pumps")
    simulator = simulator_for(
        Study(case), plan := twin.plan(case, workers=1, effort="quick", model="paper").plan, "replan", False
    )
    found = closed(simulator, "Austin Controls", 100)
    least = hindsight.Hindsight(simulator.case, plan, simulator.routine).least_loss(
        simulator.normal_morning(), {"Austin Controls": 100}
    )
    assert found.re == pytest.approx(least, rel=0.03)
    assert found.survival_days > 30


def test_the_days_before_a_review_draw_on_no_goods_that_come_after_it():
    """N1 keeps more capacity than it uses, and stock covers all that P3 fails to send until a backup is ready."""
    case = generate_case(1, 223, backups=3, carriers=True)
    study = Study(case)
    simulator = simulator_for(study, study.plan(Goal(), Limits()), "replan")
    for days in (25, 33, 48):
        assert simulator.run(0, 0, [Event("N1", 0.35, 0, days), Event("P3", 0.2, 0, 56)]).re_disruption == 0


def test_a_pool_sends_to_the_zones_with_the_least_stock_first():
    """Half of the supply is lost for 8 days. The 15 zones with 9 days of stock can spare all of theirs."""
    zones = {f"Z{n}": 9 * (n % 2) for n in range(30)}
    tables = {
        "demand": [{"zone": zone, "product": "Widget", "quantity": 10, "lost_sale_cost": 40} for zone in zones],
        "production": [{"plant": "N", "product": "Widget", "capacity": 300, "unit_cost": 5}],
        "zones": [{"zone": zone, "stock_days": days} for zone, days in zones.items()],
        "lanes": [{"from": "N", "to": zone, "unit_cost": 1, "transit_days": 1 + n % 3} for n, zone in enumerate(zones)],
    }
    study, plan = planned(twin.load_case(tables))
    replan, hold = (simulator_for(study, plan, response) for response in ("replan", "hold"))
    assert replan.run(0, 0, [Event("N", 0.5, 0, 8)]).re == pytest.approx(0, abs=1e-6)
    assert hold.run(0, 0, [Event("N", 0.5, 0, 8)]).re == pytest.approx(15 * 5 * 8)
    assert replan.run(0, 0, [Event("N", 1.0, 0, 12)]).re == pytest.approx(15 * 10 * (12 + 3))
