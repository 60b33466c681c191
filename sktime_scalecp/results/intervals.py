"""Confidence intervals, read off what the engine has worked out."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.validation import check_between
from sktime_scalecp._stored.pickling import reduce_by_public_name

FEWEST_FOR_A_RATIO = 5  # observations on each side
_JUST_PAST = 1e-6  # in the log; an end that excludes 1 and nothing beyond it
_NO_SPREAD = 690.0  # a log ratio beyond it stands for a scale of 0

LogRatio = tuple[float, float, float]  # with its standard error and degrees of freedom


class Interval(NamedTuple):
    """A confidence interval. Both ends are included.

    Attributes
    ----------
    low : object
        The lower end: a position, a label or a ratio.
    high : object
        The upper end.

    Examples
    --------
    >>> from sktime_scalecp import Interval
    >>> low, high = Interval(230, 237)
    """

    low: Any
    high: Any

    def __reduce_ex__(self, protocol: Any) -> Any:
        return reduce_by_public_name(self, protocol)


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
    log_ratio: float,
    error: float,
    df: float,
    confidence_level: float,
    pvalue: float | None = None,
    known_date: bool = False,
) -> Interval:
    """Return the ratios that are not rejected. The ratio 1 is left to the test itself.

    ``pvalue`` is that test's, two-sided. If it rejects, the interval stops short of 1.
    If it does not, and did not have to search for its date, the interval reaches 1.
    """
    tail, size = _tail(confidence_level), abs(log_ratio)
    if size > _NO_SPREAD:
        ratio = math.inf if log_ratio > 0 else 0.0
        return Interval(ratio, ratio)
    half = float(stdtrit(df, 1 - tail)) * error
    near, far = size - half, size + half
    if pvalue is not None and size:
        if near <= 0 and pvalue <= 2 * tail:
            near = min(_JUST_PAST, size)
        elif known_date and pvalue > 2 * tail:
            near = min(near, 0.0)
    ends = (near, far) if log_ratio >= 0 else (-far, -near)
    return Interval(*(math.exp(end) if end < 700 else math.inf for end in ends))


def both_ways_pvalue(pvalue: float, ratio: float, alternative: str) -> float | None:
    """Return the two-sided p-value that goes with an interval for this ratio.

    A one-sided test says nothing of a ratio that goes the other way.
    """
    if alternative == "two-sided":
        return pvalue
    return min(2 * pvalue, 1.0) if (ratio > 1) == (alternative == "increase") else None
