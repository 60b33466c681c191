"""Fitting an autoregression to a series with gaps, and filtering by it."""

import math
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp._numerics.order import quantile, stretches, thinned

# A series starts, and resumes after any longer gap, as after this many missing steps.
_LONGEST_GAP = 200
_FEWEST_RUNS = 8
# Of a long series, these stretches tell the coefficients well enough.
_STRETCHES, _STRETCH = 24, 512


@jit
def _burg(
    forward: FloatArray,
    backward: FloatArray,
    times: IntArray,
    weights: FloatArray,
    out: FloatArray,
) -> None:
    """Weighted Burg recursion over the runs of values that no gap interrupts.

    It uses up two copies of the values.
    Each row of ``out`` receives an order's reflection coefficient and number of runs.
    """
    for order in range(1, len(out) + 1):
        cross = energy = count = 0.0
        for i in range(order, len(times)):
            if times[i] - times[i - order] == order:
                cross += weights[i] * forward[i] * backward[i - 1]
                energy += weights[i] * (forward[i] ** 2 + backward[i - 1] ** 2) / 2
                count += 1
        if energy <= 0:
            return
        reflection = cross / energy
        out[order - 1, 0], out[order - 1, 1] = reflection, count
        for i in range(len(times) - 1, order - 1, -1):
            backward[i] = backward[i - 1] - reflection * forward[i]
            forward[i] -= reflection * backward[i - 1]


def fit_autoregression(
    x: FloatArray, times: IntArray, weights: FloatArray, max_order: int
) -> FloatArray:
    """Return the coefficients of a stationary fit to centred ``x``; order by BIC."""
    if len(x) > 2 * _STRETCHES * _STRETCH:
        some = stretches(len(x), _STRETCHES, _STRETCH)
        x, times, weights = x[some], times[some], weights[some]
    n = len(x)
    stages = np.zeros((max_order, 2))
    _burg(x.copy(), x.copy(), times, weights, stages)
    if max_order and stages[0, 1] < _FEWEST_RUNS <= (np.diff(times) > 1).sum():
        return _fit_across_gaps(x, times, weights)
    order, gain, best = 0, 0.0, 0.0
    for candidate, (reflection, count) in enumerate(stages.tolist(), 1):
        if count < _FEWEST_RUNS:
            break
        gain -= count * math.log(max(1 - reflection**2, 1e-300)) + math.log(n)
        if gain > best:
            order, best = candidate, gain
    coefficients = np.zeros(0)
    for reflection in stages[:order, 0]:
        shorter = coefficients - reflection * coefficients[::-1]
        coefficients = np.concatenate([shorter, [reflection]])
    return coefficients


def _fit_across_gaps(x: FloatArray, times: IntArray, weights: FloatArray) -> FloatArray:
    """Return the first-order fit that explains the correlation over the usual gap."""
    gaps = np.diff(times)
    usual = np.sort(gaps[gaps > 1])[(gaps > 1).sum() // 2]
    coarse = np.append(0, np.where(gaps == usual, 1, 2).cumsum())
    stage = np.zeros((1, 2))
    _burg(x.copy(), x.copy(), coarse, weights, stage)
    rho, count = stage[0]
    gain = -count * math.log(max(1 - rho**2, 1e-300)) - math.log(len(x))
    wanted = rho > 0 and count >= _FEWEST_RUNS and gain > 0
    return np.array([rho ** (1 / usual)] if wanted else [])


@jit
def _advance(
    phi: FloatArray, state: FloatArray, spread: FloatArray, row: FloatArray
) -> None:
    """Move the Kalman filter's state and its covariance one step on."""
    p = len(phi)
    ahead, variance = 0.0, 1.0
    for a in range(p):
        ahead += phi[a] * state[a]
        row[a] = 0.0
        for b in range(p):
            row[a] += phi[b] * spread[a, b]
        variance += phi[a] * row[a]
    for a in range(p - 1, 0, -1):
        state[a] = state[a - 1]
        for b in range(p - 1, 0, -1):
            spread[a, b] = spread[a - 1, b - 1]
    for a in range(1, p):
        spread[0, a] = spread[a, 0] = row[a - 1]
    state[0], spread[0, 0] = ahead, variance


def innovations(x: FloatArray, times: IntArray, phi: FloatArray) -> FloatArray:
    """Return the prediction errors, all scaled to the variance of a one-step error.

    At the start and after a gap a prediction is less certain. A Kalman filter
    allows for that, so a stretch with many gaps does not look more variable.
    """
    if not (p := len(phi)):
        return x
    errors = np.empty(len(x))
    _predict(x, times, phi, np.zeros(p), np.zeros((p, p)), np.zeros(p), errors)
    return errors


@jit
def _predict(
    x: FloatArray,
    times: IntArray,
    phi: FloatArray,
    state: FloatArray,
    spread: FloatArray,
    row: FloatArray,
    errors: FloatArray,
) -> None:
    p = len(phi)
    for i in range(len(x)):
        if i >= p and times[i] - times[i - p] == p:
            errors[i] = x[i]
            for a in range(p):
                errors[i] -= phi[a] * x[i - 1 - a]
                state[a] = x[i - a]
            continue
        steps = min(times[i] - times[i - 1], _LONGEST_GAP) if i else _LONGEST_GAP
        for _ in range(steps):
            _advance(phi, state, spread, row)
        error, variance = x[i] - state[0], max(spread[0, 0], 1.0)
        errors[i] = error / math.sqrt(variance)
        for a in range(p - 1, -1, -1):
            gain = spread[a, 0] / variance
            state[a] += gain * error
            for b in range(p):
                spread[a, b] -= gain * spread[0, b]


@jit
def clipped_variance(errors: FloatArray, weights: FloatArray) -> float:
    """Return the weighted mean square of errors clipped at 2.5 times its root."""
    variance = np.inf
    for _ in range(4):
        limit, variance = 6.25 * variance, 0.0
        for i in range(len(errors)):
            variance += min(weights[i] * errors[i] ** 2, limit)
        variance /= len(errors)
    return variance


def without_echoes(
    errors: FloatArray, limits: FloatArray, times: IntArray, phi: FloatArray
) -> FloatArray:
    """Take from later prediction errors what an additive outlier has put there.

    One wrong value spoils the next ``p`` predictions too. An error beyond its limit
    counts as such an outlier if that explains more than a true shock would. Its own
    error stays.
    """
    _remove_echoes(errors := errors.copy(), times, phi, limits)
    return errors


@jit
def _remove_echoes(
    errors: FloatArray, times: IntArray, phi: FloatArray, limits: FloatArray
) -> None:
    p = len(phi)
    for i in range(len(errors) - 1):
        if abs(errors[i]) <= limits[i]:
            continue
        reach, match, energy = 0, errors[i], 1.0
        while reach < min(p, len(errors) - 1 - i):
            if times[i + reach + 1] - times[i] != reach + 1:
                break
            match -= phi[reach] * errors[i + reach + 1]
            energy += phi[reach] ** 2
            reach += 1
        if match**2 / energy > errors[i] ** 2:
            for lag in range(reach):
                errors[i + lag + 1] += phi[lag] * match / energy


# --- The score by which the parts of a level are kept or dropped.

LONG = 10_000  # values; among so many, a part that matters shows at the first try
_BRIEF = 0.25  # the largest share of the values in a brief quiet stretch; a judgement
_NOISE_ORDER = 3  # higher orders could imitate a cycle


@dataclass(frozen=True, eq=False)
class Criterion:
    """BIC of a level together with an autoregression of its residuals.

    So persistent noise is not mistaken for a level that moves.
    """

    times: IntArray
    weights: FloatArray

    def without_quiet_stretches(self) -> "Criterion":
        """Return a criterion that no brief quiet stretch dominates.

        A cycle that suits a filled gap alone is no season of the series.
        """
        usual = quantile(self.weights[thinned(len(self.weights))], 1 - _BRIEF)
        return Criterion(self.times, self.weights.clip(max=usual))

    def __call__(self, residuals: FloatArray, cost: float) -> float:
        """Score the residuals of a level that costs this many times ``log n``."""
        times, weights, n = self.times, self.weights, len(residuals)
        centred = residuals - weights @ residuals / weights.sum()
        phi = fit_autoregression(centred, times, weights, _NOISE_ORDER)
        # Unclipped, one large shock to persistent noise would pass for a level step.
        variance = clipped_variance(innovations(centred, times, phi), weights)
        return n * math.log(variance + 1e-18) + (cost + len(phi)) * math.log(n)
