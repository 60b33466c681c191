"""The package's warning class."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Not warnings.catch_warnings, which threads of a joblib backend would garble.
_quiet = ContextVar("quiet", default=False)


class ScaleChangeWarning(UserWarning):
    """A result is defined but deserves doubt, or a call will be slow.

    A result keeps the text of its warnings in ``notes``.

    Examples
    --------
    >>> import warnings
    >>> from sktime_scalecp import ScaleChangeWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ScaleChangeWarning)
    """


def warn(message: str) -> None:
    """Warn from the caller's own line, however deep in the package we are."""
    if _quiet.get():
        return
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("sktime"):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, ScaleChangeWarning, stacklevel=depth)


def warn_of(notes: Iterable[str]) -> tuple[str, ...]:
    """Give each note as a warning, and return them for a result to keep."""
    notes = tuple(notes)
    for note in notes:
        warn(note)
    return notes


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the package's warnings, for series that the user never sees."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)
