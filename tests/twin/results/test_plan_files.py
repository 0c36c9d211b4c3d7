import json
import random

import pytest
from pytest import approx

import twin
from twin.results.plan_reading import plan_for, read_plan


@pytest.fixture(scope="module")
def backup(cases):
    return twin.load_case(cases / "backup")


@pytest.fixture(scope="module")
def document(backup):
    return json.dumps(twin.plan(backup, model="paper").to_json())


@pytest.fixture
def saved(document, tmp_path):
    (tmp_path / "plan.json").write_text(document)
    return tmp_path / "plan.json"


@pytest.mark.parametrize("name", ["overlap", "relay", "consolidation"])
def test_a_plan_comes_back_whole(cases, tmp_path, name):
    case = cases / name
    made = twin.plan(case, workers=1)
    (tmp_path / "plan.json").write_text(json.dumps(made.to_json()))
    assert twin.load_plan(tmp_path, case).plan == made.plan


def test_a_calibrated_plan_comes_back_whole_and_its_faults_are_placed_in_the_result(tmp_path):
    made = twin.calibrate("tiny", episodes=20, workers=1)
    result, path = made.to_json(), tmp_path / "result.json"
    path.write_text(json.dumps(result))
    loaded = twin.load_plan(path, "tiny").plan
    assert (loaded.calibration, loaded.goal) == (made.plan.calibration, made.plan.goal)
    result["after"]["plan"] |= {"hubs": 1, "bound": "none"}
    path.write_text(json.dumps(result))
    with pytest.raises(twin.InputError) as refused:
        twin.load_plan(path, "tiny")
    assert [each.table for each in refused.value.problems] == [f"{path}, after.plan.{key}" for key in ("bound", "hubs")]


def test_the_contracts_keys_alone_make_a_plan(backup, saved):
    plan = json.loads(saved.read_text())
    keys = ("name", "scale", "probability", "severity", "orders", "production", "shipments", "routes", "lost_sales")
    bare = {key: plan[key] for key in ("format", "structure", "cost", "suppliers", "plants", "hubs", "extra_capacity")}
    saved.write_text(json.dumps({**bare, "scenarios": [{key: s[key] for key in keys} for s in plan["scenarios"]]}))
    loaded = twin.load_plan(saved, backup)
    assert (loaded.plan.figures.cost, loaded.plan.figures.re, loaded.warnings()) == (approx(980), approx(900), [])


def test_a_changed_price_is_priced_again_with_a_warning(backup, saved):
    loaded = twin.load_plan(saved, twin.change(backup, "offers", {"supplier": "B"}, price=9))
    assert loaded.plan.figures.cost == approx(980 + 0.5 * 60 * 2)
    assert loaded.plan.bound == 0
    assert "now costs 1,040, not 980" in loaded.warnings()[0]


def test_a_plan_that_no_longer_fits_is_refused_and_its_contracts_can_be_kept(backup, saved):
    smaller = twin.change(backup, "offers", {"supplier": "B"}, capacity=1)
    with pytest.raises(twin.InputError, match=r"(?s)does not fit.*B.*--keep"):
        twin.load_plan(saved, smaller)
    assert twin.plan(smaller, model="paper").plan.suppliers == ("P",)
    assert twin.plan(smaller, keep=saved, model="paper").plan.suppliers == ("B", "P")


def test_a_plan_for_high_demand_is_simulated_on_the_likely_demand(backup):
    made = twin.plan(backup, settings={"fuzzy_spread": 0.2, "confidence": 0.5})
    assert twin.simulate(backup, made, episodes=5, workers=1).episodes[0].demand == approx(10_000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "later pi-twin"),
        ('"quantity": 100.0', '"quantity": "many"', r"scenarios\[0\]\.orders\[0\]\.quantity, value 'many'"),
        ('"quantity": 100.0', '"quantity": NaN', "a number is expected"),
        ('"supplier": "P"', '"supplier": "Q"', "Q"),
        ('"quantity": 100.0', '"quantity": -1', r"orders\[0\]\.quantity, value '-1': this must be at least 0"),
        ('"quantity": 100.0', '"quantity": "100"', "a number is expected"),
        ('"quantity": 100.0', '"quantity": true', "a number is expected"),
        pytest.param('"quantity": 100.0', '"quantity": ' + "9" * 5000, "not a plan in JSON", id="5,000 digits"),
        ('"supplier": "P"', '"supplier": null', r"orders\[0\]\.supplier: this is missing"),
        ('"today": false', '"today": "yes"', "today, value 'yes': true or false"),
        ('"structure": "MS-PI"', '"structure": "MS"', "structure, value 'MS': this must be 'MS-PI', "),
        ('"severity": {}', '"severity": {"P": 1}', "scenarios: the undisrupted scenario is missing"),
        ("{", "", "not a plan in JSON"),
    ],
)
def test_a_damaged_file_says_where(backup, saved, old, new, message):
    saved.write_text(saved.read_text().replace(old, new, 1))
    with pytest.raises(twin.InputError, match=message):
        twin.load_plan(saved, backup)


def test_any_damage_ends_in_a_plan_or_a_located_error(backup, document):
    dice, refused = random.Random(0), 0
    for _ in range(400):
        plan = json.loads(document)
        parent, key = plan, dice.choice(["scenarios"] * 20 + list(plan))
        while parent[key] and isinstance(parent[key], dict | list) and dice.random() < 0.85:
            parent = parent[key]
            key = dice.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = dice.choice([None, -1, 7, 1e300, 10**400, "", "Z", [], {}, [[]], {"P": "x"}, {"Q": 1}, True])
        try:
            assert plan_for(read_plan(plan, "plan.json"), backup).figures.cost > 0
        except twin.InputError as error:
            assert str(error).startswith("plan.json")
            refused += 1
    assert refused > 100
