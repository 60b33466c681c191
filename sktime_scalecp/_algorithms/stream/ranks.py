"""From a prediction error to its sequential rank, and to the CUSUMs of those ranks."""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit_in_place, jit_inner
from sktime_scalecp._algorithms.stream.filter import clip, next_volatility
from sktime_scalecp._algorithms.stream.state import (
    GROUP,
    HISTORY,
    NEVER,
    Record,
)
from sktime_scalecp._common.typing import FloatArray, IntArray


@jit_inner
def _count_below(state: Record, limit: float) -> int:
    """Count the history's errors below a limit.

    Each step counts three quartiles below it, and so takes no branch that a processor
    would guess wrongly. Unsigned indices need no check of their sign.
    """
    history, start, length = state.history, 0, state.known
    while length > 3:
        quarter, passed = length >> 2, 0
        for k in range(1, 4):
            passed += history[np.uint64(start + k * quarter - 1)] < limit
        start, length = start + passed * quarter, length - 3 * quarter
    count = start
    for k in range(3):
        count += (k < length) & (
            history[np.uint64(start + k) % np.uint64(HISTORY)] < limit
        )
    return count


@jit_inner
def _places_of(state: Record, error: float) -> tuple[int, int]:
    """Return where the errors that equal this one start and stop in the history."""
    start = stop = _count_below(state, error)
    if start < state.known and state.history[start] == error:
        stop = _count_below(state, np.nextafter(error, np.inf))
    return start, stop


@jit_inner
def _add_ratios(
    state: Record, table: FloatArray, low: float, high: float, start: int
) -> None:
    """Add to a group of sums their mean log likelihood ratio between two ranks."""
    bins, weight = len(table) - 2, 1 / (high - low)
    first, last = np.uint64(low * bins), np.uint64(high * bins)
    early, late, one = low * bins - first, high * bins - last, np.uint64(1)
    for k in range(GROUP):
        j = np.uint64(start + k)
        area = table[last, j] + late * (table[last + one, j] - table[last, j])
        area -= table[first, j] + early * (table[first + one, j] - table[first, j])
        total = state.sums[j] + area * weight
        state.sums[j] = total if total > 0 else 0.0
        state.ages[j] = (state.ages[j] + 1) * (total > 0)


@jit_inner
def add_error(model: Record, state: Record, table: FloatArray, at: int) -> None:
    """Rank the error at a place of the rings, and add its log likelihood ratios.

    A column of ``table`` is one sum's log likelihood ratio, integrated over the rank.
    Its last row is there twice. Tied errors share the mean over all their ranks.
    """
    error = (state.errors[at] - state.offsets[at]) / (state.spreads[at] * state.gain)
    state.volatilities[at] = h = state.volatility
    if model.alpha and not state.learning:
        state.volatility = next_volatility(
            h, error * error / model.variance, model.persistence, model.alpha
        )
    error /= math.sqrt(h)

    # The error takes part in the median, so all errors are treated alike.
    known, history = state.known, state.history
    total, middle = known + 1, (known + 1) // 2
    centre = clip(error, history[middle - 1], history[middle])
    gain, place, own, mirrored = 0.0, 0, (0, 0), (0, 0)
    margin = math.exp(model.tolerance) if model.tolerance else 1.0
    for start in range(0, table.shape[1], GROUP):
        # Of the scales that count as no change, each sum takes the one that favours it
        # least. They are those within the tolerance, and within any doubt of the gain.
        rise = table[-1, start] > table[-3, start]
        end = state.most_gain * margin if rise else state.least_gain / margin
        end = end if start else 1.0
        if end != gain:
            gain, value = end, error if end == 1 else centre + (error - centre) / end
            own = _places_of(state, value)
            mirrored = _places_of(state, centre - (value - centre))
        if start:  # the rank of its distance from the median
            inner, outer = own[0] - mirrored[1], own[1] - mirrored[0]
            first, last = (inner, outer) if inner + outer > 0 else (-outer, -inner)
            first *= first > 0
        else:  # the rank of the error itself
            first, last = own
            place = last
        _add_ratios(state, table, first / total, (last + 1) / total, start)
    if state.due == NEVER and known < model.capacity:
        for j in range(known - 1, place - 1, -1):
            history[np.uint64(j + 1)] = history[np.uint64(j)]
        history[place], state.known = error, total


@jit_in_place
def add_to_sums(
    models: np.ndarray, states: np.ndarray, table: FloatArray, places: IntArray
) -> None:
    """Add the errors at some places of the rings to the sums, as ``take`` would."""
    for i in range(len(places)):
        add_error(models[0], states[0], table, places[i])
