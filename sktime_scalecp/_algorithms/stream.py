"""The monitor's loop: filter a value, rank its size, and add to the sums.

``model`` and ``state`` are the records of ``stream_state``.
"""

import math
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._algorithms.stream_state import (
    HISTORY,
    LONGEST_GAP,
    READINGS,
    RECENT,
)
from sktime_scalecp._common.typing import FloatArray

Record = Any

FLAT = 1e-3  # the ratio that stands for a sensor that has stuck
_FEWEST = 5  # values since a change, before a step in the level can be ruled out
_LONGEST_STEP = 200  # by then the level has followed it
_RANK_SLOPE = 0.3  # of the mean rank, by the log scale
_DEVIATION = 1.25  # in typical sizes
_EXTREME = 1e40  # bounds values and gains, so that no square of their ratio overflows
_SETTLED = 300  # values after an alarm, before they may join the history
_BEATEN = 8.0  # in log likelihood; no reading falls farther behind, so it can come back
_PLAIN = 25.0  # the squared t statistic of a change in the cycles' size
_FORGETTING = 0.98  # of long runs, with each value that moves


@jit
def chance(count: float, salt: int) -> float:
    """Return a uniform number that depends on a count alone (SplitMix64)."""
    z = np.uint64(2 * count + salt + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@jit
def _seasonal(model: Record, waves: FloatArray, clock: float) -> tuple[float, float]:
    """Return the cycles' part of the level, and the seasons' factor in the spread."""
    at, level, factor = 0, 0.0, 1.0
    for _ in range(model.cycles):
        angle, count = 2 * math.pi * (clock / waves[at] % 1), int(waves[at + 1])
        turn = wave = complex(math.cos(angle), math.sin(angle))
        for j in range(at + 2, at + 2 + count, 2):
            level += waves[j] * wave.real + waves[j + 1] * wave.imag
            wave *= turn
        at += 2 + count
    for _ in range(model.seasons):
        bins = int(waves[at + 1])
        factor *= waves[at + 2 + int((clock + 0.5) * (bins / waves[at]) % bins) % bins]
        at += 2 + bins
    return level, factor


@jit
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
    for k in range(READINGS):
        sun, clock = time, wall if k % 2 else time
        if k < 2:
            sun, clock = np.rint(sun), np.rint(clock)
        if not abs(clock - last) < 1e-6:
            wave, factor = _seasonal(model, waves, clock)
            last, differ = clock, k > 0
        state.waves_now[k], state.factors_now[k] = wave, factor
        state.centred_now[k] = value - state.swing * wave - model.slope * sun
    return differ


@jit
def _choose_reading(state: Record) -> None:
    for k in range(READINGS):
        if state.losses[k] < state.losses[state.reading] - 1e-9:
            state.reading = k
    least = state.losses[state.reading]
    for k in range(READINGS):
        state.losses[k] = min(state.losses[k] - least, _BEATEN)


@jit
def _weigh_readings(model: Record, state: Record) -> None:
    """Let the readings compete on a value, by Student's law with 3 degrees."""
    for k in range(READINGS):
        factor = state.factors_now[k]
        if factor:
            error = state.centred_now[k] - _predict(model, state, k)
            size = error / (factor * state.gain * model.typical)
            state.losses[k] += math.log(factor) + 2 * math.log1p(size * size / 3)
        else:
            state.losses[k] = np.inf
    _choose_reading(state)


@jit
def _predict(model: Record, state: Record, reading: int) -> float:
    total = state.offset
    for a in range(model.order):
        total += model.phi[a] * state.lags[reading, a]
    return total


@jit
def _remember(model: Record, state: Record, reading: int, value: float) -> None:
    for a in range(model.order - 1, 0, -1):
        state.lags[reading, a] = state.lags[reading, a - 1]
    state.lags[reading, 0] = value


@jit
def _error(model: Record, state: Record, time: float, differ: bool) -> float:
    """Return a value's prediction error, and let the filter and the level move on."""
    ahead, state.time = time - state.time, time
    gap = max(round(ahead), 1) if -3 < ahead < LONGEST_GAP else LONGEST_GAP
    for _ in range(gap - 1 if model.order else 0):
        for k in range(READINGS):
            _remember(model, state, k, _predict(model, state, k))
    if differ:
        _weigh_readings(model, state)
    spread = state.factors_now[state.reading] * state.gain * model.typical
    error = state.centred_now[state.reading] - _predict(model, state, state.reading)
    echo = model.phi[0] * state.surprise
    outlier = gap == 1 and abs(error + echo) < abs(error)  # and not a shock
    error += echo * outlier
    for k in range(READINGS if model.order else 0):
        state.lags[k, 0] -= state.surprise * outlier
        _remember(model, state, k, state.centred_now[k])
    state.surprise = error if abs(error) > 5 * spread else 0.0
    if model.tracking and not state.learning:
        state.offset_count += 1
        rate = max(model.tracking, 1 / state.offset_count)
        state.offset += rate * min(max(error, -4 * spread), 4 * spread)
    return error / model.gap_spread[gap - 1]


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
def _rank(state: Record, size: float, keep: bool) -> float:
    """Return a size's share of the history, with ties broken by chance."""
    known, history = state.known, state.history
    below = up_to = np.searchsorted(history[:known], size)
    if below < known and history[below] == size:
        up_to = np.searchsorted(history[:known], size, "right")
    if keep and known < HISTORY:
        for j in range(known, up_to, -1):
            history[j] = history[j - 1]
        history[up_to], state.known = size, known + 1
    return (below + chance(state.count, 0) * (up_to - below + 1)) / (known + 1)


@jit
def _latest(ring: FloatArray, total: int, count: int) -> FloatArray:
    """Return a ring's latest entries, newest first."""
    values = np.empty(count)
    for j in range(count):
        values[j] = ring[(total - 1 - j) % RECENT]
    return values


@jit
def typical_size(errors: FloatArray) -> float:
    """Return the mean size, with the sizes clipped at four times that of the moving."""
    size, moving = np.inf, 0
    for error in errors:
        moving += error != 0
    for _ in range(400):
        limit, total = 4 * size * len(errors) / max(moving, 1), 0.0
        for error in errors:
            total += min(abs(error), limit)
        if total / len(errors) >= 0.999 * size:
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
def _may_be_a_step(state: Record, deviation: float) -> bool:
    """Return whether the latest errors lie far to one side, too few to judge."""
    errors, run = _latest(state.errors, state.count, _FEWEST), 0
    while run < _FEWEST and errors[run] * np.sign(errors[0]) > 2 * deviation:
        run += 1
    return 1 < run < _FEWEST or (run == 1 and abs(errors[0]) > 4 * deviation)


@jit
def _centred(state: Record, count: int) -> FloatArray:
    """Return the latest centred values, less outliers that no cycle could explain."""
    values = _latest(state.centred, state.count, count)
    reach = np.abs(state.swing * _latest(state.waves, state.count, count)).max()
    middle = np.median(values)
    limit = max(4 * typical_size(values - middle), 2 * reach)
    return values.clip(middle - limit, middle + limit)


@jit
def _extra_swing(model: Record, state: Record, count: int) -> float:
    """Return by how much the cycles have plainly grown in the latest values, or 0."""
    x = _latest(state.waves, state.count, count + model.order)
    y = _centred(state, count + model.order)
    for j in range(count):
        for a in range(model.order):
            x[j] -= model.phi[a] * x[j + 1 + a]
            y[j] -= model.phi[a] * y[j + 1 + a]
    x, y = x[:count] - x[:count].mean(), y[:count] - y[:count].mean()
    extra = (x * y).sum() / ((x * x).sum() + 1e-300)
    noise = max(((y - extra * x) ** 2).sum() / (count - 2), model.typical**2)
    return extra if extra * (x * y).sum() > _PLAIN * noise else 0.0


@jit
def _shrinkage(model: Record, state: Record, count: int) -> float:
    """Return the ratio of the spread if a fading cycle made the errors large, or 1."""
    if not model.cycles or _extra_swing(model, state, count) >= 0:
        return 1.0
    waves = state.swing * _latest(state.waves, state.count, count)
    values = waves + _centred(state, count)
    noise = _DEVIATION * model.typical * state.gain
    return max(math.sqrt(values.var() / (waves.var() + noise**2)), FLAT)


@jit
def _restart(state: Record, learning: int) -> None:
    for j in range(len(state.sums)):
        state.sums[j], state.ages[j] = 0.0, 0
    state.volatility, state.waited, state.learning = 1.0, 0, learning


@jit
def _scale_gain(state: Record, factor: float) -> None:
    state.gain = min(max(state.gain * factor, 1 / _EXTREME), _EXTREME)


@jit
def _stick(model: Record, state: Record) -> bool:
    """Nothing is learnt from a stuck sensor, so it comes back to the scale it left."""
    _restart(state, 0)
    state.stuck, state.moves = True, 0
    state.lookback, state.ratio = state.run, FLAT
    state.score = max(state.score, model.threshold * model.falls)
    return model.falls


@jit
def _come_back(model: Record, state: Record) -> bool:
    _restart(state, model.pause)
    state.stuck, state.score = False, model.threshold * model.rises
    state.lookback, state.ratio = state.seen - state.first_move + 1, 1 / FLAT
    return model.rises


@jit
def _count_repeats(model: Record, state: Record, value: float) -> None:
    if value == state.previous:
        state.run += 1
        return
    if state.stuck:
        state.moves = 1 + state.moves * (state.run < model.patience)
        state.first_move = state.seen if state.moves == 1 else state.first_move
    state.patience = max(model.patience, _FORGETTING * state.patience, 3.0 * state.run)
    state.previous, state.run = value, 0


@jit
def _decide(model: Record, state: Record, age: int, rise: bool) -> bool:
    """A sum has passed the threshold. Return whether that is an alarm."""
    if not rise and 2 * state.run >= age:
        return _stick(model, state)
    errors = _latest(state.errors, state.count, min(age, RECENT))
    state.lookback = (
        state.seen - state.seen_at[(state.count - len(errors)) % RECENT] + 1
    )
    state.ratio = _shrinkage(model, state, min(age, _LONGEST_STEP)) if rise else 1.0
    if state.ratio < 1:
        _restart(state, model.pause)
        return model.falls
    if rise and model.tracking:
        shift, count = _level_step(errors, _DEVIATION * model.typical)
        if count:
            _restart(state, 0)
            state.offset += shift * state.gain
            state.offset_count = count
            return False
    ratio = typical_size(errors) / model.typical
    state.ratio = max(ratio, 1.01) if rise else min(max(ratio, 1 / _EXTREME), 0.99)
    _scale_gain(state, state.ratio)
    _restart(state, model.pause)
    return True


@jit
def _learn_swing(model: Record, state: Record, waves: FloatArray) -> bool:
    """Resize the cycles if the latest values ask it, and hold much of a turn."""
    at, variance, count = 0, 0.0, min(model.pause, _LONGEST_STEP)
    for _ in range(model.cycles):
        first, at = at + 2, at + 2 + int(waves[at + 1])
        variance += (waves[first:at] ** 2).sum() / 2
    if not _latest(state.waves, state.count, count).var() > variance / 3:
        return False
    extra = _extra_swing(model, state, count)
    state.swing = min(max(state.swing + extra, -_EXTREME), _EXTREME)
    return extra != 0


@jit
def _settle(model: Record, state: Record) -> None:
    """Take a new regime's level and scale from the values since its alarm."""
    errors = _latest(state.errors, state.count, model.pause)
    if model.tracking:
        shift = 0.0
        for _ in range(8):  # Huber's mean
            limit, total = 2 * typical_size(errors), 0.0
            for error in errors:
                total += min(max(error, -limit), limit)
            for j in range(len(errors)):
                errors[j] -= total / len(errors)
            shift += total / len(errors)
        state.offset += shift * state.gain
    size = typical_size(errors)
    if size:
        _scale_gain(state, size / model.typical)
    state.gain_count = state.offset_count = model.pause


@jit
def _add_to_sums(model: Record, state: Record, table: FloatArray, error: float) -> int:
    """Rank an error's size, and return which sum is then the largest."""
    volatility, learnt = state.volatility, state.gain_count
    rank = _rank(state, abs(error) / math.sqrt(volatility), not 0 < learnt < _SETTLED)
    if model.reaction:
        state.volatility = _next_volatility(
            volatility, error**2 / model.variance, model.persistence, model.reaction
        )
    if learnt:
        state.gain_count += 1
        state.gain *= math.exp((rank - 0.5) / (_RANK_SLOPE * learnt))
    row, best = int(rank * len(table)), 0
    for j in range(table.shape[1]):
        state.sums[j] = max(state.sums[j] + table[row, j], 0.0)
        state.ages[j] = state.ages[j] + 1 if state.sums[j] else 0
        best = j if state.sums[j] > state.sums[best] else best
    state.score = state.sums[best]
    return best


@jit
def take(
    models: np.ndarray,
    states: np.ndarray,
    waves: FloatArray,
    table: FloatArray,
    value: float,
    stamp: float,
    wall: float,
) -> tuple[bool, float]:
    """Take one value; return whether it raises an alarm, and its score.

    ``table`` has, for equal bins of the rank, the log likelihood ratio of each sum.
    """
    model, state = models[0], states[0]
    state.seen += 1
    scaled = min(max((value - model.origin) / model.unit, -_EXTREME), _EXTREME)
    time, wall = (
        (stamp - model.zero) / model.step,
        (wall - model.wall_zero) / model.step,
    )
    differ = _read_time(model, state, waves, scaled, time, wall)
    if differ:
        for k in range(READINGS):
            wrong = (state.factors_now[k] == 0) != (value == model.rest)
            state.losses[k] += 2 * _BEATEN * wrong
        _choose_reading(state)
    if not state.factors_now[state.reading]:
        state.opened += value != model.rest
        return False, 0.0

    _count_repeats(model, state, value)
    if state.stuck:
        state.score = 0.0
        return state.moves >= _FEWEST and _come_back(model, state), state.score
    if state.run >= state.patience:
        return _stick(model, state), state.score
    if state.run and model.holds and value != model.rest:
        return False, state.score

    error = _error(model, state, time, differ)
    error += model.dither * (chance(state.count, 1) - 0.5)
    error /= state.factors_now[state.reading] * state.gain
    at = state.count % RECENT
    state.errors[at], state.centred[at] = error, state.centred_now[state.reading]
    state.waves[at], state.seen_at[at] = state.waves_now[state.reading], state.seen
    state.count += 1
    if state.learning:
        # The values that raised the alarm were picked for their size. These were not.
        state.learning -= 1
        state.score = 0.0
        if not state.learning and model.cycles and _learn_swing(model, state, waves):
            state.learning = model.pause
        elif not state.learning:
            _settle(model, state)
        return False, 0.0

    best = _add_to_sums(model, state, table, error)
    age, rise = state.ages[best], table[-1, best] > 0
    # A value that stands still shows no rise, however far it is from a cycle. A fall
    # waits too, until it is known whether the sensor has stuck.
    still = state.run > 0 and (rise or (2 * state.run < age and value != model.rest))
    if state.score < model.threshold or age < _FEWEST or still:
        state.waited = 0
        return False, state.score
    if model.tracking and _may_be_a_step(state, _DEVIATION * model.typical):
        state.waited += 1
        if state.waited < _FEWEST:
            return False, state.score
    return _decide(model, state, age, rise), state.score


@jit
def take_many(
    models: np.ndarray,
    states: np.ndarray,
    waves: FloatArray,
    table: FloatArray,
    values: FloatArray,
    stamps: FloatArray,
    walls: FloatArray,
    scores: FloatArray,
    start: int,
) -> int:
    """Take values from ``start`` on; return the first alarm's place, or their end."""
    for i in range(start, len(values)):
        alarm, scores[i] = take(
            models, states, waves, table, values[i], stamps[i], walls[i]
        )
        if alarm:
            return i
    return len(values)
