"""Population values, asymptotic variances and efficiencies of the six scales.

A ``distribution`` is any continuous SciPy distribution with its parameters, such as
``scipy.stats.t(3)``. Observations are independent. A quantity that needs a moment
that does not exist is infinite, with a ``ScaleChangeWarning`` that names the moment.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from sktime_scalecp.efficiency._formulas import Law, limit
from sktime_scalecp.strategies.scale import QAlpha, Scale, Variance

__all__ = [
    "asymptotic_variance",
    "efficiency",
    "optimal_alpha",
    "population_value",
    "standardized_variance",
]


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


def _standardized(scale: Scale, law: Law) -> float:
    variance = limit(scale, law, True)
    if math.isinf(variance):
        return math.inf
    degree = 2 if isinstance(scale, Variance) else 1
    return variance / (degree * limit(scale, law, False)) ** 2
