"""Each scale's population value and asymptotic variance under independence."""

import math
from collections.abc import Callable
from functools import singledispatch
from typing import Any

import numpy as np
from scipy.optimize import brentq

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn
from sktime_scalecp.efficiency._law import Law
from sktime_scalecp.scale import (
    MAD,
    GiniMeanDifference,
    MeanDeviation,
    QAlpha,
    Qn,
    Variance,
)

_ORDINALS = {1: "first", 2: "second", 4: "fourth"}


@singledispatch
def limit(scale: Any, law: Law, variance: bool) -> float:
    """Return the population value, or else the asymptotic variance."""
    raise TypeError(
        f"scale must be one of the paper's six, such as QAlpha(0.8); got {scale!r}"
    )


def _lacks(scale: Any, law: Law, order: int, variance: bool) -> bool:
    """Warn if the moment that this value or variance needs does not exist."""
    order *= 2 if variance else 1
    if law.has_moment(order):
        return False
    quantity = "asymptotic variance" if variance else "population value"
    warn(
        Note(
            "no moment",
            order=_ORDINALS[order],
            law=law.name,
            quantity=quantity,
            scale=type(scale).__name__,
        )
    )
    return True


def _radius(chance: Callable[[float], float], target: float, start: float) -> float:
    """Solve ``chance(radius) == target``, for radii of any magnitude."""

    def gap(log_radius: float) -> float:
        return chance(start * math.exp(log_radius)) - target

    reach = 1.0
    while gap(-reach) * gap(reach) > 0 and reach < 512:
        reach *= 2
    return start * math.exp(brentq(gap, -reach, reach, xtol=1e-12))


@limit.register
def _variance(scale: Variance, law: Law, variance: bool) -> float:
    if _lacks(scale, law, 2, variance):
        return math.inf
    value = float(law.frozen.var())
    return value**2 * (float(law.frozen.stats("k")) + 2) if variance else value


def _about_median(law: Law) -> tuple[float, float]:
    """Return ``E abs(X - median)`` and ``E (X - median)``."""
    below, above = law.excess(np.array([np.nextafter(law.median, -np.inf), law.median]))
    return above + below, above - below


@limit.register
def _mean_deviation(scale: MeanDeviation, law: Law, variance: bool) -> float:
    if _lacks(scale, law, 1, variance):
        return math.inf
    value, offset = _about_median(law)
    return float(law.frozen.var() + offset**2 - value**2 if variance else value)


@limit.register
def _gini(scale: GiniMeanDifference, law: Law, variance: bool) -> float:
    if _lacks(scale, law, 1, variance):
        return math.inf
    deviation, offset = _about_median(law)

    # E abs(x - Y) is abs(x - median) plus this bounded part, which quadrature can take.
    def bounded(x: FloatArray) -> FloatArray:
        return 2 * law.excess(x) - np.where(x >= law.median, offset, -offset)

    value = deviation + law.mean_of(bounded)
    if not variance:
        return float(value)
    rest = law.mean_of(lambda x: (b := bounded(x)) * (b + 2 * np.abs(x - law.median)))
    return float(4 * (law.frozen.var() + offset**2 + rest - value**2))


@limit.register
def _mad(scale: MAD, law: Law, variance: bool) -> float:
    middle = law.median
    value = _radius(
        lambda r: law.cdf(middle + r) - law.cdf(middle - r), 0.5, law.spread
    )
    if not variance:
        return value
    below, above = law.pdf([middle - value, middle + value])
    # Under a skewed law the error of the median enters too.
    with np.errstate(divide="ignore"):
        skew = 0.0 if math.isclose(above, below) else (above - below) / law.pdf(middle)
    covariance = 2 * (law.sf(middle + value) - law.cdf(middle - value))
    return float((1 + skew * (skew - 2 * covariance)) / (2 * (above + below)) ** 2)


def distance_quantile(alpha: float, law: Law, variance: bool) -> float:
    def within(x: FloatArray, radius: float) -> FloatArray:
        return law.cdf(x + radius) - law.cdf(x - radius)

    value = _radius(lambda r: law.mean_of(lambda x: within(x, r), r), alpha, law.spread)
    if not variance:
        return value
    density = law.mean_of(lambda x: law.pdf(x + value) + law.pdf(x - value), value)
    return (
        4 * law.mean_of(lambda x: (within(x, value) - alpha) ** 2, value) / density**2
    )


@limit.register
def _q_alpha(scale: QAlpha, law: Law, variance: bool) -> float:
    scale.check_settings()
    return distance_quantile(scale.alpha, law, variance)


@limit.register
def _qn(scale: Qn, law: Law, variance: bool) -> float:
    return distance_quantile(0.25, law, variance)
