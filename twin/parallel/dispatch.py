"""Shares the tasks of every map between this process and a pool.

The calling thread works through a map's tasks itself until the pool is ready, and after that too if the pool has left
it a core. A second thread watches the clock, asks for workers when the work proves long, and feeds them batches, so
that even a first task of minutes does not run alone. A map whose answers nobody has asked for yet gets the workers
that would otherwise be idle.
"""

import pickle
import threading
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter

from twin.parallel.parcels import Parcel, pack
from twin.parallel.pool import Pool
from twin.parallel.share import Outcome, Share

Batch = Future[bytes | None]
BATCH_SECONDS = 0.2
_TICK_SECONDS = 0.05
_SMALL_PARCEL_BYTES = 50_000
_FEW_TASKS = 64  # in a map whose tasks may each have caches of their own
_OF_THE_POOL = -1


class Dispatch:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._lock = threading.RLock()  # a map that is dropped ends when it is collected, which may be at any time
        self._shares: list[Share] = []  # the latest first
        self._flying: dict[Batch, tuple[Share, list[int]]] = {}
        self._news: SimpleQueue[Batch | None] = SimpleQueue()
        self._feeding = False
        self._ran_here: dict[str, set[int]] = {}  # by parcel, in its last map

    def begin(self, share: Share) -> None:
        if self.pool.leaves_a_core and len(share.tasks) <= _FEW_TASKS:
            share.keep_here(self._ran_here.get(share.parcel.token, set()))
            self._ran_here[share.parcel.token] = share.ran_here
        with self._lock:
            self._shares = [share, *self._shares]
            if not self._feeding:
                self._feeding = True
                threading.Thread(target=self._feed, name="twin-dispatch", daemon=True).start()
        self._news.put(None)

    def end(self, share: Share) -> None:
        with self._lock:
            self._shares = [other for other in self._shares if other is not share]

    def next(self, share: Share) -> Outcome:
        """Another task's outcome, in any order."""
        share.awaited, pool = True, self.pool
        while True:
            helps = pool.leaves_a_core or not pool.ready
            if helps and share.arrived.empty() and (numbers := share.take(1, here=True)):
                return share.run_here(numbers[0])
            with suppress(Empty):
                number, answer, error = share.arrived.get(timeout=_TICK_SECONDS * 4)
                if error is not None and number == _OF_THE_POOL:
                    raise error
                return number, answer, error

    def _feed(self) -> None:
        while self._goes_on():
            try:
                with suppress(Empty):
                    if batch := self._news.get(timeout=_TICK_SECONDS):
                        self._receive(batch)
                self.pool.check()
                for share in sorted(self._shares, key=lambda share: not share.awaited):
                    if self.pool.ready:
                        self._top_up(share)
                    else:
                        self._offer(share)
            except Exception as error:
                for share in self._shares:
                    share.take(share.left)
                    share.arrived.put((_OF_THE_POOL, None, error))
                    self.end(share)

    def _goes_on(self) -> bool:
        with self._lock:
            self._feeding = bool(self._shares)
            return self._feeding

    def _offer(self, share: Share) -> None:
        if (began := share.began_here) is not None and share.left:
            spent = share.seconds + perf_counter() - began
            trusted = spent > 10 * _TICK_SECONDS  # a first task also loads and compiles
            left = spent / (share.finished + 1) * share.left * trusted
            self.pool.offer(left, share.job.work.__module__)

    def _top_up(self, share: Share) -> None:
        """Short batches queue up behind others of their map. Any other task waits here for whichever worker is free."""
        pool, each = self.pool, share.seconds / share.finished if share.finished else BATCH_SECONDS * 10
        workers = pool.size - pool.leaves_a_core
        while share.left:
            alone = all(other is share for other, _ in self._flying.values())
            queues = alone and each < BATCH_SECONDS * 2 and share.left > pool.size
            busy_here = share.began_here is not None and not pool.leaves_a_core
            if len(self._flying) >= max(1, workers * (1 + queues) - busy_here):
                return
            fair_share = share.left // (4 * pool.size)
            if numbers := share.take(max(1, min(fair_share, int(BATCH_SECONDS / max(each, 1e-6))))):
                share.batches += 1
                small = len(share.parcel.content or b"") < _SMALL_PARCEL_BYTES
                self._send(share, numbers, with_content=small or share.batches <= workers)

    def _send(self, share: Share, numbers: list[int], with_content: bool) -> None:
        parcel = share.parcel if with_content else Parcel(share.parcel.token, None)
        batch = self.pool.submit(parcel, pack([share.tasks[number] for number in numbers]))
        self._flying[batch] = share, numbers
        batch.add_done_callback(self._news.put)

    def _receive(self, batch: Batch) -> None:
        share, numbers = self._flying.pop(batch)
        if share not in self._shares:
            return
        if batch.cancelled() or batch.exception() is not None:
            self.pool.recover(batch)
        elif (packed := batch.result()) is not None:
            share.deliver(numbers, pickle.loads(packed))
            return
        self._send(share, numbers, with_content=True)

    def close(self) -> None:
        with self._lock:
            self._shares = []
        self.pool.close()
