"""Scales that average deviations: efficient, but moved by any single outlier."""

from collections.abc import Callable

import numpy as np

from sktime_scalecp._algorithms.order import median, sort_with_ranks
from sktime_scalecp._algorithms.paths import gini_path, middle_values
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample
from sktime_scalecp.scale._base import Scale


def _deviations(x: FloatArray, middle: Callable[[FloatArray], float]) -> FloatArray:
    x = as_sample(x)
    x = x - x[0]  # an offset would cost a mean or a midpoint its last digits
    x -= middle(x)
    return np.abs(x, out=x)


def _squares(x: FloatArray) -> FloatArray:
    deviations = _deviations(x, np.mean)
    return np.square(deviations, out=deviations)


class Variance(Scale):
    """The sample variance, ``sum((x - mean)**2) / (n - 1)``.

    Its test needs a finite fourth moment. ``path`` costs O(n).

    Examples
    --------
    >>> from sktime_scalecp import Variance
    >>> Variance().estimate([1, 2, 6])
    7.0
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        return float(_squares(x).sum() / (len(x) - 1))

    def path(self, x: FloatArray) -> FloatArray:
        # Welford's update, about the first value so that an offset costs no digits.
        x, counts = as_sample(x), np.arange(1.0, len(x))
        steps = x[1:] - x[0] - (x[:-1] - x[0]).cumsum() / counts
        return np.append(np.nan, (steps**2 * counts / (counts + 1)).cumsum() / counts)

    def influence(self, x: FloatArray) -> FloatArray:
        return _squares(x)

    def unit_power(self, x: FloatArray) -> int:
        return 2


class MeanDeviation(Scale):
    """The mean deviation about the median, ``sum(abs(x - median)) / (n - 1)``.

    ``path`` costs one sort.

    Examples
    --------
    >>> from sktime_scalecp import MeanDeviation
    >>> MeanDeviation().estimate([1, 2, 6])
    2.5
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        return float(_deviations(x, median).sum() / (len(x) - 1))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        lower, upper = middle_values(*sort_with_ranks(x))
        # A new value adds its distance from the middle of the values before it.
        added = np.clip(x[1:], lower[:-1], upper[:-1], out=lower[:-1])
        added -= x[1:]
        path = np.full(len(x), np.nan)
        np.cumsum(np.abs(added, out=added), out=path[1:])
        path[1:] /= np.arange(1.0, len(x))
        return path

    def influence(self, x: FloatArray) -> FloatArray:
        return _deviations(x, median)

    def unit_power(self, x: FloatArray) -> int:
        return 1


class GiniMeanDifference(Scale):
    """Gini's mean difference: the mean of all distances ``abs(x[i] - x[j])``.

    It is 98% efficient at the normal law, and its test needs only a finite
    variance. ``path`` costs O(n log n).

    Examples
    --------
    >>> from sktime_scalecp import GiniMeanDifference
    >>> GiniMeanDifference().estimate([1, 2, 7])
    4.0
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        ordered = np.sort(as_sample(x))
        n, below = len(ordered), np.arange(1.0, len(ordered))
        # Each gap between neighbours lies within below * (n - below) distances.
        total = ((ordered[1:] - ordered[:-1]) * below * (n - below)).sum()
        return float(2 * total / (n * (n - 1)))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        return gini_path(x, sort_with_ranks(x)[1])

    def influence(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        n, order = len(x), x.argsort()
        ordered = x[order]
        ordered -= ordered[n // 2]
        # The i-th smallest value is (2 i - n) x + total - 2 sum from all the others.
        sums = ordered.cumsum()
        sums -= sums[-1] / 2
        ordered *= np.arange(1 - n / 2, n / 2 + 0.5)
        ordered -= sums
        ordered *= 4 / n
        sums[order] = ordered
        return sums

    def unit_power(self, x: FloatArray) -> int:
        return 1
