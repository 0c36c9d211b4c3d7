"""Losses over time, in money and by risk: the known answers."""

import pytest
from pytest import approx

import twin
from tests.optimizer.tiered_cases import tiered_tables
from tests.sim.networks import CHAIN, carrier, row

NOISY = CHAIN | {"demand": row("demand", cv=0.4), "production": row("production", capacity=110)}


def simulate(case, plan=None, **options):
    return twin.simulate(case, plan, workers=1, **options)


def outage(site="N", **more):
    return {"site": site, "severity": 1, **more}


def test_a_rare_flood_gets_a_tight_interval(cases):
    result = simulate(cases / "time/rare")
    re, found = result.measures.service.re, result.to_json()
    assert 0.9 * 2.4 <= re.low <= 2.4 <= re.high <= 1.1 * 2.4
    assert {risk["site"]: risk["re"] for risk in found["risks"]} == approx({"River Mill": 2.4, "Unused Mill": 0})
    assert found["realised"]["lost_value"]["mean"] == approx(2.4 * 300)
    assert found["tails"]["re"] == approx({"p95": 0, "worst_mean": 600 * 0.004 / 0.05})
    assert sum(each["demand"] * (1 - each["fill_rate"]["mean"]) for each in found["service"]) == approx(2.4)
    assert "causes a shortfall is 0.4%" in repr(result)


def test_a_site_is_struck_many_times(cases):
    re = simulate(cases / "time/frequent-stops").measures.service.re
    assert re.low <= 636 <= re.high and re.half_width < 0.02 * 636


@pytest.mark.parametrize("window", [20, 100, 365])
def test_the_share_lost_does_not_depend_on_the_window(window):
    """The risk must be rare: goods sent to make up for one outage can cover a second."""
    case = CHAIN | {
        "lanes": [carrier("N", "Z") | {"transit_days": 120}],
        "risks": [outage(per_year=0.05, duration_days=5)],
    }
    service = simulate(case, settings={"window_days": window}, episodes=60, response="hold").measures.service
    assert service.re.mean / service.demand == approx(0.05 * 5 / 365, rel=0.02)


def test_risks_shares_add_up_and_spare_a_harmless_site():
    """The storm also raises demand a little, which alone loses nothing."""
    storm = {"per_year": 1, "duration_days": 4, "cause": "storm"}
    risks = [
        outage(**storm),
        outage("Z", **storm, severity=0.01),
        outage(probability=0.05, duration_days=20, event="fire"),
    ]
    result = simulate(CHAIN | {"risks": risks}, episodes=100)
    shares = {(risk.site, risk.event): risk.re for risk in result.measures.risks}
    assert shares == approx({("N", "storm"): 400 * 100 / 365, ("N", "fire"): 100, ("Z", "storm"): 0}, rel=0.05, abs=0.5)
    assert sum(shares.values()) == approx(result.measures.service.re.mean)


def test_with_noise_the_shares_and_the_everyday_loss_make_the_whole():
    result = simulate(
        NOISY | {"risks": [outage(per_year=1, duration_days=4), outage("N->Z", probability=0.1, duration_days=9)]},
        episodes=40,
    )
    measures, twins = result.measures, result.runs.twins
    wholes = {"re": measures.service.re, "lost_value": measures.service.lost_value, "cost": measures.cost}
    for name, whole in wholes.items():
        assert sum(getattr(risk, name) for risk in measures.risks) + twins(name).mean() == approx(whole.mean)
    assert sum(measures.costs.values()) == approx(measures.cost.mean)
    worst = result.worst.episode
    assert twin.replay(result.case, worst.number, result.plan, workers=1).trace.episode == result.episodes[worst.number]


def test_intervals_cover_a_known_mean_with_noise():
    """With ample capacity and stock at the plant alone, a closure loses the demand of its days."""
    case = twin.load_case(
        CHAIN
        | {"demand": row("demand", cv=0.5), "production": row("production", capacity=9000)}
        | {"risks": [outage(probability=0.01, duration_days=5)]},
        settings={"window_days": 10},
    )
    plan = twin.plan(case, workers=1).plan
    found = [simulate(case, plan, episodes=30, seed=seed, response="hold").measures.service.re for seed in range(40)]
    assert sum(re.low <= 5 <= re.high for re in found) >= 34
    assert max(re.half_width for re in found) < 1


@pytest.mark.parametrize(
    ("case", "cure"),
    [(NOISY, "hold more stock"), (CHAIN | {"production": row("production", capacity=90)}, "add capacity")],
)
def test_a_loss_with_no_disruption_is_explained(case, cure):
    summary = " ".join(simulate(case, episodes=10).summary())
    assert "With no disruption at all" in summary and "Widget at Z" in summary and cure in summary
    assert "With no disruption at all" not in repr(simulate(CHAIN, episodes=2))


def test_an_event_with_no_duration_far_upstream_loses_a_windows_demand(cases):
    service = simulate(cases / "time/long-lead", events=[outage(site="P")]).measures.service
    assert (service.re.mean, service.not_recovered) == (pytest.approx(10_000), 1)


def test_a_stress_test_follows_a_long_lead_time(cases):
    assert {site.site: site.re for site in twin.stress(cases / "time/long-lead", days=30, workers=1).sites}["P"] == 3000


def test_sites_rank_by_money_where_all_demand_is_priced(cases):
    worst, second, *_ = twin.stress(cases / "time/engines-and-screws", workers=1).to_json()["sites"]
    assert (worst["site"], worst["lost_value"], worst["recovery_days"]) == ("Engine Works", 5_000_000, 100)
    assert second["re"] > worst["re"] and second["exposure"] == approx(second["lost_value"] / 5e6)
    unpriced = twin.change(cases / "time/engines-and-screws", "demand", lost_sale_cost=None)
    assert twin.stress(unpriced, workers=1).sites[0].site == second["site"]


@pytest.mark.parametrize("period", [1, 365])
def test_an_outages_cost_is_not_scaled_to_the_period(period):
    """A lost sale costs 40 and saves 6."""
    tables = {"demand": row("demand", quantity=100 * period), "production": row("production", capacity=150 * period)}
    (site,) = twin.stress(CHAIN | tables, days=10, settings={"period_days": period}, workers=1).sites
    assert (site.lost_value, site.event_cost) == approx((40_000, 34_000))


@pytest.mark.parametrize("seed", range(3))
def test_every_site_of_a_tiered_network_is_tested_and_its_causes_add_up(seed):
    tables = tiered_tables(seed)
    stressed = twin.stress(tables, days=20, workers=1)
    assert {site.site for site in stressed.sites} == set(stressed.plan.facilities)
    risks = [outage(site.site, per_year=0.5, duration_days=20) for site in stressed.sites[:2]]
    checked = twin.validate(tables | {"risks": risks}, episodes=15, skip_front=True, workers=1)
    corrected = next(score for score in checked.metrics if score.metric == "corrected")
    assert sum(cause.error.mean for cause in checked.causes) == approx(corrected.bias, abs=1e-3)


def test_risks_that_no_episode_tried_are_warned_of():
    risks = [outage(probability=0.001, duration_days=days, event=f"stop {days}") for days in range(1, 9)]
    few, enough = (simulate(CHAIN | {"risks": risks}, episodes=episodes) for episodes in (5, 30))
    assert any("of 8 risks struck in none" in warning for warning in few.warnings())
    assert not enough.warnings()
