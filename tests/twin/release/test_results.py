"""Results still hold every key, column and figure that the manual of release 33b847a shows."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from tests.scenarios.exports.made_up import FROG, write_folder
from tests.twin.release import shown
from twin.cli import app

BAKERY = Path(__file__).parents[1] / "saved" / "1" / "case"


def fuller_bakery():
    """The tutorial's, with more suppliers and risks, and with ratings, today's flows and alternatives."""
    extras = ["Salt", "Sugar", "Yeast"]
    added = {
        "suppliers": [{"supplier": f"{name} Ltd", "role": "primary"} for name in extras],
        "offers": [{"supplier": f"{name} Ltd", "material": name, "price": 0.1} for name in extras],
        "bom": [{"product": "Biscuits", "material": name, "quantity": 1} for name in extras],
        "risks": [{"site": "Salt Ltd", "severity": 1, "probability": 0.3, "duration_days": 10}],
        "ratings": [{"supplier": "River Mill", "quality": 9}, {"supplier": "Hill Mill", "quality": 7}],
        "baseline": [{"from": "River Mill", "to": "Bakery", "product": "Flour", "quantity": 100}],
        "changes": [{"name": by, "table": "offers", "column": "price", "value": by} for by in ("*1.1", "*1.2")],
    }
    tables = twin.case_tables("tiny")
    return twin.load_case(tables | {name: pd.concat([tables.get(name), pd.DataFrame(added[name])]) for name in added})


@pytest.fixture(scope="module")
def results():
    """A result of each command, on cases that leave none of the parts empty."""
    one, few = {"workers": 1}, {"workers": 1, "episodes": 12}
    tables = twin.case_tables(BAKERY)
    with_a_van = tables | {"lanes": tables["lanes"].iloc[:1], "vehicles": tables["vehicles"].assign(cost_per_km=0.01)}
    case, vary = fuller_bakery(), "suppliers.recovery_days[role=backup]=2,30"
    return {
        "check": twin.check("tiny", **one),
        "score": twin.score("paper", **one),
        "scenarios": twin.scenarios(BAKERY, samples=10, settings={"max_scenarios": 2}, **one),
        "plan": twin.plan(with_a_van, **one),
        "sensitivity": twin.sensitivity("tiny", **one),
        "pareto": twin.pareto("tiny", grid=2, **one),
        "experiments": twin.experiments("tiny", **one),
        "simulate": twin.simulate(case, model="paper", **few),
        "replay": twin.replay("tiny", 0, events=[{"site": "River Mill", "severity": 1, "duration_days": 40}], **one),
        "stress": twin.stress(case, pairs=True, **one),
        "calibrate": twin.calibrate("tiny", rounds=1, **few),
        "run": twin.run(case, rounds=1, **few),
        "explore": twin.explore(case, vary=vary, **few),
        "compare": twin.compare("tiny", vary=vary, **few),
        "validate": twin.validate("tiny", **few),
    }


def has(document, keys):
    if not keys:
        return True
    if isinstance(document, list):
        return any(has(item, keys) for item in document)
    first, *rest = keys
    return isinstance(document, dict) and any(has(document[key], rest) for key in document if first in (key, "*"))


def missing(paths, document):
    return [path for path in paths.split() if not has(document, path.split("."))]


def printed(*arguments, status):
    done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout)


def test_a_missing_key_is_noticed():
    document = {"a": [{"b": 1}, {"c": {"Mill": {"d": None}}}], "e": []}
    assert missing("a.b a.c.*.d e a.d a.b.c e.f g", document) == ["a.d", "a.b.c", "e.f", "g"]


@pytest.mark.parametrize("command", shown.KEYS)
def test_json_keys(results, command):
    assert missing(shown.EVERY_RESULT + shown.KEYS[command], results[command].to_json()) == []


def test_what_commands_print_and_their_exit_statuses(tmp_path):
    assert missing(shown.EVERY_RESULT + shown.PLAN, printed("plan", "tiny", "--workers", 1, status=0)) == []
    export = write_folder(FROG, tmp_path / "export")
    assert missing(shown.IMPORT, printed("import", export, tmp_path / "case", status=0)) == []
    assert missing(shown.FAILURE, printed("check", tmp_path / "absent", status=2)) == []
    out_of_reach = printed("plan", "tiny", "--structure", "PS-PI", "--min-resilience", 1, "--workers", 1, status=3)
    assert missing(shown.FAILURE + "best", out_of_reach) == []


@pytest.mark.parametrize("command", shown.COLUMNS)
def test_tables_and_their_columns(results, command):
    now = {name: dict.fromkeys(frame.reset_index()) for name, frame in results[command].tables().items()}
    paths = " ".join(f"{name} {shown.under(name, columns)}" for name, columns in shown.COLUMNS[command].items())
    assert missing(paths, now) == []


@pytest.mark.parametrize("command", shown.FIGURES)
def test_figures(results, command):
    assert missing(shown.FIGURES[command], results[command].figures()) == []
