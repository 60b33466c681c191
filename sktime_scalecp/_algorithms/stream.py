"""The monitor's loop: filter a value, rank its size, and add to the sums.

All that it knows is in two flat arrays. ``model`` is fixed by the reference, and
``state`` is changed by each value, so a stream can be cut, copied or stored anywhere.
Stored monitors hold these arrays: a new layout needs a migration.
"""

import math

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray, IntArray

MOST_LAGS, MOST_SUMS, RECENT, HISTORY, LONGEST_GAP = 12, 8, 1024, 8192, 200

# The model. From WAVES on it lists cycles (period, count, amplitudes) and then seasons
# (period, bins, profile), in which 0 marks a closed phase.
(
    THRESHOLD,
    SLOPE,
    ORDER,
    TRACKING,
    DITHER,
    PERSISTENCE,
    REACTION,
    VARIANCE,
    TYPICAL,
    PAUSE,
    CYCLES,
    SEASONS,
    PHI,
) = range(13)
GAP_SPREAD = PHI + MOST_LAGS
WAVES = GAP_SPREAD + LONGEST_GAP

# The state. After an alarm, LOOKBACK and RATIO describe it.
(
    TIME,  # of the last value
    COUNT,
    OFFSET,  # of the level, as it shows in a prediction error
    OFFSET_COUNT,
    GAIN,  # the regime's scale, in that of the reference
    GAIN_COUNT,  # 0 until the first alarm
    LEARNING,  # the values that are still needed after an alarm
    VOLATILITY,
    SURPRISE,  # the last prediction error, if it may have been an outlier
    KNOWN,  # the sizes in the history
    SCORE,  # the largest sum
    WAITED,  # for a step in the level to show
    LOOKBACK,
    RATIO,
    LAGS,
) = range(15)
SUMS = LAGS + MOST_LAGS
AGES = SUMS + MOST_SUMS
ERRORS = AGES + MOST_SUMS
SIZES = ERRORS + RECENT
STATE_LENGTH = SIZES + HISTORY

_FEWEST = 5  # values since a change, before a step in the level can be ruled out
_LONGEST_STEP = 200  # by then the level has followed it
_RANK_SLOPE = 0.3  # of the mean rank, by the log scale
_LEAST_GAIN = 1e-12
_SETTLED = 300  # values after an alarm, before they may join the history


@jit
def chance(count: float, salt: int) -> float:
    """Return a uniform number that depends on a count alone (SplitMix64)."""
    z = np.uint64(2 * count + salt + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@jit
def _seasonal(model: FloatArray, clock: int) -> tuple[float, float]:
    """Return the cycles' part of the level, and the seasons' factor in the spread."""
    at, level, factor = WAVES, 0.0, 1.0
    for _ in range(int(model[CYCLES])):
        angle, count = 2 * math.pi * (clock / model[at] % 1), int(model[at + 1])
        turn = wave = complex(math.cos(angle), math.sin(angle))
        for j in range(at + 2, at + 2 + count, 2):
            level += model[j] * wave.real + model[j + 1] * wave.imag
            wave *= turn
        at += 2 + count
    for _ in range(int(model[SEASONS])):
        bins = int(model[at + 1])
        factor *= model[at + 2 + math.floor((clock + 0.5) * (bins / model[at])) % bins]
        at += 2 + bins
    return level, factor


@jit
def _predict(model: FloatArray, state: FloatArray) -> float:
    total = state[OFFSET]
    for a in range(int(model[ORDER])):
        total += model[PHI + a] * state[LAGS + a]
    return total


@jit
def _remember(model: FloatArray, state: FloatArray, value: float) -> None:
    for a in range(int(model[ORDER]) - 1, 0, -1):
        state[LAGS + a] = state[LAGS + a - 1]
    state[LAGS] = value


@jit
def _error(
    model: FloatArray, state: FloatArray, value: float, gap: int, spread: float
) -> float:
    """Return a value's prediction error, and let the filter and the level move on."""
    for _ in range(min(gap, LONGEST_GAP) - 1):
        _remember(model, state, _predict(model, state))
    error = value - _predict(model, state)
    echo = model[PHI] * state[SURPRISE]
    if gap == 1 and abs(error + echo) < abs(error):  # it was an outlier, not a shock
        error += echo
        state[LAGS] -= state[SURPRISE]
    state[SURPRISE] = error if abs(error) > 5 * spread else 0.0
    _remember(model, state, value)
    if model[TRACKING] and not state[LEARNING]:
        state[OFFSET_COUNT] += 1
        rate = max(model[TRACKING], 1 / state[OFFSET_COUNT])
        state[OFFSET] += rate * min(max(error, -4 * spread), 4 * spread)
    return error / model[GAP_SPREAD + min(gap, LONGEST_GAP) - 1]


@jit
def _next_volatility(
    h: float, square: float, persistence: float, reaction: float
) -> float:
    return (
        1 - persistence + (persistence - reaction) * h + reaction * min(square, 16 * h)
    )


@jit
def volatilities(
    squares: FloatArray, persistence: float, reaction: float
) -> FloatArray:
    """Return the relative variance before each of these squares, and after the last."""
    path = np.ones(len(squares) + 1)
    for i in range(len(squares)):
        path[i + 1] = _next_volatility(path[i], squares[i], persistence, reaction)
    return path


@jit
def _rank(state: FloatArray, size: float, keep: bool) -> float:
    """Return a size's share of the history, with ties broken by chance."""
    known = int(state[KNOWN])
    history = state[SIZES : SIZES + known]
    below = up_to = np.searchsorted(history, size)
    if below < known and history[below] == size:
        up_to = np.searchsorted(history, size, "right")
    if keep and known < HISTORY:
        for j in range(SIZES + known, SIZES + up_to, -1):
            state[j] = state[j - 1]
        state[SIZES + up_to], state[KNOWN] = size, known + 1
    return (below + chance(state[COUNT], 0) * (up_to - below + 1)) / (known + 1)


@jit
def _latest(state: FloatArray, count: int) -> FloatArray:
    """Return the latest errors, newest first."""
    errors = np.empty(count)
    for j in range(count):
        errors[j] = state[ERRORS + (int(state[COUNT]) - 1 - j) % RECENT]
    return errors


@jit
def typical_size(errors: FloatArray) -> float:
    """Return the mean size, with the sizes clipped at four times that of the moving."""
    size, moving = np.inf, 0
    for error in errors:
        moving += error != 0
    for _ in range(40):
        limit, total = 4 * size * len(errors) / max(moving, 1), 0.0
        for error in errors:
            total += min(abs(error), limit)
        if total / len(errors) > 0.999 * size:
            break
        size = total / len(errors)
    return size


@jit
def _level_step(errors: FloatArray, deviation: float) -> tuple[float, int]:
    """Return a shift of the latest errors that explains their size, and their count."""
    least, best, squares = np.inf, (0.0, 0), np.minimum((errors / deviation) ** 2, 9.0)
    for count in range(_FEWEST - 1, min(len(errors), _LONGEST_STEP) + 1):
        shift = errors[: count - 1].mean()  # an autoregression overshoots on the first
        since = 0.0
        for j in range(count - 1):
            since += ((errors[j] - shift) / deviation) ** 2
        # The errors before it were large too, or their sum would not have begun.
        before, earlier = squares[count:].sum(), len(errors) - count
        calm = since < 1.3 * count + 3 * math.sqrt(count) and before < 2.2 * earlier + 8
        first = min(squares[count - 1], ((errors[count - 1] - shift) / deviation) ** 2)
        if (
            calm
            and shift**2 * count > 20 * deviation**2
            and since + before + first < least
        ):
            least, best = since + before + first, (shift, count)
    return best


@jit
def _may_be_a_step(state: FloatArray, deviation: float) -> bool:
    """Return whether the latest errors lie far to one side, too few to judge."""
    errors, run = _latest(state, _FEWEST), 0
    while run < _FEWEST and errors[run] * np.sign(errors[0]) > 2 * deviation:
        run += 1
    return 1 < run < _FEWEST or (run == 1 and abs(errors[0]) > 4 * deviation)


@jit
def _decide(model: FloatArray, state: FloatArray, age: int, rise: bool) -> bool:
    """A sum has passed the threshold. Return whether that is an alarm."""
    errors = _latest(state, min(age, RECENT))
    shift, count = 0.0, 0
    if rise and model[TRACKING]:
        shift, count = _level_step(errors, 1.25 * model[TYPICAL])
    state[SUMS:ERRORS] = 0.0
    state[VOLATILITY] = 1.0
    if count:
        state[OFFSET] += shift * state[GAIN]
        state[OFFSET_COUNT] = count
        return False
    ratio = typical_size(errors) / model[TYPICAL]
    state[LOOKBACK] = len(errors)
    state[RATIO] = max(ratio, 1.01) if rise else min(ratio, 0.99)
    state[GAIN] *= max(state[RATIO], _LEAST_GAIN)
    state[LEARNING] = model[PAUSE]
    return True


@jit
def _settle(model: FloatArray, state: FloatArray) -> None:
    """Take a new regime's level and scale from the values since its alarm."""
    errors = _latest(state, int(model[PAUSE]))
    if model[TRACKING]:
        shift = 0.0
        for _ in range(8):  # Huber's mean
            limit, total = 2 * typical_size(errors), 0.0
            for error in errors:
                total += min(max(error, -limit), limit)
            for j in range(len(errors)):
                errors[j] -= total / len(errors)
            shift += total / len(errors)
        state[OFFSET] += shift * state[GAIN]
    state[GAIN] *= max(typical_size(errors) / model[TYPICAL], _LEAST_GAIN)
    state[GAIN_COUNT] = state[OFFSET_COUNT] = model[PAUSE]


@jit
def take(
    model: FloatArray,
    state: FloatArray,
    table: FloatArray,
    value: float,
    time: int,
    clock: int,
) -> bool:
    """Take one value, and return whether it raises an alarm.

    ``table`` has, for equal bins of the rank, the log likelihood ratio of each sum.
    """
    level, factor = _seasonal(model, clock)
    if factor == 0:
        return False
    gap = int(time - state[TIME])
    gap, state[TIME] = gap if gap > 0 else LONGEST_GAP, time
    scale = factor * state[GAIN]
    value = min(max(value, -1e100), 1e100) - level - model[SLOPE] * time
    error = _error(model, state, value, gap, scale * model[TYPICAL])
    error = (error + model[DITHER] * (chance(state[COUNT], 1) - 0.5)) / scale
    state[ERRORS + int(state[COUNT]) % RECENT] = error
    state[COUNT] += 1
    if state[LEARNING]:
        # The values that raised the alarm were picked for their size. These were not.
        state[LEARNING] -= 1
        state[SCORE] = 0.0
        if not state[LEARNING]:
            _settle(model, state)
        return False
    volatility, learnt = state[VOLATILITY], state[GAIN_COUNT]
    rank = _rank(state, abs(error) / math.sqrt(volatility), not 0 < learnt < _SETTLED)
    if model[REACTION]:
        square = error * error / model[VARIANCE]
        state[VOLATILITY] = _next_volatility(
            volatility, square, model[PERSISTENCE], model[REACTION]
        )
    if learnt:
        state[GAIN_COUNT] += 1
        state[GAIN] *= math.exp((rank - 0.5) / (_RANK_SLOPE * learnt))
    row, best = table[int(rank * len(table))], 0
    for j in range(len(row)):
        state[SUMS + j] = max(state[SUMS + j] + row[j], 0.0)
        state[AGES + j] = state[AGES + j] + 1 if state[SUMS + j] else 0
        best = j if state[SUMS + j] > state[SUMS + best] else best
    state[SCORE], age = state[SUMS + best], int(state[AGES + best])
    if state[SCORE] < model[THRESHOLD] or age < _FEWEST:
        state[WAITED] = 0
        return False
    if model[TRACKING] and _may_be_a_step(state, 1.25 * model[TYPICAL]):
        state[WAITED] += 1
        if state[WAITED] < _FEWEST:
            return False
    state[WAITED] = 0
    return _decide(model, state, age, table[-1, best] > 0)


@jit
def take_many(
    model: FloatArray,
    state: FloatArray,
    table: FloatArray,
    values: FloatArray,
    times: IntArray,
    clock: IntArray,
    scores: FloatArray,
    start: int,
) -> int:
    """Take values from ``start`` on; return the place of the first alarm, or their end.

    A score is NaN where the value is closed, and so was not counted.
    """
    for i in range(start, len(values)):
        count = state[COUNT]
        alarm = take(model, state, table, values[i], times[i], clock[i])
        scores[i] = state[SCORE] if state[COUNT] > count else np.nan
        if alarm:
            return i
    return len(values)
