"""Running an earlier release beside today's code."""

import sys
from pathlib import Path


def python_of(checkout):
    """A checkout's own Python where `make .venv/installed` has made one, since a release may need other libraries."""
    own = Path(checkout).resolve() / ".venv" / "bin" / "python"
    return str(own) if own.exists() else sys.executable
