"""A real scheduler and workers, started as the manual says, each in a folder of its own and on loopback only."""

import json
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

import twin
from optimizer.timed import choosing
from scenarios.common.errors import InputError, TwinError
from scenarios.common.runner import SERIAL
from tests.twin.parallel.episodes import EPISODES, Struck, Watched, calibrated_on, episodes_on
from twin.parallel import cluster
from twin.parallel.runners import open_runner

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        (home := self.folder / str(len(self.processes))).mkdir()
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (home / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=home, stdout=log, stderr=log))
        return self.processes[-1]

    def start_scheduler(self):
        announcement = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(announcement))
        wait_until(lambda: announcement.exists() and announcement.read_text().endswith("}"))
        self.address = json.loads(announcement.read_text())["address"]

    def start_workers(self, count):
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")
        self.workers = [self.start("worker", self.address, *options) for _ in range(count)]
        logs = [self.folder / str(self.processes.index(worker)) / "log" for worker in self.workers]
        wait_until(lambda: all("Registered to" in log.read_text() for log in logs))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def test_a_cluster_from_its_start_to_its_loss(dask, planned, on_one_worker, monkeypatch):
    """One story, as each step leaves the cluster changed and a cluster takes seconds to start."""
    with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers; start some"):
        patch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.2)
        twin.simulate(planned.case, planned, scheduler=dask.address)

    dask.start_workers(2)
    sockets = [each for process in dask.processes for each in psutil.Process(process.pid).net_connections()]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    there = twin.simulate(planned.case, planned, episodes=EPISODES, seed=7, scheduler=dask.address)
    assert there.episodes == on_one_worker

    with monkeypatch.context() as patch, open_runner(scheduler=dask.address) as runner:
        patch.setattr(choosing, "_WHOLE", 0)
        watched = Watched(runner)
        assert calibrated_on(watched) == calibrated_on(SERIAL)
        assert watched.works.count("_price") > 2

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"install pi-twin 0\.0\.0 on every worker"):
        patch.setattr(cluster, "__version__", "0.0.0")
        twin.simulate(planned.case, planned, scheduler=dask.address)

    with open_runner(scheduler=dask.address) as runner:
        assert runner.workers == 2
        with pytest.raises(InputError, match="cannot be sent to a cluster"):
            list(runner.map(lambda lock, task: task, threading.Lock(), range(2)))
        assert episodes_on(Struck(runner, dask.workers[0].kill), planned) == on_one_worker
        assert dask.workers[0].wait(10) != 0

        monkeypatch.setattr(cluster, "DESERTED_SECONDS", 1.0)
        monkeypatch.setattr(cluster, "_LOOK_EVERY_SECONDS", 0.1)
        with pytest.raises(TwinError, match="has had no workers"):
            list(Struck(runner, dask.workers[1].kill).map(lambda _, task: time.sleep(0.1), None, range(200)))


def test_an_address_where_nothing_answers(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="nothing answers there"):
            twin.simulate("tiny", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pi-twin\[cluster\]"):
        twin.simulate("tiny", scheduler="tcp://127.0.0.1:0")
