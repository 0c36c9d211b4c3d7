from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import twin
from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from twin.running.study import Study
from twin.studies.compare.structures import _better
from twin.studies.compare.sweep import Reading, locate


@pytest.fixture(scope="module")
def backup(cases):
    return twin.load_case(cases / "backup")


def overall(result, second, measure, scale="all"):
    (row,) = (
        r for r in result.differences if (r.first, r.second, r.measure, r.scale) == ("MS-PI", second, measure, scale)
    )
    return row


def test_backups_matter_and_hubs_do_not(backup):
    result = twin.compare(backup, workers=1, model="paper")
    assert overall(result, "PS-PI", "re").verdict == "MS-PI loses less"
    assert overall(result, "PS-PI", "re").planned == approx(900 - 3000)
    assert overall(result, "PS-PI", "re", "small").realised.mean == approx(1800 - 6000)
    assert overall(result, "PS-PI", "cost", "none").realised.mean == approx(20)
    assert {row.verdict for row in result.differences if row.second == "MS-CO"} == {"no clear difference"}
    assert result.paper_ranking() == {"planned": "does not hold", "realised": "does not hold"}


def test_hubs_matter_where_they_fill_vehicles(cases):
    result = twin.compare(cases / "consolidation", episodes=2, workers=1)
    assert overall(result, "MS-CO", "cost").planned == approx(2060 - 6560)
    assert overall(result, "MS-CO", "cost").realised.mean == approx(2060 - 6560, rel=0.01)


def test_each_structure_can_be_calibrated(cases):
    result = twin.compare(cases / "slow-backup", calibrate=True, workers=1)
    chosen = {name: run.plan.suppliers for name, run in result.structures.items()}
    assert chosen == {"MS-PI": ("Fast", "P"), "MS-CO": ("Fast", "P"), "PS-PI": ("P",)}


def test_a_structure_that_misses_the_floor_is_named(backup):
    result = twin.compare(backup, min_resilience=0.95, workers=1)
    assert list(result.structures) == ["MS-PI", "MS-CO"]
    assert result.warnings()[0].startswith("PS-PI has no plan")


def test_saved_plans(backup, tmp_path):
    twin.plan(backup, out=tmp_path / "cheap", model="paper")
    twin.plan(backup, objective="resilience", out=tmp_path / "safe", model="paper")
    result = twin.compare(backup, [tmp_path / "cheap", tmp_path / "safe"], workers=1)
    assert list(result.structures) == ["cheap", "safe"]
    assert [row.verdict for row in result.differences if (row.measure, row.scale) == ("re", "all")] == [
        "cheap loses more"
    ]


def test_a_plan_that_needs_no_hub_is_lent_to_the_structure_without_hubs(backup):
    study, goal = Study(backup), Goal(structure="MS-CO")
    dear = replace(study.plan(replace(goal, objective="resilience"), Limits()), goal=goal)
    widest = study.plan(Goal(), Limits())
    assert _better(study, dear, widest).figures.cost == approx(980)
    assert _better(study, study.plan(Goal(structure="PS-PI"), Limits()), widest).figures.cost == approx(1770)


def savings(result):
    return {part.part: part.saving.mean for part in result.split}


def test_each_part_gets_the_saving_that_it_alone_makes(cases, backup):
    nothing = dict.fromkeys(("pooling", "shared transport", "stock sharing", "backups"), 0)
    few = {"episodes": 2, "workers": 1}
    assert savings(twin.compare(cases / "pi/thin-flow", **few)) == approx(nothing | {"shared transport": 708.75})
    assert savings(twin.compare(cases / "consolidation", **few)) == approx(nothing | {"pooling": 4500}, rel=0.01)
    kept = {
        part.part: part.units_saved.mean for part in twin.compare(backup, episodes=20, workers=1, model="paper").split
    }
    assert kept == approx(nothing | {"backups": 3000 - 900})


def test_stock_sharing_keeps_the_sales_of_the_hub_with_no_stock(cases):
    risks = [{"site": "N", "severity": 1, "probability": 1, "duration_days": 10}]
    case = twin.change(cases / "response/hub-stock", "production", capacity=400)  # or its stock would never be refilled
    result = twin.compare({**twin.case_tables(case), "risks": risks}, episodes=2, workers=1)
    assert {part.part: part.units_saved.mean for part in result.split}["stock sharing"] == approx(1000)
    assert sum(list(savings(result).values())[:3]) == approx(-overall(result, "MS-CO", "cost").realised.mean)
    assert result.unserved()[0].startswith("MS-CO leaves 100% of demand unserved even with no disruption: MS-CO may")
    assert "paper" not in " ".join(result.summary())


def test_the_order_changes_where_handling_eats_the_saving(cases):
    result = twin.compare(cases / "pi/thin-flow", vary="hubs.handling_cost=8,0.2", episodes=2, workers=1)
    sweep = result.to_json()["sweep"]
    assert [(at["value"], at["structures"]["MS-PI"]["realised"]["cost"]["mean"]) for at in sweep] == [
        (8, approx(800)),
        (0.2, approx(91.25)),
    ]
    crossing = result.crossings[0]
    assert (crossing.first, crossing.second, crossing.below, crossing.above) == ("MS-PI", "MS-CO", "MS-PI", "tie")
    assert crossing.value == approx((800 - 51.25) / 200) and crossing.low <= crossing.value <= crossing.high
    assert "sweep" in result.figures()


@given(st.floats(0.05, 0.95), st.sampled_from(["line", "kink", "curve", "step"]), st.booleans())
def test_a_change_of_order_is_bracketed_whatever_its_shape(root, shape, mirrored):
    def read(x):
        y = (root - x) if mirrored else (x - root)
        gap = {"line": y, "kink": min(y, 0), "curve": min(y, 0) ** 3, "step": -float(y < 0)}[shape]
        return Reading(x, (gap > 0) - (gap < 0), gap)

    value, low, high = locate(read, [read(0), read(1)], read(0), read(1))
    assert low - 1e-9 <= root <= high + 1e-9 and low <= value <= high
    assert high - low <= (0.13 if shape == "curve" else 0.021)
