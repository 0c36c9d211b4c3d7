from dataclasses import replace

import pytest
from pytest import approx

import twin
from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from twin.running.study import Study
from twin.studies.compare.study import _better


@pytest.fixture(scope="module")
def backup(cases):
    return twin.load_case(cases / "backup")


def overall(result, second, measure, scale="all"):
    (row,) = (
        r for r in result.differences if (r.first, r.second, r.measure, r.scale) == ("MS-PI", second, measure, scale)
    )
    return row


def test_backups_matter_and_hubs_do_not(backup):
    result = twin.compare(backup, workers=1)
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
    twin.plan(backup, out=tmp_path / "cheap")
    twin.plan(backup, objective="resilience", out=tmp_path / "safe")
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
