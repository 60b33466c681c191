"""Checks of parameters. Each error gives the argument, the rule and the value."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sktime_scalecp._common.typing import FloatArray


def check_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite; got {value}")
    return float(value)


def check_min_ratio(value: Any) -> None:
    if check_number("min_ratio", value) < 1:
        raise ValueError(f"min_ratio must be at least 1; got {value}")


def check_positive(name: str, value: Any) -> float:
    if check_number(name, value) <= 0:
        raise ValueError(f"{name} must be positive; got {value}")
    return float(value)


def check_between(name: str, value: Any, low: float = 0, high: float = 1) -> float:
    if not low < check_number(name, value) < high:
        raise ValueError(f"{name} must be between {low} and {high}; got {value}")
    return float(value)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number; got {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}")
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}")
    return value


def check_random_state(value: Any) -> np.random.Generator:
    """Return a generator for ``None``, a seed, a Generator or a RandomState."""
    if isinstance(value, np.random.RandomState):
        value = value.randint(2**31, size=4)
    try:
        return np.random.default_rng(value)
    except (TypeError, ValueError):
        raise ValueError(
            "random_state must be None, a whole number from 0 up, or a NumPy "
            f"generator; got {value!r}"
        ) from None


def as_sample(x: ArrayLike) -> FloatArray:
    """Return ``x`` in the one array layout that the compiled loops are built for."""
    if np.iscomplexobj(x):
        raise TypeError("x must hold real numbers; got complex ones")
    sample = np.require(x, np.float64, ["C", "W", "E"])
    if sample.ndim != 1 or sample.size < 2:
        raise ValueError(
            f"x must be one series of at least 2 values; got shape {sample.shape}"
        )
    if not np.isfinite(sample).all():
        raise ValueError("x must be finite; drop its missing and infinite values")
    return sample
