"""Printing a user's text as text."""

import os
import re
import sys
from typing import Any

_CONTROL = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def escaped(text: str) -> str:
    """Spell out the characters that a terminal would obey, or that no file can hold."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(name: Any) -> str:
    return escaped(str(name)).replace("\n", " ")


def say(text: str) -> bool:
    """Print, and return whether the reader was still there, as ``head`` may not be."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True
