"""Share one map's tasks between this process and a pool.

The calling thread works through the tasks itself until the pool is ready. A second thread watches the clock, asks for
workers when the work proves long, and feeds them batches, so that even a first task of minutes does not run alone.
"""

import pickle
import threading
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

from twin.parallel.parcels import Parcel, Receipt, Work, pack
from twin.parallel.pool import Pool

Outcome = tuple[int, Any, Exception | None]  # a task's number, and its answer or error
BATCH_SECONDS = 0.2
_TICK_SECONDS = 0.05
_SMALL_PARCEL_BYTES = 50_000
_OF_THE_POOL = -1


class Dispatch:
    def __init__(self, pool: Pool, work: Work, shared: object, tasks: Mapping[int, object], parcel: Parcel) -> None:
        self._pool, self._work, self._shared, self._tasks, self._parcel = pool, work, shared, tasks, parcel
        self._waiting = deque(tasks)
        self._flying: dict[Future[bytes | None], list[int]] = {}
        self._arrived: SimpleQueue[Outcome] = SimpleQueue()
        self._stopped = threading.Event()
        self._began_here: float | None = None
        self._finished = 0
        self._seconds = 0.0
        self._batches = 0

    def outcomes(self) -> Generator[Outcome, None, None]:
        """Every task's outcome, as it comes."""
        feeder = threading.Thread(target=self._feed, name="twin-dispatch", daemon=True)
        feeder.start()
        try:
            for _ in self._tasks:
                yield self._next()
        finally:
            self._stopped.set()

    def _next(self) -> Outcome:
        while True:
            if self._arrived.empty() and not self._pool.ready and (numbers := self._take(1)):
                return self._run_here(numbers[0])
            with suppress(Empty):
                number, answer, error = self._arrived.get(timeout=_TICK_SECONDS * 4)
                if error is not None and number == _OF_THE_POOL:
                    raise error
                return number, answer, error

    def _run_here(self, number: int) -> Outcome:
        self._began_here = began = perf_counter()
        try:
            return number, self._work(self._shared, self._tasks[number]), None
        except Exception as error:
            return number, None, error
        finally:
            self._began_here = None
            self._finished += 1
            self._seconds += perf_counter() - began

    def _take(self, count: int) -> list[int]:
        numbers = []
        with suppress(IndexError):
            for _ in range(count):
                numbers.append(self._waiting.popleft())
        return numbers

    def _feed(self) -> None:
        try:
            self._await_pool()
            while (self._waiting or self._flying) and not self._stopped.is_set():
                self._top_up()
                for future in wait(self._flying, _TICK_SECONDS * 4, FIRST_COMPLETED).done:
                    self._receive(future)
                self._pool.check()
        except Exception as error:
            self._arrived.put((_OF_THE_POOL, None, error))

    def _await_pool(self) -> None:
        last = perf_counter()
        while self._waiting and not self._pool.ready and not self._stopped.wait(_TICK_SECONDS):
            now, began = perf_counter(), self._began_here
            if began is not None and self._waiting:
                each = (self._seconds + now - began) / (self._finished + 1)
                trusted = self._seconds + now - began > 10 * _TICK_SECONDS  # a first task also loads and compiles
                self._pool.offer(now - last, each * len(self._waiting) * trusted, self._work.__module__)
            last = now

    def _top_up(self) -> None:
        """Short batches queue up behind the running ones. Long tasks wait here for whichever worker is free."""
        each = self._seconds / self._finished if self._finished else BATCH_SECONDS * 10
        places = self._pool.size * (2 if each < BATCH_SECONDS * 2 else 1) - (self._began_here is not None)
        while len(self._flying) < max(1, places) and not self._stopped.is_set():
            fair_share = len(self._waiting) // (4 * self._pool.size)
            numbers = self._take(max(1, min(fair_share, int(BATCH_SECONDS / max(each, 1e-6)))))
            if not numbers:
                return
            self._batches += 1
            small = len(self._parcel.content or b"") < _SMALL_PARCEL_BYTES
            self._send(numbers, with_content=small or self._batches <= self._pool.size)

    def _send(self, numbers: list[int], with_content: bool) -> None:
        parcel = self._parcel if with_content else Parcel(self._parcel.token, None)
        self._flying[self._pool.submit(parcel, pack([self._tasks[number] for number in numbers]))] = numbers

    def _receive(self, future: Future[bytes | None]) -> None:
        numbers = self._flying.pop(future)
        if self._stopped.is_set():
            return
        if future.cancelled() or future.exception() is not None:
            self._pool.recover(future)
        elif (packed := future.result()) is not None:
            self._deliver(numbers, pickle.loads(packed))
            return
        self._send(numbers, with_content=True)

    def _deliver(self, numbers: list[int], receipt: Receipt) -> None:
        self._finished += len(receipt.answers)
        self._seconds += receipt.seconds
        for number, answer in zip(numbers, receipt.answers, strict=False):
            self._arrived.put((number, answer, None))
        if receipt.error is not None:
            self._arrived.put((numbers[len(receipt.answers)], None, receipt.error))
