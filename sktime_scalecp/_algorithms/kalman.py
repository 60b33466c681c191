"""The Kalman filter and smoother of ``y = level + wander + scatter``.

The level starts anywhere, and may jump before each value. The wander is a stationary
AR(1). One call treats many models, a column each.
"""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit_in_place
from sktime_scalecp._common.typing import FloatArray

_ANYWHERE = 1e6  # the variance of the first level
_PRODUCT = 16  # variances that are multiplied before one logarithm is taken


def forward(
    y: FloatArray,
    scatter: FloatArray,
    jumps: FloatArray,
    models: FloatArray,
    trace: FloatArray,
) -> FloatArray:
    """Return ``y' V⁻¹ y`` and ``log det V``, for each model's covariance ``V``.

    ``scatter`` has each value's variance, and ``jumps`` is 1 where the level may jump.
    The rows of ``models`` are the wander's variance, its correlation, and a jump's
    variance. Unless it is empty, ``trace`` receives what ``backward`` needs.
    """
    sums, state = np.zeros((2, models.shape[1])), np.zeros((6, models.shape[1]))
    _forward(y, scatter, jumps, models, trace, sums, *state)
    return sums


@jit_in_place
def _forward(
    y: FloatArray,
    scatter: FloatArray,
    jumps: FloatArray,
    models: FloatArray,
    trace: FloatArray,
    sums: FloatArray,
    level: FloatArray,
    wander: FloatArray,
    of_level: FloatArray,
    of_both: FloatArray,
    of_wander: FloatArray,
    product: FloatArray,
) -> None:
    count = models.shape[1]
    for j in range(count):
        of_level[j], of_wander[j], product[j] = _ANYWHERE, models[0, j], 1.0
    for i in range(len(y)):
        for j in range(count):
            own = of_level[j] + jumps[i] * models[2, j]
            with_level, with_wander = own + of_both[j], of_wander[j] + of_both[j]
            variance = with_level + with_wander + scatter[i]
            precision, rho = 1 / variance, models[1, j]
            error = y[i] - level[j] - wander[j]
            to_level, to_wander = with_level * precision, with_wander * precision
            sums[0, j] += error * error * precision
            product[j] *= variance
            level[j] += to_level * error
            wander[j] = rho * (wander[j] + to_wander * error)
            of_level[j] = own - to_level * with_level
            of_both[j] = rho * (of_both[j] - to_level * with_wander)
            of_wander[j] = models[0, j] + rho * rho * (
                of_wander[j] - to_wander * with_wander - models[0, j]
            )
            if len(trace):
                trace[0, i, j], trace[1, i, j] = error * precision, precision
                trace[2, i, j], trace[3, i, j] = to_level, rho * to_wander
        if i % _PRODUCT == 0 or i == len(y) - 1:
            for j in range(count):
                sums[1, j] += math.log(product[j])
                product[j] = 1.0


def backward(models: FloatArray, trace: FloatArray) -> None:
    """Turn the trace of ``forward`` into four tables, of values by models.

    Row ``i`` of the first two holds ``x' V⁻¹ y`` and ``x' V⁻¹ x`` for the ``x`` that is
    1 at ``i`` alone. The last two hold the same for the step that is 1 from ``i`` on
    (de Jong and Penzer, 1998).
    """
    _backward(models, trace, np.zeros((5, models.shape[1])))


@jit_in_place
def _backward(models: FloatArray, trace: FloatArray, state: FloatArray) -> None:
    for i in range(trace.shape[1] - 1, -1, -1):
        for j in range(models.shape[1]):
            level, wander = state[0, j], state[1, j]
            of_level, of_both, of_wander = state[2, j], state[3, j], state[4, j]
            to_level, to_wander, rho = trace[2, i, j], trace[3, i, j], models[1, j]
            first = of_level * to_level + of_both * to_wander
            second = of_both * to_level + of_wander * to_wander
            score = trace[0, i, j] - to_level * level - to_wander * wander
            weight = trace[1, i, j] + to_level * first + to_wander * second
            state[0, j], state[1, j] = score + level, score + rho * wander
            state[2, j] = weight + of_level - 2 * first
            state[3, j] = weight + rho * (of_both - second) - first
            state[4, j] = weight + rho * (rho * of_wander - 2 * second)
            trace[0, i, j], trace[1, i, j] = score, weight
            trace[2, i, j], trace[3, i, j] = state[0, j], state[2, j]
