"""The classes that format 1 names by modules that are gone.

Each such module is now a stub that takes its ``__getattr__`` from here.
"""

from types import SimpleNamespace
from typing import Any

from sktime_scalecp import _public

# These were private, and are opened as bare records.
_RECORDS = ("Basis", "Evidence", "Sample", "Statistic")


def __getattr__(name: str) -> Any:
    if name in _RECORDS:
        return SimpleNamespace
    if name in _public.__all__:
        return getattr(_public, name)
    raise AttributeError(name)
