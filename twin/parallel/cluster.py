"""The workers of a Dask cluster. All that they need is sent to them, so they share no disk."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from time import monotonic
from typing import Any

from scenarios.common.errors import InputError, TwinError
from twin.parallel.parcels import Parcel
from twin.version import __version__

CONNECT_SECONDS = 10.0
FIRST_WORKER_SECONDS = 20.0
DESERTED_SECONDS = 120.0
_LOOK_EVERY_SECONDS = 2.0


class ClusterPool:
    """A `Pool` behind a scheduler. Dask itself runs a batch again if its worker dies."""

    ready, leaves_a_core = True, False

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        try:
            self.size = self._await_workers()
            self._check_versions()
        except BaseException:
            self.close()
            raise
        self._executor = self._client.get_executor(pure=False)
        self._looked = self._last_worker_seen = monotonic()

    def offer(self, seconds_left: float, module: str) -> None:
        """The workers are already up."""

    def submit(self, parcel: Parcel, tasks: bytes) -> Future[bytes | None]:
        if self._client.status != "running":
            raise self._lost()
        return self._executor.submit(_batch_runner(__version__), parcel.token, parcel.content, tasks)

    def recover(self, future: Future[bytes | None]) -> None:
        from distributed import KilledWorker

        error = None if future.cancelled() else future.exception()
        if isinstance(error, KilledWorker):
            raise TwinError("one task has killed several workers of the cluster, most likely for want of memory")
        if isinstance(error, ImportError):
            raise TwinError(f"a worker that joined the cluster lacks pi-twin {__version__}: {error}")
        raise self._lost() from error

    def check(self) -> None:
        if monotonic() - self._looked < _LOOK_EVERY_SECONDS:
            return
        self._looked = monotonic()
        if threads := self._threads():
            self.size, self._last_worker_seen = threads, monotonic()
        elif monotonic() - self._last_worker_seen > DESERTED_SECONDS:
            raise TwinError(f"the cluster at {self._address} has had no workers for {DESERTED_SECONDS:g} seconds")

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads(callback_timeout=DESERTED_SECONDS).values())
        except Exception as error:  # a client that is reconnecting fails in many ways
            raise self._lost() from error

    def _lost(self) -> TwinError:
        return TwinError(f"the connection to the scheduler at {self._address} was lost")

    def _await_workers(self) -> int:
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {self._address} has no workers; start some with: "
                f"dask worker {self._address} --nthreads 1 --nworkers auto"
            ) from None
        return max(1, self._threads())

    def _check_versions(self) -> None:
        def version() -> str:
            from twin.version import __version__ as installed

            return installed

        for worker, found in sorted(self._client.run(version, on_error="return").items()):
            if found != __version__ and not isinstance(found, OSError):
                has = f"pi-twin {found}" if isinstance(found, str) else "no pi-twin"
                raise InputError(f"the worker at {worker} has {has}; install pi-twin {__version__} on every worker")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install 'pi-twin[cluster]'") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its failures are reported in our own words
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        reason = "nothing answers there" if isinstance(error, OSError) else error
        raise InputError(
            f"cannot reach a Dask scheduler at {address!r}: {reason}. Give the address that `dask scheduler` prints"
        ) from None


def _batch_runner(version: str) -> Callable[[str, bytes | None, bytes], bytes | None]:
    """A nested function travels by value, so the scheduler does not need pi-twin."""

    def twin_batch(token: str, content: bytes | None, tasks: bytes) -> bytes | None:
        from twin.parallel import parcels
        from twin.version import __version__ as installed

        if installed != version:
            raise ImportError(f"it has {installed}")
        return parcels.run_batch(parcels.Parcel(token, content), tasks)

    return twin_batch
