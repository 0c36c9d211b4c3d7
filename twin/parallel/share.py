"""The tasks of one map, as this process and the workers take them."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue
from time import perf_counter
from typing import Any, NamedTuple

from twin.parallel.collector import collect_after_task
from twin.parallel.parcels import Parcel, Receipt, Work

Outcome = tuple[int, Any, Exception | None]  # a task's number, and its answer or error


class Job(NamedTuple):
    """`keep` hears of each task's answer as soon as there is one, on any thread."""

    work: Work
    shared: object
    keep: Callable[[int, Any], None]

    def run(self, number: int, task: object) -> Any:
        self.keep(number, answer := self.work(self.shared, task))
        collect_after_task()
        return answer


class Share:
    """One map's tasks, and how far they have come.

    Those in `here` are left to this process for as long as there are others, since it has run their like before.
    """

    def __init__(self, job: Job, tasks: Mapping[int, object], parcel: Parcel) -> None:
        self.job, self.tasks, self.parcel = job, tasks, parcel
        self.waiting, self.here, self.ran_here = deque(tasks), deque[int](), set[int]()
        self.arrived: SimpleQueue[Outcome] = SimpleQueue()
        self.awaited = False
        self.began_here: float | None = None
        self.finished, self.seconds, self.batches = 0, 0.0, 0

    @property
    def left(self) -> int:
        return len(self.waiting) + len(self.here)

    def keep_here(self, numbers: set[int]) -> None:
        self.here, self.waiting = (deque(n for n in self.tasks if (n in numbers) == own) for own in (True, False))

    def take(self, count: int, *, here: bool = False) -> list[int]:
        numbers: list[int] = []
        for source in (self.here.popleft, self.waiting.popleft) if here else (self.waiting.popleft, self.here.pop):
            with suppress(IndexError):
                while len(numbers) < count:
                    numbers.append(source())
        return numbers

    def run_here(self, number: int) -> Outcome:
        self.ran_here.add(number)
        self.began_here = began = perf_counter()
        try:
            return number, self.job.run(number, self.tasks[number]), None
        except Exception as error:
            return number, None, error
        finally:
            self.began_here = None
            self.finished += 1
            self.seconds += perf_counter() - began

    def deliver(self, numbers: list[int], receipt: Receipt) -> None:
        self.finished += len(receipt.answers)
        self.seconds += receipt.seconds
        for number, answer in zip(numbers, receipt.answers, strict=False):
            self.job.keep(number, answer)
            self.arrived.put((number, answer, None))
        if receipt.error is not None:
            self.arrived.put((numbers[len(receipt.answers)], None, receipt.error))
