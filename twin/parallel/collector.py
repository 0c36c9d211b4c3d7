"""Python's garbage collector."""

import atexit
import gc

_NEW_OBJECTS = 8_000  # between two collections, where Python's usual 700 take a twentieth of a run's time


def collect_seldom() -> None:
    """For a process that is ours alone."""
    gc.set_threshold(_NEW_OBJECTS, 10, 10)
    atexit.register(gc.freeze)  # what is left at the end need not be looked through


def collect_after_task() -> None:
    """A simulated run is few objects, which refer to each other and hold large arrays, so Python's counts miss it."""
    gc.collect(1)
