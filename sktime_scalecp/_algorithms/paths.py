"""The medians and Gini's mean difference of every prefix."""

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray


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


@jit
def gini_path(x: FloatArray, ranks: IntArray) -> FloatArray:
    """Keep counts and sums by rank in a Fenwick tree: O(n log n).

    Values are taken about the first, which belongs to every prefix, so later
    outliers and level shifts cannot cancel an early prefix's digits.
    """
    n = len(x)
    tree = np.zeros((n + 1, 2))
    path = np.empty(n)
    total = distances = 0.0
    for i in range(n):
        value = x[i] - x[0]
        count_below = sum_below = 0.0
        node = ranks[i]
        while node > 0:
            count_below += tree[node, 0]
            sum_below += tree[node, 1]
            node &= node - 1
        distances += value * (2 * count_below - i) + total - 2 * sum_below
        path[i] = 2 * distances / (i * (i + 1.0)) if i else np.nan
        total += value
        node = ranks[i] + 1
        while node <= n:
            tree[node, 0] += 1
            tree[node, 1] += value
            node += node & -node
    return path
