"""Kiefer's (1959) law: the supremum of a sum of squared Brownian bridges."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

from sktime_scalecp._common.typing import FloatArray

_SMALLEST_EXACT = 1e-9  # below this the series has lost its digits


@lru_cache(maxsize=512)
def _terms(count: int) -> tuple[FloatArray, FloatArray]:
    """Return the squared zeros of the series' Bessel function, and log weights."""
    order = count / 2 - 1
    grid = np.arange(max(order, 0.25), order + 100 + 16 * math.sqrt(count), 0.5)
    values = jv(order, grid)
    zeros = grid[:-1][values[:-1] * values[1:] < 0] + 0.25
    for _ in range(6):  # Newton's method
        value = jv(order, zeros)
        zeros = zeros - value / (order / zeros * value - jv(order + 1, zeros))
    return zeros**2, 2 * order * np.log(zeros) - 2 * np.log(
        np.abs(jv(order + 1, zeros))
    )


def kiefer_tail(height: float, count: int) -> float:
    """Return the chance that the sum of ``count`` squared bridges passes a height."""
    if height <= 0:
        return 1.0
    half = count / 2
    far = math.log(2 * math.sqrt(math.pi)) - math.lgamma(half)
    far += (half - 0.5) * math.log(2 * height) - 2 * height
    if height > half and far < math.log(_SMALLEST_EXACT):
        return math.exp(far)
    squares, weights = _terms(count)
    constant = math.log(4) - math.lgamma(half) - half * math.log(2 * height)
    tail = 1 - float(np.exp(constant + weights - squares / (2 * height)).sum())
    return (
        min(tail, 1.0)
        if tail > _SMALLEST_EXACT
        else min(math.exp(min(far, 0)), _SMALLEST_EXACT)
    )


@lru_cache(maxsize=512)
def kiefer_point(level: float, count: int) -> float:
    """Return the height that is passed with this chance."""
    return float(brentq(lambda h: kiefer_tail(h, count) - level, 1e-3, 400 + 2 * count))
