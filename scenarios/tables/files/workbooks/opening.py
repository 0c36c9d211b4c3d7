"""Open a workbook by what it is, whatever its name says."""

import io
import warnings
from collections.abc import Callable
from zipfile import ZipFile

from scenarios.common.errors import InputError, Problem
from scenarios.tables.files.sheets import Sheet
from scenarios.tables.size_limits import MAX_UNPACKED_BYTES, check_size

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(name: str, data: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    """The sheets whose names are `wanted`. The others are not read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            return _sheets(name, data, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in a parser
        cause = "cannot be read as a workbook: it is damaged, or locked by a password. Open it and save it as xlsx"
        raise InputError([Problem(cause, name)]) from error


def _sheets(name: str, data: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    from scenarios.tables.files.workbooks import ods, xls, xlsx  # their libraries are slow to import

    if data.startswith(_COMPOUND):
        return xls.read_sheets(data, wanted)
    with ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked", name)
        if "content.xml" in archive.namelist():
            return ods.read_sheets(name, archive, wanted)
        return xlsx.read_sheets(name, data, archive, wanted)
