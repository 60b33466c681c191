"""Sorting and order statistics, with little overhead on short arrays."""

import math

import numpy as np

from sktime_scalecp._common.typing import FloatArray, IntArray


def inverse(order: IntArray) -> IntArray:
    """Return the inverse of a permutation."""
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order))
    return ranks


def sort_with_ranks(x: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the sorted values, and each observation's place among them."""
    order = np.argsort(x)
    return x[order], inverse(order)


def sorted_quantile(ordered: FloatArray, probability: float) -> float:
    """Return NumPy's default quantile of values that are already sorted."""
    place = probability * (len(ordered) - 1)
    low = ordered[int(place)]
    high = ordered[min(int(place) + 1, len(ordered) - 1)]
    return float(low + (high - low) * (place - int(place)))


def quantile(x: FloatArray, probability: float) -> float:
    return sorted_quantile(np.sort(x), probability)


def sorted_median(ordered: FloatArray) -> float:
    n = len(ordered)
    return float(ordered[(n - 1) // 2] + ordered[n // 2]) / 2


def median(x: FloatArray) -> float:
    return sorted_median(np.sort(x))


def running_median(x: FloatArray) -> FloatArray:
    """Return the median of each five neighbours, with the series mirrored at its ends.

    SciPy 1.15's ``median_filter`` writes past its array in this mode.
    """
    padded = np.pad(x, 2, mode="reflect")
    a, b, c, d, e = (padded[i : i + len(x)] for i in range(5))
    # Neither the least nor the greatest of four values can be the median of five.
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), c))


def winsorize(x: FloatArray, probability: float) -> FloatArray:
    """Return the deviations from the median, clipped at a quantile of their size.

    If that quantile is 0, as in a record of mostly dry days, the median of the
    non-zero deviations takes its place.
    """
    centred = x - median(x)
    sizes = np.sort(np.abs(centred))
    limit = sorted_quantile(sizes, probability)
    if limit == 0 and sizes[-1] > 0:
        limit = sorted_quantile(sizes[sizes > 0], 0.5)
    return np.minimum(np.maximum(centred, -limit), limit)


def binary_unit(x: FloatArray) -> float:
    """Return 1, or for very large or small values a power of two near their size.

    Dividing by it is exact, and keeps fourth powers within the range of a float.
    """
    exponent = math.frexp(max(x.max(), -x.min()))[1] - 1
    return math.ldexp(1.0, exponent) if abs(exponent) > 64 else 1.0
