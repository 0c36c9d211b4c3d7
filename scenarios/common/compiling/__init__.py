"""How Numba compiles the inner loops of the simulation and the optimiser. Importing this takes a while.

Never use Numba's own `cache=True`: `scenarios.common.compiling.cache` says why.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import is_jitted

from scenarios.common.compiling.cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No compiled function allocates memory, and counting references to their many arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def cached(function: Function) -> Function:
    """For a function that Python calls. Its machine code, with that of all it calls, is kept between runs."""
    dispatcher = njit(**_OPTIONS)(function)
    if is_jitted(dispatcher):  # NUMBA_DISABLE_JIT leaves it as Python, for a debugger
        CodeCache(function).attach(dispatcher)
    return cast(Function, dispatcher)


def is_yet_to_be_kept(function: Callable[..., Any]) -> bool:
    """Whether a `cached` function has no machine code on disk, where another process could leave some."""
    cache = getattr(function, "_cache", None)
    return isinstance(cache, CodeCache) and cache.awaits_code()


def compiled(function: Function) -> Function:
    """For a function that only compiled ones call."""
    return cast(Function, njit(**_INNER)(function))


def for_python(function: Function) -> Function:
    """A compiled or inlined function, compiled once more so that Python can call it."""
    return cached(getattr(function, "py_func", function))  # with NUMBA_DISABLE_JIT it is plain Python already


def inlined(function: Function) -> Function:
    """As `compiled`, but written into each caller, since a call would copy every tuple of arrays that it is given."""
    return cast(Function, njit(forceinline=True, **_INNER)(function))
