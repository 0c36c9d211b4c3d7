"""A result's workbook carries a checksum of its own parts, which shows whether anybody has edited it since."""

import hashlib
import io
import re
import zipfile
import zlib
from pathlib import Path

_MARK = b"A result of pi-twin"
_BLANK = _MARK + b", checksum " + b"0" * 64
_SEAL = re.compile(_MARK + rb", checksum [0-9a-f]{64}")
_PROPERTIES = "docProps/core.xml"
_UNREADABLE = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError)
UNSEALED = _BLANK.decode()  # the description to write a workbook with


def sealed(workbook: bytes) -> bytes:
    """The workbook, with the checksum filled in."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as book, zipfile.ZipFile(buffer, "w") as copy:
        for part in book.infolist():
            data = book.read(part)
            if part.filename == _PROPERTIES:
                data = data.replace(_BLANK, _seal(book))
            copy.writestr(zipfile.ZipInfo(part.filename, part.date_time), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def is_ours(path: Path) -> bool:
    """Whether the workbook began as a result. Spreadsheets keep the mark when they save."""
    try:
        with zipfile.ZipFile(path) as book:
            return _MARK in _properties(book)
    except _UNREADABLE:
        return False


def is_unedited(path: Path) -> bool:
    """False too for a workbook of release 0.1.0, which has no checksum."""
    try:
        with zipfile.ZipFile(path) as book:
            return _seal(book) in _properties(book)
    except _UNREADABLE:
        return False


def _properties(book: zipfile.ZipFile) -> bytes:
    with book.open(_PROPERTIES) as properties:
        return properties.read(100_000)


def _seal(book: zipfile.ZipFile) -> bytes:
    whole = hashlib.sha256(_SEAL.sub(_BLANK, _properties(book)))
    for name in sorted(set(book.namelist()) - {_PROPERTIES}):
        with book.open(name) as part:
            whole.update(name.encode() + hashlib.file_digest(part, "sha256").digest())  # type: ignore[call-overload]
    return _MARK + b", checksum " + whole.hexdigest().encode()
