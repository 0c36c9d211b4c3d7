import inspect
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import twin
from twin.cli.commands import app


def test_every_public_name_is_documented_and_typed():
    for name in twin.__all__:
        member = getattr(twin, name)
        assert member.__doc__
        assert not inspect.isfunction(member) or "return" in member.__annotations__


def test_every_study_command_is_a_function():
    assert {command.callback.__name__ for command in app.registered_commands} - set(twin.__all__) == {"init"}


def test_a_change_leaves_the_original_alone():
    case = twin.load_case("tiny")
    dearer = twin.change(case, "offers", {"supplier": "River Mill"}, price=5)
    assert [twin.plan(one, model="paper").plan.figures.cost for one in (case, dearer)] == approx([910, 910 + 0.8 * 100])


def test_a_change_may_fill_a_column_that_was_blank():
    changed = twin.change("tiny", "zones", {"zone": "City"}, stock_days=2)
    assert [zone.stock_days for zone in changed.zones.values()] == [2, 0]


@pytest.mark.parametrize(
    ("table", "where", "values", "message"),
    [
        ("ofers", None, {"price": 1}, "did you mean 'offers'"),
        ("offers", {"suplier": "Hill Mill"}, {"price": 1}, "did you mean 'supplier'"),
        ("offers", {"supplier": "Hil Mill"}, {"price": 1}, "did you mean 'Hill Mill'"),
        ("offers", None, {"capcity": 1}, "did you mean 'capacity'"),
        ("offers", None, {"price": -1}, "price"),
        ("settings", None, {"detecton_days": 1}, "detection_days"),
    ],
)
def test_a_change_that_would_do_nothing_is_an_error(table, where, values, message):
    with pytest.raises(twin.InputError, match=message):
        twin.change("tiny", table, where, **values)


@pytest.mark.parametrize("name", ["tiny", "paper", "europe", "roastery"])
def test_a_case_comes_back_from_its_dataframes(name):
    case = twin.load_case(name)
    again = twin.load_case(twin.case_tables(case))
    assert twin.check(again).to_json()["case"]["digest"] == twin.check(case).to_json()["case"]["digest"]


def test_a_misspelt_option_is_an_error():
    with pytest.raises(twin.InputError, match="did you mean 'episodes'"):
        twin.simulate("tiny", episode=5)


def test_numpy_numbers_are_options_too():
    result = twin.simulate("tiny", episodes=np.int64(5), seed=np.int32(3), min_resilience=np.float32(0.5), workers=1)
    assert result.to_json()["options"] == {"case": "tiny", "episodes": 5, "min_resilience": 0.5}


def test_a_notebook_shows_the_report():
    shown = twin.plan("tiny")._repr_html_()
    assert shown.startswith("<iframe")
    assert "Contract River Mill" in shown


def test_a_script_that_hides_an_inner_package_is_told_so(tmp_path):
    (tmp_path / "sim.py").write_text("import twin\n")
    done = subprocess.run([sys.executable, "sim.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "sim.py hides pi-twin's own package 'sim': rename it" in done.stderr
