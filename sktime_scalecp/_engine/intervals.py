"""What the interval for the size of a change is made of."""

import math
from dataclasses import replace
from typing import NamedTuple

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp.cusum import PrefixCusum

FEWEST_FOR_A_RATIO = 5

LogRatio = tuple[float, float, float]


class Side(NamedTuple):
    """A regime's log scale, the variance of that, and its degrees of freedom."""

    log_scale: float
    variance: float
    df: float


def side_of(method: Method, x: FloatArray) -> Side | None:
    """Return None if a regime is too short or has no spread."""
    if len(x) < FEWEST_FOR_A_RATIO:
        return None
    estimate = method.scale.estimate(x.copy())
    evidence = replace(method, cusum=PrefixCusum()).measure(x)
    if estimate <= 0 or evidence.deviation == 0:
        return None
    power = method.scale.unit_power(x.copy())
    variance = float(evidence.deviation / estimate / power) ** 2 / len(x)
    df = max(1, len(x) / max(evidence.bandwidth, 1))
    return Side(math.log(estimate) / power, variance, df)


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
