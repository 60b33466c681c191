"""The one way in which the package compiles a loop."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from sktime_scalecp._algorithms.notice import LISTENER

Function = TypeVar("Function", bound=Callable[..., object])

event.register("numba:compile", LISTENER)


class _OptionalCache(FunctionCache):
    """A cache only saves time, so a full disk or a damaged file must not raise."""

    sources: tuple[Any, ...] = ()  # stamps of other files whose edits outdate it

    def _index_key(self, *arguments: Any) -> Any:
        return super()._index_key(*arguments), self.sources  # type: ignore[misc]

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(Exception):
                self.flush()  # or the damage would refuse every later save too
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def jit(function: Function, **options: Any) -> Function:
    """Compile on first call, release the GIL, and cache on disk where possible.

    Numba's cache notices edits to a function's own file only, so a compiled
    function calls compiled functions of the same file and no others; but see
    ``jit_in_place``. Making an array in one adds much to its compile time, so the
    defaults' loops are handed theirs.
    """
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )(function)
    with suppress(RuntimeError, OSError):  # no cache folder is writable
        vars(dispatcher)["_cache"] = _OptionalCache(function)
    return cast(Function, dispatcher)


def jit_sums(function: Function) -> Function:
    """Compile a loop whose sums may be added in any order, so several at a time."""
    return jit(function, fastmath={"reassoc", "contract"})


def jit_in_place(function: Function) -> Function:
    """Compile a loop that neither makes nor returns an array.

    It needs no reference counts, which are slow to compile. It may call the loops of
    any file in its folder, since an edit to any of those outdates its cache.
    """
    dispatcher = jit(function, _nrt=False)
    files = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    if isinstance(cache := vars(dispatcher).get("_cache"), _OptionalCache):
        cache.sources = tuple(file.stat().st_mtime_ns for file in files)
    return dispatcher


def jit_inner(function: Function) -> Function:
    """Compile such a loop if only other loops call it, with no entry from Python."""
    return jit(function, no_cpython_wrapper=True, _nrt=False)
