"""The one interface through which independent pieces of work are run."""

from collections.abc import Callable, Generator, Sequence
from typing import Protocol, TypeVar

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Runner(Protocol):
    """Runs tasks here, in local processes or on a cluster, and may remember their answers for a resumed run."""

    @property
    def workers(self) -> int:
        """How many tasks run at once. Answers must not depend on it."""

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task], label: str = ""
    ) -> Generator[Answer, None, None]:
        """Yield `work(shared, task)` for each task, in order. Closing the generator drops the tasks not yet run.

        `work` is a module-level function with an annotated return type, and its answer depends on its arguments
        alone. A worker keeps `shared` between tasks, so caches on it (`cached_property`) last. Arguments and answers
        are dataclasses, tuples, mappings, sets and plain values, which a journal can digest and save as JSON.
        A `label` shows as a progress bar. Idle workers begin at once, so the caller may do other work before it asks
        for the first answer.
        """


class Serial:
    """Runs every task in this process."""

    workers = 1

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task], label: str = ""
    ) -> Generator[Answer, None, None]:
        for task in tasks:
            yield work(shared, task)


SERIAL = Serial()
