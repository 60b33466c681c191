"""A grid of levels, and a table of each value's likelihood at each of them."""

import math

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.laws import Law

_MOST_LEVELS = 80  # bounds the time
_BINS = 4  # between two levels
_LEAST = 1e-40  # a likelihood, relative to the highest for the same value


class Grid:
    """Levels from ``low`` to ``high``, ``step`` apart or as close as 80 of them can be.

    The values are rounded to a quarter of that, so that a small table serves any number
    of them. ``codes`` are their rows in it.
    """

    def __init__(
        self, values: FloatArray, low: float, high: float, step: float
    ) -> None:
        step = max(step, (high - low) / _MOST_LEVELS)
        self.low, self.step, self.width = low, step, step / _BINS
        self.levels = low + step * np.arange(math.ceil((high - low) / step - 1e-9) + 1)
        bins = np.rint((values - low) / self.width).astype(np.int64)
        self._first = int(bins.min())
        self.codes = bins - self._first
        self._counts = np.bincount(self.codes)

    @property
    def rounded(self) -> FloatArray:
        return self.low + self.width * (self.codes + self._first)

    def table(self, law: Law) -> tuple[FloatArray, float]:
        """Return the likelihoods, each row over its highest, and the log of the factor
        by which that lowers the likelihood of all the values."""
        # The density depends on the distance alone, so each is worked out once.
        rows, span = len(self._counts), _BINS * (len(self.levels) - 1)
        logs = law.log_density(self.width * (self._first + np.arange(-span, rows)))
        logs = logs[np.arange(rows)[:, None] + np.arange(span, -1, -_BINS)]
        highest = logs.max(axis=1, keepdims=True)
        return np.exp(logs - highest) + _LEAST, float(self._counts @ highest[:, 0])

    def normal(self, mean: float | FloatArray, deviation: float) -> FloatArray:
        """Return a normal law on the levels; a row for each of a column of means."""
        weights = np.exp(-0.5 * ((self.levels - mean) / deviation) ** 2) + 1e-12
        return weights / weights.sum(axis=-1, keepdims=True)
