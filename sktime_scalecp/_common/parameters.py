"""Reading an estimator's parameters: as the code that makes it, and for its seeds."""

import inspect
from functools import lru_cache
from typing import Any

import numpy as np

from sktime_scalecp._common.validation import check_random_state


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


# --- Seeds for detectors, so that no answer depends on who drew numbers before.

_RANDOMNESS = "property:randomness"


class RandomnessTag:
    """Mixin for estimators that are as random as the strategies that they hold."""

    def _randomness(self, own: str | None) -> str | None:
        if own != "deterministic" or not _random_states(self):
            return own
        return "stochastic" if unseeded(self) else "derandomized"

    def get_tags(self) -> dict[str, Any]:
        """Return all of sktime's tags for this estimator, by name."""
        tags = super().get_tags()  # type: ignore[misc]
        return tags | {
            _RANDOMNESS: self._randomness(tags.get(_RANDOMNESS, "deterministic"))
        }

    def get_tag(self, tag_name: str, *default: Any, **options: Any) -> Any:
        """Return one of sktime's tags; the other arguments are sktime's."""
        if tag_name == _RANDOMNESS:
            return self.get_tags()[_RANDOMNESS]
        return super().get_tag(tag_name, *default, **options)  # type: ignore[misc]


def _random_states(detector: Any) -> dict[str, Any]:
    params = detector.get_params(deep=True).items()
    return {key: value for key, value in params if key.endswith("random_state")}


def unseeded(detector: Any) -> list[str]:
    """Return the names of a detector's ``random_state`` parameters that are None."""
    return [key for key, value in _random_states(detector).items() if value is None]


def with_fixed_seeds(detector: Any) -> Any:
    """Return a copy in which a whole number stands for each generator."""
    copy = detector.clone()
    seeds = {
        key: int(check_random_state(value).integers(2**31))
        for key, value in _random_states(copy).items()
        if isinstance(value, np.random.Generator | np.random.RandomState)
    }
    return copy.set_params(**seeds) if seeds else copy
