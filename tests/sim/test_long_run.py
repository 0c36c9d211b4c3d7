"""Losses and times that hold over years: known answers, an independent judge, and what must always be so."""

from math import exp, inf
from random import Random

import numpy as np
import pytest
from pytest import approx

import twin
from scenarios.case.disruptions import Event
from scenarios.risks.draws import design_of, draw_episode
from scenarios.risks.sample import sample_of
from sim.measures.outcome import outcome_of
from sim.measures.trial import Trial
from sim.running.history import History
from tests.sim.judge import case_of, compared, judged, random_chain
from tests.sim.networks import CHAIN, carrier, chain, planned, random_plan, random_tables, row
from twin.running.responses import simulator_for
from twin.running.study import Study


def simulated(cases, name, **options):
    return twin.simulate(cases / "years" / name, workers=1, **options).measures


def run(simulator, *events):
    return simulator.run(0, 0, events)


def test_a_stock_that_refills_slowly_is_seldom_full(cases):
    met = simulated(cases, "slow-refill", structure="PS-PI", response="hold").service.resilience
    assert met.low < 0.974 < met.high
    assert met.half_width < 0.005


@pytest.mark.parametrize(("name", "backup"), [("slow-refill", "Spare Mill"), ("no-duration", "Near Mill")])
def test_calibration_signs_the_backup_that_pays_in_the_long_run(cases, name, backup):
    assert backup in twin.calibrate(cases / "years" / name, episodes=20, workers=1).plan.suppliers


def test_outages_that_overlap_are_counted_once(cases):
    measures = simulated(cases, "year-long", response="hold")
    assert measures.service.resilience.mean == approx(exp(-1), abs=0.003)
    assert measures.service.already_short == approx(1 - exp(-1), abs=0.12)


def test_two_rare_outages_that_must_overlap_are_drawn_often_enough(cases):
    """Both mills are down for the share (1 − exp(−0.2 × 20 / 365))² of the time."""
    losses = [simulated(cases, "two-rare", seed=seed).service.re for seed in range(4)]
    assert sum(loss.low < 1.188 < loss.high for loss in losses) >= 3
    assert max(loss.half_width for loss in losses) < 0.25 * 1.188


@pytest.mark.parametrize(("name", "cost"), [("craft-mill", 809.6), ("no-price", 800), ("slow-lane", 800)])
def test_costs_in_the_long_run(cases, name, cost):
    measures = simulated(cases, name, episodes=40)
    assert (measures.cost.mean, measures.service.late_units.mean) == approx((cost, 0), abs=0.5)


def test_twenty_random_chains_agree_with_thousands_of_years_on_end():
    agree = [
        [agrees for _, agrees in compared(each, judged(each, 4000), 0, 100)] for each in map(random_chain, range(20))
    ]
    assert np.sum(agree, axis=0).min() >= 17  # fewer has a chance of 1.6% at a rate of 95%


@pytest.mark.parametrize("number", [2, 6, 12, 17])
def test_the_share_lost_does_not_depend_on_the_window(number):
    each = random_chain(100 + number)
    each = each._replace(risks=tuple(risk._replace(windowed=False) for risk in each.risks))
    short, long = (
        twin.simulate(case_of(each, window_days=days), response="hold", episodes=100, workers=1).runs.mean("resilience")
        for days in (20, 500)
    )
    assert abs(short.value - long.value) < 3 * np.hypot(short.error, long.error)
    assert 1 - short.value == approx(1 - long.value, rel=0.15)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("response", ["hold", "replan"])
def test_a_longer_or_deeper_outage_never_loses_less(seed, response):
    """To within half a day's demand. An outage with no duration is the longest of all."""
    study, plan = random_plan(seed)
    simulator, draw = simulator_for(study, plan, response, noise=False), Random(seed)
    site, slack = draw.choice(sorted(plan.normal.sites() & study.case.facilities.keys())), simulator.layout.demand.sum()
    longer = [run(simulator, Event(site, 1, 0, days)).re for days in (2, 7, 15, 28, inf)]
    deeper = [run(simulator, Event(site, severity, 0, 20)).re for severity in (0.3, 0.6, 0.9, 1)]
    assert min(*np.diff(longer), *np.diff(deeper)) >= -slack / 2


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("price", [0, 0.5])
def test_with_no_outage_or_noise_more_patience_never_costs_more(seed, price):
    (tables, settings), episodes = random_tables(seed), []
    for wait in (0, 1, 4, "unlimited"):
        demand = [each | {"cv": 0, "wait_days": wait, "backorder_cost": price} for each in tables["demand"]]
        study = Study(twin.load_case(tables | {"demand": demand}, settings))
        episodes.append(run(simulator_for(study, random_plan(seed)[1], "replan")))
    assert np.diff([episode.cost for episode in episodes]).max() <= 1e-6 * episodes[0].cost
    assert max(episode.late_units for episode in episodes) == approx(0, abs=1e-6)


def test_an_outage_that_loses_nothing_and_delays_nothing_has_no_time_to_survive():
    outcomes = []
    for study, plan in map(random_plan, range(12)):
        simulator = simulator_for(study, plan, "replan")
        events = [Event(site, 1, 3, days) for site in plan.facilities for days in (1, 4)]
        outcomes += [simulator.outcome(0, 0, [event]) for event in events]
    harmless = [each.episode for each in outcomes if max(*each.row_re_disruption, *each.late_units) < 1e-6]
    assert len(harmless) > 50
    assert {(each.survival_days, each.recovery_days) for each in harmless} == {(None, None)}


def test_a_shortfall_within_the_recovery_level_of_a_weeks_demand_is_ignored():
    simulator = chain(production=row("production", capacity=100))
    slight, serious = (run(simulator, Event("N", 0.1, 5, days)) for days in (1, 2))
    assert (slight.re, slight.survival_days, slight.recovery_days) == (approx(10), None, None)
    assert (serious.re, serious.survival_days, serious.recovery_days) == approx((20, 0, 2))


@pytest.mark.parametrize(("capacity", "days"), [(150, 15), (102, 248), (100.01, 48_605), (100, inf)])
def test_the_time_to_restock_is_measured_or_projected(capacity, days):
    """500 units are missing after five days. The last 14 are within the recovery level of a week's demand."""
    simulator = chain(production=row("production", capacity=capacity), zones=[{"zone": "Z", "stock_days": 10}])
    episode = run(simulator, Event("N", 1, 0, 5))
    assert (episode.re, episode.survival_days) == (0, None)
    assert episode.restock_days == approx(days, rel=0.03)


def test_the_replay_the_stress_test_and_the_summary_give_the_same_times(cases):
    case, events = cases / "years/line-stops", cases / "years/events/line-stops.csv"
    service = twin.simulate(case, events=events, workers=1).measures.service
    (stressed,) = twin.stress(case, days=10, stock="usable", workers=1).sites
    for each in (twin.replay(case, 0, events=events).trace.episode, stressed):
        assert (each.re, each.survival_days, each.recovery_days, each.restock_days) == approx((400, 6, 10, 22))
    assert [each.mean for each in (service.survival_days, service.recovery_days, service.restock_days)] == [6, 10, 22]


@pytest.mark.parametrize(
    ("stock", "lost", "least", "cost"), [("held", 1000, 1000, 34_000), ("lost", 1000, 1000, 37_000)]
)
def test_a_closed_plants_stock_is_held_back_or_destroyed(cases, stock, lost, least, cost):
    """A lost sale costs 40 and saves 6. The 600 units in stock cost 5 each to make again."""
    (site,) = twin.stress(cases / "years/line-stops", days=10, stock=stock, workers=1).sites
    assert (site.re, site.least_re, site.event_cost) == approx((lost, least, cost))


@pytest.mark.parametrize("response", ["replan", "hold"])
@pytest.mark.parametrize(("stock", "lost"), [("held", 1000), ("usable", 400), ("lost", 1000)])
def test_a_hub_with_usable_stock_sends_it_out_and_takes_none_in(response, stock, lost):
    lanes = [carrier("N", "H"), carrier("H", "Z")]
    simulator = chain(response=response, lanes=lanes, hubs=[{"hub": "H", "stock_days": 6}])
    trace = simulator.replay(0, 0, [Event("H", 1, 0, 10, stock=stock)])
    assert trace.episode.re == approx(lost)
    assert (trace.frames[9].stock["H"], trace.frames[9].severity) == (approx(600 * (stock == "held")), {"H": 1})


def test_a_partial_fire_destroys_its_share_of_the_stock():
    simulator = chain(production=row("production", capacity=100), plants=[{"plant": "N", "stock_days": 6}])
    assert run(simulator, Event("N", 0.5, 0, 10, stock="lost")).re == approx(50 * 10 - 300)


@pytest.mark.parametrize(("stock", "days"), [("usable", 10), ("held", 0), ("lost", 0)])
def test_calibration_holds_stock_at_a_plant_only_if_it_outlives_the_outage(stock, days):
    tables = {
        "demand": row("demand"),
        "production": row("production"),
        "lanes": [carrier("N", "Z")],
        "products": [{"product": "Widget", "holding_cost": 0.01}],
        "stock": [{"site": "N", "product": "Widget", "days": 0, "max_days": 30}],
        "risks": [{"site": "N", "severity": 1, "probability": 0.2, "duration_days": 10, "stock": stock}],
    }
    plan = twin.calibrate(tables, episodes=20, workers=1).plan
    assert sum(level.units for level in plan.chosen_stock) == approx(100 * days, abs=50)


def test_the_stock_column_says_nothing_of_a_lane():
    events = [{"site": "N->Z", "severity": 1, "duration_days": 3, "stock": "destroyed"}]
    tables = {"demand": row("demand"), "production": row("production"), "lanes": [carrier("N", "Z")]}
    result = twin.simulate(tables, events=events, workers=1)
    assert result.measures.service.re.mean == approx(300)
    assert any("'N->Z' is neither" in str(warning) for warning in result.case.warnings)


def test_a_call_lapses_so_that_each_outage_waits_for_the_backup_again(cases):
    case = twin.load_case(cases / "backup", {"window_days": 300})
    events = [{"severity": 0.6, "start_day": day, "duration_days": 40} for day in (0, 100, 200)]
    events = [event | {"site": case.risks[0].site} for event in events]
    assert twin.simulate(case, events=events, workers=1).measures.service.re.mean == approx(3 * 60 * 30)


def test_an_event_with_no_duration_lasts_as_long_as_the_longest_and_does_not_recover():
    risks = [{"site": "N", "severity": 1, "probability": 0.5}, {"site": "Z", "severity": 0.1, "probability": 0.01}]
    simulator = chain(risks=[risks[0], risks[1] | {"duration_days": 250}])
    episode = run(simulator, Event("N", 1, 30))
    assert (episode.re, episode.recovery_days, episode.censored) == (approx(25_000), 250, True)
    assert episode.resilience == approx(30 / 280)
    assert not simulator.memory.past(draw_episode(simulator.case, 0, 0), 0).events


@pytest.mark.parametrize("risk", [{"per_year": 2}, {"probability": 0.3}])
def test_the_past_has_its_true_chances_and_is_the_same_however_far_one_looks(risk):
    case = planned({**CHAIN, "risks": [{"site": "N", "severity": 1, "duration_days": 5, **risk}]})[0].case
    design, sample = design_of(case), sample_of(case, 0, range(1000))
    counts = [sum(e.start_day >= -1000 for e in design.earlier_events(draw, 0, 1000)) for draw in sample.draws]
    assert sample.mean(counts).value == approx(10 * design.expected[0], rel=0.04)
    near, far = (design.earlier_events(sample.draws[0], 0, days) for days in (1000, 5000))
    assert near == [event for event in far if event.end_day > -1000]


def test_an_episode_with_a_past_replays_as_it_was_simulated(cases):
    case = cases / "years/slow-refill"
    result = twin.simulate(case, structure="PS-PI", episodes=10, workers=1)
    worst = max(result.episodes, key=lambda episode: episode.re)
    replay = twin.replay(case, worst.number, result)
    assert (worst.has_past, replay.trace.episode.re) == (True, approx(worst.re))
    assert replay.trace.frames[0].materials["Oven"] < 4000
    assert len(replay.trace.frames) < 400 < worst.restock_days
    assert any("When it began" in line for line in replay.summary())


def test_a_loss_that_an_event_only_moves_between_zones_is_not_counted_twice():
    """The past halves the plant until day 20, so each zone loses 50 a day. Cutting off Y leaves all 100 for Z."""
    demand, lanes = [*row("demand"), *row("demand", zone="Y")], [carrier("N", "Z"), carrier("N", "Y")]
    simulator = chain(response="hold", demand=demand, lanes=lanes)
    past = History((Event("N", 0.5, -10, 30),), -10)
    outcome = outcome_of(Trial(simulator.yardstick, (Event("N->Y", 1, 0, 10),), past, None), drawn=True)
    assert sorted(outcome.row_re) == approx([-500, 500])
    assert (outcome.episode.re, outcome.episode.already_short) == (approx(0), True)


def test_stock_with_an_unlimited_source_is_always_refilled_whatever_the_noise():
    simulator = chain(
        response="hold",
        demand=row("demand", cv=0.8),
        production=row("production", capacity=None, lead_days=40, lead_cv=0.3),
        plants=[{"plant": "N", "stock_days": 3}],
    )
    assert (
        max(simulator.run(0, number, [Event("N", 1, 0, 30, stock="usable")]).restock_days for number in range(20)) < inf
    )
