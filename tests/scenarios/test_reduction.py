from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.case.disruptions import SCALES, Risk, Scenario
from scenarios.examples import example_path
from scenarios.examples.generate import generate_case
from scenarios.prepare import for_simulation
from scenarios.risks.hazards import all_states, calm_chance, expected_losses, hazards, sample_disrupted, state_of
from scenarios.risks.reduction import is_reduced, planning_scenarios
from scenarios.risks.reduction.events import three_events
from scenarios.risks.reduction.fidelity import misstated_sites, scale_shares, site_losses
from scenarios.risks.reduction.ties import roles, ties
from scenarios.risks.sample import sample_of
from scenarios.risks.scales import disruption_scales
from scenarios.tables.loading import case_from_tables, load_case

NETWORK = for_simulation(generate_case(carriers=True))
MIXED = (
    Risk("P1", 0.3, 0.2),
    Risk("P1", 1.0, 0.1),
    Risk("P1", 0.6, 0.25, cause="flood"),
    Risk("N1", 0.5, 0.25, cause="flood"),
    Risk("Z1", 1.5, 0.3),
    Risk("N1->Z2", 1.0, 0.15),
)


def with_risks(risks, most=20):
    return replace(NETWORK, risks=tuple(risks), settings=replace(NETWORK.settings, max_scenarios=most))


def by_state(scenarios):
    return {tuple(scenario.severity.items()): scenario.probability for scenario in scenarios}


def test_few_risks_are_enumerated_with_shared_causes_and_the_larger_severity():
    assert by_state(planning_scenarios(with_risks(MIXED[:4]))) == pytest.approx(
        {
            (): 0.7 * 0.75,
            (("P1", 0.3),): 0.2 * 0.75,
            (("P1", 1.0),): 0.1 * 0.75,
            (("N1", 0.5), ("P1", 0.6)): 0.9 * 0.25,
            (("N1", 0.5), ("P1", 1.0)): 0.1 * 0.25,
        }
    )
    assert not is_reduced(with_risks(MIXED[:4], most=5))
    assert is_reduced(with_risks(MIXED[:4], most=4))


def test_the_undisrupted_scenario_comes_first_even_if_it_cannot_happen():
    assert by_state(planning_scenarios(with_risks([Risk("P1", 0.6, 1.0)]))) == {(): 0.0, (("P1", 0.6),): 1.0}
    assert by_state(planning_scenarios(with_risks([]))) == {(): 1.0}


def test_a_table_of_scenarios_is_used_as_it_is():
    table = (Scenario("fire", 0.1, {"N1": 1.0}, duration_days={"N1": 30}), Scenario("quiet", 0.2))
    normal, fire = planning_scenarios(replace(NETWORK, scenarios=table))
    assert (normal.name, normal.probability) == ("quiet", 0.9)
    assert fire == replace(table[0], scale="small")


def test_the_given_scenarios_of_paper_size_span_the_scales(cases):
    assert tuple(s.scale for s in planning_scenarios(load_case(cases / "paper-size"))) == SCALES


def test_enumeration_sampling_and_the_simulations_draws_agree():
    draws, size = hazards(MIXED), 4000
    exact = all_states(draws, 100)
    outcomes = np.column_stack(list(sample_disrupted(draws, size, np.random.default_rng(0))))
    sampled = Counter(state_of(draws, row) for row in outcomes.tolist())
    simulated, sample = Counter(), sample_of(with_risks(MIXED), 0, range(1000))
    for draw, weight in zip(sample.draws, sample.weights, strict=True):
        simulated[
            tuple(sorted({e.site: e.severity for e in sorted(draw.events, key=lambda e: e.severity)}.items()))
        ] += weight
    assert () not in sampled
    for state, chance in exact.items():
        error = 4 * (chance / size) ** 0.5
        assert simulated[tuple(blow[:2] for blow in state)] == pytest.approx(chance, abs=error)
        assert not state or sampled[state] / size * (1 - calm_chance(draws)) == pytest.approx(chance, abs=error)
    for site, loss in expected_losses(draws).items():
        assert loss == pytest.approx(sum(p * b.severity for state, p in exact.items() for b in state if b.site == site))


@given(st.lists(st.tuples(st.integers(1, 10), st.floats(1e-4, 0.05)), min_size=1, max_size=20))
def test_three_events_keep_the_probability_the_expected_loss_and_any_closure(events):
    (before,) = hazards(Risk("P1", tenths / 10, chance) for tenths, chance in events)
    after = three_events(before)
    closures = [
        sum(p for (blow,), p in zip(h.outcomes, h.probabilities, strict=True) if blow.severity == 1)
        for h in (before, after)
    ]
    assert len(after.outcomes) <= 3
    assert after.calm == pytest.approx(before.calm)
    assert expected_losses([after]) == pytest.approx(expected_losses([before]))
    assert closures[0] == pytest.approx(closures[1])


@pytest.mark.parametrize("seed", range(3))
def test_paper_keeps_each_sites_loss_and_each_scale(seed):
    case = for_simulation(load_case(example_path("paper")))
    scenarios = planning_scenarios(case, seed)
    assert len(scenarios) <= 20
    assert sum(scenario.probability for scenario in scenarios) == pytest.approx(1, abs=1e-12)
    for site in {risk.site for risk in case.risks}:
        expected = sum(risk.probability * risk.severity for risk in case.risks if risk.site == site)
        assert sum(s.probability * s.severity.get(site, 0) for s in scenarios) == pytest.approx(expected, rel=0.01)
    for share in scale_shares(case, scenarios):
        assert share.scenarios >= 1
        assert share.kept == pytest.approx(share.expected, abs=0.04)


@pytest.mark.parametrize("seed", range(2))
def test_us_49_risky_lets_every_site_fail_and_prices_any_design_about_right(shared, seed):
    case = for_simulation(load_case(shared / "cases/us-49-risky"))
    scenarios = planning_scenarios(case, seed)
    assert [loss.kept for loss in site_losses(case, scenarios)] == pytest.approx([0.05] * 49, rel=0.05)
    assert {severity for scenario in scenarios for severity in scenario.severity.values()} == {1.0}
    assert max(len(scenario.severity) for scenario in scenarios) <= 10

    demand = np.array([case.demand[zone, "Goods"].quantity for zone in case.zones])
    rng = np.random.default_rng(seed)
    errors = []
    for _ in range(40):
        design = rng.choice(list(case.plants), 6, replace=False).tolist()
        rates = np.array([[case.lanes[plant, zone].unit_cost for zone in case.zones] for plant in design])
        fixed = sum(case.plants[plant].fixed_cost for plant in design)
        exact = (0.95 * 0.05 ** np.arange(6) @ np.sort(rates, axis=0) + 0.05**6 * 1e4) @ demand
        reduced = sum(
            s.probability * rates[[plant not in s.severity for plant in design]].min(axis=0, initial=1e4) @ demand
            for s in scenarios
        )
        errors.append(abs(reduced - exact) / (fixed + exact))
    assert np.mean(errors) < 0.005
    assert max(errors) < 0.02


SITES = ("P1", "P2", "N1", "N2", "H1", "Z1", "N1->Z1", "Heavy")
RISKS = st.builds(
    Risk,
    site=st.sampled_from(SITES),
    severity=st.sampled_from([0.2, 0.5, 0.8, 1.0]),
    probability=st.sampled_from([1e-5, 0.002, 0.02, 0.08]),
)


@settings(max_examples=10)
@given(st.lists(RISKS, min_size=4, max_size=12), st.sets(st.sampled_from(SITES), max_size=3), st.integers(2, 20))
def test_any_risks_reduce_to_a_distribution_in_which_every_site_is_struck(own, flooded, most):
    case = with_risks([*own, *(Risk(site, 0.7, 0.1, cause="flood") for site in flooded)], most)
    scenarios = planning_scenarios(case, 1)
    assert len({scenario.name for scenario in scenarios}) == len(scenarios) <= most
    assert not scenarios[0].severity
    assert sum(scenario.probability for scenario in scenarios) == pytest.approx(1, abs=1e-9)
    assert all(loss.kept > 0 for loss in site_losses(case, scenarios))
    assert all(scenario.scale == disruption_scales(case).of(scenario.severity) for scenario in scenarios)
    assert all(0 < value <= 1 or site == "Z1" for s in scenarios for site, value in s.severity.items())
    assert most < 12 or not misstated_sites(case, scenarios)


def test_the_order_of_rows_does_not_matter():
    assert planning_scenarios(with_risks(MIXED, 8), 3) == planning_scenarios(with_risks(MIXED[::-1], 8), 3)


def test_too_few_scenarios_for_closures_of_unequal_chance_are_reported():
    case = with_risks([Risk("N1", 1, 0.3), Risk("N2", 1, 0.01)], most=2)
    assert misstated_sites(case, planning_scenarios(case))


def test_many_closures_of_unequal_chance_keep_their_expected_losses():
    network, rng = for_simulation(generate_case(10)), np.random.default_rng(0)
    case = replace(network, risks=tuple(Risk(site, 1, 10 ** rng.uniform(-3, -1)) for site in network.facilities))
    assert not misstated_sites(case, planning_scenarios(case))


def test_ties_follow_items_and_modes_at_any_depth():
    """A frame is made or bought, and comes by sea or by air. Ore and bikes have nothing in common with it."""
    case = case_from_tables(
        {
            "demand": [{"zone": "Z", "product": "Bike", "quantity": 10, "lost_sale_cost": 900}],
            "bom": [
                {"product": a, "material": b, "quantity": n}
                for a, b, n in (("Bike", "Frame", 1), ("Frame", "Ore", 900))
            ],
            "production": [
                {"plant": "Works", "product": "Bike", "capacity": 12},
                {"plant": "Forge", "product": "Frame", "capacity": 15},
            ],
            "offers": [
                {"supplier": "Mine", "material": "Ore", "capacity": 9e4},
                {"supplier": "Trader", "material": "Frame", "capacity": 9},
            ],
            "lanes": [
                {"from": "plants", "to": "zones", "unit_cost": 1},
                *({"from": "Forge", "to": "Works", "mode": mode, "unit_cost": 1} for mode in ("sea", "air")),
            ],
        }
    )
    sites = ["Forge", "Forge->Works:air", "Forge->Works:sea", "Mine", "Trader", "Works", "Works->Z"]
    pairs, weights = ties(case, hazards(Risk(site, 1.0, 0.1) for site in sites))
    tied = {(sites[one], sites[other]) for one, other in pairs[weights == 1]}
    assert tied == {("Forge", "Trader"), ("Forge->Works:air", "Forge->Works:sea")}
    assert {role.share for role in roles(case, sites).values()} == {1.0}


def test_a_real_chain_keeps_every_sites_expected_loss(case_folder):
    case = load_case(case_folder("public/chain-12-risky"))
    assert is_reduced(case) and not misstated_sites(case, planning_scenarios(case))
