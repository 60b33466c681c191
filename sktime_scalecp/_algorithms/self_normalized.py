"""Shao and Zhang's self-normalised CUSUM, in O(n)."""

import numpy as np

from sktime_scalecp._algorithms.cusum import linear_cusum
from sktime_scalecp._common.typing import FloatArray


def _bridge_squares(z: FloatArray) -> FloatArray:
    """Return ``sum((S_t - t S_k / k)**2 for t <= k)`` for each ``k`` from 1."""
    sums, t = z.cumsum(), np.arange(1.0, len(z) + 1)
    slope = sums / t
    return (
        (sums * sums).cumsum()
        - 2 * slope * (t * sums).cumsum()
        + slope * slope * (t * t).cumsum()
    )


def self_normalized_cusum(centred: FloatArray) -> FloatArray:
    """Return ``T(k)² / V(k)`` with the sign of the change, at entry ``k``."""
    n = len(centred)
    z = centred / (np.abs(centred).max() or 1.0)
    normaliser = np.ones(n)
    normaliser[1:] = _bridge_squares(z)[:-1] + _bridge_squares(z[::-1])[-2::-1]
    cusum = linear_cusum(z)
    # Two constant runs leave nothing to normalise with but rounding error.
    floor = 1e-12 * n * cusum * cusum + 1e-300
    return n * cusum * np.abs(cusum) / np.maximum(normaliser, floor)
