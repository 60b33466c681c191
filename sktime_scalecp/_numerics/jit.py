"""The one way in which the package compiles a loop.

Numba's cache notices edits to a function's own file only. So a compiled function calls
compiled functions of the same file, and no others.
"""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_LARGEST_FILE = 2**19  # bytes, that the cache needs for one loop


def jit(function: Function, **options: Any) -> Function:
    """Compile on first call, release the GIL, and cache on disk where that works.

    Making an array in a loop adds much to its compile time, so the defaults' loops are
    handed theirs.
    """
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        loop = numba.njit(cache=True, **options)(function)
        _check_cache(loop.stats.cache_path)
    except (RuntimeError, OSError):  # a read-only install, or a full disk
        loop = numba.njit(**options)(function)
    return cast(Function, loop)


@cache
def _check_cache(folder: str) -> None:
    """Raise now what Numba would raise in the midst of a test."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(_LARGEST_FILE))
    for path in Path(folder).glob("*.nbi"):
        if not path.stat().st_size:  # as a power cut leaves an index
            path.unlink()


def jit_sums(function: Function) -> Function:
    """Compile a loop whose sums may be added in any order, so several at a time."""
    return jit(function, fastmath={"reassoc", "contract"})
