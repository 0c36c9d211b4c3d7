"""Save a result whole or not at all, replacing nothing but an earlier result."""

import os
import shutil
import time
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from scenarios.common.errors import InputError
from scenarios.tables.saving.whole_files import STAGING_PREFIX, explained, staged, write_file, write_folder
from twin.common.result_data import ResultData
from twin.results.files import RESULT_FILE, WORKBOOK_MARK, result_files, result_workbook
from twin.results.manifest import MANIFEST, Manifest, checksum, manifest_bytes, manifest_of, read_manifest

_LITTER = (STAGING_PREFIX, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore")
_ABANDONED_SECONDS = 600
Move = tuple[Path, Path]


def save(result: ResultData, folder: str | Path, *, workbook: bool = False, protect: Sequence[Path] = ()) -> Path:
    """Write a result's files to a folder, or its workbook alone to a path that ends in .xlsx.

    `protect` lists the run's input. Files that the user added stay, and one that they edited is kept under a new name.
    """
    folder = Path(folder)
    check_writable(folder, protect)
    if _is_workbook(folder):
        write_file(folder, result_workbook(result))
        return folder
    files = result_files(result, workbook)
    with explained(folder):
        if folder.is_dir():
            _replace(folder, files)
        else:
            write_folder(folder, files | {MANIFEST: manifest_bytes(manifest_of(files))})
    return folder


def check_writable(folder: str | Path, protect: Sequence[Path] = ()) -> None:
    """Raise now, before a long run, if `save` would refuse this place or could not write there."""
    folder = Path(folder)
    with explained(folder):
        ours = [] if _is_workbook(folder) else [folder / name for name in read_manifest(folder) or {}]
        for given in (Path(path) for path in protect if os.path.exists(path)):
            if any(path.exists() and path.samefile(given) for path in (folder, *ours)):
                raise InputError(
                    f"saving to {folder} would replace {given}, which this run reads; choose another place"
                )
        if folder.exists() and not _is_replaceable(folder):
            raise InputError(f"{folder} exists and is not an earlier result, so it is left alone; choose another place")
        home = folder if folder.is_dir() else next(path for path in folder.absolute().parents if path.exists())
        with staged(home, {"probe": b"probe"}):
            pass


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def _is_replaceable(path: Path) -> bool:
    if path.is_dir():
        return read_manifest(path) is not None or all(entry.name.startswith(_LITTER) for entry in path.iterdir())
    if not _is_workbook(path):
        return False
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
            return WORKBOOK_MARK.encode() in properties.read(100_000)
    except (zipfile.BadZipFile, KeyError):
        return False


def _replace(folder: Path, files: Mapping[str, bytes]) -> None:
    """Swap the files by renaming. result.json is the first to go and the last to come, so it marks a whole result."""
    old, new = read_manifest(folder) or {}, manifest_of(files)
    if theirs := [name for name in files if name not in old and os.path.lexists(folder / name)]:
        raise InputError(f"{folder / theirs[0]} is not part of an earlier result; move it, or choose another place")
    lists = {"both": manifest_bytes(old, new), "new": manifest_bytes(new)}
    with staged(folder, {**files, **lists}) as staging:
        moves = list(_moves_out(folder, old, staging))
        moves += [(staging / name, folder / name) for name in sorted(files, key=lambda name: name == RESULT_FILE)]
        for parent in {target.parent for _, target in moves}:
            parent.mkdir(exist_ok=True)
        (staging / "both").replace(folder / MANIFEST)
        _move_all(moves)
        (staging / "new").replace(folder / MANIFEST)
    _sweep(folder)


def _moves_out(folder: Path, old: Manifest, staging: Path) -> Iterator[Move]:
    for number, name in enumerate(sorted(old, key=lambda name: name != RESULT_FILE)):
        path = folder / name
        if path.is_file() and checksum(path.read_bytes()) in old[name]:
            yield path, staging / f"old-{number}"
        elif os.path.lexists(path):
            names = (path.with_stem(f"{path.stem} (edited{f' {n}' if n > 1 else ''})") for n in count(1))
            yield path, next(free for free in names if not os.path.lexists(free))


def _move_all(moves: Sequence[Move]) -> None:
    """Make every move, or on any failure or Ctrl-C undo those that were made."""
    begun: list[Move] = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.rename(source)
        raise


def _sweep(folder: Path) -> None:
    """Remove what a save that was killed left behind."""
    for staging in folder.glob(f"{STAGING_PREFIX}*"):
        with suppress(OSError):
            if time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(staging)
