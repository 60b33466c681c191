"""Weighted least-squares constants and lines, and where to break them."""

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray


@jit
def _explained(
    y: FloatArray, times: IntArray, weights: FloatArray, sloped: bool, step: int
) -> FloatArray:
    """Return the sum of squares that a fit from one end up to each value explains."""
    n = len(y)
    first = 0 if step > 0 else n - 1
    explained = np.empty(n)
    w = wy = wt = wtt = wty = 0.0
    for i in range(first, first + step * n, step):
        t = float(times[i] - times[first])
        w += weights[i]
        wy += weights[i] * y[i]
        explained[i] = wy * wy / w
        if sloped:
            wt += weights[i] * t
            wtt += weights[i] * t * t
            wty += weights[i] * t * y[i]
            spread = wtt - wt * wt / w
            if spread > 1e-9 * wtt:
                explained[i] += (wty - wt * wy / w) ** 2 / spread
    return explained


def fit_line(
    y: FloatArray, times: IntArray, weights: FloatArray, sloped: bool
) -> FloatArray:
    """Return the fitted values of a constant, or of a line."""
    total = weights.sum()
    fitted = np.full(len(y), weights @ y / total)
    if sloped:
        t = times - weights @ times / total
        fitted += t * ((weights * t) @ (y - fitted) / ((weights * t) @ t))
    return fitted


def best_break(
    residuals: FloatArray,
    times: IntArray,
    weights: FloatArray,
    sloped: bool,
    shortest: int,
) -> tuple[float, int]:
    """Return the most that two fits explain of one fit's residuals, and the break."""
    n = len(residuals)
    if n < 2 * shortest:
        return 0.0, 0
    left = _explained(residuals, times, weights, sloped, 1)
    right = _explained(residuals, times, weights, sloped, -1)
    gains = left[shortest - 1 : n - shortest] + right[shortest : n - shortest + 1]
    best = int(gains.argmax())
    return float(gains[best]), shortest + best
