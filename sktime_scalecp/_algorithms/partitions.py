"""The partitions of a series into constant pieces that leave the least squares."""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray

ALL_UP_TO = 256  # values; among more, only the likeliest boundaries are tried


class Partitions:
    """The best partition for each number of changes, found when first asked for.

    A piece has at least ``shortest`` values, or ``outer`` if it touches an end. The
    boundaries ``also`` are tried in any case.
    """

    def __init__(
        self, y: FloatArray, shortest: int, outer: int = 1, also: IntArray | None = None
    ) -> None:
        sums = np.append(0, y.cumsum())
        self.bounds, self.shortest = _candidates(sums), (shortest, outer)
        if also is not None:
            self.bounds = np.union1d(self.bounds, also)
        self.sums = sums[self.bounds]
        self.most = (len(self.bounds) - 1) // shortest  # changes that surely fit
        first = self.sums**2 / self.bounds.clip(1)
        self.best_so_far = [np.where(self.bounds >= outer, first, -np.inf)]
        self.links: list[IntArray] = []

    def explained(self, count: int) -> float:
        """Return the sum of squares that this many changes explain."""
        while len(self.links) < count:
            longer, links = np.empty_like(self.sums), np.empty_like(self.bounds)
            last = self.best_so_far[-1]
            _extend(last, self.sums, self.bounds, self.shortest, longer, links)
            self.best_so_far.append(longer)
            self.links.append(links)
        return float(self.best_so_far[count][-1])

    def best(self, count: int) -> tuple[int, ...]:
        """Return the first value of each new piece."""
        self.explained(count)
        places = [len(self.bounds) - 1]
        for links in self.links[:count][::-1]:
            places.append(links[places[-1]])
        return tuple(self.bounds[places[:0:-1]].tolist())


def _candidates(sums: FloatArray) -> IntArray:
    """Return the boundaries worth trying, with both ends, from cumulative sums.

    Neighbouring pieces are merged, the most alike first. So the edges of a burst
    survive as well as a slight change between long regimes.
    """
    n = len(sums) - 1
    bounds, most = np.arange(n + 1), max(ALL_UP_TO, 3 * math.isqrt(n))
    while len(bounds) > most + 1:
        lengths = np.diff(bounds)
        means = np.diff(sums[bounds]) / lengths
        losses = np.diff(means) ** 2 / (1 / lengths[1:] + 1 / lengths[:-1])
        # Among equal losses, as in a flat stretch, every other one counts as less.
        losses = losses + 1e-12 * (np.arange(len(losses)) % 2)
        around = np.pad(losses, 1, constant_values=np.inf)
        weakest = (losses <= np.minimum(around[:-2], around[2:])) & (
            losses <= np.median(losses)
        )
        bounds = np.delete(bounds, 1 + np.flatnonzero(weakest))
    return bounds


@jit
def _extend(
    best: FloatArray,
    sums: FloatArray,
    bounds: IntArray,
    shortest: tuple[int, int],
    longer: FloatArray,
    links: IntArray,
) -> None:
    """Add one piece to the best partition up to each boundary.

    ``best`` has the squares that those explain, and ``longer`` receives them with the
    further piece, which starts at ``links``. ``shortest`` is for an inner piece and
    for the last.
    """
    last = len(bounds) - 1
    for stop in range(last + 1):
        top, link, least = -np.inf, 0, shortest[1] if stop == last else shortest[0]
        for start in range(1, stop):
            length = bounds[stop] - bounds[start]
            if length >= least:
                total = best[start] + (sums[stop] - sums[start]) ** 2 / length
                if total > top:
                    top, link = total, start
        longer[stop], links[stop] = top, link
