"""Machine code kept between runs, which is used only if it is whole and was compiled from the present sources.

Numba's own cache watches only the file that holds a function, so a constant or a NamedTuple that changes in another
file gives a wrong result in silence. It also runs damaged machine code, and raises if it cannot write. Here a folder
is named after a digest of all the sources, each file starts with its own checksum, and whatever cannot be read or
written only costs the time to compile.
"""

import hashlib
import inspect
import logging
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from scenarios.common.compiling.sources import source_digest
from scenarios.common.user_cache import user_cache

KEPT_FOLDERS = 40  # those used last: enough for several installed versions
_PATIENCE_SECONDS = 300  # with another process that is compiling, since it may have been suspended
_NAME_LENGTH = 32
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_home() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "pi-twin") if chosen else user_cache() / "compiled"


class CodeCache(NullCache):
    """One function's machine code: a file for each signature and kind of processor. Numba calls the `_overload`s."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        self._identity = function.__module__, function.__qualname__, inspect.getclosurevars(function).nonlocals
        sources = source_digest(function.__module__)
        tools = sys.implementation.cache_tag, numba.__version__, np.__version__
        self._folder = cache_home() / _name_for(sources, tools) if sources else None

    def attach(self, dispatcher: Any) -> None:
        """Become the cache of a Numba function. One process compiles it, while the others wait and then load it."""
        if (folder := self._folder) is None:
            return
        load_or_compile = dispatcher.compile

        def in_turn(signature: Any) -> Any:
            with global_compiler_lock, ExitStack() as held:
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    os.utime(folder)  # marks it as used
                    held.enter_context(FileLock(folder / f"{self._name}.lock", timeout=_PATIENCE_SECONDS))
                return load_or_compile(signature)

        dispatcher._cache, dispatcher.compile = self, in_turn

    def awaits_code(self) -> bool:
        """Whether its folder can be written, and holds no code of this function."""
        if (folder := self._folder) is not None:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                return os.access(folder, os.W_OK) and not any(folder.glob(f"{self._name}-*.code"))
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None if there is no sound file, and Numba then compiles."""
        try:
            stored = self._file(sig, target_context).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(code).digest():
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """A write that is cut short fails the checksum, and so needs no care."""
        if cres.library.has_dynamic_globals:  # the code holds addresses that are valid in this process alone
            return
        code, path = dumps(cres._reduce()), self._file(sig, cres.target_context)
        try:
            path.write_bytes(hashlib.sha256(code).digest() + code)
        except OSError:
            _warn_unwritable(path.parents[1])
        _remove_old_folders(path.parents[1])

    def _file(self, signature: Any, context: Any) -> Path:
        assert self._folder is not None
        processor, checks_bounds = context.codegen().magic_tuple(), os.environ.get("NUMBA_BOUNDSCHECK")
        return self._folder / f"{self._name}-{_name_for(self._identity, signature, processor, checks_bounds)}.code"


def _name_for(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:_NAME_LENGTH]


@cache
def _warn_unwritable(home: Path) -> None:
    logging.getLogger(__name__).warning(
        "Warning: compiled code cannot be kept in %s, so every run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written.",
        home,
    )


def _remove_old_folders(home: Path) -> None:
    with suppress(OSError):
        folders = sorted(home.glob("[0-9a-f]" * _NAME_LENGTH), key=lambda folder: folder.stat().st_mtime)
        for folder in folders[:-KEPT_FOLDERS]:
            shutil.rmtree(folder, ignore_errors=True)
