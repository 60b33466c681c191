"""What the interval for the size of a change is made of."""

import math
from dataclasses import replace
from typing import NamedTuple

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp.cusum import BoundedCusum, PrefixCusum

FEWEST_FOR_A_RATIO = 5
_NO_SPREAD = 1e50  # an estimate so many times smaller than its error stands for 0

LogRatio = tuple[float, float, float]


class Side(NamedTuple):
    """A regime's log scale, the variance of that, and its degrees of freedom."""

    log_scale: float
    variance: float
    df: float


def side_of(method: Method, x: FloatArray, share: float = 1.0) -> Side | None:
    """Return None if a regime is too short or has no spread.

    Only a ``share`` of the spread of dithered values is their own. The rest is a fixed
    part of the variance, so the error falls on that share alone.
    """
    if len(x) < FEWEST_FOR_A_RATIO:
        return None
    estimate = method.scale.estimate(x.copy())
    cusum = method.cusum if isinstance(method.cusum, BoundedCusum) else PrefixCusum()
    evidence = replace(method, cusum=cusum).measure(x)
    if not 0 < evidence.deviation < _NO_SPREAD * estimate * share**2:
        return None
    power = method.scale.unit_power(x.copy())
    variance = float(evidence.deviation / estimate / power / share**2) ** 2 / len(x)
    df = max(1, len(x) / max(evidence.bandwidth, 1))
    return Side(math.log(estimate) / power + math.log(share), variance, df)


def log_ratio(before: Side | None, after: Side | None) -> LogRatio:
    """Return the log ratio, its standard error, and Welch's degrees of freedom."""
    if before is None or after is None:
        return 0.0, math.inf, 1.0
    variance = before.variance + after.variance
    noise = sum(side.variance**2 / side.df for side in (before, after))
    return after.log_scale - before.log_scale, math.sqrt(variance), variance**2 / noise


def both_ways_pvalue(pvalue: float, ratio: float, alternative: str) -> float | None:
    """Return the two-sided p-value that goes with an interval for this ratio.

    A one-sided test says nothing of a ratio that goes the other way.
    """
    if alternative == "two-sided":
        return pvalue
    return min(2 * pvalue, 1.0) if (ratio > 1) == (alternative == "increase") else None
