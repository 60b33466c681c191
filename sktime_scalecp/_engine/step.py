"""A step in the level by a factor, as when a positive series is multiplied.

Gini's test of the raw values sees such a step, and cannot tell it from a change in the
spread. But the step says where to look and in which direction, so the spread needs no
search there. Both tests must reject: Gini's guards against a step that is chance, and
the spread's against one that leaves the spread alone.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from sktime_scalecp._algorithms.one_change import best_split
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.intervals import log_ratio, side_of
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.bandwidth import RateBandwidth
from sktime_scalecp.cusum import PrefixCusum
from sktime_scalecp.lrv import KernelLRV
from sktime_scalecp.scale import GiniMeanDifference

_LEAST, _MOST = 1.35, 6.0  # factors; beyond the second, the level started from nothing
_GINI_SHARE, _SPREAD_SHARE = 0.8, 0.6  # of the level
_SHORTEST = 8  # observations on each side, and parts of the series
_OFF_ZERO = 0.5  # the mean over the mean size
_GINI = Method(
    GiniMeanDifference(), RateBandwidth(), KernelLRV(), PrefixCusum(), "two-sided"
)


@dataclass(frozen=True, eq=False)
class Step:
    """The level of ``raw`` is multiplied by ``factor`` after ``split`` values."""

    raw: FloatArray
    swings: FloatArray
    split: int
    factor: float

    @classmethod
    def of(cls, sample: Sample) -> "Step | None":
        """Return the likeliest step; None if the level moves by no such factor."""
        swings, n = sample.filtered.swings, len(sample.positions)
        if swings is None or n < 3 * _SHORTEST:
            return None
        raw = sample.values
        ordered, wild = np.sort(raw), 1 + n // 200
        raw = raw.clip(ordered[wild], ordered[-1 - wild])
        raw /= binary_unit(raw)
        if abs(raw.mean()) <= _OFF_ZERO * np.abs(raw).mean():
            return None
        roots = np.cbrt(raw)  # which evens out skewed values, and allows zeros
        split = best_split(roots - roots.mean(), max(_SHORTEST, n // _SHORTEST))
        before, after = raw[:split].mean(), raw[split:].mean()
        low, high = sorted(map(abs, (before, after)))
        if before * after <= 0 or not _LEAST * low <= high <= _MOST * low:
            return None
        return cls(raw, swings, split, after / before)

    def pvalue(self, method: Method) -> float:
        """Return the larger of the two tests' p-values, each over its share."""
        sides = (side_of(method, x) for x in np.split(self.swings, [self.split]))
        estimate, error, freedom = log_ratio(*sides)
        spread = stdtr(freedom, -math.copysign(1, self.factor - 1) * estimate / error)
        if spread >= _SPREAD_SHARE:
            return 1.0
        gini = _GINI.calibrate(_GINI.measure(self.raw), method.level)
        larger = max(spread / _SPREAD_SHARE, gini.pvalue / _GINI_SHARE)
        return float(np.clip(larger, 1e-300, 1))
