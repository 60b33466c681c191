"""Work on one series that several settings of a grid have in common."""

import pickle
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")

_MOST_VALUES = 2**23  # of the arrays that are remembered; resampling makes many
_remembered: ContextVar[dict[Any, Any] | None] = ContextVar("remembered", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Let the tests within reuse each other's steps. All must be on one index."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def shared(
    step: Callable[[], Hashable], arrays: list[np.ndarray], compute: Callable[[], Value]
) -> Value:
    """Return ``compute()``, or its earlier answer for this step on equal arrays."""
    remembered = _remembered.get()
    if remembered is None:
        return compute()
    key = step(), *(array.tobytes() for array in arrays)
    if key in remembered:
        return remembered[key]
    value = compute()
    if len(remembered) * len(arrays[0]) < _MOST_VALUES:
        remembered[key] = value
    return value


def identity(*settings: Any) -> Hashable:
    """Return a key that is equal only for objects of the same classes and contents."""
    try:
        return pickle.dumps(settings)
    except (pickle.PicklingError, AttributeError, TypeError):  # such as a lambda
        return object()
