"""pi-twin's inner packages have plain names, which a file of the user's may take first."""

from importlib.util import find_spec
from pathlib import Path

INNER_PACKAGES = ("scenarios", "optimizer", "sim")


def check_not_shadowed() -> None:
    home = Path(__file__).resolve().parents[1]
    for name in INNER_PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parents[1] != home:
            raise ImportError(f"{spec.origin} hides pi-twin's own package {name!r}: rename it, or run from elsewhere")
