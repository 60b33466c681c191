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

    def on_start(self, step: Any) -> None:
        if str(step.data["dispatcher"].py_func.__module__).startswith(
            "sktime_scalecp."
        ):
            waited = time.monotonic() - self.last
            if step.is_start and waited > _PAUSE and _is_interactive():
                print(_NOTICE, file=sys.stderr, flush=True)
            self.last = time.monotonic()

    on_end = on_start


LISTENER = CompileNotice()
