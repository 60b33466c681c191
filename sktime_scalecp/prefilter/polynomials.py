"""Weighted least-squares polynomials in time, and where to break them."""

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit

_MOST_PLACES = 512  # a long piece is searched on a grid, and then near its best point


@jit
def _eliminate(sums: FloatArray, degree: int) -> float:
    """Return the sum of squares that a fit explains, from its moments.

    ``sums`` has those of ``t`` in its first row and those of ``t y`` in its second.
    """
    size, explained, work = degree + 1, 0.0, sums[2:]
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
    start: int,
    stop: int,
    origin: int,
    degree: int,
) -> None:
    w = wy = wt = wtt = wty = 0.0
    for i in range(start, stop):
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
def _accumulate(
    y: FloatArray,
    times: IntArray,
    weights: FloatArray,
    origin: int,
    degree: int,
    parts: IntArray,
    work: FloatArray,
    gains: FloatArray,
) -> None:
    """Take in each part, a start and a stop, and note what a fit to all explains.

    ``work`` starts as zeros. It holds the moments, and then the eliminated system.
    """
    for j in range(len(parts)):
        _add(work, y, times, weights, parts[j, 0], parts[j, 1], origin, degree)
        gains[j] = _eliminate(work, degree)


def _explained(
    y: FloatArray, times: IntArray, weights: FloatArray, degree: int, edges: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Return what a fit from the first edge to each other explains; the last system.

    Time counts from that edge.
    """
    parts = np.sort(np.array([edges[:-1], edges[1:]]).T.copy())
    work, gains = np.zeros((6, 7)), np.empty(len(parts))
    origin = times[min(edges[0], len(times) - 1)]
    _accumulate(y, times, weights, origin, degree, parts, work, gains)
    return gains, work[2:]


def fit_polynomial(
    y: FloatArray, times: IntArray, weights: FloatArray, degree: int
) -> FloatArray:
    """Return the fitted values of a polynomial of degree up to 3."""
    system = _explained(y, times, weights, degree, np.array([0, len(y)]))[1].tolist()
    terms = [0.0] * (degree + 1)
    for a in range(degree, -1, -1):
        known = sum(system[a][b] * terms[b] for b in range(a + 1, degree + 1))
        terms[a] = (system[a][degree + 1] - known) / system[a][a]
    fitted = np.full(len(y), terms[-1])
    for term in terms[-2::-1]:
        fitted *= times - times[0]
        fitted += term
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
        before, after = (
            _explained(residuals, times, weights, degree, edges)[0]
            for edges in (np.append(0, places), np.append(len(times), places[::-1]))
        )
        gains = before + after[::-1]
        best = int(places[gains.argmax()])
        if stride == 1:
            return float(gains.max()), best
        low, high = max(low, best - stride), min(high, best + stride)
