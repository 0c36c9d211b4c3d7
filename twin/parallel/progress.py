"""Progress on standard error: bars on a terminal, and elsewhere a line now and then."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

LINE_SECONDS = 30.0


@dataclass(eq=False)
class _Step:
    label: str
    done: int
    total: int

    def __str__(self) -> str:
        return f"{self.label}, {self.done:,} of {self.total:,}" if self.total > 1 else self.label


class Bars:
    """The progress of the maps that are running. Bars leave nothing on the screen.

    Lines come from a thread, so that they also come during one long solve, and between maps.
    """

    def __init__(self, wanted: bool) -> None:
        wanted = wanted and sys.stderr is not None
        self._on_terminal = wanted and sys.stderr.isatty()
        self._progress: Progress | None = None
        self._steps: list[_Step] = []
        self._last = ""
        self._closed = threading.Event()
        if wanted and not self._on_terminal:
            threading.Thread(target=self._write_lines, name="twin-progress", daemon=True).start()

    @contextmanager
    def bar(self, label: str, total: int, resumed: int) -> Iterator[Callable[[], object]]:
        """A function to call after each task."""
        if not label or resumed == total:
            yield lambda: None
            return
        step = _Step(label + (" (resumed)" if resumed else ""), resumed, total)
        with self._drawn(step) if self._on_terminal else self._listed(step) as advance:
            yield advance

    def close(self) -> None:
        self._closed.set()
        self._clear()

    @contextmanager
    def _drawn(self, step: _Step) -> Iterator[Callable[[], object]]:
        progress = self._progress = self._progress or _started()
        task = progress.add_task(step.label, total=step.total, completed=step.done)
        try:
            yield lambda: progress.advance(task)
        finally:
            progress.remove_task(task)
            if not progress.tasks:
                self._clear()

    @contextmanager
    def _listed(self, step: _Step) -> Iterator[Callable[[], object]]:
        def advance() -> None:
            step.done += 1

        self._steps.append(step)
        try:
            yield advance
        finally:
            self._steps.remove(step)
            self._last = step.label

    def _write_lines(self) -> None:
        began = monotonic()
        with suppress(OSError, ValueError):  # a log that is full or closed stops no work
            while not self._closed.wait(LINE_SECONDS):
                between = f"Working, after: {self._last}" if self._last else "Working"
                doing = "; ".join(map(str, self._steps.copy())) or between
                sys.stderr.write(f"[{timedelta(seconds=round(monotonic() - began))}] {doing}\n")
                sys.stderr.flush()

    def _clear(self) -> None:
        if self._progress is not None:
            self._progress.stop()
            self._progress = None


def _started() -> Progress:
    progress = Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    progress.start()
    return progress
