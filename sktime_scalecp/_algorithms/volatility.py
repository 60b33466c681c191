"""The Student t likelihood of a regime whose volatility may cluster.

With clustering, the variance is the regime's own times ``h``, which follows GARCH(1,
1): ``h' = 1 - persistence + (persistence - reaction) h + reaction * shock``. A shock is
a squared value, clipped at 16 variances. So an outlier leaves little trace, and ``h``
needs the longer to catch up the larger a true change is.
"""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray

_BACKCAST = 60
_CLIP = 16.0  # variances
# The search: logit of persistence, log of reaction, log of the degrees of freedom.
_STARTS = np.array([[3.0, -2.6, 2.1], [0.0, -1.6, 2.1]])
_STRIDES, _LOWEST, _HIGHEST = (1.0, 0.6, 0.7), (-1.1, -4.7, 1.0), (6.1, -0.7, 3.6)
_NEIGHBOURS = 5  # on each side; so a pulse of up to this many values is no regime
_SPIKE = 8.0  # in medians of the neighbouring sizes


@jit
def without_pulses(sizes: FloatArray) -> FloatArray:
    """Cut down each size that towers over most of its neighbours.

    It stays an outlier, unless it closely follows another. The likelihood knows lone
    outliers, but would take a run of them for a regime.
    """
    n, width = len(sizes), 2 * _NEIGHBOURS + 1
    tamed, last = sizes.copy(), -width
    for i in range(n if n >= width else 0):
        start = min(max(i - _NEIGHBOURS, 0), n - width)
        limit, large = sizes[i] / _SPIKE, 0
        for j in range(start, start + width):
            large += sizes[j] >= limit
        if large > _NEIGHBOURS:
            continue
        for j in range(start, start + width):
            below = 0
            for k in range(start, start + width):
                below += sizes[k] < sizes[j] or (sizes[k] == sizes[j] and k < j)
            if below == _NEIGHBOURS:  # the median
                tamed[i] = sizes[j] * (1.5 if i - last <= _NEIGHBOURS else _SPIKE)
        last = i
    return tamed


@jit
def _steady(
    squares: FloatArray, freedom: float, mean: float
) -> tuple[float, float, float]:
    """Return the log likelihood less its constant, its slope and its curvature."""
    factor, logs, product = math.exp(-mean) / freedom, 0.0, 1.0
    shares = curvature = 0.0
    for i in range(len(squares)):
        term = 1 + squares[i] * factor
        rest = 1 / term
        shares += 1 - rest
        curvature += rest * (1 - rest)
        product *= term
        if product > 1e100:
            logs, product = logs + math.log(product), 1.0
    half, n = (freedom + 1) / 2, len(squares)
    likelihood = -n * mean / 2 - half * (logs + math.log(product))
    return likelihood, half * shares - n / 2, half * curvature


@jit
def _clustered(
    squares: FloatArray,
    freedom: float,
    mean: float,
    persistence: float,
    reaction: float,
    backcast: bool,
) -> tuple[float, float, float]:
    """The same with clustering. A backcast finds the volatility at the start."""
    half, information = (freedom + 1) / 2, freedom / (2 * freedom + 6)
    factor, memory = math.exp(-mean), persistence - reaction
    to_variance = (freedom - 2) / freedom
    h, change = 1.0, 0.0  # the relative variance, and its derivative by the mean
    logs = slope = curvature = 0.0
    terms = variances = 1.0
    for i in range(1 - min(len(squares), _BACKCAST) if backcast else 0, len(squares)):
        square, inverse = squares[abs(i)] * factor, 1 / h
        if i >= 0:
            term = 1 + square * inverse / freedom
            lever = 1 + change * inverse
            slope += (half * (1 - 1 / term) - 0.5) * lever
            curvature += information * lever * lever
            terms, variances = terms * term, variances * h
            if terms > 1e100 or not 1e-100 < variances < 1e100:
                logs += half * math.log(terms) + math.log(variances) / 2
                terms = variances = 1.0
        shock, limit = square * to_variance, _CLIP * h
        change = memory * change + reaction * (
            _CLIP * change if shock > limit else -shock
        )
        h = 1 - persistence + memory * h + reaction * min(shock, limit)
    logs += half * math.log(terms) + math.log(variances) / 2
    return -len(squares) * mean / 2 - logs, slope, curvature


@jit
def fit_regime(
    squares: FloatArray,
    mean: float,
    freedom: float,
    persistence: float,
    reaction: float,
    backcast: bool,
) -> tuple[float, float]:
    """Return the highest log likelihood and its log variance, starting at ``mean``."""
    best, best_mean, step = -np.inf, mean, 0.0
    for _ in range(25):
        if reaction:
            fit = _clustered(squares, freedom, mean, persistence, reaction, backcast)
        else:
            fit = _steady(squares, freedom, mean)
        if fit[0] >= best:
            best, best_mean = fit[0], mean
            step = min(max(fit[1] / (fit[2] + 1e-9), -2.0), 2.0)
            if abs(step) < 0.3 and step * fit[1] < 0.4:  # the rest is nearly quadratic
                best, best_mean = best + step * fit[1] / 2, mean + step
                break
        else:
            step /= 3
            if abs(step) < 1e-3:
                break
        mean = best_mean + step
    constant = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    return best + len(squares) * (constant - math.log(freedom) / 2), best_mean


@jit
def _height(
    squares: FloatArray, spans: IntArray, means: FloatArray, point: FloatArray
) -> tuple[float, FloatArray]:
    freedom, persistence, reaction = noise_at(point)
    total, fitted = 0.0, means.copy()
    for j in range(len(spans)):
        start, stop = spans[j, 0], spans[j, 1]
        likelihood, fitted[j] = fit_regime(
            squares[start:stop], means[j], freedom, persistence, reaction, start == 0
        )
        total += likelihood
    return total, fitted


@jit
def noise_at(point: FloatArray) -> tuple[float, float, float]:
    """Return the degrees of freedom, persistence and reaction at a point."""
    persistence = 1 / (1 + math.exp(-point[0]))
    return math.exp(point[2]), persistence, min(math.exp(point[1]), persistence)


@jit
def fit_clustering(
    squares: FloatArray, spans: IntArray, means: FloatArray, hopeless: float
) -> tuple[float, FloatArray]:
    """Return the highest likelihood of regimes that cluster alike, and its point.

    A pattern search, which gives up if both of its starts are below ``hopeless``.
    """
    point, top = _STARTS[0].copy(), -np.inf
    for start in _STARTS:
        height, fitted = _height(squares, spans, means, start.copy())
        if height > top:
            point, top, best_means = start.copy(), height, fitted
    for size in (1.0, 0.5):
        for _ in range(4 if top > hopeless else 0):
            before = top
            for axis in range(3):
                for sign in (1.0, -1.0):
                    moved = point.copy()
                    moved[axis] += sign * size * _STRIDES[axis]
                    if not _LOWEST[axis] <= moved[axis] <= _HIGHEST[axis]:
                        continue
                    height, fitted = _height(squares, spans, best_means, moved)
                    if height > top:
                        point, top, best_means = moved, height, fitted
                        break
            if top < before + 0.3:
                break
    return top, point
