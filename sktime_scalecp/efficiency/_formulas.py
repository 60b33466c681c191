"""Each scale's population value and asymptotic variance under independence."""

import math
from collections.abc import Callable
from functools import cached_property, singledispatch
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import expit

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp.strategies.scale import (
    MAD,
    GiniMeanDifference,
    MeanDeviation,
    QAlpha,
    Qn,
    Variance,
)

# --- Quadrature for a continuous SciPy distribution, whatever its tails.

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TAIL_CHANCES = expit(-np.arange(0.25, 30, 0.25))


def _gauss(
    function: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray
) -> FloatArray:
    """Integrate over each of an array of intervals."""
    half = (high - low)[..., None] / 2
    return (function(low[..., None] + half * (1 + _NODES)) * half) @ _WEIGHTS


class Law:
    """A distribution, with panels between quantiles that reach far into its tails."""

    def __init__(self, distribution: Any) -> None:
        if isinstance(distribution, stats.rv_continuous) and not distribution.numargs:
            distribution = distribution()
        if not isinstance(getattr(distribution, "dist", None), stats.rv_continuous):
            raise TypeError(
                "distribution must be a continuous SciPy distribution with its "
                f"parameters, such as scipy.stats.t(3); got {distribution!r}"
            )
        self.frozen, self.name = distribution, distribution.dist.name
        self.pdf = distribution.pdf
        self.cdf = distribution.cdf
        self.sf = distribution.sf
        self.median = float(distribution.median())
        if not math.isfinite(self.median):
            raise ValueError(f"the parameters of {self.name} are not valid")
        self.spread = float(distribution.ppf(0.75) - distribution.ppf(0.25))
        with np.errstate(all="ignore"):
            tails = distribution.ppf(_TAIL_CHANCES), distribution.isf(_TAIL_CHANCES)
        edges = np.concatenate([*tails, [self.median], distribution.support()])
        self.edges = np.unique(edges[np.isfinite(edges)])

    def mean_of(
        self, function: Callable[[FloatArray], FloatArray], shift: float = 0.0
    ) -> float:
        """Return ``E function(X)``, where the function looks ``shift`` to each side."""
        edges = np.concatenate([self.edges + move for move in {-shift, 0.0, shift}])
        edges = np.unique(edges.clip(self.edges[0], self.edges[-1]))
        with np.errstate(all="ignore"):
            parts = _gauss(lambda x: function(x) * self.pdf(x), edges[:-1], edges[1:])
        # Only a panel narrower than rounding, at a pole of the density, is not finite.
        return float(parts[np.isfinite(parts)].sum())

    @cached_property
    def tail_indexes(self) -> FloatArray:
        """Return ``a`` for each tail that falls like ``x ** -a``, else infinity."""
        far = self.median + self.spread * np.array([[-1e20, -1e40], [1e20, 1e40]])
        with np.errstate(all="ignore"):
            near_log, far_log = self.frozen.logpdf(far).T
            indexes = (near_log - far_log) / math.log(1e20) - 1
        return np.where(indexes > 0, indexes, np.inf)

    def has_moment(self, order: int) -> bool:
        if self.tail_indexes.min() <= order + 1e-6:
            return False
        # Some densities are cut off far out; SciPy's own moments then know better.
        return order > 2 or bool(np.isfinite(self.frozen.stats("mv"[order - 1])))

    def excess(self, x: FloatArray) -> FloatArray:
        """Return ``E max(X - x, 0)`` above the median, ``E max(x - X, 0)`` below."""
        result = np.empty(x.shape)
        sides = ((-1, self.cdf, x < self.median), (1, self.sf, x >= self.median))
        for (sign, beyond, chosen), index in zip(sides, self.tail_indexes, strict=True):
            edges = np.sort(sign * self.edges[sign * (self.edges - self.median) >= 0])
            points = sign * x[chosen]

            def tail(t: FloatArray, sign: int = sign, beyond: Any = beyond) -> Any:
                return beyond(sign * t)

            # Past the last edge, a power tail is integrated in closed form.
            rest = tail(edges[-1]) * (edges[-1] - sign * self.median) / (index - 1)
            panels = np.append(_gauss(tail, edges[:-1], edges[1:]), rest)
            following = np.searchsorted(edges, points).clip(max=len(edges) - 1)
            partial = _gauss(tail, points, edges[following])
            result[chosen] = partial + panels[::-1].cumsum()[::-1][following]
        return result


# --- Each scale's population value and asymptotic variance under independence.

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
