"""The commands as the contract states them: JSON keys, exit statuses, and what goes to which stream."""

import json
import os
import subprocess
import sys

import pytest
from pytest import approx
from typer.testing import CliRunner

import twin
from twin.cli.commands import app

PLAN = {"format", "structure", "cost", "sustainability", "resilience", "re", "bound", "gap", "suppliers", "plants"}
SIMULATION = {"episodes", "not_recovered", "planned", "realised"}
ENVELOPE = {"format", "version", "seed", "settings", "case"}
FEW = ("--episodes", "20")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def as_json(*arguments, status=0):
    done = command(*arguments, "--json", "--workers", "1")
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("arguments", "keys", "rows", "columns"),
    [
        (["check", "tiny"], {"errors", "warnings", "counts"}, None, None),
        (["score", "paper"], set(), "suppliers", {"supplier", "cluster", "role", "score", "published_score"}),
        (["scenarios", "tiny"], set(), "scenarios", {"name", "scale", "probability", "severity"}),
        (["plan", "tiny"], PLAN, "scenarios", {"orders", "production", "shipments", "routes", "lost_sales"}),
        (["pareto", "tiny", "--grid", "3"], {"payoff"}, "points", {"cost", "sustainability", "resilience"}),
        (["sensitivity", "tiny"], set(), "rows", {"pessimism", "confidence", "approximation", "cost", "resilience"}),
        (["simulate", "tiny", *FEW], SIMULATION, None, None),
        (["replay", "tiny", "--episode", "1"], {"episode"}, None, None),
        (["stress", "tiny"], set(), "sites", {"site", "survival_days", "recovery_days", "re", "exposure"}),
        (["calibrate", "tiny", *FEW], {"before", "after", "saving"}, "rounds", {"cost", "re"}),
        (["compare", "tiny", *FEW], {"structures"}, "differences", {"first", "second", "verdict"}),
        (["validate", "tiny", *FEW], set(), "metrics", {"metric", "bias", "error", "rank_correlation"}),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_json_has_the_contracts_keys(arguments, keys, rows, columns, tmp_path):
    found = as_json(*arguments)
    assert keys | ENVELOPE <= set(found)
    assert rows is None or columns <= set(found[rows][0])
    assert not list(tmp_path.iterdir())


def test_run_ends_with_the_answer_and_the_report(cases, tmp_path):
    done = command("run", cases / "slow-backup", "--workers", "1")
    for words in ("Sign Fast on standby", "Do not sign Slow", "900.5 a day", "98.5%", "Outage at P"):
        assert words in done.stdout
    folder = tmp_path / "twin-results" / "slow-backup"
    assert done.stdout.splitlines()[-1] == f"Report: {folder.relative_to(tmp_path) / 'report.html'}"
    saved = twin.load_result(folder)
    assert set(saved["after"]) >= SIMULATION
    assert set(saved["after"]["plan"]) >= PLAN | {"calibration"}
    assert set(saved["saving"]) == {"mean", "low", "high"}
    again = as_json("simulate", cases / "slow-backup", "--plan", folder)
    assert again["realised"] == saved["after"]["realised"]


def test_a_setting_and_a_script_reach_the_simulation(cases):
    case, events = cases / "backup", cases / "events" / "backup.csv"
    found = as_json("simulate", case, "--model", "paper", "--events", events, "--set", "detection_days=3")
    assert found["realised"]["re"] == approx({"mean": 1980, "low": 1980, "high": 1980})


@pytest.mark.parametrize(("model", "days_lost"), [("paper", 100), ("timed", 40 - 4)])
def test_a_floor_out_of_reach_exits_3_with_the_best(model, days_lost):
    failure = as_json("plan", "tiny", "--model", model, "--structure", "ps-pi", "--min-resilience", "95%", status=3)
    assert "reaches resilience 0.95:" in failure["errors"][0]["message"]
    assert failure["best"] == approx({"resilience": 1 - 0.2 * days_lost / 100})


def test_all_errors_come_with_their_place(tmp_path):
    command("init", "case", "--example", "tiny")
    (tmp_path / "case" / "demand.csv").write_text("zone,product,quantity\nCitty,Biscuits,60\nCoast,Biscuits,lots\n")
    errors = as_json("check", "case", status=2)["errors"]
    assert sorted((e["table"], e["row"], e["column"], e["value"], e["suggestion"]) for e in errors) == [
        ("demand", 2, "zone", "Citty", "City"),
        ("demand", 3, "quantity", "lots", None),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "tinny"], "did you mean 'tiny'"),
        (["plan", "tiny", "--structure", "MSPI"], "did you mean 'MS-PI'"),
        (["plan", "tiny", "--gap", "nan"], "--gap"),
        (["plan", "tiny", "--min-resilience", "95"], "from 0 to 1"),
        (["plan", "tiny", "--time-limit", "0"], "--time-limit"),
        (["plan", "tiny", "--effort", "quik"], "quick, normal, thorough"),
        (["plan", "tiny", "--set", "window_days"], "NAME=VALUE"),
        (["plan", "tiny", "--set", "widow_days=5"], "window_days"),
        (["plan", "tiny", "--seed", "-1"], "--seed"),
        (["plan", "tiny", "--workers", "0"], "workers"),
        (["plan", "tiny", "--workbook"], "no --out"),
        (["simulate", "tiny", "--episodes", "0"], "--episodes"),
        (["simulate", "tiny", "--plan", "missing.json"], "missing.json"),
        (["simulate", "tiny", "--events", "missing.csv"], "missing.csv"),
        (["simulate", "tiny", "--response", "panic"], "replan, hold"),
        (["compare", "tiny", "--no-calibrate", "--rounds", "2"], "no effect"),
        (["compare", "tiny", "--plan", "one.json"], "two plans"),
        (["score", "tiny"], "ratings"),
        (["init", "case", "--example", "papr"], "did you mean 'paper'"),
        (["generate", "case", "--scale", "0"], "scale"),
        (["generate", "case", "--seed", "-1"], "seed"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_bad_usage_exits_2_and_says_why(arguments, message, tmp_path):
    done = command(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


def test_help_loads_no_heavy_library():
    script = "import sys, twin.cli; print(sorted({'numpy', 'pandas', 'pyomo', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_json_stays_clean():
    screen, terminal = os.openpty()
    arguments = [sys.executable, "-m", "twin", "simulate", "tiny", "--json", "--episodes", "2000", "--workers", "1"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as run:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as reader, pytest.raises(OSError):  # the terminal closes with the command
            while True:
                shown += reader.read(4096)
        assert json.load(run.stdout)["episodes"] == 2000
    assert b"Simulating" in shown


def test_matplotlib_is_loaded_only_for_a_report():
    script = "import sys, twin; twin.simulate('tiny', episodes=2).to_json(); print('matplotlib' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "False\n"


def test_what_the_solver_prints_does_not_spoil_the_json():
    script = """
import os, sys, highspy, twin.cli
solve = highspy.Highs.run
highspy.Highs.run = lambda self: os.write(1, b"solver talk\\n") and solve(self)
sys.argv = ["twin", "plan", "tiny", "--model", "paper", "--workers", "1", "--json"]
twin.cli.main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["command"] == "plan" and "solver talk" in done.stderr
