"""What the user is told: notes as records, and the warnings that carry them.

``wording.py`` has the words for each kind of note.
"""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from string import Template
from typing import Any

from sktime_scalecp._common.wording import TERMS, TEXTS

_PYTHON, _COMMAND = range(2)


class Note(str):
    """A kind of note with its arguments. As text, it is worded for Python.

    It may be a warning, a remark in a summary, or the message of an error.
    """

    kind: str
    arguments: dict[str, Any]
    doubt = False  # whether the reader gave it as a warning

    def __new__(cls, kind: str, /, **arguments: Any) -> "Note":
        note = super().__new__(cls, _worded(kind, arguments, _PYTHON))
        note.kind, note.arguments = kind, arguments
        return note

    def __reduce__(self) -> tuple[type, tuple[str]]:
        # Only the text is stored, so that a later release may change the kinds.
        return str, (str(self),)


def for_the_command(text: Any) -> Any:
    """Word a note for someone who has only the command. Anything else stays."""
    if isinstance(text, Note):
        arguments = {k: for_the_command(v) for k, v in text.arguments.items()}
        return _worded(text.kind, arguments, _COMMAND)
    return text


def message_of(error: Any) -> str:
    """Return the text of an error or a warning, as the note that it may be."""
    first = error.args[0] if error.args else None
    return first if isinstance(first, Note) else str(error) or type(error).__name__


def _worded(kind: str, arguments: dict[str, Any], reader: int) -> str:
    # The terms go in first, so that a user's text is never searched for one.
    terms = {name: both[reader] for name, both in TERMS.items()}
    return Template(TEXTS[kind]).substitute(terms).format(**arguments)


# --- The package's warning class.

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
