"""pi-twin's inner packages have plain names, which a file of the user's may take first."""

import sys
from importlib.util import find_spec
from pathlib import Path

INNER_PACKAGES = ("scenarios", "optimizer", "sim")
_HOME = Path(__file__).resolve().parents[1]


def check_not_shadowed() -> None:
    for name in INNER_PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parents[1] != _HOME:
            raise ImportError(f"{spec.origin} hides pi-twin's own package {name!r}: rename it, or run from elsewhere")


def forget_working_folder() -> None:
    """`python -m` imports from the working folder first, and would run a user's `random.py` in place of its own."""
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() == Path.cwd().resolve() != _HOME:
        del sys.path[0]
