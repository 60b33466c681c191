"""The monitor's loop: filter a value, rank its error, and add to the sums.

``model`` and ``state`` are the records of ``stream_state``. The loop stops at whatever
needs a decision, which is rare, and ``_engine/stream/events.py`` takes it.
"""

import math
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.jit import jit_in_place, jit_inner
from sktime_scalecp._algorithms.stream_state import (
    EXTREME,
    FEWEST,
    HISTORY,
    LEVEL_SUM,
    LEVEL_SUMS,
    LONGEST_GAP,
    MOST_LAGS,
    MOVED,
    NEVER,
    NOTHING,
    RECENT,
    REVISION,
    SCALE_SUM,
    STUCK,
)
from sktime_scalecp._common.typing import FloatArray

Record = Any

_BEATEN = 8.0  # in log likelihood; no reading falls farther behind, so it can come back
_FORGETTING = 0.98  # of long runs, with each value that moves


@jit_inner
def _clip(value: float, low: float, high: float) -> float:
    """Bound a value. Python's ``min`` and ``max`` are slow to compile."""
    return low if value < low else high if value > high else value


@jit_inner
def _chance(count: int) -> float:
    """Return a uniform number that depends on a count alone (SplitMix64)."""
    z = np.uint64(2 * count + 2) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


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
def _read_time(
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
def _choose_reading(model: Record, state: Record) -> None:
    for k in range(model.readings):
        if state.losses[k] < state.losses[state.reading] - 1e-9:
            state.reading = k
    least = state.losses[state.reading]
    for k in range(model.readings):
        state.losses[k] = _clip(state.losses[k] - least, -np.inf, _BEATEN)


@jit_inner
def _weigh_readings(model: Record, state: Record) -> None:
    """Let the readings compete on a value, by Student's law with 3 degrees."""
    for k in range(model.readings):
        factor = state.factors_now[k]
        if factor:
            error = state.centred_now[k] - state.offset - _predict(model, state, k)
            size = error / (factor * state.gain * model.typical)
            state.losses[k] += math.log(factor) + 2 * math.log1p(size * size / 3)
        else:
            state.losses[k] = np.inf
    _choose_reading(model, state)


@jit_inner
def _predict(model: Record, state: Record, reading: int) -> float:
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
def _predict_and_record(
    model: Record, state: Record, time: float, differ: bool
) -> None:
    """Write a value's prediction error into the rings, and let the filter move on."""
    ahead, state.time = time - state.time, time
    gap = round(_clip(ahead, 1.0, np.inf)) if -3 < ahead < LONGEST_GAP else LONGEST_GAP
    for _ in range(gap - 1 if model.order else 0):
        for k in range(model.readings):
            _remember(state, k, state.offset + _predict(model, state, k))
    if differ:
        _weigh_readings(model, state)
    reading, at = state.reading, state.count % RECENT
    error = state.centred_now[reading] - _predict(model, state, reading)
    # An outlier spoils the next prediction, whereas a shock is carried on.
    echo = model.phi[0] * state.surprise
    if gap == 1 and abs(error - state.offset + echo) < abs(error - state.offset):
        error += echo
        for k in range(model.readings):
            state.lags[k, 0] -= state.surprise
    for k in range(model.readings if model.order else 0):
        _remember(state, k, state.centred_now[k])
    usual = state.factors_now[reading] * state.gain * model.typical
    state.surprise = error - state.offset
    if abs(state.surprise) <= 5 * usual:
        state.surprise = 0.0
    state.errors[at] = error + model.dither * (_chance(state.count) - 0.5)
    state.offsets[at] = state.offset
    state.spreads[at] = state.factors_now[reading] * model.gap_spread[gap - 1]
    state.centred[at] = state.centred_now[reading]
    state.waves[at], state.seen_at[at] = state.waves_now[reading], state.seen
    state.count += 1


@jit_inner
def _next_volatility(
    h: float, square: float, persistence: float, reaction: float
) -> float:
    clipped = _clip(square, 0.0, 16 * h)
    return 1 - persistence + (persistence - reaction) * h + reaction * clipped


@jit_in_place
def fill_volatilities(
    squares: FloatArray, persistence: float, reaction: float, path: FloatArray
) -> None:
    """Continue ``path[0]`` with the relative variance after each of these squares."""
    for i in range(len(squares)):
        path[i + 1] = _next_volatility(path[i], squares[i], persistence, reaction)


@jit_inner
def _count_below(state: Record, centre: float, limit: float) -> tuple[int, int]:
    """Count the history's deviations from a centre below a limit, and up to it."""
    below, stop = 0, state.known
    while below < stop:
        middle = (below + stop) >> 1
        if state.history[middle] - centre < limit:
            below = middle + 1
        else:
            stop = middle
    up_to, stop = below, state.known
    if below < stop and state.history[below] - centre == limit:
        while up_to < stop:
            middle = (up_to + stop) >> 1
            if state.history[middle] - centre <= limit:
                up_to = middle + 1
            else:
                stop = middle
    return below, up_to


@jit_inner
def _count_smaller(state: Record, centre: float, size: float) -> tuple[int, int]:
    """Count the history's distances from a centre below a size, and up to it."""
    above, below = _count_below(state, centre, size), _count_below(state, centre, -size)
    return above[0] - below[1] if size else 0, above[1] - below[0]


@jit_inner
def _integral(table: FloatArray, rank: float, column: int) -> float:
    """Interpolate a column of the table at a rank between 0 and 1."""
    place = rank * (len(table) - 2)
    row = int(place)
    lower = table[row, column]
    return lower + (place - row) * (table[row + 1, column] - lower)


@jit_in_place
def add_to_sums(
    models: np.ndarray, states: np.ndarray, table: FloatArray, at: int
) -> None:
    """Rank the error at a place of the rings, and add its log likelihood ratios.

    A column of ``table`` is one sum's log likelihood ratio, integrated over the rank.
    Its last row is there twice. Tied errors share the mean over all their ranks.
    """
    model, state = models[0], states[0]
    error = (state.errors[at] - state.offsets[at]) / (state.spreads[at] * state.gain)
    state.volatilities[at] = h = state.volatility
    if model.reaction and not state.learning:
        state.volatility = _next_volatility(
            h, error * error / model.variance, model.persistence, model.reaction
        )
    error /= math.sqrt(h)

    # The error joins the history before the median is taken, so all are treated alike.
    first, last = _count_below(state, 0.0, error)
    total = state.known + 1
    if state.due == NEVER and state.known < HISTORY:
        for j in range(state.known, last, -1):
            state.history[j] = state.history[j - 1]
        state.history[last], state.known = error, total
    absent, centre = total - state.known, state.history[state.known // 2]
    size, gain, last = abs(error - centre), 0.0, last + 1
    for j in range(table.shape[1]):
        if j >= LEVEL_SUMS:
            # While the gain is in doubt, each sum takes the end that favours it least.
            rise = table[-1, j] > table[-3, j]
            if gain != (end := state.most_gain if rise else state.least_gain):
                gain = end
                first, last = _count_smaller(state, centre, size / gain)
                last += absent
        area = _integral(table, last / total, j) - _integral(table, first / total, j)
        state.sums[j] += area * total / (last - first)
        state.ages[j] += 1
        if state.sums[j] <= 0:
            state.sums[j], state.ages[j] = 0.0, 0


@jit_inner
def _count_repeats(model: Record, state: Record, value: float) -> None:
    if value == state.previous:
        state.run += 1
        return
    if state.stuck:
        state.moves = 1 + state.moves * (state.run < model.patience)
        state.first_move = state.seen if state.moves == 1 else state.first_move
    least = _clip(3.0 * state.run, model.patience, np.inf)
    state.patience = _clip(_FORGETTING * state.patience, least, np.inf)
    state.previous, state.run = value, 0


@jit_inner
def _event(model: Record, state: Record, table: FloatArray, resting: bool) -> int:
    """Set the score, and return what the sums call for."""
    best, shifted = LEVEL_SUMS, False
    for j in range(table.shape[1]):
        if j < LEVEL_SUMS:
            shifted |= state.sums[j] >= model.threshold
        elif state.sums[j] > state.sums[best]:
            best = j
    state.score, age = state.sums[best], state.ages[best]
    if state.score >= model.threshold and age >= FEWEST:
        # A value that stands still shows no rise, however far it is from a cycle. A
        # fall waits too, until it is known whether the sensor has stuck.
        fall = table[-1, best] < table[-3, best]
        if fall and 2 * state.run >= age:
            return STUCK
        if not state.run or (fall and resting):
            return SCALE_SUM
    if shifted and model.follows and state.signed and not state.run:
        return LEVEL_SUM
    return REVISION if state.count >= state.due else NOTHING


@jit_in_place
def take(
    models: np.ndarray,
    states: np.ndarray,
    waves: FloatArray,
    table: FloatArray,
    rows: FloatArray,
    start: int,
) -> int:
    """Take rows from ``start`` on; return the first event's place, or their end.

    A row has a value, its stamp, its time on the wall, and room for its score.
    """
    model, state = models[0], states[0]
    state.event = NOTHING
    for i in range(start, len(rows)):
        value, rows[i, 3] = rows[i, 0], 0.0
        state.seen += 1
        scaled = _clip((value - model.origin) / model.unit, -EXTREME, EXTREME)
        time = (rows[i, 1] - model.zero) / model.step
        wall = (rows[i, 2] - model.wall_zero) / model.step
        differ = _read_time(model, state, waves, scaled, time, wall)
        if differ:
            for k in range(model.readings):
                wrong = (state.factors_now[k] == 0) != (value == model.rest)
                state.losses[k] += 2 * _BEATEN * wrong
            _choose_reading(model, state)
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
            _predict_and_record(model, state, time, differ)
            add_to_sums(models, states, table, (state.count - 1) % RECENT)
            state.event = _event(model, state, table, value == model.rest)
        rows[i, 3] = state.score
        if state.event:
            return i
    return len(rows)
