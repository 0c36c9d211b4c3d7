"""A result as one JSON object, and back."""

import json
from pathlib import Path
from typing import Any

from scenarios.common.codec import digest, to_public
from scenarios.common.errors import InputError, Problem
from scenarios.tables.size_limits import MAX_RESULT_BYTES, check_size
from twin.common.result_data import ResultData, all_warnings
from twin.version import __version__

FORMAT = 1


def result_json(result: ResultData) -> dict[str, Any]:
    """The result's own keys, and all that is needed to reproduce it. An infinite or unknown number is null."""
    envelope = {
        "format": FORMAT,
        "command": result.command,
        "version": __version__,
        "seed": result.seed,
        "options": result.options,
        "settings": result.case.settings,
        "case": {"name": result.case.name, "digest": result.case.derived(digest)},
        "warnings": all_warnings(result),
    }
    return to_public(envelope | result.content())


def json_text(document: object) -> str:
    """Strict JSON in plain ASCII, which any terminal and reader takes."""
    return json.dumps(to_public(document), indent=1, allow_nan=False) + "\n"


def load_result(source: str | Path) -> dict[str, Any]:
    """The JSON of a saved result, from its file or its folder."""
    path = Path(source, "result.json") if Path(source).is_dir() else Path(source)
    try:
        check_size(path.stat().st_size, MAX_RESULT_BYTES, "bytes", str(path))
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError([Problem(f"cannot be read: {error.strerror}", str(path))]) from None
    except json.JSONDecodeError as error:
        raise InputError([Problem(f"is not JSON: {error.msg}", str(path), error.lineno, str(error.colno))]) from None
    except (UnicodeDecodeError, RecursionError):
        raise InputError([Problem("is not JSON", str(path))]) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError([Problem("is not a result of pi-twin: it has no format number", str(path))])
    if document["format"] != FORMAT:
        cause = f"has format {document['format']!r}, and this version reads format {FORMAT}; upgrade pi-twin"
        raise InputError([Problem(cause, str(path))])
    return document
