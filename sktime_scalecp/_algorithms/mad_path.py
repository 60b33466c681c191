"""The median absolute deviation of every prefix, in O(n log n) on any input.

A complete binary tree counts the prefix's observations by rank. The deviations
from a centre form two sorted runs, one from each end of the data, and one joint
descent selects from both. The cost does not depend on how far the median jumps.
"""

import numpy as np
from numpy.typing import NDArray

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray


@jit
def _leaf(counts: NDArray[np.int32], node: int, place: int) -> int:
    """Return the rank of the ``place``-th smallest observation under ``node``."""
    leaves = len(counts) // 2
    while node < leaves:
        node *= 2
        if counts[node] < place:
            place -= counts[node]
            node += 1
    return node - leaves


@jit
def _farthest(
    counts: NDArray[np.int32], splits: FloatArray, centre: float, place: int
) -> float:
    """Return the ``place``-th largest distance from ``centre``."""
    leaves = len(counts) // 2
    low = high = 1
    while low < leaves and high < leaves:
        outer_low, outer_high = counts[2 * low], counts[2 * high + 1]
        low_is_farther = centre - splits[low] >= splits[high] - centre
        if outer_low + outer_high >= place:
            if low_is_farther:
                high = 2 * high + 1
            else:
                low = 2 * low
        elif low_is_farther:
            place -= outer_low
            low = 2 * low + 1
        else:
            place -= outer_high
            high = 2 * high
    # One run is down to a single leaf, which falls somewhere in the other run.
    single, run, side = (low, high, 1.0) if low >= leaves else (high, low, -1.0)
    ahead, behind = np.inf, -np.inf
    for taken in range(place - counts[single], place + 1):
        if 1 <= taken <= counts[run]:
            from_left = counts[run] + 1 - taken if side > 0 else taken
            distance = side * (splits[leaves + _leaf(counts, run, from_left)] - centre)
            if taken == place:
                behind = distance
            else:
                ahead = distance
    if counts[single] == 0:
        return behind
    return min(ahead, max(behind, side * (centre - splits[single])))


@jit
def mad_path(ordered: FloatArray, ranks: IntArray, medians: FloatArray) -> FloatArray:
    n = len(ranks)
    leaves = 2
    while leaves < n:
        leaves *= 2
    # A leaf's split is its value; an inner node's separates its two children.
    splits = np.empty(2 * leaves)
    for node in range(1, 2 * leaves):
        first = 2 * node + 1 if node < leaves else node
        while first < leaves:
            first *= 2
        splits[node] = ordered[min(first - leaves, n - 1)]
    counts = np.zeros(2 * leaves, np.int32)
    path = np.empty(n)
    for i in range(n):
        node = leaves + ranks[i]
        while node:
            counts[node] += 1
            node //= 2
        path[i] = _farthest(counts, splits, medians[i], i // 2 + 1)
        if i % 2:
            path[i] = (path[i] + _farthest(counts, splits, medians[i], i // 2 + 2)) / 2
    path[0] = np.nan
    return path
