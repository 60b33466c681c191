"""Candidate changes in the mean of some scores, from seeded windows.

The windows are a stretch, then half its length, a quarter and so on, each length
sliding by half of itself (Kovács and others, 2023). A long window is searched on a
grid, so the whole search is linear in the length.
"""

import bisect
import math
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray

_GRID = 32
_MOST_ROUNDS = 6
_THRESHOLD = 3.0  # a log likelihood ratio, beyond the log of the number of windows


@jit
def _best_split(
    sums: FloatArray, start: int, stop: int, low: int, high: int, stride: int
) -> tuple[float, int]:
    length, best, place = stop - start, -1.0, low
    mean = (sums[stop] - sums[start]) / length
    for k in range(low, high + 1, stride):
        excess = sums[k] - sums[start] - mean * (k - start)
        explained = excess * excess * length / ((k - start) * float(stop - k))
        if explained > best:
            best, place = explained, k
    return best, place


@jit
def _search(
    sums: FloatArray, squares: FloatArray, first: int, last: int, shortest: int
) -> list[tuple[float, int, int, int]]:
    """Return the negated gain, split, start and stop of each promising window."""
    found = [(0.0, 0, 0, 0)][:0]
    n, length = len(sums) - 1, last - first
    while length >= 2 * shortest:
        count = 1 + math.ceil(2 * (last - first - length) / length)
        # The gain is length / 2 * log(total / (total - explained)).
        share = -math.expm1(-2 * (math.log(n / length) + _THRESHOLD) / length)
        stride = max(1, length // _GRID)
        for j in range(count):
            start = first + j * (last - first - length) // max(count - 1, 1)
            stop = start + length
            low, high = start + shortest, stop - shortest
            explained, k = _best_split(sums, start, stop, low, high, stride)
            total = squares[stop] - squares[start] + 1e-6 * length
            total -= (sums[stop] - sums[start]) ** 2 / length
            if explained > share * total:
                low, high = max(low, k - stride), min(high, k + stride)
                explained, k = _best_split(sums, start, stop, low, high, 1)
                gain = -length / 2 * math.log(max(1 - explained / total, 1e-12))
                found.append((-gain, k, start, stop))
        length //= 2
    return found


def propose(scores: FloatArray, shortest: int) -> tuple[list[int], int]:
    """Return more changes than there are, and the best single one.

    The scores should have a variance near 1, and number at least twice ``shortest``.
    """
    n = len(scores)
    sums, squares = np.zeros(n + 1), np.zeros(n + 1)
    np.cumsum(scores, out=sums[1:])
    np.cumsum(np.square(scores), out=squares[1:])
    bounds = [0, n]
    searched: set[tuple[int, int]] = set()
    for _ in range(_MOST_ROUNDS):
        fresh = set(pairwise(bounds)) - searched
        searched |= fresh
        windows = [w for span in fresh for w in _search(sums, squares, *span, shortest)]
        for _, split, start, stop in sorted(windows):
            after = bisect.bisect_right(bounds, start)
            if bounds[after] >= stop:
                bounds.insert(after, split)
    return bounds[1:-1], _best_split(sums, 0, n, shortest, n - shortest, 1)[1]
