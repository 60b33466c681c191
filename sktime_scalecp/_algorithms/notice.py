"""Telling an interactive user that the wait is for the compiler."""

import math
import multiprocessing
import sys
import time
from typing import Any

from numba.core import event

_NOTICE = (
    "sktime-scalecp is compiling, which takes some seconds. Later runs load the result "
    "from disk."
)
_PAUSE = 10.0  # seconds without compiling, after which a new wait begins


def _is_interactive() -> bool:
    """Return whether someone is at a terminal or a notebook. Workers stay silent."""
    if sys.stderr is None or multiprocessing.current_process().name != "MainProcess":
        return False
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return bool(shell or getattr(sys.stderr, "isatty", lambda: False)())


class CompileNotice(event.Listener):
    """Prints one line for each run of compilations of the package's loops."""

    last = -math.inf

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            if time.monotonic() - self.last > _PAUSE and _is_interactive():
                print(_NOTICE, file=sys.stderr, flush=True)
            self.last = time.monotonic()

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            self.last = time.monotonic()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        module = compilation.data["dispatcher"].py_func.__module__
        return str(module).startswith("sktime_scalecp.")


LISTENER = CompileNotice()
