"""Worker processes on this machine. They are started afresh, never forked, and only when the work is long enough."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import loky
import psutil

from scenarios.common.errors import TwinError
from twin.parallel.collector import collect_seldom
from twin.parallel.parcels import Parcel, run_batch

WORTH_SECONDS = 1.0  # a command that takes so long will seldom be over before a worker has started
_RESTARTS = 3
_FEW = 4  # cores: with more, this process has enough to do in feeding the others
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_ENVIRONMENT = dict.fromkeys(_THREADS, "1") | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # a loaded model is no leak
_SAFE_PATH = "PYTHONSAFEPATH"
_changing_environment = threading.Lock()


class LocalPool:
    """A `Pool` of up to `size` processes, which lasts until it is closed."""

    def __init__(self, size: int) -> None:
        self.size, self.leaves_a_core = size, size <= _FEW
        self._lock = threading.RLock()
        self._executor: Any = None
        self._greeting: Future[None] | None = None
        self._sent_to: WeakKeyDictionary[Future[Any], Any] = WeakKeyDictionary()
        self._opened = time.perf_counter()
        self._restarts = 0
        self._closed = False

    @property
    def ready(self) -> bool:
        return self._greeting is not None and self._greeting.done() and self._greeting.exception() is None

    def offer(self, seconds_left: float, module: str) -> None:
        with self._lock:
            spent = time.perf_counter() - self._opened
            if self._greeting is None and not self._closed and spent + seconds_left > WORTH_SECONDS:
                self._greet(module)

    def begin_with(self, work: Callable[[], None]) -> None:
        """Start now. The pool is ready once a worker is free, so no task waits behind this work."""
        with self._lock:
            self._greet(__name__, work)

    def submit(self, parcel: Parcel, tasks: bytes) -> Future[bytes | None]:
        return self._submit(run_batch, parcel, tasks)

    def recover(self, future: Future[bytes | None]) -> None:
        if not isinstance(future.exception(), BrokenExecutor):
            future.result()
        with self._lock:
            if self._sent_to[future] is not self._executor or self._closed:
                return
            if self._restarts == _RESTARTS:
                raise TwinError("worker processes keep dying, most likely for want of memory; use fewer workers")
            self._restarts += 1
            self._executor.shutdown(kill_workers=True)
            self._start(__name__)

    def check(self) -> None:
        """A process that dies fails its batch, so no wait is in vain."""

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._executor is not None:
                self._executor.shutdown(kill_workers=True)

    def _greet(self, module: str, *first: Callable[[], None]) -> None:
        self._greeting = Future()  # if this machine cannot start processes, the work goes on here
        with suppress(OSError, NotImplementedError):
            self._start(module)
            for work in first:
                self._submit(work)
            self._greeting = self._submit(int)

    def _start(self, module: str) -> None:
        with _working_folder_unseen():
            self._executor = loky.ProcessPoolExecutor(
                self.size - self.leaves_a_core,
                context=loky.backend.get_context("loky"),
                initializer=_become_worker,
                initargs=(os.getpid(), module),
                env=_ENVIRONMENT | {_SAFE_PATH: "1"},
            )

    def _submit(self, function: Callable[..., Any], *arguments: object) -> Future[Any]:
        with self._lock, _working_folder_unseen(), _interrupts_blocked():
            try:
                future = self._executor.submit(function, *arguments)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
            self._sent_to[future] = self._executor
            return future


@contextmanager
def _working_folder_unseen() -> Iterator[None]:
    """Python started in here does not look in the working folder, where a user's `random.py` would hide its own.

    The processes that track loky's resources take no environment but ours. A worker then takes over our `sys.path`.
    """
    with _changing_environment:
        before = os.environ.get(_SAFE_PATH)
        os.environ[_SAFE_PATH] = "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ[_SAFE_PATH]
            else:
                os.environ[_SAFE_PATH] = before


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Processes started in here never see Ctrl-C, even while they are starting. Their parent stops them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    import_module("multiprocessing.resource_tracker").ensure_running()  # starting it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _become_worker(parent: int, module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    with suppress(OSError):
        os.dup2(2, 1)  # standard output is for the command's answer alone
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. Under any other method Pyomo's locks get names, which leak when the worker is stopped.
        multiprocessing.set_start_method("fork", force=True)
    if module.partition(".")[0] in ("twin", "optimizer", "sim", "scenarios"):
        import_module(module)


def _end_with(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.3)
    os._exit(1)
