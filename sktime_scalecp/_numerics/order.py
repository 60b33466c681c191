"""Sorting and order statistics, with little overhead on short arrays."""

import math

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from sktime_scalecp._common.arrays import FloatArray, IntArray

_SORTED_UP_TO = 1000  # values; among more, selecting is faster
_CHUNK = 2**14  # values, whose temporary arrays stay in the cache
_ENOUGH = 30_000  # values, for a quantile or a correlation


def sort_with_ranks(x: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the sorted values, and each observation's place among them."""
    order = np.argsort(x)
    ranks = np.empty(len(x), np.int64)
    ranks[order] = np.arange(len(x))
    return x[order], ranks


def sorted_quantile(ordered: FloatArray, probability: float) -> float:
    """Return NumPy's default quantile of values that are already sorted."""
    place = probability * (len(ordered) - 1)
    low = ordered[int(place)]
    high = ordered[min(int(place) + 1, len(ordered) - 1)]
    return float(low + (high - low) * (place - int(place)))


def _sorted_at(x: FloatArray, probability: float) -> FloatArray:
    """Return a copy that is right only at the two places that a quantile reads."""
    low = int(probability * (len(x) - 1))
    if len(x) <= _SORTED_UP_TO or low == len(x) - 1:
        return np.sort(x)
    parted = np.partition(x, low)  # NumPy is far slower when asked for two places
    parted[low + 1] = parted[low + 1 :].min()
    return parted


def quantile(x: FloatArray, probability: float) -> float:
    return sorted_quantile(_sorted_at(x, probability), probability)


def sorted_median(ordered: FloatArray) -> float:
    n = len(ordered)
    return float(ordered[(n - 1) // 2] + ordered[n // 2]) / 2


def median(x: FloatArray) -> float:
    return sorted_median(_sorted_at(x, 0.5))


def running_median(x: FloatArray) -> FloatArray:
    """Return the median of each five neighbours, with the series mirrored at its ends.

    SciPy 1.15's ``median_filter`` writes past its array in this mode.
    """
    last = len(x) - 1
    padded = np.concatenate([x[[min(2, last), 1]], x, x[[last - 1, max(last - 2, 0)]]])
    medians = np.empty(len(x))
    for start in range(0, len(x), _CHUNK):
        part = padded[start : start + _CHUNK + 4]
        medians[start : start + _CHUNK] = _medians_of_five(part)
    return medians


def _medians_of_five(padded: FloatArray) -> FloatArray:
    x = padded[2:-2]
    lesser, greater = (
        pick(padded[1:], padded[:-1]) for pick in (np.minimum, np.maximum)
    )
    # Neither the least nor the greatest of four values can be the median of five.
    low = np.maximum(lesser[:-3], lesser[3:])
    high = np.minimum(greater[:-3], greater[3:])
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), x))


def winsorize(x: FloatArray, probability: float) -> FloatArray:
    """Return the deviations from the median, clipped at a quantile of their size.

    If that quantile is 0, as in a record of mostly dry days, the median of the
    non-zero deviations takes its place.
    """
    centred = x - median(x)
    sizes = np.abs(centred)
    limit = quantile(sizes, probability)
    if limit == 0 and sizes.any():
        limit = quantile(sizes[sizes > 0], 0.5)
    return np.minimum(np.maximum(centred, -limit), limit)


def thinned(n: int, most: int = _ENOUGH) -> slice | IntArray:
    """Select all of ``n`` values, or ``most`` of them: in order, but in no rhythm."""
    if n <= 2 * most:
        return slice(None)
    counts = np.arange(most)
    offsets = counts * counts * (math.sqrt(5) - 1) / 2 % 1
    return ((counts + offsets) * (n / most)).astype(np.int64)


def stretches(n: int, count: int, length: int) -> IntArray:
    """Select that many evenly spaced runs of neighbours among ``n`` values."""
    starts = np.linspace(0, n - length, count).astype(np.int64)
    return (starts[:, None] + np.arange(length)).ravel()


def van_der_waerden_scores(x: FloatArray) -> FloatArray:
    """Return the normal quantiles of the values' ranks. Ties share a score."""
    return ndtri(rankdata(x) / (len(x) + 1))


def binary_unit(x: FloatArray) -> float:
    """Return 1, or for very large or small values a power of two near their size.

    Dividing by it is exact, and keeps fourth powers within the range of a float.
    """
    exponent = math.frexp(max(x.max(), -x.min()))[1] - 1
    return math.ldexp(1.0, exponent) if abs(exponent) > 64 else 1.0
