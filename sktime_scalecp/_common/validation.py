"""Checks of parameters. Each error gives the argument, the rule and the value."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_scalar


def check_number(
    name: str,
    value: Any,
    least: float | None = None,
    most: float | None = None,
    ends: str | None = None,
    kind: type = Real,
) -> float:
    """Return a finite number within bounds. By default the bounds are allowed."""
    # To scikit-learn, True is a number and NaN lies within any bounds.
    if isinstance(value, bool) or not isinstance(value, kind):
        noun = "a whole number" if kind is Integral else "a number"
        raise TypeError(f"{name} must be {noun}; got {value!r}")
    number: Any = value
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite; got {value}")
    ends = ends or ("neither" if least is None else "left" if most is None else "both")
    return float(
        check_scalar(
            number, name, kind, min_val=least, max_val=most, include_boundaries=ends
        )
    )


def check_positive(name: str, value: Any) -> float:
    return check_number(name, value, 0, ends="neither")


def check_between(name: str, value: Any, low: float = 0, high: float = 1) -> float:
    return check_number(name, value, low, high, "neither")


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    return int(check_number(name, value, minimum, kind=Integral))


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
