"""A quantile of the distances for every prefix: O(n² log n) time, O(n) memory.

One more observation moves the quantile by fewer than ``k`` places among the
distances, so each prefix walks there from the previous answer with a heap.
"""

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray

_WORK_BETWEEN_INTERRUPTS = 4_000_000


@jit
def frontier(ordered: FloatArray, size: int, limit: float, edge: IntArray) -> int:
    """Count pairs within ``limit``; ``edge[j]`` is the lowest partner of ``j``."""
    count = i = 0
    for j in range(size):
        while i < j and ordered[j] - ordered[i] > limit:
            i += 1
        edge[j] = i
        count += j - i
    return count


@jit
def _sift(keys: FloatArray, rows: IntArray, size: int, node: int) -> None:
    key, row = keys[node], rows[node]
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size:
            child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[node], rows[node] = keys[child], rows[child]
        node = child
    keys[node], rows[node] = key, row


@jit
def _extend(
    x: FloatArray,
    ranks: IntArray,
    ordered: FloatArray,
    path: FloatArray,
    start: int,
    stop: int,
) -> None:
    """Fill ``path[start:stop]``, given ``x[:start]`` sorted in ``ordered``."""
    edge, rows = np.empty(stop, np.int64), np.empty(stop, np.int64)
    keys = np.empty(stop)
    for size in range(start + 1, stop + 1):
        place = size - 1
        while place and ordered[place - 1] > x[size - 1]:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = x[size - 1]
        path[size - 1] = previous = path[size - 2]
        steps = ranks[size] - frontier(ordered, size, previous, edge)
        direction = 1
        if steps <= 0:
            smaller = frontier(ordered, size, np.nextafter(previous, -1.0), edge)
            steps, direction = smaller - ranks[size] + 1, -1
            if steps <= 0:
                continue
        # Each row j offers its next distance in the direction of the walk.
        for j in range(size):
            if direction > 0:
                edge[j] -= 1
            inside = 0 <= edge[j] < j
            keys[j] = direction * (ordered[j] - ordered[edge[j]]) if inside else np.inf
            rows[j] = j
        for node in range(size // 2 - 1, -1, -1):
            _sift(keys, rows, size, node)
        for _ in range(steps - 1):
            j = rows[0]
            edge[j] -= direction
            inside = 0 <= edge[j] < j
            keys[0] = direction * (ordered[j] - ordered[edge[j]]) if inside else np.inf
            _sift(keys, rows, size, 0)
        path[size - 1] = direction * keys[0]


def quantile_path(x: FloatArray, ranks: IntArray) -> FloatArray:
    """Return the ``ranks[k]``-th smallest distance in ``x[:k]``, at ``k - 1``."""
    n = len(x)
    ordered, path = x.copy(), np.zeros(n)
    chunk = max(1, _WORK_BETWEEN_INTERRUPTS // n)
    for start in range(1, n, chunk):
        _extend(x, ranks, ordered, path, start, min(start + chunk, n))
    path[0] = np.nan
    return path
