import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

import twin
from scenarios.common.errors import InputError, TwinError
from tests.twin.parallel.episodes import Struck, episodes_on
from twin.parallel import local
from twin.parallel.runners import open_runner

UNGUARDED_SCRIPT = """
import os, time
import twin

parent = os.getpid()
print("started")

def policy(state, replan):
    if os.getpid() != parent:
        open("a worker was used", "w").close()
        os.write(1, b"from a worker ")
    while not os.path.exists("a worker was used"):
        time.sleep(0.05)
    return replan(state)

print(len(twin.simulate("tiny", episodes=100, response=policy, workers=2).episodes))
"""


def worker_ids(runner):
    """Keep the runner busy until all its workers answer. This process is one of them."""

    def process_id(seconds, task):
        time.sleep(seconds)
        return os.getpid()

    seen, deadline = set(), time.monotonic() + 120
    while len(seen) < runner.workers - 1 and time.monotonic() < deadline:
        seen |= set(runner.map(process_id, 0.05, range(20))) - {os.getpid()}
    assert len(seen) == runner.workers - 1
    return sorted(seen)


@pytest.fixture(scope="module")
def two_workers():
    with open_runner(workers=2) as runner:
        workers = worker_ids(runner)
        yield runner
    assert not any(map(psutil.pid_exists, workers))


def test_two_workers_give_the_episodes_of_one(two_workers, planned, on_one_worker):
    assert episodes_on(two_workers, planned) == on_one_worker


def test_answers_and_the_first_error_come_in_the_order_of_the_tasks(two_workers):
    def work(wrong, task):
        time.sleep(0.2 * (task in (0, 3)))
        if task in wrong:
            raise InputError(f"task {task}")
        return task * task

    answers = two_workers.map(work, {3, 5}, range(8))
    assert [next(answers) for _ in range(3)] == [0, 1, 4]
    with pytest.raises(InputError, match="task 3"):
        next(answers)


def test_idle_workers_begin_before_an_answer_is_asked_for(two_workers, tmp_path):
    answers = two_workers.map(lambda folder, task: (folder / str(task)).write_text("done") + task, tmp_path, range(6))
    deadline = time.monotonic() + 60
    while len(list(tmp_path.iterdir())) < 6 and time.monotonic() < deadline:
        time.sleep(0.02)
    assert len(list(tmp_path.iterdir())) == 6
    assert list(answers) == [4, 5, 6, 7, 8, 9]


def test_work_that_is_waited_for_goes_before_work_that_is_not(two_workers, tmp_path):
    def work(folder, task):
        time.sleep(0.1)
        (folder / str(task)).touch()

    later = two_workers.map(work, tmp_path, range(2_000))
    assert set(two_workers.map(lambda _, task: time.sleep(0.1) or os.getpid(), None, range(30))) > {os.getpid()}
    assert len(list(tmp_path.iterdir())) < 15
    later.close()


def test_a_large_shared_value_reaches_every_worker(two_workers):
    shared = os.urandom(200_000)
    assert bytes(two_workers.map(lambda data, task: data[task], shared, range(500))) == shared[:500]


def test_work_that_cannot_travel_is_done_here(two_workers):
    assert set(two_workers.map(lambda lock, task: os.getpid(), threading.Lock(), range(4))) == {os.getpid()}


def test_a_worker_killed_midway_changes_nothing(two_workers, planned, on_one_worker):
    victim = psutil.Process(worker_ids(two_workers)[0])
    assert episodes_on(Struck(two_workers, victim.kill), planned) == on_one_worker
    assert victim.pid not in worker_ids(two_workers)


def test_a_task_that_kills_every_worker_ends_the_run(monkeypatch):
    monkeypatch.setattr(local, "_RESTARTS", 0)
    monkeypatch.setattr(local, "WORTH_SECONDS", 0)

    def work(parent, task):
        return time.sleep(0.05) if os.getpid() == parent else os._exit(1)

    with open_runner(workers=2) as runner, pytest.raises(TwinError, match="keep dying"):
        list(runner.map(work, os.getpid(), range(2000)))


@pytest.fixture
def cluttered(tmp_path):
    """A working folder whose files have the names of modules that a starting process imports."""
    folder = tmp_path / "work"
    folder.mkdir()
    for name in ("random", "loky", "multiprocessing", "signal", "typer"):
        (folder / f"{name}.py").write_text("print('the user\\'s file ran')")
    return folder


def python(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout, done.stderr


def test_a_script_needs_no_main_guard_and_workers_keep_out_of_its_folder_and_its_output(tmp_path, cluttered):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    status, answer, aside = python(tmp_path / "script.py", cwd=cluttered)
    assert (status, answer, aside.replace("from a worker ", "")) == (0, "started\n100\n", "")
    assert "from a worker" in aside


def test_the_command_imports_nothing_from_the_working_folder(cluttered):
    assert python("-m", "twin", "--version", cwd=cluttered) == (0, f"pi-twin {twin.__version__}\n", "")


@pytest.mark.parametrize("workers", [0, -1, 1.5, 10_000])
def test_a_wrong_number_of_workers(workers):
    with pytest.raises(InputError, match="workers must be"), open_runner(workers):
        pass
