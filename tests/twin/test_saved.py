"""Files that a release saved, about a made-up bakery, open whole in every later one. They are never regenerated."""

import json
from pathlib import Path

import pytest
from pytest import approx

import twin
from twin.results.documents import FORMAT

SAVED = Path(__file__).parent / "saved"
every_format = pytest.mark.parametrize("folder", [SAVED / str(number) for number in range(1, FORMAT + 1)])


def holds(now, saved):
    """Whether every saved value is still there. Keys may have been added."""
    if isinstance(saved, dict):
        return all(key in now and holds(now[key], value) for key, value in saved.items())
    if isinstance(saved, list):
        return len(now) == len(saved) and all(map(holds, now, saved))
    return now == approx(saved)


@every_format
@pytest.mark.parametrize("case", ["case", "case.xlsx"])
@pytest.mark.parametrize("name", ["plan.json", "result.json"])
def test_a_saved_plan_fits_its_saved_case_and_keeps_its_figures(folder, case, name):
    saved = json.loads((folder / name).read_text())
    loaded = twin.load_plan(folder / name, folder / case)
    assert loaded.warnings() == []
    assert holds(loaded.to_json(), saved["after"]["plan"] if "after" in saved else saved)


@every_format
def test_a_saved_result_opens_and_a_new_one_has_its_keys(folder):
    def keys(document):
        return {
            (key, inner) for key, value in document.items() for inner in (value if isinstance(value, dict) else [""])
        }

    saved = twin.load_result(folder / "result.json")
    assert holds(saved, json.loads((folder / "result.json").read_text()))
    assert keys(saved) <= keys(twin.run(folder / "case", episodes=20, workers=1).to_json())
