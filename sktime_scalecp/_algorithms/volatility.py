"""The likelihoods of GARCH and of stochastic volatility."""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit, jit_sums
from sktime_scalecp._common.typing import FloatArray, IntArray

STRIDE = 3  # values between two moves of a stochastic volatility


def garch(
    squares: FloatArray,
    start: FloatArray,
    omega: FloatArray,
    alpha: FloatArray,
    beta: FloatArray,
    df: FloatArray,
) -> FloatArray:
    """Return the log likelihood of each of several models, less the t law's constant.

    The squared scale of Student's t is first ``start``, and then follows
    ``s = omega + alpha * square + beta * s``.
    """
    sums, products = np.zeros((2, len(df))), np.ones((2, len(df)))
    _garch(squares, start.copy(), omega, alpha, beta, 1 / df, sums, products)
    scales, widened = sums + np.log(products)
    return df / 2 * scales - (df + 1) / 2 * widened


@jit
def _garch(
    squares: FloatArray,
    scale: FloatArray,
    omega: FloatArray,
    alpha: FloatArray,
    beta: FloatArray,
    per_df: FloatArray,
    sums: FloatArray,
    products: FloatArray,
) -> None:
    for square in squares:
        extreme = False
        for j in range(len(scale)):
            products[0, j] *= scale[j]
            products[1, j] *= scale[j] + square * per_df[j]
            scale[j] = omega[j] + alpha[j] * square + beta[j] * scale[j]
            extreme |= (products[0, j] < 1e-200) | (products[1, j] > 1e200)
        # Logarithms are slow, so they are taken only when a product could overflow.
        if extreme:
            for j in range(len(scale)):
                sums[0, j] += math.log(products[0, j])
                sums[1, j] += math.log(products[1, j])
                products[0, j] = products[1, j] = 1.0


def stochastic_volatility(
    codes: IntArray, table: FloatArray, prior: FloatArray, moves: FloatArray
) -> float:
    """Return the log likelihood of a Markov chain on a grid of log scales.

    Row ``codes[t]`` of ``table`` has the likelihood of value ``t`` at each of them, and
    ``moves[i, j]`` is the chance to reach ``j`` from ``i``.
    """
    return _stochastic(codes, table, moves, prior.copy(), prior.copy())


@jit_sums
def _stochastic(
    codes: IntArray,
    table: FloatArray,
    moves: FloatArray,
    state: FloatArray,
    weighted: FloatArray,
) -> float:
    total = 0.0
    for start in range(0, len(codes), STRIDE):
        for t in range(start, min(start + STRIDE, len(codes))):
            for j in range(len(state)):
                state[j] *= table[codes[t], j]
        mass = 0.0
        for j in range(len(state)):
            mass += state[j]
        total += math.log(mass)
        for j in range(len(state)):
            weighted[j], state[j] = state[j] / mass, 1e-30  # no jump is impossible
        for i in range(len(state)):
            weight = weighted[i]
            if weight > 1e-12:
                for j in range(len(state)):
                    state[j] += weight * moves[i, j]
    return total
