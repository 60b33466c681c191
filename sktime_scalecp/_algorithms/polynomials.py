"""Weighted least-squares polynomials in time, and where to break them."""

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray

_MOST_PLACES = 512  # a long piece is searched on a grid, and then near its best point


@jit
def _eliminate(sums: FloatArray, degree: int, work: FloatArray) -> float:
    """Return the sum of squares that a fit explains, from its moments.

    ``sums`` has those of ``t`` in its first row and those of ``t y`` in its second.
    """
    size, explained = degree + 1, 0.0
    for a in range(size):
        for b in range(size):
            work[a, b] = sums[0, a + b]
        work[a, size] = sums[1, a]
    for a in range(size):
        if work[a, a] <= 1e-10 * sums[0, 2 * a]:
            work[a, a] = np.inf  # too few distinct times for this power
        explained += work[a, size] ** 2 / work[a, a]
        for b in range(a + 1, size):
            factor = work[b, a] / work[a, a]
            for c in range(a + 1, size + 1):
                work[b, c] -= factor * work[a, c]
    return explained


@jit
def _add(
    sums: FloatArray,
    y: FloatArray,
    times: IntArray,
    weights: FloatArray,
    origin: int,
    degree: int,
) -> None:
    w = wy = wt = wtt = wty = 0.0
    for i in range(len(y)):
        t = float(times[i] - origin)
        w += weights[i]
        wy += weights[i] * y[i]
        wt += weights[i] * t
        wtt += weights[i] * t * t
        wty += weights[i] * t * y[i]
        if degree > 1:
            power = weights[i] * t * t
            for k in range(2, 2 * degree):
                if k <= degree:
                    sums[1, k] += power * y[i]
                power *= t
                sums[0, k + 1] += power
    sums[0, 0] += w
    sums[0, 1] += wt
    sums[0, 2] += wtt
    sums[1, 0] += wy
    sums[1, 1] += wty


@jit
def _gains(
    y: FloatArray, times: IntArray, weights: FloatArray, degree: int, places: IntArray
) -> FloatArray:
    """Return what a fit on each side of each place explains."""
    gains, work = np.zeros(len(places)), np.empty((4, 5))
    sums, done = np.zeros((2, 7)), 0
    for j in range(len(places)):
        part = slice(done, places[j])
        _add(sums, y[part], times[part], weights[part], times[0], degree)
        gains[j], done = _eliminate(sums, degree, work), places[j]
    sums, done = np.zeros((2, 7)), len(y)
    for j in range(len(places) - 1, -1, -1):
        part = slice(places[j], done)
        _add(sums, y[part], times[part], weights[part], times[-1], degree)
        gains[j] += _eliminate(sums, degree, work)
        done = places[j]
    return gains


@jit
def fit_polynomial(
    y: FloatArray, times: IntArray, weights: FloatArray, degree: int
) -> FloatArray:
    """Return the fitted values of a polynomial of degree up to 3."""
    sums, work, terms = np.zeros((2, 7)), np.empty((4, 5)), np.zeros(4)
    origin = times[len(y) // 2]
    _add(sums, y, times, weights, origin, degree)
    _eliminate(sums, degree, work)
    for a in range(degree, -1, -1):
        rest = work[a, degree + 1]
        for b in range(a + 1, degree + 1):
            rest -= work[a, b] * terms[b]
        terms[a] = rest / work[a, a]
    fitted = np.empty(len(y))
    for i in range(len(y)):
        t = float(times[i] - origin)
        fitted[i] = terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3]))
    return fitted


def best_break(
    residuals: FloatArray,
    times: IntArray,
    weights: FloatArray,
    degree: int,
    shortest: int,
) -> tuple[float, int]:
    """Return the most that two fits explain of one fit's residuals, and the break."""
    low, high = shortest, len(residuals) - shortest
    if high < low:
        return 0.0, 0
    while True:
        stride = 1 + (high - low) // _MOST_PLACES
        stride = stride if stride > 8 else 1
        places = np.arange(low, high + 1, stride)
        gains = _gains(residuals, times, weights, degree, places)
        best = int(places[gains.argmax()])
        if stride == 1:
            return float(gains.max()), best
        low, high = max(low, best - stride), min(high, best + stride)
