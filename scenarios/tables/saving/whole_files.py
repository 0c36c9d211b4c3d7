"""Write files whole or not at all: everything goes to a hidden neighbour first, which is then renamed."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from scenarios.common.errors import InputError

STAGING_PREFIX = ".twin-writing-"


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}. Nothing there was changed") from None


@contextmanager
def staged(parent: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    """A hidden folder in `parent` that holds the files, safely on disk. What is left of it is removed afterwards."""
    staging = parent / (STAGING_PREFIX + secrets.token_hex(4))
    try:
        staging.mkdir(parents=True)
        for name, data in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            with (staging / name).open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def write_file(path: Path, data: bytes) -> None:
    with explained(path), staged(path.parent, {"file": data}) as staging:
        (staging / "file").replace(path)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Make a new folder, or fill an empty one, which may be somebody's working folder and so must stay."""
    with explained(folder):
        if not folder.is_dir():
            with staged(folder.parent, files) as staging:
                staging.rename(folder)
            return
        with staged(folder, files) as staging:
            for entry in list(staging.iterdir()):
                entry.rename(folder / entry.name)
