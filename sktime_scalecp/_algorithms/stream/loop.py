"""The monitor's loop: filter a value, rank its error, and add to the sums.

``model`` and ``state`` are the records of ``state.py``. The loop stops at whatever
needs a decision, which is rare, and ``_engine/stream/events.py`` takes it.
"""

import numpy as np

from sktime_scalecp._algorithms.jit import jit_in_place, jit_inner
from sktime_scalecp._algorithms.stream.filter import (
    bridge_gap,
    clip,
    predict_and_record,
)
from sktime_scalecp._algorithms.stream.ranks import add_error
from sktime_scalecp._algorithms.stream.seasons import (
    BEATEN,
    choose_reading,
    read_time,
    weigh_readings,
)
from sktime_scalecp._algorithms.stream.state import (
    EXTREME,
    FEWEST,
    LEVEL_SUM,
    LEVEL_SUMS,
    MOST_SUMS,
    MOVED,
    NOTHING,
    RECENT,
    REVISION,
    SCALE_SUM,
    SLOW_SUM,
    STUCK,
    Record,
)
from sktime_scalecp._common.typing import FloatArray

_FORGETTING = 0.98  # of long runs, with each value that moves


@jit_inner
def _count_repeats(model: Record, state: Record, value: float) -> None:
    if value == state.previous:
        state.run += 1
        return
    if state.stuck:
        state.moves = 1 + state.moves * (state.run < model.patience)
        state.first_move = state.seen if state.moves == 1 else state.first_move
    least = clip(3.0 * state.run, model.patience, np.inf)
    state.patience = clip(_FORGETTING * state.patience, least, np.inf)
    state.previous, state.run = value, 0


@jit_inner
def _add_to_slow_sums(model: Record, state: Record) -> None:
    """A GARCH follows a lasting change, so two sums watch the sizes without it."""
    at = (state.count - 1) % RECENT
    size = abs(state.errors[at] - state.offsets[at]) / (state.spreads[at] * state.gain)
    for j in range(2):
        excess = size / (size + model.typical) - model.slow_bars[j]
        total = state.slow_sums[j] + model.slow_weights[j] * excess
        state.slow_sums[j] = total if total > 0 else 0.0
        state.slow_ages[j] = (state.slow_ages[j] + 1) * (total > 0)


@jit_inner
def _event(model: Record, state: Record, table: FloatArray, resting: bool) -> int:
    """Set the score, add to the slow sums, and return what the sums call for."""
    score, shifted = 0.0, False
    for j in range(LEVEL_SUMS):
        shifted |= state.sums[j] >= model.threshold
    for j in range(LEVEL_SUMS, MOST_SUMS):
        score = state.sums[j] if state.sums[j] > score else score
    state.score, best = score, LEVEL_SUMS
    while score >= model.threshold and state.sums[best] < score:
        best += 1
    age = state.ages[best]
    if score >= model.threshold and age >= FEWEST:
        # A value that stands still shows no rise, however far it is from a cycle. A
        # fall waits too, until it is known whether the sensor has stuck.
        fall = table[-1, best] < table[-3, best]
        if fall and 2 * state.run >= age:
            return STUCK
        if not state.run or (fall and resting):
            return SCALE_SUM
    if model.alpha and not state.learning:
        _add_to_slow_sums(model, state)
        if (
            state.slow_sums[0] >= model.threshold
            or state.slow_sums[1] >= model.threshold
        ):
            return SLOW_SUM
    if shifted and model.follows and state.signed and not state.run:
        return LEVEL_SUM
    return REVISION if state.count >= state.due else NOTHING


@jit_in_place
def take(
    models: np.ndarray,
    states: np.ndarray,
    waves: FloatArray | None,
    table: FloatArray,
    rows: FloatArray,
    start: int,
) -> int:
    """Take rows from ``start`` on; return the first event's place, or their end.

    A row has a value, its stamp, its time on the wall, and room for its score.
    ``waves`` is None if the time of a value does not matter. Numba then leaves out all
    that reads it, and compiles the rest sooner.
    """
    model, state = models[0], states[0]
    state.event = NOTHING
    for i in range(start, len(rows)):
        value, rows[i, 3] = rows[i, 0], 0.0
        state.seen += 1
        scaled = clip((value - model.origin) / model.unit, -EXTREME, EXTREME)
        time = (rows[i, 1] - model.zero) / model.step
        if waves is None:
            state.factors_now[0], state.centred_now[0], differ = 1.0, scaled, False
        else:
            wall = (rows[i, 2] - model.wall_zero) / model.step
            differ = read_time(model, state, waves, scaled, time, wall)
        if waves is not None and differ:
            for k in range(model.readings):
                wrong = (state.factors_now[k] == 0) != (value == model.rest)
                state.losses[k] += 2 * BEATEN * wrong
            choose_reading(model, state)
        if not state.factors_now[state.reading]:
            state.opened += value != model.rest
            continue

        _count_repeats(model, state, value)
        if state.stuck:
            state.score = 0.0
            state.event = MOVED if state.moves >= FEWEST else NOTHING
        elif state.run >= state.patience:
            state.event = STUCK
        elif not (state.run and model.holds and value != model.rest):
            gap = bridge_gap(model, state, time)
            if waves is not None and differ:
                weigh_readings(model, state)
            predict_and_record(model, state, gap)
            add_error(model, state, table, (state.count - 1) % RECENT)
            state.event = _event(model, state, table, value == model.rest)
        rows[i, 3] = state.score
        if state.event:
            return i
    return len(rows)
