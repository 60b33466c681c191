"""Seeds for detectors, so that no answer depends on who drew numbers before."""

from typing import Any

import numpy as np

from sktime_scalecp._common.validation import check_random_state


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
