"""Pair counts at one threshold for a whole run of prefixes."""

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._algorithms.pair_count import count_pairs
from sktime_scalecp._common.typing import FloatArray, IntArray


@jit
def _split(
    ordered: FloatArray, times: IntArray, start: int, stop: int
) -> tuple[FloatArray, FloatArray, IntArray]:
    """Sorted ``x[:start]``, sorted ``x[start:stop]``, and the latter's times."""
    old, new = np.empty(start + 1), np.empty(stop - start + 1)
    new_times = np.empty(stop - start + 1, np.int64)
    n_old = n_new = 0
    for i in range(len(ordered)):
        old[np.uint64(n_old)] = new[np.uint64(n_new)] = ordered[i]
        new_times[np.uint64(n_new)] = times[i] - start
        n_old += times[i] < start
        n_new += (start <= times[i]) & (times[i] < stop)
    return old[:n_old], new[:n_new], new_times[:n_new]


@jit
def _added_pairs(
    old: FloatArray, new: FloatArray, times: IntArray, limit: float
) -> IntArray:
    """Count, in time order, the earlier values within ``limit`` of each new one."""
    n_old, n_new = len(old), len(new)
    added = np.empty(n_new, np.int64)
    spans = np.empty((n_new, 3), np.int32)
    leap = 4 + int((n_old / n_new) ** 0.5)
    low = high = first = last = 0
    for i in range(n_new):
        value = new[i]
        while low + leap < n_old and value - old[low + leap] > limit:
            low += leap
        while low < n_old and value - old[low] > limit:
            low += 1
        while high + leap < n_old and old[high + leap] - value <= limit:
            high += leap
        while high < n_old and old[high] - value <= limit:
            high += 1
        while value - new[first] > limit:
            first += 1
        while last < n_new and new[last] - value <= limit:
            last += 1
        time = times[i]
        added[time] = high - low
        spans[time, 0], spans[time, 1], spans[time, 2] = first, last, i + 1
    tree = np.zeros(n_new + 1, np.int32)  # Fenwick tree over the new values' ranks
    for time in range(n_new):
        first, last, node = spans[time, 0], spans[time, 1], spans[time, 2]
        count = 0
        while last > 0:
            count += tree[np.uint64(last)]
            last &= last - 1
        while first > 0:
            count -= tree[np.uint64(first)]
            first &= first - 1
        added[time] += count
        while node <= n_new:
            tree[np.uint64(node)] += 1
            node += node & -node
    return added


class Window:
    """The prefixes of lengths ``start + 1`` to ``stop``.

    ``ordered`` is a sorted prefix at least that long; ``times`` holds its values'
    positions in the series.
    """

    def __init__(
        self, ordered: FloatArray, times: IntArray, start: int, stop: int
    ) -> None:
        self.start, self.stop = start, stop
        self._old, self._new, self._times = _split(ordered, times, start, stop)

    def counts(self, limit: float) -> IntArray:
        """Return the number of pairs within ``limit`` in each prefix."""
        if limit < 0:
            return np.zeros(self.stop - self.start, np.int64)
        added = _added_pairs(self._old, self._new, self._times, limit)
        added[0] += count_pairs(self._old, limit)
        return added.cumsum()


def sorted_prefix(ordered: FloatArray, times: IntArray, size: int) -> FloatArray:
    """Return ``x[:size]`` sorted, in O(n)."""
    return _split(ordered, times, size, size)[0]
