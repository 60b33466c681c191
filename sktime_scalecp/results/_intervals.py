"""Confidence intervals for the position and the size of a change."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from scipy.special import stdtrit

from sktime_scalecp._evidence import Statistic
from sktime_scalecp._typing import FloatArray
from sktime_scalecp._validation import check_between
from sktime_scalecp.cusum import PrefixCusum
from sktime_scalecp.locator._posterior import position_quantiles

_FEWEST_FOR_A_RATIO = 5


class Interval(NamedTuple):
    """A confidence interval. Both ends are included.

    Examples
    --------
    >>> from sktime_scalecp import Interval
    >>> low, high = Interval(230, 237)
    """

    low: Any
    high: Any


def _tail(confidence_level: float) -> float:
    return (1 - check_between("confidence_level", confidence_level)) / 2


def split_interval(
    x: FloatArray, split: int, alternative: str, confidence_level: float
) -> tuple[int, int]:
    """Return the central splits of the likelihood, widened to hold ``split``."""
    tail = _tail(confidence_level)
    low, high = position_quantiles(x, alternative, [tail, 1 - tail])
    return min(int(low), split), max(int(high), split)


def ratio_interval(
    method: Statistic, x: FloatArray, split: int, degree: int, confidence_level: float
) -> Interval:
    """Return Welch's interval for the log ratio, from each side's own influence."""
    tail = _tail(confidence_level)
    method = replace(method, cusum=PrefixCusum())
    logs, variances, noise = [], [], 0.0
    for side in (x[:split], x[split:]):
        if len(side) < _FEWEST_FOR_A_RATIO:
            return Interval(0.0, math.inf)
        estimate = method.scale.estimate(side.copy())
        deviation, bandwidth, _ = method.deviation(method.influence(side))
        if estimate <= 0 or deviation == 0:
            return Interval(0.0, math.inf)
        logs.append(math.log(estimate))
        variances.append((deviation / estimate) ** 2 / len(side))
        noise += variances[-1] ** 2 * min(1, max(bandwidth, 1) / len(side))
    freedom = sum(variances) ** 2 / noise
    half = float(stdtrit(freedom, 1 - tail)) * math.sqrt(sum(variances))
    ends = ((logs[1] - logs[0] + sign * half) / degree for sign in (-1, 1))
    return Interval(*(math.exp(end) if end < 700 else math.inf for end in ends))
