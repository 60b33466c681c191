"""An estimator written as the Python code that makes it."""

import inspect
from functools import lru_cache
from typing import Any


def as_code(value: Any) -> str:
    """Return a constructor call with the parameters that differ from their defaults.

    Unlike sktime's ``repr``, it is never shortened, and is quick enough for every test.
    """
    if isinstance(value, type) or inspect.isfunction(value):
        return value.__name__
    if hasattr(value, "get_params"):
        arguments = [
            f"{name}={code}"
            for name, default in _defaults(type(value)).items()  # type: ignore[arg-type]
            if hasattr(value, name)
            and (code := as_code(getattr(value, name))) != default
        ]
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, dict):
        pairs = (f"{key!r}: {as_code(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_code, value))}]"
    if isinstance(value, tuple) and len(value) > 1:
        return f"({', '.join(map(as_code, value))})"
    return repr(value)


@lru_cache(maxsize=256)
def _defaults(cls: type) -> dict[str, str]:
    parameters = inspect.signature(cls).parameters
    return {name: as_code(one.default) for name, one in parameters.items()}
