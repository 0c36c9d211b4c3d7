"""The hidden list of the files that we wrote to a folder. Nothing that is not on it is ever replaced or removed."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from twin.results.files import FILE_NAME

MANIFEST = ".twin-files.json"
Manifest = dict[str, list[str]]  # the checksums that each file may have


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def manifest_of(files: Mapping[str, bytes]) -> Manifest:
    return {name: [checksum(data)] for name, data in files.items()}


def manifest_bytes(*manifests: Manifest) -> bytes:
    names = sorted({name for manifest in manifests for name in manifest})
    files = {name: [each for manifest in manifests for each in manifest.get(name, [])] for name in names}
    return json.dumps({"format": 1, "files": files}, indent=1).encode()


def read_manifest(folder: Path) -> Manifest | None:
    """None if the folder holds no result of ours."""
    try:
        files = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {name: list(sums) for name, sums in files.items() if FILE_NAME.fullmatch(name)}
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
        return None
