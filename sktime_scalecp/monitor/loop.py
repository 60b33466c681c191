"""The monitor's compiled loop: filter a value, rank its error, and add to the sums.

It is one file, since Numba's cache notices edits to a function's own file only. For
the same reason, save it again after you change a constant that it imports.
"""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp._numerics.rounding import (
    RESOLVED,
    ROUNDING_ERROR,
    UNRESOLVED,
    WINDOW,
)
from sktime_scalecp.monitor.state import (
    EXTREME,
    FEWEST,
    GROUP,
    HISTORY,
    LEVEL_SUM,
    LEVEL_SUMS,
    LONGEST_GAP,
    MOST_LAGS,
    MOST_SUMS,
    MOVED,
    NEVER,
    NOTHING,
    RECENT,
    REVISION,
    SCALE_SUM,
    SLOW_SUM,
    STUCK,
    Record,
)


@jit
def clip(value: float, low: float, high: float) -> float:
    """Bound a value. Python's ``min`` and ``max`` are slow to compile."""
    return low if value < low else high if value > high else value


@jit
def _uniform(count: int) -> float:
    """Return a uniform number that depends on a count alone (SplitMix64)."""
    z = np.uint64(2 * count + 2) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@jit
def predict(model: Record, state: Record, reading: int) -> float:
    total = 0.0
    for a in range(model.order):
        total += model.phi[a] * state.lags[reading, a]
    return total


@jit
def _remember(state: Record, reading: int, value: float) -> None:
    for a in range(MOST_LAGS - 1, 0, -1):
        state.lags[reading, a] = state.lags[reading, a - 1]
    state.lags[reading, 0] = value


@jit
def bridge_gap(model: Record, state: Record, time: float) -> int:
    """Let the filter predict across absent steps; return how far it has moved."""
    ahead, state.time = time - state.time, time
    gap = round(clip(ahead, 1.0, np.inf)) if -3 < ahead < LONGEST_GAP else LONGEST_GAP
    for _ in range(gap - 1 if model.order else 0):
        for k in range(model.readings):
            _remember(state, k, state.offset + predict(model, state, k))
    return gap


@jit
def _above_the_floor(model: Record, state: Record, error: float) -> float:
    """Do for one error what ``rounding.dithered`` does for a record."""
    steps = clip(abs(error - state.offset) / model.rounding, 0.0, ROUNDING_ERROR)
    state.recent_square += (steps * steps - state.recent_square) * 2 / WINDOW
    if steps == ROUNDING_ERROR or state.recent_square >= RESOLVED**2:
        return error
    gone = clip(
        (RESOLVED - math.sqrt(state.recent_square)) / (RESOLVED - UNRESOLVED), 0, 1.0
    )
    # A normal value, by Box and Muller's method.
    radius = math.sqrt(-2 * math.log(1 - _uniform(state.count + 2**40)))
    normal = radius * math.cos(2 * math.pi * _uniform(state.count + 2**41))
    dither = model.rounding * (UNRESOLVED + RESOLVED) / 2 * normal
    own = math.sqrt(1 - gone) * (error - state.offset)
    return state.offset + own + math.sqrt(gone) * dither


@jit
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


@jit
def next_volatility(h: float, square: float, persistence: float, alpha: float) -> float:
    clipped = clip(square, 0.0, 16 * h)
    return 1 - persistence + (persistence - alpha) * h + alpha * clipped


@jit
def fill_volatilities(
    squares: FloatArray, persistence: float, alpha: float, path: FloatArray
) -> None:
    """Continue ``path[0]`` with the relative variance after each of these squares."""
    for i in range(len(squares)):
        path[i + 1] = next_volatility(path[i], squares[i], persistence, alpha)


# --- From a prediction error to its sequential rank, and to the CUSUMs of those ranks.


@jit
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


@jit
def _places_of(state: Record, error: float) -> tuple[int, int]:
    """Return where the errors that equal this one start and stop in the history."""
    start = stop = _count_below(state, error)
    if start < state.known and state.history[start] == error:
        stop = _count_below(state, np.nextafter(error, np.inf))
    return start, stop


@jit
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


@jit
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


@jit
def add_to_sums(
    models: np.ndarray, states: np.ndarray, table: FloatArray, places: IntArray
) -> None:
    """Add the errors at some places of the rings to the sums, as ``take`` would."""
    for i in range(len(places)):
        add_error(models[0], states[0], table, places[i])


# --- A value's place in the seasons, under each way to read its stamp.

BEATEN = 8.0  # in log likelihood; no reading falls farther behind, so it can come back


@jit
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


@jit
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


@jit
def choose_reading(model: Record, state: Record) -> None:
    for k in range(model.readings):
        if state.losses[k] < state.losses[state.reading] - 1e-9:
            state.reading = k
    least = state.losses[state.reading]
    for k in range(model.readings):
        state.losses[k] = clip(state.losses[k] - least, -np.inf, BEATEN)


@jit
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


# --- The monitor's loop: filter a value, rank its error, and add to the sums.
#
# ``model`` and ``state`` are the records of ``state.py``. The loop stops at whatever
# needs a decision, which is rare, and ``events.py`` takes it.

_FORGETTING = 0.98  # of long runs, with each value that moves


@jit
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


@jit
def _add_to_slow_sums(model: Record, state: Record) -> None:
    """A GARCH follows a lasting change, so two sums watch the sizes without it."""
    at = (state.count - 1) % RECENT
    size = abs(state.errors[at] - state.offsets[at]) / (state.spreads[at] * state.gain)
    for j in range(2):
        excess = size / (size + model.typical) - model.slow_bars[j]
        total = state.slow_sums[j] + model.slow_weights[j] * excess
        state.slow_sums[j] = total if total > 0 else 0.0
        state.slow_ages[j] = (state.slow_ages[j] + 1) * (total > 0)


@jit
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


@jit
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
