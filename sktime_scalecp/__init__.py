"""Did the spread of a time series change, when, by how much, and how surely?

``__init__.pyi`` lists the public names. Each is imported when it is first used, since
sktime and Numba take seconds to load and ``scalecp --help`` needs neither.
"""

import sys
from typing import Any

import lazy_loader

from sktime_scalecp._stored.moved import MovedModules

__version__ = "0.6.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

sys.meta_path.append(MovedModules())


def _new(name: str, *arguments: Any) -> Any:
    """Create an object of a public class. Pickles call this, so it must stay here."""
    cls = __getattr__(name)
    return cls.__new__(cls, *arguments)
