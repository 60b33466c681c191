"""A value's place in the seasons, under each way to read its stamp."""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit_inner
from sktime_scalecp._algorithms.stream.filter import clip, predict
from sktime_scalecp._algorithms.stream.state import (
    Record,
)
from sktime_scalecp._common.typing import FloatArray

BEATEN = 8.0  # in log likelihood; no reading falls farther behind, so it can come back


@jit_inner
def _seasonal(model: Record, waves: FloatArray, clock: float) -> tuple[float, float]:
    """Return the cycles' part of the level, and the seasons' factor in the spread."""
    at, level, factor = 0, 0.0, 1.0
    for part in range(model.cycles + model.pulses + model.seasons):
        period, count, first = waves[at], int(waves[at + 1]), at + 2
        at = first + count
        if part < model.cycles:
            angle = 2 * math.pi * (clock / period - np.floor(clock / period))
            cosine, sine = turn = math.cos(angle), math.sin(angle)
            while first < at:
                level += waves[first] * cosine + waves[first + 1] * sine
                cosine, sine = (
                    cosine * turn[0] - sine * turn[1],
                    cosine * turn[1] + sine * turn[0],
                )
                first += 2
            continue
        entry = waves[first + math.floor((clock + 0.5) * (count / period)) % count]
        if part < model.cycles + model.pulses:
            level += entry
        else:
            factor *= entry
    return level, factor


@jit_inner
def read_time(
    model: Record,
    state: Record,
    waves: FloatArray,
    value: float,
    time: float,
    wall: float,
) -> bool:
    """Centre a value under each reading of its time; return whether those differ."""
    last, wave, factor, differ = np.nan, 0.0, 1.0, False
    for k in range(model.readings):
        sun, clock = time, wall if k % 2 else time
        if k < 2:
            sun, clock = np.rint(sun), np.rint(clock)
        if not abs(clock - last) < 1e-6:
            wave, factor = _seasonal(model, waves, clock)
            last, differ = clock, k > 0
        state.waves_now[k], state.factors_now[k] = wave, factor
        state.centred_now[k] = value - state.swing * wave - model.slope * sun
    return differ


@jit_inner
def choose_reading(model: Record, state: Record) -> None:
    for k in range(model.readings):
        if state.losses[k] < state.losses[state.reading] - 1e-9:
            state.reading = k
    least = state.losses[state.reading]
    for k in range(model.readings):
        state.losses[k] = clip(state.losses[k] - least, -np.inf, BEATEN)


@jit_inner
def weigh_readings(model: Record, state: Record) -> None:
    """Let the readings compete on a value, by Student's law with 3 degrees."""
    for k in range(model.readings):
        factor = state.factors_now[k]
        if factor:
            error = state.centred_now[k] - state.offset - predict(model, state, k)
            size = error / (factor * state.gain * model.typical)
            state.losses[k] += math.log(factor) + 2 * math.log1p(size * size / 3)
        else:
            state.losses[k] = np.inf
    choose_reading(model, state)
