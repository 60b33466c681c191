"""The median, Gini's mean difference and the MAD of every prefix."""

import numpy as np
from numpy.typing import NDArray

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit


@jit
def middle_values(
    ordered: FloatArray, ranks: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Return the lower and upper middle value of every prefix, in O(n).

    The observations leave a sorted linked list last first, and each removal
    moves the middle by at most one link. Node ``r + 1`` holds rank ``r``.
    """
    n = len(ranks)
    links = np.empty((n + 2, 2), np.int32)  # a node's two links share a cache line
    before, after = links[:, 0], links[:, 1]
    for node in range(n + 2):
        before[node], after[node] = node - 1, node + 1
    lower, upper = np.empty(n), np.empty(n)
    middle = (n + 1) // 2
    for size in range(n, 0, -1):
        odd = size % 2 == 1
        lower[size - 1] = ordered[middle - 1]
        upper[size - 1] = ordered[(middle if odd else after[middle]) - 1]
        node = ranks[size - 1] + 1
        if odd and node >= middle:
            middle = before[middle]
        elif not odd and node <= middle:
            middle = after[middle]
        after[before[node]] = after[node]
        before[after[node]] = before[node]
    return lower, upper


_BUCKET = 10  # bits of a rank; a tree of that many stays in the fastest cache


def gini_path(x: FloatArray, ranks: IntArray) -> FloatArray:
    """Return Gini's mean difference of every prefix, in O(n log n).

    Values are taken about the first, which belongs to every prefix, so later
    outliers and level shifts cannot cancel an early prefix's digits.
    """
    n, size = len(x), 1 << _BUCKET
    starts = np.arange(0, n, size)
    trees = np.zeros((len(starts) + 1, 2)), np.zeros((min(n, size) + 1, 2))
    path, grouped, keys = np.empty(n), np.empty(n), np.empty(n, np.int64)
    _gini(x, ranks, starts, *trees, grouped, keys, path)
    return path


@jit
def _gini(
    x: FloatArray,
    ranks: IntArray,
    slots: IntArray,
    coarse: FloatArray,
    fine: FloatArray,
    grouped: FloatArray,
    keys: IntArray,
    path: FloatArray,
) -> None:
    """Sum each value's distances to the earlier ones below it: first to those in lower
    buckets of ranks, and then to those in its own.

    ``slots`` are the buckets' starts in ``grouped`` and ``keys``.
    """
    mask = (1 << _BUCKET) - 1
    for i in range(len(x)):
        bucket = ranks[i] >> _BUCKET
        path[i] = _insert(coarse, bucket, x[i] - x[0])
        grouped[slots[bucket]], keys[slots[bucket]] = x[i] - x[0], ranks[i] & mask
        slots[bucket] += 1
    for slot in range(len(x)):
        if not slot & mask:
            slots[slot >> _BUCKET] = slot
            for node in range(len(fine)):
                fine[node, 0] = fine[node, 1] = 0.0
        grouped[slot] = _insert(fine, keys[slot], grouped[slot])
    total = distances = 0.0
    for i in range(len(x)):
        bucket, value = ranks[i] >> _BUCKET, x[i] - x[0]
        # The sum of its differences from all earlier values has those above negative.
        distances += 2 * (path[i] + grouped[slots[bucket]]) - (i * value - total)
        path[i] = 2 * distances / (i * (i + 1.0)) if i else np.nan
        total += value
        slots[bucket] += 1


@jit
def _insert(tree: FloatArray, key: int, value: float) -> float:
    """Add a value to a Fenwick tree of counts and sums, and return the sum of its
    distances to those with a lower key."""
    count = total = 0.0
    node = key
    while node > 0:
        count += tree[np.uint64(node), 0]
        total += tree[np.uint64(node), 1]
        node &= node - 1
    node = key + 1
    while node < len(tree):
        tree[np.uint64(node), 0] += 1
        tree[np.uint64(node), 1] += value
        node += node & -node
    return count * value - total


# --- The median absolute deviation of every prefix, in O(n log n) on any input.
#
# A complete binary tree counts the prefix's observations by rank. The deviations from a
# centre form two sorted runs, one from each end of the data, and one joint descent
# selects from both. The cost does not depend on how far the median jumps.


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
