import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import twin
from twin.cli.commands import app


@pytest.fixture(scope="module")
def backup(cases):
    return twin.load_case(cases / "backup")


def by_name(result):
    return {each["name"]: each for each in result.to_json()["alternatives"]}


def test_each_alternative_is_the_edited_case_run_by_hand(cases):
    pumps = twin.load_case(cases / "networks/pumps", {"max_scenarios": 2})
    options = {"episodes": 2, "seed": 3, "effort": "quick", "workers": 1}
    tables = twin.case_tables(pumps)
    growth = tables["demand"].assign(quantity=lambda rows: (rows.quantity * 1.2).round(6))
    by_hand = {
        "As it is": pumps,
        "Growth": twin.load_case({**tables, "demand": growth}),
        "Close Memphis": twin.change(pumps, "hubs", {"hub": "Memphis DC"}, status="closed"),
        "Longer strike": twin.change(pumps, "risks", {"event": "Port strike"}, duration_days=90),
    }
    found = by_name(twin.explore(pumps, model="paper", **options))
    assert list(found) == list(by_hand)
    for name, case in by_hand.items():
        alone = twin.simulate(case, model="paper", **options).to_json()
        for part in ("planned", "realised"):
            assert [(name, key) for key, value in alone[part].items() if found[name][part][key] != value] == []
            assert found[name][part].keys() == alone[part].keys()
    assert found["Growth"]["verdict"] == "other demand"
    assert found["Growth"]["cost_per_unit"]["mean"] == approx(found["Growth"]["realised"]["cost"]["mean"] / 144_000)


def test_what_changes_nothing_differs_by_exactly_zero(backup):
    noisy = twin.change(backup, "demand", cv=0.3)
    result = twin.explore(noisy, vary={"demand.quantity": ["*1"], "plants.group": "North"}, episodes=10, workers=1)
    assert result.runs["plants.group=North"] is not result.runs["As it is"]
    assert [each["extra_cost"] for each in by_name(result).values()] == [{"mean": 0, "low": 0, "high": 0}] * 3
    assert len(result.to_json()["best"]) == 3 and "tie" in result.verdicts()[0]


def test_the_command_opens_with_a_table_and_names_the_winner(cases, tmp_path):
    today = str(cases / "networks/today")
    line = ["explore", today, today, "--vary", "offers.price=+-1,+1", "--workers", "1", "--out", str(tmp_path / "out")]
    lines = CliRunner().invoke(app, line).stdout.splitlines()
    assert lines[0].split()[:2] == ["Alternative", "Cost"]
    assert "Against today" in lines[0] and lines[2].startswith("Replanned, same data")
    assert " ".join(lines[4].split()) == "Price in offers down 1 740 -230 100% best"
    assert lines[6].split() == ["Today", "970", "0", "100%", "today"]
    assert lines[7].startswith('"Price in offers down 1" is best. The next, "Replanned, same data", costs 100 a day')
    assert lines[8] == '"Price in offers down 1" costs 230 a day less than today.'
    assert lines[9].startswith('Against today, the plan for "Replanned, same data", ')
    saved = json.loads((tmp_path / "out/result.json").read_text())
    assert [each["extra_cost"]["mean"] for each in saved["alternatives"]] == approx([0, 0, -100, 100, 130])
    assert [each["against_today"]["mean"] for each in saved["alternatives"]] == approx([-130, -130, -230, -30, 0])
    assert [each["name"] for each in saved["alternatives"]][:3:2] == ["As it is", "offers.price=+-1"]
    assert (tmp_path / "out/figures/sweep.png").exists() and (tmp_path / "out/plan-3.json").exists()


def test_a_case_that_counts_by_the_week_is_the_same_rival(cases):
    daily = twin.load_case(cases / "pi/thin-flow")
    weekly = twin.change(twin.change(daily, "settings", period_days=7), "demand", quantity=700)
    result = twin.explore(daily, weekly, episodes=2, workers=1)
    assert result.alternatives[1].extra_cost.mean == approx(0, abs=1e-6) and len(result.rivals) == 1
    with pytest.raises(twin.InputError, match="counts in EUR"):
        twin.explore(*(twin.change(daily, "settings", currency=each) for each in ("USD", "EUR")))


def test_serving_nobody_does_not_win_where_sales_have_no_price(backup):
    unpriced = twin.change(backup, "demand", lost_sale_cost=None)
    result = twin.explore(unpriced, vary="production.capacity=0", episodes=10, workers=1)
    assert result.alternatives[1].extra_cost.high < 0
    assert [each["verdict"] for each in by_name(result).values()] == ["best", "serves less"]


def test_an_alternative_with_no_plan_is_reported(backup):
    result = twin.explore(backup, vary="offers.capacity=*0.1", min_resilience=0.9, episodes=4, workers=1)
    failed = by_name(result)["offers.capacity=*0.1"]
    assert (failed["plan"], failed["extra_cost"], failed["verdict"]) == (None, None, "no plan")
    assert "has no plan" in result.warnings()[0] and "no plan" in result.to_html()


@pytest.mark.parametrize("calibrate", [False, True])
def test_kept_contracts_hold_unless_a_change_closes_the_site(backup, calibrate):
    first = twin.plan(backup)
    vary = ["suppliers.fixed_cost[role=backup]=5000", "suppliers.status[role=backup]=closed"]
    held = twin.explore(backup, vary=vary, keep=first, calibrate=calibrate, episodes=10, workers=1)
    assert [len(each.plan.suppliers) for each in held.alternatives] == [2, 2, 1]
    assert twin.explore(backup, vary=vary[0], episodes=2, workers=1).alternatives[1].plan.suppliers == ("P",)


def test_each_alternative_can_be_calibrated(cases):
    result = twin.explore(
        cases / "slow-backup", vary="risks.duration_days=*1.1", calibrate=True, episodes=40, workers=1
    )
    assert [each.plan.suppliers for each in result.alternatives] == [("Fast", "P")] * 2


def test_nothing_to_explore_is_an_error(backup):
    with pytest.raises(twin.InputError, match="nothing to explore"):
        twin.explore(backup)
