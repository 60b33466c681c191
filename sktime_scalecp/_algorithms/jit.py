"""The one way in which the package compiles a loop."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def jit(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk where possible.

    Numba's cache notices edits to a function's own file only, so a compiled
    function calls compiled functions of the same file and no others.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    # Raised when no cache folder is writable, and under NUMBA_DISABLE_JIT.
    with suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
    return cast(Function, dispatcher)
