"""Python's garbage collector, in a process that is ours alone."""

import atexit
import gc

_NEW_OBJECTS = 8_000  # between two collections, where Python's usual 700 take a twentieth of a run's time


def collect_seldom() -> None:
    gc.set_threshold(_NEW_OBJECTS, 10, 10)
    atexit.register(gc.freeze)  # what is left at the end need not be looked through
