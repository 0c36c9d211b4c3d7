"""What travels to a worker, and what the worker does with it. Pickles go over the wire only, never to disk."""

import copyreg
import hashlib
import io
import pickle
import threading
import traceback
import zlib
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cache, cached_property
from time import perf_counter
from typing import Any

import cloudpickle

from scenarios.common.errors import TwinError
from twin.parallel.collector import collect_after_task

Work = Callable[[Any, Any], Any]
_KEPT = 5
_local = threading.local()  # a Dask worker may have several threads, and a solver must stay with one


@dataclass(frozen=True)
class Parcel:
    """A function and its shared argument. A worker that has seen the `token` needs no `content`."""

    token: str
    content: bytes | None

    @classmethod
    def of(cls, work: Work, shared: object) -> "Parcel":
        content = pack((work, shared))
        return cls(hashlib.sha256(content).hexdigest(), zlib.compress(content, 1))


@dataclass(frozen=True)
class Receipt:
    """The answers to the first tasks of a batch, and the error, if any, that the next one raised."""

    answers: list[Any]
    error: Exception | None
    seconds: float


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Leave out a dataclass's caches, which may hold a loaded solver and would change its token."""
        kind: Any = type(value)
        if (caches := _caches(kind)) and kind.__getstate__ is object.__getstate__:
            state = {name: item for name, item in vars(value).items() if name not in caches}
            return copyreg.__newobj__, (kind,), state  # type: ignore[attr-defined]
        return super().reducer_override(value)


@cache
def _caches(kind: type) -> frozenset[str]:
    if not is_dataclass(kind) or kind.__reduce__ is not object.__reduce__:
        return frozenset()
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return frozenset(name for name, member in members if isinstance(member, cached_property))


def pack(value: object) -> bytes:
    buffer = io.BytesIO()
    _Packer(buffer).dump(value)
    return buffer.getvalue()


def run_batch(parcel: Parcel, tasks: bytes) -> bytes | None:
    """On a worker: the packed `Receipt` for some packed tasks, or None if it needs the parcel's content."""
    kept = vars(_local).setdefault("parcels", {})
    if parcel.token not in kept and parcel.content is None:
        return None
    answers, error, started = [], None, perf_counter()
    try:
        opened = kept.pop(parcel.token, None) or pickle.loads(zlib.decompress(parcel.content or b""))
        work, shared = kept[parcel.token] = opened
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        started = perf_counter()
        for task in pickle.loads(tasks):
            answers.append(work(shared, task))
            collect_after_task()
    except Exception as raised:
        error = _portable(raised)
    return pack(Receipt(answers, error, perf_counter() - started))


def _portable(error: Exception) -> Exception:
    """An error that survives the journey, with the worker's traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pack(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, TwinError):
        error.add_note(f"On a worker:\n{trace}")
    return error
