"""The power of a CUSUM test against one step in the scale, from its limit law.

The scale is ``1 - δ`` before the step and ``1 + δ`` after it. The *signal* is the
difference ``2 δ`` over its standard error. The variance of a scale grows with its
square, so that error is ``sqrt(variance * (1 + δ²) / (n t (1 - t)))`` for a step after
a share ``t`` of ``n`` values.
"""

import math

from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr, ndtri

POWER = 0.8  # with which a detectable ratio is found: the usual four in five

_FAR = 40.0  # standard errors; no normal value lies farther from its mean


def needed_signal(
    critical: float, absorbed: float, power: float, searched: bool = True
) -> float:
    """Return the signal that is found with this power; infinity if none is.

    The estimate of the long-run variance loses the share ``absorbed`` to the mean, and
    takes a step for dependence. So it is off by the factor ``1 - absorbed + absorbed *
    signal²``, which moves the bar that the signal must pass.
    """
    bar = 2 * critical if searched else critical  # a bridge's deviation is 1/2 there
    if not absorbed * max(bar**2, 1) < 1:
        return math.inf
    bar *= math.sqrt((1 - absorbed) / (1 - absorbed * bar**2))
    if not searched:
        return max(bar + float(ndtri(power)), 0.0)
    if _chance_of_a_miss(bar, 0.0) <= 1 - power:
        return 0.0
    return brentq(lambda m: _chance_of_a_miss(bar, m) - (1 - power), 0.0, bar + _FAR)


def _chance_of_a_miss(bar: float, signal: float) -> float:
    """Return the chance that a bridge with a step at its middle stays below the bar.

    If it lies ``u`` below it there, each half crosses with the chance ``exp(-bar u)``.
    The square of the complement is averaged over ``u``, which is normal.
    """
    mean = bar - signal

    def average(rate: float) -> float:
        """Return the mean of ``exp(-rate u)`` over the positive ``u``."""
        return math.exp(rate * (rate / 2 - mean) + log_ndtr(mean - rate))

    return float(ndtr(mean)) - 2 * average(bar) + average(2 * bar)


def ratio_with(signal: float, variance: float, size: float, degree: float) -> float:
    """Return the factor that gives this signal, where ``size`` is ``n t (1 - t)``.

    ``variance`` is that of the log scale, for one value. The estimate is the scale to
    the power ``degree``.
    """
    share = variance * (degree * signal) ** 2 / (4 * size)  # δ² / (1 + δ²)
    if not share < 0.5:
        return math.inf
    return math.exp(2 * math.atanh(math.sqrt(share / (1 - share))) / degree)
