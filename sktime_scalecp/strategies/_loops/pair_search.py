"""The exact maximum of ``k (Q_n - Q_k)`` without the path of the ``Q_k``.

A prefix beats the best value so far only if its quantile lies beyond a threshold,
and the threshold is the stricter the longer the prefix. So one count at the
threshold of the longest open prefix also clears the shorter ones next to it. The
*sweep* does this from the end of the series to its start, and is the proof.

A prefix that the sweep cannot clear is a new best. The *climb* then looks for a
better one nearby by interpolating the counts. It only saves time: any guess is
evaluated exactly before it is believed.

The process may be bounded at each ``k``. A prefix whose bound is below the best value
is then cleared without a count.

The loops are in Python, a pass over the data at a time, so Ctrl-C is answered.
"""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp.strategies._loops.pairs import count_pairs, select_distance

_NARROWEST_WINDOW = 128


class _PeakSearch:
    def __init__(
        self,
        x: FloatArray,
        ranks: IntArray,
        bounds: tuple[FloatArray, FloatArray] | None,
    ) -> None:
        self.times = np.argsort(x)
        self.ordered = x[self.times]
        self.ranks = ranks
        self.n = len(x)
        self.whole = select_distance(self.ordered, int(ranks[self.n]))
        self.best, self.best_size = 0.0, 0
        # The most that each prefix may gain on each side. The whole series gains 0.
        endless = np.broadcast_to(np.inf, self.n + 1)
        self.caps = {-1: endless, 1: endless}
        if bounds:
            self.caps = {-1: np.append(-bounds[0], 0), 1: np.append(bounds[1], 0)}
        self.known = {self.n: self.whole}

    def gain(self, size: int, side: int, quantile: float) -> float:
        return size * (side * (self.whole - quantile))

    def beats(self, size: int, gain: float) -> bool:
        return gain > self.best or (gain == self.best and size < self.best_size)

    def evaluate(self, size: int, side: int) -> float:
        """Compute one prefix exactly, keep it if it is the best, return its gain."""
        if size not in self.known:
            prefix = sorted_prefix(self.ordered, self.times, size)
            nearest = min(self.known, key=lambda other: abs(other - size))
            guess, drift = self.known[nearest], 3 * abs(nearest - size) / size
            guesses = (guess * (1 - drift), guess * (1 + drift)) if drift < 0.1 else ()
            self.known[size] = select_distance(prefix, int(self.ranks[size]), guesses)
        gain = self.gain(size, side, self.known[size])
        gain = min(gain, float(self.caps[side][size]))
        if self.beats(size, gain):
            self.best, self.best_size = gain, size
        return gain

    def threshold(self, size: int, side: int) -> float:
        """Return a quantile that beats the best neither here nor further left."""
        quantile = self.whole - side * self.best / size
        nudge = math.ulp(max(self.whole, abs(quantile)))
        while self.best > 0 and self.gain(size, side, quantile) >= self.best:
            quantile += side * nudge
        return quantile

    def climb(self, size: int, side: int, radius: int) -> None:
        """Take Newton steps towards a local maximum, within a trust region."""
        height = self.evaluate(size, side)
        while radius >= 8:
            start, stop = max(size - radius, 1), min(size + radius, self.n)
            window = Window(self.ordered, self.times, start, stop)
            anchor = self.known[size]
            step = 0.3 * (anchor or self.whole) * min(1.0, radius / size)
            counts = window.counts(anchor)
            below, above = window.counts(anchor - step), window.counts(anchor + step)
            # Solve the parabola through the three counts for each prefix's rank.
            slope = np.where(above > below, (above - below) / 2, np.inf)
            shift = (self.ranks[start + 1 : stop + 1] - counts) / slope
            bend = shift * (above + below - 2 * counts) / (2 * slope)
            guess = anchor + step * shift / np.maximum(1 + bend, 0.5)
            gains = np.arange(start + 1, stop + 1) * (side * (self.whole - guess))
            np.minimum(gains, self.caps[side][start + 1 : stop + 1], out=gains)
            target = start + 1 + int(gains.argmax())
            if target == size:
                return
            gain = self.evaluate(target, side)
            moved = abs(target - size)
            if gain > height:
                size, height = target, gain
                radius = min(radius, moved) if moved < radius - 1 else 2 * radius
            else:
                radius = min(radius // 8, moved // 2)

    def sweep(self, side: int) -> None:
        """Clear or evaluate every prefix, the longest first."""
        ordered, times = self.ordered, self.times
        size, width, caps = self.n - 1, self.n // 8, self.caps[side]
        window = None
        while size >= 2:
            if caps[size] < self.best:
                rivals = np.flatnonzero(caps[:size] >= self.best)
                size = int(rivals[-1]) if len(rivals) else 0
                continue
            width = max(min(width, size // 4), _NARROWEST_WINDOW)
            if (
                window is None
                or size <= window.start
                or window.stop - window.start > 4 * width
            ):
                if 2 * size < len(ordered):
                    ordered, times = ordered[times < size], times[times < size]
                window = Window(ordered, times, max(size - width, 1), size)
            limit = self.threshold(size, side)
            if side > 0:  # cleared if Q_k >= limit: too few pairs lie below it
                limit = math.nextafter(limit, -math.inf)
            counts = window.counts(limit)[: size - window.start]
            reached = counts >= self.ranks[window.start + 1 : size + 1]
            high = caps[window.start + 1 : size + 1] >= max(self.best, math.ulp(0.0))
            still_open = np.flatnonzero(high & (reached if side > 0 else ~reached))
            following = window.start + (still_open[-1] + 1 if len(still_open) else 0)
            if following == size:
                best = self.best
                if self.evaluate(size, side) > best:
                    self.climb(size, side, size // 16)
                size -= 1
            else:
                cleared = size - int(following)
                width = 4 * cleared if len(still_open) else max(width, 4 * cleared)
                size -= cleared


def quantile_peak(
    x: FloatArray,
    ranks: IntArray,
    sides: tuple[int, ...],
    bounds: tuple[FloatArray, FloatArray] | None = None,
) -> tuple[int, float]:
    """Return the first maximiser and the maximum of ``k * side * (Q_n - Q_k)``.

    ``Q_k`` is the ``ranks[k]``-th smallest distance in ``x[:k]``. The process
    ``k (Q_n - Q_k)`` is first clipped to any ``bounds``, which must enclose 0. The
    answer is ``(0, 0.0)`` if no prefix gives a positive value.
    """
    search = _PeakSearch(x, ranks, bounds)
    n = len(x)
    starts = [(max(2, n * i // 3), side) for i in (1, 2) for side in sides]
    if bounds:  # they follow the process, so they peak near its maximum
        starts = [(max(2, int(search.caps[side].argmax())), side) for side in sides]
    size, side = max(starts, key=lambda start: search.evaluate(*start))
    search.climb(size, side, n // 50 if bounds else n // 3)
    for each in sorted(sides, key=lambda each: each != side):
        search.sweep(each)
    return search.best_size, search.best


# --- Pair counts at one threshold for a whole run of prefixes.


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
