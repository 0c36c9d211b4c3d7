"""The names of the places that results go to."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from scenarios.common.errors import InputError
from twin.results.documents import load_result

HOME = Path("twin-results")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def default_folder(case: str) -> Path:
    """Each case has its own, so that running one never replaces the results of another.

    It is named after the case. If `north/net` has taken `net`, then `south/net` or `net.xlsx` gets `net-2`.
    """
    source = Path(os.path.realpath(case))
    name = (source.name if os.path.isdir(source) else source.stem) or "case"
    if name.lower().endswith(".xlsx"):  # else it would be taken for a workbook
        name += "-results"
    return next(folder for folder in _numbered(HOME / name) if not _holds_another_case(folder, source))


def interrupted_places(place: Path) -> Iterator[Path]:
    """Places beside an earlier result, for one that Ctrl-C cut short."""
    if is_workbook(place):
        return (
            name.with_name(name.name + place.suffix) for name in _numbered(place.parent / f"{place.stem}-interrupted")
        )
    place = place.resolve() if place.name in ("", "..") else place
    return _numbered(place.with_name(f"{place.name}-interrupted"))


def edited_name(path: Path) -> Path:
    """A free name under which to keep a file that the user has edited."""
    names = (path.with_stem(f"{path.stem} (edited{f' {n}' if n > 1 else ''})") for n in count(1))
    return next(free for free in names if not os.path.lexists(free))


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_name(f"{path.name}-{number}") for number in count(2))


def _holds_another_case(folder: Path, source: Path) -> bool:
    """A result records its case as it was typed, in the working folder that `HOME` lies in."""
    try:
        options = load_result(folder).get("options")
    except InputError:
        return False
    typed = options.get("case") if isinstance(options, dict) else None
    return not isinstance(typed, str) or Path(os.path.realpath(typed)) != source
