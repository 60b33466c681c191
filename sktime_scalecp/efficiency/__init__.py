"""Population values, asymptotic variances and efficiencies of the six scales.

A ``distribution`` is any continuous SciPy distribution with its parameters, such as
``scipy.stats.t(3)``. Observations are independent. A quantity that needs a moment
that does not exist is infinite, with a ``ScaleChangeWarning`` that names the moment.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import kolmogi

from sktime_scalecp._common.validation import check_between, check_positive
from sktime_scalecp._numerics.power import needed_signal, ratio_with
from sktime_scalecp.efficiency._formulas import Law, limit
from sktime_scalecp.strategies.scale import QAlpha, Scale, Variance

__all__ = [
    "asymptotic_variance",
    "efficiency",
    "optimal_alpha",
    "population_value",
    "sample_size",
    "standardized_variance",
]

_LARGEST = 200.0  # the log of more values than any ratio needs


def population_value(scale: Scale, distribution: Any) -> float:
    """Return the value that ``scale.estimate`` tends to.

    Parameters
    ----------
    scale : Scale
        One of the built-in scales of the paper.
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.

    Returns
    -------
    float
        The population value.

    Examples
    --------
    >>> from scipy import stats
    >>> round(population_value(QAlpha(0.5), stats.cauchy()), 6)
    2.0
    """
    return limit(scale, Law(distribution), False)


def asymptotic_variance(scale: Scale, distribution: Any) -> float:
    """Return the limit of ``n`` times the variance of ``scale.estimate``.

    Parameters
    ----------
    scale : Scale
        One of the built-in scales of the paper.
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.

    Returns
    -------
    float
        The asymptotic variance, which may be infinite.

    Examples
    --------
    >>> from scipy import stats
    >>> round(asymptotic_variance(QAlpha(0.5), stats.cauchy()), 4)
    10.2594
    """
    return limit(scale, Law(distribution), True)


def standardized_variance(scale: Scale, distribution: Any) -> float:
    """Return the asymptotic variance of the log of the scale, in the data's unit.

    This is the measure by which scales compare: the lower, the better.

    Parameters
    ----------
    scale : Scale
        One of the built-in scales of the paper.
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.

    Returns
    -------
    float
        The standardised variance, which may be infinite.

    Examples
    --------
    >>> from scipy import stats
    >>> standardized_variance(Variance(), stats.norm())
    0.5
    """
    return _standardized(scale, Law(distribution))


def efficiency(scale: Scale, distribution: Any) -> float:
    """Return the efficiency against the maximum-likelihood estimator of scale.

    The distribution must be normal, Laplace, t or Cauchy. The efficiency is 0 where
    the scale's asymptotic variance is infinite.

    Parameters
    ----------
    scale : Scale
        One of the built-in scales of the paper.
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> from scipy import stats
    >>> round(efficiency(QAlpha(0.5), stats.norm()), 3)
    0.863
    """
    law = Law(distribution)
    best = {"norm": 0.5, "laplace": 1.0, "cauchy": 2.0}.get(law.name)
    if law.name == "t":
        best = 0.5 + 1.5 / (law.frozen.args or [law.frozen.kwds["df"]])[0]
    if best is None:
        raise ValueError(
            f"efficiency needs a normal, Laplace, t or Cauchy law; got {law.name}. "
            "Compare scales with standardized_variance instead"
        )
    return best / _standardized(scale, law)


def optimal_alpha(distribution: Any) -> float:
    """Return the most efficient ``alpha`` for ``QAlpha``, from 0.001 to 0.999.

    Parameters
    ----------
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.

    Returns
    -------
    float
        The quantile with the least standardised variance.

    Examples
    --------
    >>> from scipy import stats
    >>> round(optimal_alpha(stats.norm()), 4)
    0.9056
    """
    law = Law(distribution)

    def cost(alpha: float) -> float:
        return _standardized(QAlpha(alpha), law)

    grid = np.linspace(0.001, 0.999, 11)
    best = int(np.argmin([cost(alpha) for alpha in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-6}).x)


def sample_size(
    scale: Scale,
    distribution: Any,
    ratio: float,
    power: float = 0.8,
    level: float = 0.05,
) -> int:
    """Return how many independent values the paper's test needs to find a change.

    The change lies at the middle, and its date is not known. The test is two-sided,
    and has the paper's kernel and bandwidth.

    Parameters
    ----------
    scale : Scale
        One of the built-in scales of the paper.
    distribution : frozen SciPy distribution
        A continuous law, such as ``stats.t(3)``.
    ratio : float
        The scale after the change over that before it.
    power : float, default=0.8
        The chance of finding the change. It must exceed ``level``.
    level : float, default=0.05
        The significance level.

    Returns
    -------
    int
        The even number of values, on both sides together.

    Raises
    ------
    ValueError
        If the scale's asymptotic variance is infinite, so that no number is enough.

    Notes
    -----
    It rests on the limit law, in which a fall is as easy to find as a rise. Where it
    gives fewer than about 200 values, check it with ``simulation.rejection_rates``.
    For dependent values, test a pilot series and read its ``detectable_ratio``.

    Examples
    --------
    >>> from scipy import stats
    >>> sample_size(QAlpha(0.8), stats.t(5), 1.3)
    600
    """
    step = abs(math.log(check_positive("ratio", ratio)))
    critical = float(kolmogi(check_between("level", level)))
    check_between("power", power, level)
    if not step:
        raise ValueError("ratio must differ from 1, which is no change")
    variance = _standardized(scale, Law(distribution))
    if math.isinf(variance):
        raise ValueError(
            f"{scale!r} has an infinite asymptotic variance under this distribution, "
            "so no number of values is enough; use QAlpha or Qn"
        )

    def margin(log_n: float) -> float:
        n = math.exp(log_n)
        signal = needed_signal(critical, _absorbed(n), power)
        found = ratio_with(signal, variance, n / 4, _degree(scale))
        return 1 / found - math.exp(-step)

    return 2 * math.ceil(math.exp(brentq(margin, 0, _LARGEST)) / 2)


def _absorbed(n: float) -> float:
    """Return the paper's long-run variance of a step at the middle, in n variances.

    The step's autocorrelation at lag k is ``1 - 3 k / n``. The quartic kernel has the
    area 16 / 15, and its lags are 5 / 16 of the bandwidth on average.
    """
    share = min(2 * n ** (1 / 3) / n, 0.5)  # the bandwidth's, of the series
    return 16 / 15 * share * (1 - 15 / 16 * share)


def _degree(scale: Scale) -> int:
    return 2 if isinstance(scale, Variance) else 1


def _standardized(scale: Scale, law: Law) -> float:
    variance = limit(scale, law, True)
    if math.isinf(variance):
        return math.inf
    return variance / (_degree(scale) * limit(scale, law, False)) ** 2
