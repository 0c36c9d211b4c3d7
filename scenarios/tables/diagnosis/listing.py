"""Names in a warning that covers all the rows of its kind."""

from collections.abc import Sequence

_NAMED = 3


def some_of(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:_NAMED])) + (f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED))


def likewise(names: Sequence[str]) -> str:
    return f". The same goes for {some_of(names)}" if names else ""
