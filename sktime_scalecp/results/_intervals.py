"""Confidence intervals, read off what the engine has worked out."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._common.validation import check_between


class Interval(NamedTuple):
    """A confidence interval. Both ends are included.

    Examples
    --------
    >>> from sktime_scalecp import Interval
    >>> low, high = Interval(230, 237)
    """

    low: Any
    high: Any


def _tail(confidence_level: float) -> float:
    return (1 - check_between("confidence_level", confidence_level)) / 2


def position_interval(
    candidates: IntArray, cdf: FloatArray, iloc: int, confidence_level: float
) -> Interval:
    """Return the central candidates, widened to hold ``iloc``."""
    tail = _tail(confidence_level)
    low, high = candidates[np.searchsorted(cdf, [tail, 1 - tail])].tolist()
    return Interval(min(low, iloc), max(high, iloc))


def ratio_interval(
    log_ratio: float, error: float, freedom: float, confidence_level: float
) -> Interval:
    half = float(stdtrit(freedom, 1 - _tail(confidence_level))) * error
    ends = log_ratio - half, log_ratio + half
    return Interval(*(math.exp(end) if end < 700 else math.inf for end in ends))
