"""A step in the level by a factor, as when a positive series is multiplied.

Gini's test of the raw values sees such a step, and cannot tell it from a change in the
spread. But the step says where to look and in which direction, so the spread needs no
search there. Both tests must reject: Gini's guards against a step that is chance, and
the spread's against one that leaves the spread alone.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.one_change import best_split
from sktime_scalecp._algorithms.order import binary_unit, median
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.intervals import side_of
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.traits import Traits
from sktime_scalecp.bandwidth import RateBandwidth
from sktime_scalecp.cusum import PrefixCusum
from sktime_scalecp.lrv import ClusteringLRV, KernelLRV
from sktime_scalecp.scale import GiniMeanDifference

_LEAST, _MOST = 1.35, 6.0  # factors; beyond the second, the level started from nothing
_GINI_SHARE, _SPREAD_SHARE = 0.85, 0.75  # of the level
_WORSE = 1.15  # the factor by which the step may fit worse than the prefilter's level
_SHORTEST = 8  # observations on each side, and parts of the series
_OFF_ZERO = 0.5  # the mean over the mean size
_LEANING = 0.2  # a lopsidedness
_MEMORY = 8.0  # of the sizes of skewed values, which fades as the values' own does
_GINI = Method(
    GiniMeanDifference(), RateBandwidth(), KernelLRV(), PrefixCusum(), "two-sided"
)


@dataclass(frozen=True, eq=False)
class Step:
    """The level of ``raw`` is multiplied by ``factor`` after ``split`` values."""

    raw: FloatArray
    split: int
    factor: float
    plain: bool  # whether the prefilter found it too, so that it is no chance

    @classmethod
    def of(cls, sample: Sample) -> "Step | None":
        """Return the likeliest step; None if the level moves by no such factor."""
        n = len(sample.positions)
        if sample.filtered.swings is None or n < 3 * _SHORTEST:
            return None
        raw = sample.values
        ordered, wild = np.sort(raw), 1 + n // 200
        raw = raw.clip(ordered[wild], ordered[-1 - wild])
        raw /= (unit := binary_unit(raw))
        if abs(raw.mean()) <= _OFF_ZERO * np.abs(raw).mean():
            return None
        roots = np.cbrt(raw)  # which evens out skewed values, and allows zeros
        split = best_split(centre(roots), max(_SHORTEST, n // _SHORTEST))
        before, after = raw[:split].mean(), raw[split:].mean()
        low, high = sorted(map(abs, (before, after)))
        if (
            (before > 0) != (after > 0)
            or not low
            or not _LEAST * low <= high <= _MOST * low
        ):
            return None
        rest = raw - np.repeat([before, after], [split, n - split])
        fitted = float(np.abs(centre(sample.data)).mean()) * sample.unit
        if float(np.abs(rest).mean()) * unit > _WORSE * fitted:
            return None  # the level is a trend, or has other steps
        plain = any(abs(k - split) <= 2 for k, _ in sample.filtered.level_shifts)
        return cls(raw, split, after / before, plain)

    def pvalue(self, traits: Traits) -> float:
        """Return the larger of the two tests' p-values, each over its share."""
        method, skewed = traits.method, traits.lopsidedness > _LEANING
        # A level that has the step also takes out trends; one that lacks it misfits.
        x = traits.sample.data if self.plain else self.raw
        if traits.shape == "memory" and not skewed:
            x = traits.x
        if skewed and traits.sample.filtered.order:
            method = replace(method, lrv=ClusteringLRV(_MEMORY))
        pvalue = self._spread_pvalue(method, x) / _SPREAD_SHARE
        # Among skewed values, chance alone moves the level and the spread together.
        if pvalue < 1 and (skewed or not self.plain):
            gini = _GINI.calibrate(_GINI.measure(self.raw), method.level)
            pvalue = max(pvalue, gini.pvalue / _GINI_SHARE)
        return min(max(pvalue, 1e-300), 1.0)

    def _spread_pvalue(self, method: Method, x: FloatArray) -> float:
        """A one-sided t test of the log ratio. Both sides share one variance."""
        sides = [side - median(side) for side in np.split(x, [self.split])]
        power = method.scale.unit_power(x.copy())
        scales = [method.scale.estimate(side.copy()) ** (1 / power) for side in sides]
        if min(scales) <= 0:
            return 1.0
        both = side_of(
            method, np.concatenate([a / b for a, b in zip(sides, scales, strict=True)])
        )
        if both is None:
            return 1.0
        error = len(x) * math.sqrt(both.variance / (len(sides[0]) * len(sides[1])))
        rise = math.log(scales[1] / scales[0]) / error
        return float(stdtr(both.freedom, -rise if self.factor > 1 else rise))
