"""Progress where there is no terminal, and work that a worker starts on ahead of any task."""

import io
import os
import threading
import time
from functools import partial

from twin.parallel import progress
from twin.parallel.runners import open_runner


class Log(io.StringIO):
    def __init__(self):
        super().__init__()
        self._written = threading.Condition()

    def write(self, text):
        with self._written:
            self._written.notify_all()
            return super().write(text)

    def gets(self, text):
        with self._written:
            return self._written.wait_for(lambda: text in self.getvalue(), 60)


def test_a_log_gets_lines_during_a_long_task_and_between_maps_only_if_asked(monkeypatch):
    monkeypatch.setattr(progress, "LINE_SECONDS", 0.01)
    monkeypatch.setattr("sys.stderr", log := Log())
    with open_runner(workers=1) as runner:
        list(runner.map(lambda _, seconds: time.sleep(seconds), None, [0.05], "Resting"))
    assert log.getvalue() == ""
    with open_runner(workers=1, progress=True) as runner:
        assert all(runner.map(lambda _, done: log.gets(f"] Counting, {done} of 3\n"), None, range(3), "Counting"))
        assert log.gets("] Working, after: Counting\n")
    assert log.getvalue().startswith("[0:00:0") and "\x1b" not in log.getvalue()


def hold_until_released(folder):
    (folder / "worker").write_text(str(os.getpid()))
    (folder / "worker").rename(folder / "started")
    while not (folder / "released").exists():
        time.sleep(0.02)


def test_a_worker_starts_on_the_first_work_at_once_and_no_task_waits_for_it(tmp_path):
    with open_runner(workers=2, first=partial(hold_until_released, tmp_path)) as runner:
        deadline = time.monotonic() + 120
        while not (tmp_path / "started").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert int((tmp_path / "started").read_text()) != os.getpid()
        assert list(runner.map(pow, 2, range(5))) == [1, 2, 4, 8, 16]
