import json
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import pytest

import twin
from optimizer.timed import choosing, pricing
from scenarios.common.compiling.cache import cache_home
from scenarios.common.runner import SERIAL
from sim.episode import Simulator
from tests.twin.parallel.episodes import Watched, calibrated_on
from twin.parallel.journal import journal_path
from twin.parallel.runners import open_runner

EPISODES = 200
done = []


@dataclass(frozen=True)
class Answer:
    value: float
    cut_short: str | None = None


def third(factor: float, task: int) -> Answer:
    done.append(task)
    return Answer(factor * task / 3, "time limit" if task == 99 else None)


def run(journal, tasks, factor=1.0, stopped=False):
    """The answers, and the tasks that had to be run for them."""
    done.clear()
    try:
        with open_runner(workers=1, journal=journal) as runner:
            answers = list(runner.map(third, factor, tasks))
            if stopped:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        pass
    assert [answer.value for answer in answers] == [factor * task / 3 for task in tasks]
    return list(done)


def test_only_what_is_left_is_run_and_the_journal_then_goes(tmp_path):
    journal = tmp_path / "journal"
    assert run(journal, range(3), stopped=True) == [0, 1, 2]
    assert run(journal, range(5)) == [3, 4]
    assert not journal.exists()


@pytest.mark.parametrize("out", ["results/net", "a/b/c/net.xlsx", "results/" + "網" * 80])
def test_a_first_run_resumes_whether_or_not_the_folders_above_its_results_exist(tmp_path, monkeypatch, out):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    out = tmp_path / out
    assert run(journal_path("run", out), range(3), stopped=True) == [0, 1, 2]
    out.parent.mkdir(parents=True, exist_ok=True)
    assert run(journal_path("run", out), range(5)) == [3, 4]
    assert not list(tmp_path.rglob("*.jsonl"))


def test_other_input_and_answers_cut_short_are_run_again(tmp_path):
    run(tmp_path / "journal", [1, 99], stopped=True)
    assert run(tmp_path / "journal", [1, 99], stopped=True) == [99]
    assert run(tmp_path / "journal", [1], factor=2.0) == [1]


def test_a_journal_torn_at_any_byte_loses_one_answer_at_most(tmp_path):
    journal = tmp_path / "journal"
    run(journal, range(3), stopped=True)
    whole = journal.read_bytes()
    for length in range(len(whole)):
        journal.write_bytes(whole[:length])
        assert run(journal, range(3), stopped=True) == list(range(whole[: length + 1].count(b"\n"), 3))
        assert run(journal, range(3)) == []


def test_a_journal_that_cannot_be_written_warns_once_and_stops_nothing(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file" / "journal", range(3)) == [0, 1, 2]
    assert capsys.readouterr().err.count("cannot resume") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_command_stopped_midway_and_resumed_equals_one_that_was_not(planned, tmp_path, monkeypatch, stop, status):
    case = twin.save_case(planned.case, tmp_path / "case")
    (tmp_path / "cache" / "pi-twin").mkdir(parents=True)
    (tmp_path / "cache" / "pi-twin" / "compiled").symlink_to(cache_home())  # or the command would compile again
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    command = [sys.executable, "-m", "twin", "simulate", case, "--episodes", str(EPISODES), "--workers", "1"]

    def lines():
        return [line for path in tmp_path.rglob("*.journal.jsonl") for line in path.read_text().splitlines()]

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_interrupts) as process:
        while len(lines()) < 44:
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert all(json.loads(line)["key"] for line in lines()[:-1])

    simulated, outcome = [], Simulator.outcome
    monkeypatch.setattr(Simulator, "outcome", lambda *given: simulated.append(given) or outcome(*given))
    resumed = twin.simulate(case, episodes=EPISODES, workers=1)
    assert 0 < len(simulated) < EPISODES - 30
    assert not lines()
    unbroken = twin.simulate(case, episodes=EPISODES, workers=1)
    assert (resumed.episodes, resumed.to_json()) == (unbroken.episodes, unbroken.to_json())


def heed_interrupts():
    """A shell starts background jobs with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_the_timed_models_subproblems_are_not_solved_again_after_a_stop(tmp_path, monkeypatch):
    monkeypatch.setattr(choosing, "_WHOLE", 0)
    solved, solve = [], pricing._solved
    monkeypatch.setattr(pricing, "_solved", lambda *arguments: solved.append(repr(arguments[2:])) or solve(*arguments))
    whole, in_all = calibrated_on(SERIAL), len(solved)
    with pytest.raises(KeyboardInterrupt), open_runner(1, journal=tmp_path / "journal") as runner:
        calibrated_on(Watched(runner, stop_after=2))
    assert in_all < (stopped := len(solved)) < 2 * in_all
    with open_runner(1, journal=tmp_path / "journal") as runner:
        assert calibrated_on(runner) == whole
    assert solved[stopped:] == [each for each in solved[:in_all] if each not in solved[in_all:stopped]]
