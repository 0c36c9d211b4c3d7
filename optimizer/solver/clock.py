"""What ends a search early: the time limit and Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic
from typing import Literal

CutShort = Literal["time limit", "interrupted"]


class OutOfTime(Exception):
    """Work that has no partial result was given up."""


class Clock:
    """Counts down from now. `cut_short` says why, once it has stopped some work."""

    def __init__(self, seconds: float | None = None, parent: "Clock | None" = None) -> None:
        self._deadline = inf if seconds is None else monotonic() + seconds
        self._parent = parent
        self.cut_short: CutShort | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process hears no Ctrl-C, and is told of deadlines in its own way."""
        return Clock, ()

    @property
    def interrupted(self) -> bool:
        return self.cut_short == "interrupted" or (self._parent is not None and self._parent.interrupted)

    @property
    def left(self) -> float:
        """Seconds left."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - monotonic())

    def share(self, part: float) -> "Clock":
        """A clock for one step, with that part of the time left."""
        return Clock(self.left * part, self)

    def within(self, seconds: float) -> "Clock":
        """A clock for one step, with at most that much of the time left."""
        return Clock(min(seconds, self.left), self)

    def stops(self, needed: float = 0.0) -> bool:
        """Whether work that needs this many seconds must be left undone, which is then remembered."""
        if self.left > needed:
            return False
        self.note_time_out()
        return True

    def note_time_out(self) -> None:
        self.cut_short = self.cut_short or "time limit"
        if self._parent is not None:
            self._parent.note_time_out()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises as usual."""
        usual = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or usual is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.cut_short = "interrupted"

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
