"""Order statistics, neighbour counts and density of a sorted sample's distances.

Distances are always compared as computed, ``s[j] - s[i] <= t``: the rearranged
``s[j] <= s[i] + t`` differs in floating point.
"""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._algorithms.pair_count import count_pairs
from sktime_scalecp._algorithms.pair_path import frontier
from sktime_scalecp._common.typing import FloatArray, IntArray


@jit
def _sample_between(
    ordered: FloatArray, low: float, high: float, stride: int, sample: FloatArray
) -> int:
    """Put one of every ``stride`` distances in ``(low, high]`` into ``sample``.

    The pick within each stride is scrambled, so regular data cannot alias with it.
    """
    near = far = seen = taken = wanted = 0
    for j in range(len(ordered)):
        value = ordered[np.uint64(j)]
        while value - ordered[np.uint64(far)] > high:
            far += 1
        while near < j and value - ordered[np.uint64(near)] > low:
            near += 1
        while wanted < seen + near - far:
            sample[taken] = value - ordered[far + wanted - seen]
            taken += 1
            wanted = taken * stride + int(taken * 0.6180339887498949 % 1 * stride)
        seen += near - far
    return taken


def select_distance(
    ordered: FloatArray, rank: int, guesses: tuple[float, ...] = ()
) -> float:
    """Return the ``rank``-th smallest distance, counting from 1, in a few passes.

    Each round samples the distances that remain and narrows the bracket to two
    sampled ones on either side of the target, until all that remain fit in memory.
    Good ``guesses`` on both sides of the answer save the first rounds.
    """
    n = len(ordered)
    sample = np.empty(max(1024, n // 8) + 1)
    low, up_to_low = -1.0, 0
    high, up_to_high = float(ordered[-1] - ordered[0]), n * (n - 1) // 2
    pivots = guesses
    while True:
        for pivot in pivots:
            if not low < pivot <= high:
                continue
            count = count_pairs(ordered, pivot)
            if count < rank:
                low, up_to_low = pivot, count
                continue
            # Stepping off the pivot removes all its ties, so each round gains.
            high = math.nextafter(pivot, -math.inf)
            up_to_high = count_pairs(ordered, high)
            if up_to_high < rank:
                return pivot
        stride = -((up_to_low - up_to_high) // (len(sample) - 1))
        drawn = sample[: _sample_between(ordered, low, high, stride, sample)]
        drawn.sort()
        place = (rank - up_to_low - 1) // stride
        if stride == 1:
            return float(drawn[place])
        margin = math.isqrt(len(drawn))
        pivots = (
            float(drawn[max(place - margin, 0)]),
            float(drawn[min(place + margin, len(drawn) - 1)]),
        )


def neighbour_counts(ordered: FloatArray, limit: float) -> IntArray:
    """Count the values within ``limit`` of each value, itself included."""
    lowest = np.empty(len(ordered), np.int64)
    frontier(ordered, len(ordered), limit, lowest)
    return np.bincount(lowest, minlength=len(ordered)).cumsum() - lowest


@jit
def distance_density(ordered: FloatArray, at: float, width: float) -> float:
    """Return the Epanechnikov density estimate of the distances, in O(n).

    The sliding sums restart about a nearby anchor whenever the window has moved
    its own width, so they never hold large numbers that would have to cancel.
    """
    n = len(ordered)
    anchor = ordered[0]
    first = last = 0
    total = linear = square = 0.0
    for i in range(n):
        if ordered[i] - anchor > 2 * width:
            anchor, last, linear, square = ordered[i], first, 0.0, 0.0
        while first < n and (first <= i or ordered[first] - ordered[i] - at <= -width):
            if first < last:
                offset = (ordered[first] - anchor - at) / width
                linear -= offset
                square -= offset * offset
            first += 1
        last = max(last, first)
        while last < n and ordered[last] - ordered[i] - at < width:
            offset = (ordered[last] - anchor - at) / width
            linear += offset
            square += offset * offset
            last += 1
        shift = (ordered[i] - anchor) / width
        total += (last - first) * (1 - shift * shift) + 2 * shift * linear - square
    return 0.75 * total / (width * n * (n - 1) / 2)
