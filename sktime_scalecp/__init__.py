"""Did the spread of a time series change, when, by how much, and how surely?

The public names are listed in ``_public``. They are imported when the first one is
used, since sktime and Numba take seconds to load and ``scalecp --help`` needs neither.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sktime_scalecp._public import *  # noqa: F403

__version__ = "0.6.0.dev0"


def _loaded() -> dict[str, Any]:
    """Import the public names, and return the package's namespace."""
    if "__all__" not in globals():
        public = import_module("sktime_scalecp._public")
        globals().update({name: getattr(public, name) for name in public.__all__})
        globals()["__all__"] = public.__all__
    return globals()


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if (name == "__all__" or not name.startswith("_")) and name in _loaded():
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(_loaded())


def _new(name: str, *arguments: Any) -> Any:
    """Create an object of a public class. Pickles call this, so it must stay here."""
    cls = _loaded()[name]
    return cls.__new__(cls, *arguments)
