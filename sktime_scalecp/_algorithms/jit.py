"""The one way in which the package compiles a loop."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from sktime_scalecp._algorithms.notice import LISTENER

Function = TypeVar("Function", bound=Callable[..., object])

event.register("numba:compile", LISTENER)


@cache
def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


class _OptionalCache(FunctionCache):
    """A cache only saves time, so a full disk or a damaged file must not raise."""

    def __init__(self, function: Callable[..., object], files: list[Path]) -> None:
        super().__init__(function)
        # Numba goes by the time of a file's last change, which a mere copy renews.
        self._cache_file.__dict__["_source_stamp"] = tuple(map(_digest, files))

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


def jit(function: Function, others: Sequence[Path] = (), **options: Any) -> Function:
    """Compile on first call, release the GIL, and cache on disk where possible.

    The cache notices edits to a function's own file and the ``others``, so a compiled
    function calls compiled functions of the same file and no others; but see
    ``jit_in_place``. Making an array in one adds much to its compile time, so the
    defaults' loops are handed theirs.
    """
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )(function)
    with suppress(RuntimeError, OSError):  # no cache folder is writable
        files = [Path(function.__code__.co_filename), *others]
        vars(dispatcher)["_cache"] = _OptionalCache(function, files)
    return cast(Function, dispatcher)


def jit_sums(function: Function) -> Function:
    """Compile a loop whose sums may be added in any order, so several at a time."""
    return jit(function, fastmath={"reassoc", "contract"})


def jit_in_place(function: Function) -> Function:
    """Compile a loop that neither makes nor returns an array.

    It needs no reference counts, which are slow to compile. It may call the loops of
    any file in its folder, and use the constants of this one's, since an edit to any of
    those outdates its cache.
    """
    folders = {Path(one).parent for one in (function.__code__.co_filename, __file__)}
    files = sorted(file for folder in folders for file in folder.glob("*.py"))
    return jit(function, files, _nrt=False)


def jit_inner(function: Function) -> Function:
    """Compile such a loop if only other loops call it, with no entry from Python."""
    return jit(function, no_cpython_wrapper=True, _nrt=False)
