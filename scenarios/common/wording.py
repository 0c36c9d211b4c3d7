"""Numbers and lists as they read in a message."""

from collections.abc import Sequence
from decimal import Decimal
from math import isfinite


def figure(value: float, digits: int = 10) -> str:
    """Thousands marked, no exponent, and decimals only up to `digits` significant ones: 18,286 and 0.00002."""
    if not isfinite(value):
        return str(value)
    rounded = f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
    return f"{Decimal(rounded):,f}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """A, B and C; or the first few, and how many more."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
