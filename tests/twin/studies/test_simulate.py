"""`twin simulate`: the known answers, its intervals, its options and a user's own policy."""

from dataclasses import replace
from functools import cache

import pytest

import twin
from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from tests.sim.networks import CHAIN, row
from twin.running.responses import simulator_for
from twin.running.study import Study

HALF_DOWN = [{"site": "P", "severity": 0.6}]


@pytest.fixture(scope="module")
def known(cases):
    """A made-up case, and its plan."""

    @cache
    def load(name, **goal):
        case = twin.load_case(cases / name)
        return case, twin.plan(case, workers=1, model="paper", **goal).plan

    return load


def simulate(case, plan=None, **options):
    return twin.simulate(case, plan, **({"workers": 1} | options))


def scripted(cases, known, name, **options):
    return simulate(*known(name), events=cases / "events" / f"{name}.csv", **options)


@pytest.mark.parametrize(
    ("name", "re", "survival", "recovery"),
    [
        ("backup", 1800, 0, 30),
        ("backup-with-stock", 800, 100 / 6, 30),
        ("short-outage", 1200, 0, 20),
        ("extra-capacity", 2000, 0, 40),
        ("overlap", 2300, 0, 40),
        ("relay", 1000, 0, 10),
    ],
)
def test_scripted_answers(cases, known, name, re, survival, recovery):
    result = scripted(cases, known, name).to_json()
    assert (result["episodes"], result["not_recovered"]) == (1, 0)
    for measure, value in {"re": re, "re_disruption": re, "survival_days": survival, "recovery_days": recovery}.items():
        assert result["realised"][measure] == pytest.approx({"mean": value, "low": value, "high": value}, abs=1e-4)
    assert result["realised"]["resilience"]["mean"] == pytest.approx(1 - re / 10_000)


def test_the_cost_of_a_scripted_episode(cases, known):
    """30 days of 40 made and 60 lost, then 70 with 60 from the backup."""
    measures = scripted(cases, known, "backup").measures
    assert measures.cost.mean == pytest.approx(30 + 0.3 * (40 * 8 + 60 * 40) + 0.7 * (40 * 8 + 60 * 13))
    assert (measures.costs["BSC"], measures.costs["lost_sales"]) == pytest.approx((20 + 0.7 * 420, 720))
    assert (measures.levers["B"].planned_days, measures.levers["B"].realised_days.mean) == (30, 30)


def test_with_no_response_it_never_recovers(cases, known):
    result = scripted(cases, known, "backup", response="hold")
    found = result.to_json()
    assert found["realised"]["re"]["mean"] == pytest.approx(6000)
    assert (found["not_recovered"], found["recovery_is_lower_bound"]) == (1, True)
    assert found["realised"]["recovery_days"]["mean"] == 100
    assert any("lower bound" in warning for warning in result.warnings())


def test_late_detection(cases, known):
    late = simulate(known("backup")[0], events=HALF_DOWN, model="paper", settings={"detection_days": 3})
    assert late.measures.service.re.mean == pytest.approx(1980)


@pytest.mark.parametrize(
    ("name", "re", "cost"), [("backup", 900, 1223), ("overlap", 1525, None), ("slow-backup", 600, 1007)]
)
def test_random_episodes_average_the_known_means(known, name, re, cost):
    measures = simulate(*known(name), episodes=200).measures
    assert measures.service.re.mean == pytest.approx(re, abs=measures.service.re.half_width + 1e-6)
    assert measures.service.re.half_width < 0.01 * re
    assert cost is None or measures.cost.mean == pytest.approx(cost, abs=0.5)


def test_the_most_resilient_plan_loses_nothing(known):
    measures = simulate(*known("backup", objective="resilience"), episodes=20).measures
    assert (measures.cost.mean, measures.service.re.high) == pytest.approx((1130, 0))
    assert measures.service.recovery_days is None


@pytest.mark.parametrize("name", ["consolidation", "world-plants", "paper-size", "A-n32-k5"])
def test_a_normal_window_of_a_known_case_is_as_planned(case_folder, name):
    study = Study(twin.load_case(case_folder(name)))
    plan = study.plan(Goal(), Limits(quick=True))
    episode, normal = simulator_for(study, plan, "replan", noise=False).run(0, 0, ()), plan.scenarios[0].figures
    assert (episode.cost, episode.re) == pytest.approx((normal.cost, 100 * normal.lost_units), rel=1e-4, abs=1e-3)


def test_measures_by_zone_scale_and_tail_add_up(known):
    result = simulate(*known("overlap"), episodes=100)
    measures, table = result.measures, result.tables()["episodes"]
    assert table["re"].is_monotonic_decreasing and sorted(table["episode"]) == list(range(100))
    assert result.to_json()["worst_episode"] == table["episode"][0] == result.worst.episode.number
    assert (measures.tails["re"].p95, measures.tails["re"].worst_mean) == pytest.approx((2300, 2300))
    by_scale = sum(part.probability * part.service.re.mean for part in measures.scales.values())
    by_day = sum(100 * (1 - fill) for fill in measures.curve.mean)
    totals = (by_scale, by_day, measures.zones["Z"].re.mean, measures.products["Widget"].re.mean)
    assert totals == pytest.approx((table["re"] @ table["weight"],) * 4)
    assert sum(measures.costs.values()) == pytest.approx(measures.cost.mean)


def test_precision_runs_until_the_interval_is_that_narrow(cases):
    case = twin.change(cases / "short-outage", "risks", duration_cv=1.0)
    result = simulate(case, precision=0.003)
    re = result.measures.service.re
    assert len(result.episodes) > 200 and 0.001 < (re.high - re.mean) / re.mean <= 0.003
    capped = simulate(case, precision=0.0001, episodes=201)
    assert capped.episodes == result.episodes[:201]
    assert any("short of the ±0.01%" in warning for warning in capped.warnings())


def test_the_seed_alone_decides_the_episodes(known):
    first, again, other = (simulate(*known("overlap"), episodes=12, seed=seed).episodes for seed in (1, 1, 2))
    assert first == again != other


def test_one_random_episode_claims_no_precision(known):
    result = simulate(*known("backup"), episodes=1)
    assert (result.measures.service.re.low, result.measures.service.re.high) == (0, 10_000)


def test_sales_with_no_price_cost_what_serving_them_would():
    result = simulate(CHAIN | {"demand": row("demand", lost_sale_cost=None)}, events=[{"site": "N", "severity": 1}])
    assert (result.measures.unpriced_units, result.measures.cost.mean) == pytest.approx((10_000, 600))
    assert any("no lost_sale_cost" in warning for warning in result.warnings())


def test_a_case_with_no_risks_says_so():
    assert any("no risks" in warning for warning in simulate(CHAIN).warnings())


@pytest.mark.parametrize("options", [{"precision": 5}, {"precision": 0}, {"episodes": 0}, {"response": "panic"}])
def test_bad_options_are_named(options):
    with pytest.raises(twin.InputError, match=next(iter(options))):
        simulate(CHAIN, **options)


@pytest.mark.parametrize(
    ("policy", "re"),
    [
        pytest.param(lambda state, replan: replan(state), 1800, id="as built in"),
        pytest.param(lambda state, replan: replan(twin.State()), 6000, id="never responds"),
        pytest.param(lambda state, replan: replan(replace(state, waiting=frozenset())), 1800, id="will not wait"),
        pytest.param(lambda state, replan: replan(replace(state, severity=(("P", 0.3),))), 3900, id="half measures"),
    ],
)
def test_a_policy_of_ones_own_decides_the_flows_but_not_the_physics(known, policy, re):
    assert simulate(*known("backup"), events=HALF_DOWN, response=policy).measures.service.re.mean == pytest.approx(re)


def as_built_in(state, replan):
    return replan(state)


@pytest.mark.parametrize(("severity", "re"), [(0.6, 800), (1, 2000)])
def test_demand_that_a_policy_leaves_unmet_draws_down_the_stock(known, severity, re):
    """Ten days of stock, and a backup that needs thirty."""
    result = simulate(*known("backup-with-stock"), events=[{"site": "P", "severity": severity}], response=as_built_in)
    assert result.measures.service.re.mean == pytest.approx(re)


@pytest.mark.parametrize("days", [25, 40])
def test_under_a_policy_a_near_backup_delivers_until_the_far_source_does_again(days):
    offers = [
        {"supplier": "Far", "material": "Steel", "price": 2, "lead_days": 20},
        {"supplier": "Near", "material": "Steel", "price": 3},
    ]
    tables = {
        "bom": [{"product": "Widget", "material": "Steel", "quantity": 1}],
        "offers": offers,
        "suppliers": [{"supplier": offer["supplier"], "status": "open"} for offer in offers],
    }
    events = [{"site": "Far", "severity": 1, "duration_days": days}]
    episode = simulate(CHAIN | tables, events=events, response=as_built_in).episodes[0]
    assert (episode.re, episode.event_cost) == pytest.approx((0, days * 100 * (3 - 2)), abs=1e-3)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda state, replan: None, "must return Flows"),
        (lambda state, replan: replace(replan(state), orders=()), "cannot be run"),
        (lambda state, replan: replace(f := replan(state), orders=(replace(f.orders[0], supplier="Q"),)), "Q"),
    ],
)
def test_a_policys_impossible_flows_are_refused(known, policy, message):
    with pytest.raises(twin.InputError, match=message):
        simulate(*known("backup"), events=HALF_DOWN, response=policy)
