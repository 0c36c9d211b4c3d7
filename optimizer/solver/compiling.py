"""How Numba compiles the optimiser's inner loops. Importing this takes a while."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing allocates memory, and counting references to the many arrays would take most of the time.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    """For a function that only compiled ones call."""
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    return cast(Function, njit(forceinline=True, **_INNER)(function))


def cached(function: Function) -> Function:
    """For a function that Python calls. Its cache goes stale only when its own file changes."""
    try:
        return cast(Function, njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # there is no folder in which to keep the cache
        return cast(Function, njit(**OPTIONS)(function))
