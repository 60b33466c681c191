"""Cumulative-sum processes. Entry ``k`` belongs to a change after ``k`` values.

A process is positive where it points to an increase, and 0 for ``k < 2``.
"""

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.autocovariance import centre

SIDES = {"two-sided": (1, -1), "increase": (1,), "decrease": (-1,)}


def path_cusum(path: FloatArray) -> FloatArray:
    """Return ``k (s_n - s_k)``."""
    process = np.arange(float(len(path)))
    process[2:] *= path[-1] - path[1:-1]
    process[1] = 0
    return process


def linear_cusum(centred: FloatArray) -> FloatArray:
    """Return minus the sum of the first ``k`` values, which sum to 0 in all."""
    process = np.zeros(len(centred))
    process[2:] = -centred.cumsum()[1:-1]
    return process


def orient(process: FloatArray, alternative: str) -> FloatArray:
    """Turn a process so that large values speak for the alternative."""
    if alternative == "two-sided":
        return np.abs(process)
    return SIDES[alternative][0] * process + 0.0


def first_peak(process: FloatArray, alternative: str) -> tuple[int, float]:
    """Return the first maximiser and the maximum; ``(0, 0.0)`` if none is positive."""
    oriented = orient(process, alternative)
    position = int(oriented.argmax())
    return position, float(oriented[position])


# --- Taking the most likely change out of influence values.


def without_change(centred: FloatArray) -> FloatArray:
    """Standardise each side of the split that explains most variance."""
    n = len(centred)
    edge = max(2, min(n // 20, 20))
    if n < 2 * edge:
        return centred.copy()
    sizes = np.arange(edge, n - edge + 1)
    explained = centred.cumsum()[edge - 1 : n - edge] ** 2 / (sizes * (n - 1.0 * sizes))
    floor = 1e-12 * (centred @ centred) / n or 1.0
    sides = map(centre, np.split(centred, [edge + explained.argmax()]))
    return np.concatenate([z / (z @ z / len(z) + floor) ** 0.5 for z in sides])
