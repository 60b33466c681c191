"""From a value to its prediction error, and the volatility that scales it."""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit_in_place, jit_inner
from sktime_scalecp._algorithms.rounding import FLICKER, RESOLVED, UNRESOLVED, WINDOW
from sktime_scalecp._algorithms.stream.state import (
    LONGEST_GAP,
    MOST_LAGS,
    RECENT,
    Record,
)
from sktime_scalecp._common.typing import FloatArray


@jit_inner
def clip(value: float, low: float, high: float) -> float:
    """Bound a value. Python's ``min`` and ``max`` are slow to compile."""
    return low if value < low else high if value > high else value


@jit_inner
def _uniform(count: int) -> float:
    """Return a uniform number that depends on a count alone (SplitMix64)."""
    z = np.uint64(2 * count + 2) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@jit_inner
def predict(model: Record, state: Record, reading: int) -> float:
    total = 0.0
    for a in range(model.order):
        total += model.phi[a] * state.lags[reading, a]
    return total


@jit_inner
def _remember(state: Record, reading: int, value: float) -> None:
    for a in range(MOST_LAGS - 1, 0, -1):
        state.lags[reading, a] = state.lags[reading, a - 1]
    state.lags[reading, 0] = value


@jit_inner
def bridge_gap(model: Record, state: Record, time: float) -> int:
    """Let the filter predict across absent steps; return how far it has moved."""
    ahead, state.time = time - state.time, time
    gap = round(clip(ahead, 1.0, np.inf)) if -3 < ahead < LONGEST_GAP else LONGEST_GAP
    for _ in range(gap - 1 if model.order else 0):
        for k in range(model.readings):
            _remember(state, k, state.offset + predict(model, state, k))
    return gap


@jit_inner
def _above_the_floor(model: Record, state: Record, error: float) -> float:
    """Do for one error what ``rounding.dithered`` does for a record."""
    steps = clip(abs(error - state.offset) / model.rounding, 0.0, FLICKER)
    state.flicker += (steps * steps - state.flicker) * 2 / WINDOW
    if steps == FLICKER or state.flicker >= RESOLVED**2:
        return error
    gone = clip((RESOLVED - math.sqrt(state.flicker)) / (RESOLVED - UNRESOLVED), 0, 1.0)
    # A normal value, by Box and Muller's method.
    radius = math.sqrt(-2 * math.log(1 - _uniform(state.count + 2**40)))
    normal = radius * math.cos(2 * math.pi * _uniform(state.count + 2**41))
    dither = model.rounding * (UNRESOLVED + RESOLVED) / 2 * normal
    own = math.sqrt(1 - gone) * (error - state.offset)
    return state.offset + own + math.sqrt(gone) * dither


@jit_inner
def predict_and_record(model: Record, state: Record, gap: int) -> None:
    """Write a value's prediction error into the rings, and let the filter move on."""
    reading, at = state.reading, state.count % RECENT
    prediction, factor = predict(model, state, reading), state.factors_now[reading]
    error = state.centred_now[reading] - prediction
    if model.leverage:
        least, most = model.leverage_bounds[0], model.leverage_bounds[1]
        factor *= clip(1 + model.leverage * prediction / state.gain, least, most)
    # An outlier spoils the next prediction, whereas a shock is carried on.
    echo = model.phi[0] * state.outlier_error
    if gap == 1 and abs(error - state.offset + echo) < abs(error - state.offset):
        error += echo
        for k in range(model.readings):
            state.lags[k, 0] -= state.outlier_error
    for k in range(model.readings if model.order else 0):
        _remember(state, k, state.centred_now[k])
    usual = factor * state.gain * model.typical
    state.outlier_error = error - state.offset
    if abs(state.outlier_error) <= 5 * usual:
        state.outlier_error = 0.0
    if model.rounding:
        error = _above_the_floor(model, state, error)
    if model.dither:
        error += model.dither * (_uniform(state.count) - 0.5)
    state.errors[at], state.offsets[at] = error, state.offset
    state.spreads[at] = factor * model.gap_spread[gap - 1]
    state.centred[at] = state.centred_now[reading]
    state.seasons[at] = state.factors_now[reading]
    state.waves[at], state.seen_at[at] = state.waves_now[reading], state.seen
    state.count += 1


@jit_inner
def next_volatility(h: float, square: float, persistence: float, alpha: float) -> float:
    clipped = clip(square, 0.0, 16 * h)
    return 1 - persistence + (persistence - alpha) * h + alpha * clipped


@jit_in_place
def fill_volatilities(
    squares: FloatArray, persistence: float, alpha: float, path: FloatArray
) -> None:
    """Continue ``path[0]`` with the relative variance after each of these squares."""
    for i in range(len(squares)):
        path[i + 1] = next_volatility(path[i], squares[i], persistence, alpha)
