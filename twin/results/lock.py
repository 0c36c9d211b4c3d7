"""Saves into one folder take turns. The system frees the lock of a process that is killed, so none is ever stale."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scenarios.tables.saving.whole_files import STAGING_PREFIX

_LOCK = f"{STAGING_PREFIX}lock"

if sys.platform == "win32":

    @contextmanager
    def locked(folder: Path) -> Iterator[None]:
        """The lock is a file that Windows removes when it is closed."""
        refusals = 0
        while True:
            try:
                handle = os.open(folder / _LOCK, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
                break
            except (FileExistsError, PermissionError) as error:  # the second also while the file is being removed
                refusals = refusals + 1 if isinstance(error, PermissionError) else 0
                if refusals > 100:
                    raise
                time.sleep(0.05)
        try:
            yield
        finally:
            os.close(handle)

else:
    import fcntl

    @contextmanager
    def locked(folder: Path) -> Iterator[None]:
        """The holder removes the file, so whoever waited on it must start again with a new one."""
        path = folder / _LOCK
        while True:
            with path.open("ab") as file:
                with suppress(OSError):  # a file system without locks still saves
                    fcntl.flock(file, fcntl.LOCK_EX)
                try:
                    if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                        continue
                except FileNotFoundError:
                    continue
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return
