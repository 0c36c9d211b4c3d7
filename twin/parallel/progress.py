"""Progress bars on standard error, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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


class Bars:
    """The bars of the maps that are running. They leave nothing on the screen."""

    def __init__(self, wanted: bool) -> None:
        self._shown = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._progress: Progress | None = None

    @contextmanager
    def bar(self, label: str, total: int, resumed: int) -> Iterator[Callable[[], object]]:
        """A function to call after each task."""
        if not self._shown or not label or resumed == total:
            yield lambda: None
            return
        progress = self._progress = self._progress or _started()
        task = progress.add_task(label + (" (resumed)" if resumed else ""), total=total, completed=resumed)
        try:
            yield lambda: progress.advance(task)
        finally:
            progress.remove_task(task)
            if not progress.tasks:
                self.close()

    def close(self) -> None:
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
