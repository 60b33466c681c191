"""What the intervals for the position and the size of a change are made of."""

import math
from dataclasses import replace

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp.cusum import PrefixCusum
from sktime_scalecp.locator._posterior import position_quantiles

_FEWEST_FOR_A_RATIO = 5
_UNKNOWN = 0.0, math.inf, 1.0


def split_interval(x: FloatArray, split: int) -> tuple[int, int]:
    """Return the central 95% of the likelihood's splits, widened to hold ``split``."""
    low, high = position_quantiles(x, "two-sided", [0.025, 0.975])
    return min(int(low), split), max(int(high), split)


def log_ratio(method: Method, x: FloatArray, split: int) -> tuple[float, float, float]:
    """Return the log ratio, its standard error, and Welch's degrees of freedom.

    Each side has its own long-run variance. The error is infinite if a side is too
    short or has no spread.
    """
    method, power = (
        replace(method, cusum=PrefixCusum()),
        method.scale.unit_power(x.copy()),
    )
    logs, variances, noise = [], [], 0.0
    for side in (x[:split], x[split:]):
        if len(side) < _FEWEST_FOR_A_RATIO:
            return _UNKNOWN
        estimate, evidence = method.scale.estimate(side.copy()), method.measure(side)
        if estimate <= 0 or evidence.deviation == 0:
            return _UNKNOWN
        logs.append(math.log(estimate))
        variances.append(float(evidence.deviation / estimate) ** 2 / len(side))
        noise += variances[-1] ** 2 * min(1, max(evidence.bandwidth, 1) / len(side))
    error = math.sqrt(sum(variances))
    return (logs[1] - logs[0]) / power, error / power, sum(variances) ** 2 / noise
