"""How the simplex method's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing allocates memory, and counting references to the many arrays would take most of the time.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    return cast(Function, njit(forceinline=True, **_INNER)(function))
